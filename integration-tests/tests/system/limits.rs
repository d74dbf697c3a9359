//! `rti up` under the system's limits, and with clients that never finish.

use crate::{flat::Flat, watch::Watch};
use rti_integration_tests::{Running, TIMEOUT, get, request, rti_path, stdout_of, wait_for};
use std::{
    fs,
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
    process::Command,
    time::Instant,
};

/// The program, after a shell's `ulimit` with these flags.
fn limited(flat: &Flat, limit: &str, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!(r#"ulimit {limit}; exec "$0" "$@""#)]).arg(rti_path().unwrap());
    command.args(arguments.split(' ')).current_dir(flat.folder());
    command
}

/// `rti up` with the first room's gateway, and the addresses of its broker and its console.
fn up(flat: &Flat, limit: &str, flags: &str) -> (Running, [SocketAddr; 2]) {
    let up = format!("up --broker-port 0 --http 127.0.0.1:0{flags}");
    let up =
        Running::start(limited(flat, limit, &flat.gateway(0, true).replacen("gateway", &up, 1)))
            .unwrap();
    let addresses = ["mqtt://", "http://"].map(|scheme| up.address(scheme).unwrap());
    (up, addresses)
}

/// A connection that has sent `start`, and then waits. The server may have hung up already.
fn unfinished(address: SocketAddr, start: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    let _ = stream.write_all(start);
    stream
}

fn is_closed(mut stream: &TcpStream) -> bool {
    match stream.read_to_end(&mut Vec::new()) {
        Err(error) => error.kind() == std::io::ErrorKind::ConnectionReset,
        Ok(_) => true,
    }
}

#[test]
fn requests_and_logins_that_are_never_finished_leave_room_for_the_rest() {
    let flat = Flat::new(120.0);
    let (up, [broker, console]) = up(&flat, "-n 256", "");
    let starts = [(console, &b"GET / HTTP/1.1\r\n"[..]), (broker, b"\x10")];
    let waiting: Vec<_> =
        (0..300).flat_map(|_| starts.map(|(address, start)| unfinished(address, start))).collect();

    let (since, watch) = (Instant::now(), Watch::start(&broker.into(), &flat.site));
    let _second = flat.start(&broker.into(), &flat.gateway(1, true));
    watch.located(&flat.rooms, since);
    assert_eq!(get(console, "/healthz").unwrap(), (200, "ok\n".into()));
    assert!(!up.log().contains("open files"), "{}", up.log());
    assert!(waiting.iter().all(is_closed));
}

#[test]
fn only_a_few_uploads_are_read_at_a_time() {
    let flat = Flat::new(120.0);
    let (_up, [_, console]) = up(&flat, "-n 1024", "");
    let origin = format!("Origin: http://{console}\r\n");
    let head = format!(
        "POST /api/plan HTTP/1.1\r\nHost: {console}\r\n{origin}Content-Length: 9000000\r\n\r\n"
    );
    let uploads: Vec<_> = (0..3).map(|_| unfinished(console, head.as_bytes())).collect();
    let answer = || {
        let mut start = [0; 12];
        let stream = unfinished(console, head.as_bytes());
        stream.set_read_timeout(Some(TIMEOUT / 10)).unwrap();
        (&stream).read_exact(&mut start).ok().map(|()| start)
    };
    assert_eq!(&wait_for("a refusal", answer).unwrap(), b"HTTP/1.1 503");
    let json = format!("{origin}Content-Type: application/json\r\n");
    assert_eq!(request(console, "POST /api/clear", &json, r#"{"zone":"attic"}"#).unwrap().0, 404);
    drop(uploads);
}

#[test]
fn a_limit_on_the_size_of_files_shows_in_every_check_and_stops_nothing() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (mut up, [broker, console]) = up(&flat, "-f 100", " --set history.enabled=true");
    let watch = Watch::start(&broker.into(), &flat.site);
    let _second = flat.start(&broker.into(), &flat.gateway(1, true));
    watch.located(&flat.rooms, started);
    let cause = "a file may have only 51200 bytes";
    wait_for("the cause", || {
        get(console, "/healthz").ok().filter(|it| it.0 == 503 && it.1.contains(cause))
    })
    .unwrap();
    let check = limited(&flat, "-c 0", &format!("status --check --broker mqtt://{broker}"))
        .output()
        .unwrap();
    assert!(!check.status.success() && String::from_utf8_lossy(&check.stdout).contains(cause));
    watch.located(&flat.rooms, Instant::now());
    assert!(up.try_wait().unwrap().is_none());
}

#[test]
fn huge_files_are_refused_in_little_memory() {
    let flat = Flat::new(0.0);
    let zone = |id| format!("[[zone]]\nid = 'z{id}'\npolygon = [[0, 0], [1, 0], [1, 1]]\n");
    fs::write(flat.folder().join("huge.toml"), String::from_iter((0..500_000).map(zone))).unwrap();
    let node = |id| format!("{id},{},{}\n", id % 1000, id / 1000);
    fs::write(flat.folder().join("huge.csv"), String::from_iter((0..3_000_000).map(node))).unwrap();
    for (arguments, cause) in [
        ("check --site huge.toml", "huge.toml:15001: a site has at most 5000 zones"),
        ("check --config huge.toml", "huge.toml:15001: "),
        ("init --nodes huge.csv -", "huge.csv:70001: a site has at most 60000 nodes"),
    ] {
        let error = stdout_of(&mut limited(&flat, "-d 200000", arguments)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
