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
