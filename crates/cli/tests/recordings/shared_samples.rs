//! On files that real radio networks wrote.

use crate::{rows, stdout_of};
use std::{fs, path::PathBuf};

pub fn formats() -> PathBuf {
    crate::common::shared("formats")
}

fn without_times(matrix: &str) -> Vec<&str> {
    matrix.lines().map(|line| line.trim_end().rsplit_once(' ').unwrap().0).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn the_xandem_log_has_the_values_of_its_matrix() {
    let expected = fs::read_to_string(formats().join("xandem-gateway.as-matrix.txt")).unwrap();
    let matrix = stdout_of(&formats(), "convert --nodes xandem-nodes.txt xandem-gateway.log");
    assert_eq!(without_times(&matrix), without_times(&expected));
    let summary = stdout_of(&formats(), "inspect --nodes xandem-nodes.txt xandem-gateway.log");
    assert!(
        summary.contains("channels      4\n") && summary.contains("dead nodes    3\n"),
        "{summary}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_xandem_log_calibrated_on_itself_shows_nobody() {
    let args =
        "locate --nodes xandem-nodes.txt --calibration xandem-gateway.log xandem-gateway.log";
    let csv = stdout_of(&formats(), args);
    assert_eq!(rows(&csv).iter().map(|row| row[2]).collect::<Vec<_>>(), [""; 20]);
}

#[test]
#[ignore = "needs ../shared"]
fn unsigned_rows_are_the_start_of_a_rooftop_walk() {
    let walk = fs::read_to_string(formats().join("../recordings/rooftop-a/walk-1.txt")).unwrap();
    let matrix = stdout_of(
        &formats(),
        "convert --nodes ../recordings/rooftop-a/nodes.csv rows-unsigned.csv",
    );
    assert_eq!(matrix.lines().collect::<Vec<_>>(), walk.lines().take(20).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs ../shared"]
fn the_walk_in_signed_rows_follows_its_rectangle() {
    let args =
        "locate --nodes ../recordings/utah/nodes.csv --calibration rows-empty.csv rows-walk.csv";
    let csv = stdout_of(&formats(), args);
    let off_path_m = |row: &Vec<&str>| {
        let feet = |cell: &str| cell.parse::<f64>().map(|metres| metres / 0.3048).ok();
        let (dx, dy) = ((feet(row[2])? - 10.5).abs() - 7.5, (feet(row[3])? - 10.5).abs() - 4.5);
        Some(0.3048 * dx.max(dy).abs())
    };
    let rows = rows(&csv);
    let near = rows.iter().filter_map(off_path_m).filter(|&metres| metres < 0.6).count();
    assert!(rows.len() >= 70 && near >= 60, "{near} of {} rows are near the path", rows.len());
}

#[test]
#[ignore = "needs ../shared"]
fn the_basement_with_a_node_left_out_is_refused() {
    let basement = formats().join("../recordings/basement");
    let nodes = fs::read_to_string(basement.join("nodes.csv")).unwrap();
    let nine = tempfile::NamedTempFile::new().unwrap();
    fs::write(&nine, nodes.trim_end().rsplit_once('\n').unwrap().0).unwrap();
    let output =
        crate::rti(&basement, "inspect walk.txt --nodes").arg(nine.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("those of 10 nodes on 8 channels"));
}
