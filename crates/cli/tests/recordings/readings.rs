//! Files with one reading per line.

use crate::{run, stdout_of};
use std::fs;
use tempfile::TempDir;

/// Two sweeps of three nodes, a second apart.
const MATRIX: &str = "-41 -42 -43 -44 -45 -46\n-51 -52 -53 -54 -55 -56\n";
const LINKS: [(usize, usize); 6] = [(1, 2), (1, 3), (2, 1), (2, 3), (3, 1), (3, 2)];

/// A folder whose `log.csv` has those sweeps, each line made from the second, the link and the dBm.
fn folder(header: &str, line: impl Fn(usize, usize, usize, i32) -> String) -> TempDir {
    let readings = (0..2).flat_map(|second| {
        LINKS.into_iter().zip(41..).map(move |(link, loss)| (second, link, loss))
    });
    let lines = readings.map(|(second, (from, to), loss)| {
        line(second, from, to, -loss - 10 * second as i32) + "\n"
    });
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("log.csv"), format!("{header}\n{}", String::from_iter(lines)))
        .unwrap();
    fs::write(folder.path().join("nodes.csv"), "id,x,y\n1,0,0\n2,4,0\n3,2,3\n").unwrap();
    folder
}

#[track_caller]
fn expect_matrix(folder: &TempDir, flags: &str) {
    let text = stdout_of(folder.path(), &format!("convert --nodes nodes.csv log.csv{flags}"));
    let lines = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.rsplit_once(' ').unwrap());
    let (values, times): (Vec<_>, Vec<_>) = lines.unzip();
    assert_eq!(values, Vec::from_iter(MATRIX.lines()));
    assert_eq!(times[1].parse::<f64>().unwrap() - times[0].parse::<f64>().unwrap(), 1000.0);
}

#[test]
fn headers_separators_and_clocks_may_vary() {
    let letter = |id: usize| char::from(b'@' + id as u8);
    for folder in [
        folder("time,tx,rx,rssi", |s, a, b, dbm| format!("{},{a},{b},{dbm}", 1_700_000_000 + s)),
        folder("RSSI (dBm);To;From;Timestamp", |s, a, b, dbm| {
            format!("{dbm},2;{b};{a};{}", 1_700_000_000_000 + 1000 * s)
        }),
        folder("timestamp\tsource\ttarget\trx_power", |s, a, b, dbm| {
            format!("2026-03-01T10:00:0{s}.5Z\t{}\t{}\t{dbm}", letter(a), letter(b))
        }),
        folder("\u{feff}\"time\",\"from\",\"to\",\"channel\",\"rssi\"\r", |s, a, b, dbm| {
            format!("\"2026-03-01 10:00:0{s}\",\"node{a}\",\"node{b}\",26,{dbm}\r")
        }),
    ] {
        expect_matrix(&folder, "");
    }
}

#[test]
fn an_ambiguous_column_is_an_error_that_names_the_candidates_and_the_flag() {
    let folder = folder("time,tx,rx,rssi,rx_power", |s, a, b, dbm| {
        format!("{},{a},{b},-9,{dbm}", 1_700_000_000 + s)
    });
    let ran = run(folder.path(), "inspect --nodes nodes.csv log.csv");
    assert!(!ran.succeeded);
    for part in ["log.csv", "rssi", "rx_power", "--rssi-column"] {
        assert!(ran.stderr.contains(part), "{}", ran.stderr);
    }
    expect_matrix(&folder, " --rssi-column rx_power");
}

#[test]
fn nodes_go_by_their_addresses_in_a_site_file() {
    let address = |id| format!("a4:cf:12:00:00:0{id}");
    let folder = folder("time,tx,rx,rssi", |s, a, b, dbm| {
        format!("{},{},{},{dbm}", 1_700_000_000 + s, address(a), address(b))
    });
    let node = |id| {
        format!("[[node]]\nid = {id}0\nx = {id}\ny = {}\naddress = \"{}\"\n", id % 2, address(id))
    };
    let site = format!(
        "format = 1\nsite = \"a\"\n[[gateway]]\nid = \"main\"\nchannels = [11]\n{}",
        [1, 2, 3].map(node).concat()
    );
    fs::write(folder.path().join("site.toml"), &site).unwrap();
    let summary = stdout_of(folder.path(), "inspect --site site.toml log.csv");
    assert!(
        summary.contains("format        readings\n") && summary.contains("loss          0.0%"),
        "{summary}"
    );
    assert!(
        run(folder.path(), "inspect --nodes nodes.csv log.csv")
            .stderr
            .contains("by their addresses in a site file")
    );

    for (wrong, cause) in
        [(address(1), "the same address as node 10"), ("a4:cf".into(), "12 hexadecimal digits")]
    {
        fs::write(folder.path().join("site.toml"), site.replace(&address(2), &wrong)).unwrap();
        let ran = run(folder.path(), "check --site site.toml");
        assert!(
            !ran.succeeded && ran.stderr.contains(cause) && ran.stderr.contains("site.toml"),
            "{}",
            ran.stderr
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_inputs_give_their_stated_values() {
    let inputs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/inputs");
    for name in [
        "microseconds.csv",
        "boot-clocks.csv",
        "own-readings.log",
        "esp32-names.csv",
        "empty-channel.k7",
        "time-first-rows.txt",
    ] {
        let text = stdout_of(&inputs, &format!("inspect --nodes nodes.csv {name}"));
        let duration =
            if name.ends_with(".csv") || name.ends_with(".log") { "0.8 s" } else { "4.0 s" };
        for fact in ["channels      1\n", "sweeps        5\n", "loss          0.0%", duration] {
            assert!(text.contains(fact), "{name}: {text}");
        }
    }
    assert!(
        run(&inputs, "inspect --nodes nodes.csv scan-blocks.txt")
            .stderr
            .contains("readings format")
    );
    let slow = stdout_of(&inputs, "inspect --nodes nodes-7.csv slow-survey.k7");
    assert!(
        slow.contains("dead nodes    none") && slow.contains("each link is read only every"),
        "{slow}"
    );
    assert_eq!(
        stdout_of(&inputs, "init --nodes nodes-with-addresses.csv -")
            .matches("\naddress = ")
            .count(),
        3
    );
}

#[test]
fn a_node_list_passes_its_addresses_and_its_floor_on_and_names_what_is_left_out() {
    let folder = folder("time,tx,rx,rssi", |s, a, b, dbm| {
        format!("{},02:00:00:00:00:0{a},02:00:00:00:00:0{b},{dbm}", 1_700_000_000 + s)
    });
    let list = "id,MAC,x,y,floor,colour\n3,02:00:00:00:00:03,2,3,Top floor,red\n\
                1,02-00-00-00-00-01,0,0,Top floor,\n2,02:00:00:00:00:02,4,0,Top floor,\n";
    fs::write(folder.path().join("nodes.csv"), list).unwrap();
    expect_matrix(&folder, "");
    let ran = run(folder.path(), "init --nodes nodes.csv");
    assert!(
        ran.succeeded && ran.stderr.contains(r#"the column "colour" is left out"#),
        "{}",
        ran.stderr
    );
    let site = rti_site::Site::load(&folder.path().join("site.toml")).unwrap();
    assert_eq!(site.settings.addresses[&3].to_string(), "02:00:00:00:00:03");
    assert_eq!(
        (site.settings.addresses.len(), site.floors[0].label.as_deref()),
        (3, Some("Top floor"))
    );

    fs::write(folder.path().join("nodes.csv"), list.replace(":02,", ":0x,")).unwrap();
    assert!(
        run(folder.path(), "init --nodes nodes.csv -").stderr.contains("nodes.csv:4: address: ")
    );
}
