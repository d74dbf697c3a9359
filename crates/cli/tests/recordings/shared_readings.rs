//! Real readings, one to a line.

use crate::{rows, shared_samples::formats, stdout_of};
use std::{fmt::Write, fs};

/// A matrix as readings: the links take turns within each sweep, and lost packets have no line.
fn as_readings(matrix: &str, nodes: usize) -> String {
    let mut text = "timestamp;source;target;channel;rx_power\n".to_owned();
    for line in matrix.lines() {
        let mut cells: Vec<_> = line.split_whitespace().collect();
        let time_ms: f64 = cells.pop().unwrap().parse().unwrap();
        for (column, rss) in cells.iter().enumerate().filter(|(_, rss)| **rss != "127") {
            let (row, place) = (column / (nodes - 1), column % (nodes - 1));
            let (channel, from) = (11 + row / nodes, row % nodes);
            let (to, time_ms) = (place + usize::from(place >= from), 1.7e12 + time_ms + row as f64);
            writeln!(text, "{:.3};{};{};{channel};{rss}", time_ms / 1000.0, from + 1, to + 1)
                .unwrap();
        }
    }
    text
}

#[test]
#[ignore = "needs ../shared"]
fn a_walk_in_readings_gives_the_positions_of_its_matrix() {
    for (site, walk, nodes) in
        [("rooftop-a", "walk-1.txt", 24), ("basement", "walk.txt", 10), ("cwi", "walking.txt", 8)]
    {
        let (source, folder) =
            (formats().join("../recordings").join(site), tempfile::tempdir().unwrap());
        fs::copy(source.join("nodes.csv"), folder.path().join("nodes.csv")).unwrap();
        for name in ["empty.txt", walk] {
            let readings = as_readings(&fs::read_to_string(source.join(name)).unwrap(), nodes);
            fs::write(folder.path().join(name), readings).unwrap();
        }
        let [matrix, readings] = [source.as_path(), folder.path()].map(|folder| {
            let csv = stdout_of(
                folder,
                &format!("locate --nodes nodes.csv --calibration empty.txt {walk}"),
            );
            let place =
                |row: &Vec<&str>| Some((row[2].parse::<f64>().ok()?, row[3].parse::<f64>().ok()?));
            let rows = rows(&csv);
            Vec::from_iter(rows.chunk_by(|a, b| a[0] == b[0]).map(|frame| place(&frame[0])))
        });
        let pairs = matrix.iter().zip(&readings).filter_map(|(a, b)| a.zip(*b));
        let distances: Vec<_> = pairs.map(|(a, b)| (a.0 - b.0).hypot(a.1 - b.1)).collect();
        let mean_m = distances.iter().sum::<f64>() / distances.len() as f64;
        println!("{site}: {mean_m:.3} m apart in {} of {} sweeps", distances.len(), matrix.len());
        assert!(
            mean_m < 0.1 && readings.len() == matrix.len() && distances.len() > matrix.len() / 2
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn logs_of_other_networks_are_read() {
    let nodes = tempfile::NamedTempFile::new().unwrap();
    fs::write(&nodes, "id,x,y\nA,0,0\nB,3,0\nC,3,3\nD,0,3\n").unwrap();
    let summary = stdout_of(
        &formats(),
        &format!("inspect readings-uwb.csv --nodes {}", nodes.path().display()),
    );
    assert!(
        summary.contains("format        readings\n") && summary.contains("skipped lines none"),
        "{summary}"
    );

    let summary =
        stdout_of(&formats(), "inspect multi-spin-text.csv --nodes ../recordings/cwi/nodes.csv");
    for fact in ["format        multi-spin-text\n", "channels      4\n", "dead nodes    none\n"] {
        assert!(summary.contains(fact), "{summary}");
    }
}
