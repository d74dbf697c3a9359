//! Torn, cut and wrong files.

use crate::{assert_refused, read, read_with};
use rti_recording::Options;

fn lines(times: impl IntoIterator<Item = u32>) -> String {
    times.into_iter().map(|time| format!("-40 -41 -42 -43 -44 -45 {time}\n")).collect()
}

#[test]
fn torn_lines_are_skipped_by_number_wherever_they_stand() {
    let text = [
        "1 -42 -43 50\n",
        &lines([100]),
        "-40 -41 -4\n\n",
        &lines([300, 400]),
        "-40 -41 -4x -43 -44 -45 500\n-40 -",
    ];
    let read = read(text.concat(), 3).unwrap();
    assert_eq!((read.times_ms(), read.skipped), (vec![100.0, 300.0, 400.0], vec![1, 3, 7, 8]));
}

#[test]
fn a_power_cut_at_any_byte_leaves_only_true_sweeps() {
    let text = lines([99_600, 99_800, 100_000, 100_200]);
    let whole = read(&text, 3).unwrap().sweeps;
    for cut in lines([99_600, 99_800]).len()..text.len() {
        for zeros in [0, 4096] {
            let read = read(text[..cut].to_owned() + &"\0".repeat(zeros), 3).unwrap();
            assert_eq!(read.sweeps, whole[..text[..=cut].matches('\n').count()], "cut at {cut}");
        }
    }
}

#[test]
fn recording_may_resume_after_a_power_cut() {
    let read =
        read(lines([1000, 1200]) + "-40 -41 -42 -43 -44 -45 14\0\0\0\0" + &lines([50]), 3).unwrap();
    assert_eq!((read.times_ms(), read.skipped), (vec![1000.0, 1200.0, 50.0], vec![3]));
}

#[test]
fn a_wrong_column_count_is_one_error() {
    let text = format!("Walk in the hall\n{}", lines(0..100));
    assert_refused(read(&text, 5), "f:2: 7 columns do not fit 5 nodes");
    assert!(read(&text, 5).unwrap_err().contains("it would fit 3 nodes on 1 channel"));
    let two_channels = Options { channels: Some(2), ..Options::new(3) };
    assert_refused(read_with(&text, &two_channels), "f:2: 7 columns are 3 nodes on 1 channel, but");
    assert_refused(
        read(text + &"-40 -41 7\n".repeat(9), 3),
        "f:102: from here on, lines have 3 columns",
    );
}

#[test]
fn what_is_no_recording_is_named() {
    for (text, start) in [
        ("", "f:1: the recording is empty"),
        ("# nothing\n\n", "f:1: the recording is empty"),
        ("\n<html>\n", "f:2: not a recording"),
        ("40 41 42 43 44 45 100\n", "f:1: most values are not negative"),
        ("-40 -41 -42.5 -43 -44 -45 100\n", "f:1: column 3: \"-42.5\" is not a signal strength"),
        ("-40 -41 -42 -43 -44 -45 1e300\n", "f:1: the recording has no whole sweep"),
    ] {
        assert_refused(read(text, 3), start);
    }
    assert_refused(
        read(lines([0, 1]) + &"1".repeat(9 << 20), 3),
        "f:3: the line is longer than 8 MiB",
    );
}
