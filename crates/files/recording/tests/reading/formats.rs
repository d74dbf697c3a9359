//! What is particular to each format.

use crate::{assert_refused, read, read_with};
use rti_model::Timestamp;
use rti_recording::{Format, MatrixWriter, Options, TimeUnit};

#[test]
fn matrix_times_may_be_milliseconds_or_unix_seconds() {
    let times = |texts: [&str; 2], options: &Options| {
        read_with(texts.map(|time| format!("-40 -41 {time}\n")).concat(), options)
            .unwrap()
            .times_ms()
    };
    let told = Options::new(2);
    assert_eq!(times(["631", "1260.25"], &told), [631.0, 1260.25]);
    assert_eq!(
        times(["1600000000.25", "1600000005.25"], &told),
        [1_600_000_000_250.0, 1_600_000_005_250.0]
    );
    assert_eq!(
        times(["1600000000250", "1600000000350"], &told),
        [1_600_000_000_250.0, 1_600_000_000_350.0]
    );
    assert_eq!(times(["1600000000", "1600000100"], &told), [1_600_000_000.0, 1_600_000_100.0]);
    assert_eq!(
        times(["0.5", "0.25"], &Options { time_unit: Some(TimeUnit::Seconds), ..told }),
        [500.0, 250.0]
    );
}

#[test]
fn numpy_and_matlab_spellings_are_read() {
    let read = read("% saved\n-4.000000e+01  NaN  1.0e+02\n-1.0 -100.0 200\n", 2).unwrap();
    assert_eq!([&read.sweeps[0].rss, &read.sweeps[1].rss], [&[-40, 127], &[-1, -100]]);
    assert_eq!(read.times_ms(), [100.0, 200.0]);
}

#[test]
fn a_header_fixes_the_version_and_the_network() {
    let mut writer = MatrixWriter::with_header(Vec::new(), 3, 2).unwrap();
    writer.comment("two\nlines").unwrap();
    writer.write(Timestamp(1_600_000_000_500), &[-50; 12]).unwrap();
    let text = String::from_utf8(writer.into_inner()).unwrap();
    assert!(text.starts_with("# rti-recording 1 nodes=3 channels=2\n# two lines\n-50 "));
    assert_eq!(read(&text, 3).unwrap().times_ms(), [1_600_000_000.5]);
    assert_refused(read(&text, 4), "f:1: recorded with 3 nodes, but 4 are listed");
    let newer = text.replace("recording 1", "recording 2");
    assert_refused(read(&newer, 3), "f:1: this is recording format 2");
    assert_refused(read(text + &newer, 3), "f:4: this is recording format 2");
}

#[test]
fn rows_survive_lost_and_repeated_rows_and_midnight() {
    let read = read(
        "1, 0, 216, 206, 23, 59, 59, 800,\n\
         3, 196, 186, 0, 23, 59, 59, 900,\n\
         3, 196, 186, 0, 23, 59, 59, 900,\n\
         2, 215, 0, 0, 0, 0, 0, 50,\n\
         1, 0, 214, 204, 0, 0, 0, 250,\n",
        3,
    )
    .unwrap();
    assert_eq!(read.times_ms(), [86_399_900.0, 86_400_050.0, 86_400_250.0]);
    assert_eq!(read.sweeps[0].rss, [127, -60, -40, -70, -50, 127]);
    assert_eq!(read.sweeps[1].rss, [-41, 127, 127, 127, 127, 127]);
}

#[test]
fn the_first_id_of_rows_is_never_guessed() {
    let varying = "1, -45, -51, -60, 1, 0, 0\n2, -52, -45, -61, 1, 0, 0\n";
    assert_eq!(read(varying, 3).unwrap().sweeps[0].rss, [-52, 127, -51, 127, -60, -61]);
    let level = varying.replace("-51", "-45").replace("-61", "-45");
    assert_refused(read(&level, 3), "f:1: no row has id 0 or 3");
    let told = Options { format: Some(Format::Rows { first_id: Some(0) }), ..Options::new(3) };
    assert_eq!(read_with(&level, &told).unwrap().sweeps[0].rss, [-45, -52, 127, -45, 127, -60]);
}

#[test]
fn a_xandem_log_drops_its_chatter_and_its_stale_line_and_keeps_step_past_a_torn_one() {
    let line = |receiver, values| {
        format!(
            "z_score: 0, a: 0, b: 0, c: 0, 1, 2, 0, {receiver}, 0, 7, 7, {values}, 2.9, 1600000000.5\n"
        )
    };
    let log = [
        "2020-01-01 10:00:00,1 starting\n".to_owned() + &" 1.5 -2.5 0\n".repeat(8),
        line(1, "127, 127"),
        line(1, "1, -40"),
        line(2, "-41, 1"),
        "z_score: 0, a: 0, b\n".into(),
        line(2, "-43, 1"),
        line(1, "1, -44"),
    ];
    let read = read(log.concat(), 2).unwrap();
    let values: Vec<_> = read.sweeps.iter().map(|sweep| sweep.rss.clone()).collect();
    assert_eq!((values, read.skipped), (vec![vec![-41, -40], vec![-43, 127]], vec![13]));
    assert_refused(
        crate::read(log.concat(), 3),
        "f:10: 15 columns do not fit 3 nodes: a Xandem log has 16",
    );
}

#[test]
fn a_node_list_that_fits_by_chance_is_caught() {
    // Ten nodes on eight channels have as many values as nine on ten.
    let link =
        |c: i32, t: i32, r: i32| format!("{} ", -40 - (7 * t * r + 3 * (t + r) + 5 * c) % 41);
    let links = (0..800).filter(|i| i / 10 % 10 != i % 10);
    let line = links.map(|i| link(i / 100, i / 10 % 10, i % 10)).collect::<String>() + "0\n";
    assert!(read(&line, 10).is_ok());
    assert_refused(
        read(&line, 9),
        "f:1: 9 nodes are listed, but the values pair up as those of 10 nodes on 8",
    );
    assert!(read_with(&line, &Options { format: Some(Format::Matrix), ..Options::new(9) }).is_ok());
}
