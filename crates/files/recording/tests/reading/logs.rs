//! Logs of single readings, in the layouts and with the clocks that people have.

use crate::{Read, assert_refused, read};
use rti_model::NOT_HEARD;
use rti_recording::{Options, Reader, Summary, internal::why_mostly_empty};
use std::fs;

const NODES: usize = 4;
/// Several times as many as the reader looks ahead.
const SWEEPS: usize = 60;

/// What a receiver measured in a sweep. Nodes count from 1, and take turns of 50 ms.
#[derive(Clone, Copy)]
struct Report {
    sweep: usize,
    rx: usize,
}

impl Report {
    fn ms(self) -> usize {
        200 * self.sweep + 50 * (self.rx - 1)
    }

    /// As in `10:00:01.250`.
    fn time(self, hour: u32) -> String {
        format!(
            "{hour}:{:02}:{:02}.{:03}",
            self.ms() / 60_000,
            self.ms() / 1000 % 60,
            self.ms() % 1000
        )
    }

    fn heard(self) -> impl Iterator<Item = (usize, i8)> {
        (1..=NODES)
            .filter(move |&tx| tx != self.rx)
            .map(move |tx| (tx, dbm(self.sweep, tx, self.rx)))
    }

    fn lines(self, line: impl Fn(usize, usize, i8) -> String) -> String {
        self.heard().map(|(tx, rss)| line(tx, self.rx, rss) + "\n").collect()
    }

    fn cells(self, before: impl std::fmt::Display) -> String {
        self.lines(|tx, rx, rss| format!("{before}{tx},{rx},{rss}"))
    }

    fn message(self, more: &str) -> String {
        let values = Vec::from_iter(self.heard().map(|(tx, rss)| format!(r#""{tx}": {rss}"#)));
        format!(r#"{{"rx": "{}", {more}"rssi": {{{}}}}}"#, self.rx, values.join(", "))
    }

    fn row(self) -> String {
        let value = |tx| if tx == self.rx { 0 } else { dbm(self.sweep, tx, self.rx) };
        String::from_iter((1..=NODES).map(|tx| format!(" {}", value(tx)))) + "\n"
    }
}

fn dbm(sweep: usize, tx: usize, rx: usize) -> i8 {
    -30 - ((sweep + 13 * tx + 5 * rx) % 90) as i8
}

fn reports(sweeps: usize) -> impl Iterator<Item = Report> {
    (0..sweeps).flat_map(|sweep| (1..=NODES).map(move |rx| Report { sweep, rx }))
}

fn log(header: &str, lines: impl Fn(Report) -> String) -> String {
    format!("{header}\n{}", String::from_iter(reports(SWEEPS).map(lines)))
}

fn read_file(text: &str) -> Read {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let mut reader = Reader::open(file.path(), &Options::new(NODES)).unwrap();
    let sweeps = reader.by_ref().map(Result::unwrap).collect();
    Read { sweeps, skipped: reader.skipped().first_lines.clone() }
}

#[track_caller]
fn assert_is_right(text: &str) {
    let (read, start) = (read_file(text), &text[..200]);
    assert_eq!((read.sweeps.len(), &read.skipped[..]), (SWEEPS, &[][..]), "{start}");
    for (number, sweep) in read.sweeps.iter().enumerate() {
        let links = (1..=NODES)
            .flat_map(|tx| (1..=NODES).filter(move |&rx| rx != tx).map(move |rx| (tx, rx)));
        assert_eq!(sweep.rss, Vec::from_iter(links.map(|(tx, rx)| dbm(number, tx, rx))), "{start}");
        let ms = (1e3 * sweep.time.seconds_since(read.sweeps[0].time)).round();
        assert_eq!(ms, 200.0 * number as f64, "{start}");
    }
}

#[test]
fn a_clock_may_have_any_unit() {
    for (title, start, per_ms) in [
        ("timestamp_us", 41_000_000, 1000),
        ("micros", 0, 1000),
        ("time", 41_000_000, 1000),
        ("time", 1_500_000_000, 1000),
        ("t", 200_000_000_000, 1000),
        ("time [ns]", 5, 1_000_000),
        ("time", 200_000_000_000_000, 1_000_000),
        ("time", 1_800_000_000_000_000, 1000),
        ("uptime", 7, 1),
    ] {
        assert_is_right(&log(&format!("{title},from,to,rssi"), |it| {
            it.cells(format!("{},", start + per_ms * it.ms()))
        }));
    }
}

#[test]
fn each_receiver_may_count_from_its_own_start_and_restart() {
    for starts in
        [[12_000, 340_000, 95_000, 7], [900_000, 600_000, 300_000, 0], [0, 1000, 2000, 3000]]
    {
        let own = |it: Report| {
            if it.rx == 2 && it.sweep >= 40 { it.ms() - 8000 } else { starts[it.rx - 1] + it.ms() }
        };
        assert_is_right(&log("millis,from,to,rssi", |it| it.cells(format!("{},", own(it)))));
    }
}

#[test]
fn receivers_logs_may_be_joined_end_to_end_but_not_in_a_pipe() {
    let joined = |groups: &[&[usize]], time: &dyn Fn(Report) -> String| {
        let part = |group: &&[usize]| {
            log("time,from,to,rssi", |it| {
                if group.contains(&it.rx) { it.cells(time(it) + ",") } else { String::new() }
            })
        };
        String::from_iter(groups.iter().map(part))
    };
    let each: &[&[usize]] = &[&[1], &[2], &[3], &[4]];
    assert_is_right(&joined(each, &|it| it.time(10)));
    assert_is_right(&joined(&[&[3, 4], &[1, 2]], &|it| (1_800_000_000_000 + it.ms()).to_string()));
    assert_is_right(&joined(each, &|it| it.ms().to_string()));
    assert_is_right(&joined(each, &|it| (it.rx * 70_000 % 200_000 + it.ms()).to_string()));
    assert_refused(
        read(joined(each, &|it| it.time(10)), NODES),
        "f:183: another receiver's log seems to begin here",
    );
}

#[test]
fn times_may_have_am_or_pm_or_stand_before_an_arrow() {
    let half = |it: Report| format!("{} PM", it.time(1));
    let arrow = |it: Report| format!("{} -> ", it.time(10));
    for text in [
        log("time,from,to,rssi", |it| it.cells(half(it) + ",")),
        log("Date,Time,from,to,rssi", |it| it.cells(format!("1/5/2026,{},", half(it)))),
        log("time from to rssi", |it| {
            it.cells(format!("1/5/2026 {},", half(it))).replace(',', " ")
        }),
        log("09:59:59.000 -> boot\n09:59:59.100 -> from,to,rssi", |it| it.cells(arrow(it))),
        log("09:59:59.100 -> millis,from,to,rssi", |it| {
            it.cells(format!("{}{},", arrow(it), it.ms()))
        }),
        log("time,from,to,rssi", |it| it.cells(arrow(it))),
        log("", |it| format!("{}{}\n", arrow(it), it.message(""))),
    ] {
        assert_is_right(&text);
    }
    let matrix = read("10:00:00.000 -> -40 -41 100\n10:00:00.200 -> -42 -43 300\n", 2).unwrap();
    assert_eq!(matrix.times_ms(), [100.0, 300.0]);
}

#[test]
fn json_lines_are_read_in_each_shape() {
    let unix = |it: Report| format!("{}.{:03}", 1_800_000_000 + it.ms() / 1000, it.ms() % 1000);
    for text in [
        log("", |it| format!("{} {}\n", unix(it), it.message(""))),
        log("", |it| {
            format!(
                "2026-01-05T{}+0100 rti/v1/home/readings/main {}\n",
                it.time(10),
                it.message("")
            )
        }),
        log("", |it| it.message(&format!(r#""time_ms": {}, "#, 5000 * it.rx + it.ms())) + "\n"),
        log("", |it| {
            format!(
                r#"{{"tst": "2026-01-05T{}Z+0100", "payload": {}}}"#,
                it.time(10),
                it.message("")
            ) + "\n"
        }),
        log("", |it| {
            it.lines(|tx, rx, rss| {
                format!(r#"{{"ts": {}, "src": "n{tx}", "dst": {rx}, "rssi": {rss}}}"#, unix(it))
            })
        }),
    ] {
        assert_is_right(&text);
    }
    assert_refused(
        read(log("", |it| it.message("") + "\n"), NODES),
        "f:2: the readings have no time",
    );
}

#[test]
fn rows_may_have_their_time_first() {
    assert_is_right(&log("", |it| format!("{} N {}{}", it.time(8), it.rx - 1, it.row())));
    assert_is_right(&log("", |it| {
        format!("[2026-01-05 {}] node-{}{}", it.time(8), it.rx, it.row())
    }));
    assert_is_right(&log("", |it| format!("{} {}{}", it.ms(), it.rx, it.row()).replace(' ', ",")));
}

#[test]
fn names_may_have_digits_and_columns_may_be_empty() {
    let named =
        |it: Report| it.lines(|tx, rx, rss| format!("{},esp32-{tx},ESP32_{rx:02},{rss}", it.ms()));
    assert_is_right(&log("time_ms,from,to,rssi", named));
    assert_is_right(&log("date,time,channel,from,to,rssi", |it| {
        it.cells(format!(",{},,", it.time(8)))
    }));
    assert_is_right(&log("time,from,to,rssi,channel", |it| it.cells(format!("{},", it.ms()))));
    let clash = "time,from,to,rssi\n0,room1-n1,room1-n2,-50\n0,room2-n1,room1-n2,-50\n";
    assert_refused(read(clash, NODES), r#"f:3: "room1-n1" and "room2-n1" end in the same id"#);
}

#[test]
fn errors_name_the_right_column_and_the_way_out() {
    let bad_date =
        log("date,time,from,to,rssi", |it| it.cells(format!("2026-13-45,{},", it.time(8))));
    assert_refused(read(bad_date, NODES), r#"f:2: column 1: "2026-13-45" is not a date"#);
    let error =
        read("[08:00:00] From: Board1\n[08:00:00] SSID: Board2 RSSI: -53\n", NODES).unwrap_err();
    assert!(error.contains("the readings format: a header `time,tx,rx,rssi`"), "{error}");
}

fn summary(read: &Read) -> Summary {
    let mut summary = Summary::new(NODES, 1);
    read.sweeps.iter().for_each(|sweep| summary.add(sweep));
    summary
}

#[test]
fn mostly_empty_sweeps_get_their_cause() {
    let cause = |text: String| why_mostly_empty(&summary(&read_file(&text))).unwrap_or_default();
    let slow = log("time_s,from,to,rssi", |it| it.cells(format!("{},", it.ms() / 5)));
    assert!(cause(slow).contains("each link is read only every 40 s"));
    let one = log("time,from,to,rssi", |it| {
        if it.rx == 1 { it.cells(format!("{},", it.ms())) } else { String::new() }
    });
    assert!(cause(one).contains("only 3 of 12 links are ever read"));
    assert_eq!(cause(log("time,from,to,rssi", |it| it.cells(format!("{},", it.ms())))), "");
}

/// Each node's reports, delivered together at its own intervals, in the order and with the time of arrival.
fn in_bunches(every_ms: [usize; NODES]) -> Vec<(usize, Report)> {
    let arrival =
        |it: Report| (it.ms() + 31 * it.rx).next_multiple_of(every_ms[it.rx - 1]) + 7 * it.rx;
    let mut all = Vec::from_iter(reports(600).map(|it| (arrival(it), it)));
    all.sort_by_key(|&(arrival_ms, _)| arrival_ms);
    all
}

/// The mean difference between the sweeps that a sweep's values are from.
fn mean_spread(read: &Read) -> f64 {
    let spread = |sweep: &rti_recording::RssSweep| {
        let links = (1..=NODES)
            .flat_map(|tx| (1..=NODES).filter(move |&rx| rx != tx).map(move |rx| (tx, rx)));
        let heard = sweep.rss.iter().zip(links).filter(|(rss, _)| **rss != NOT_HEARD);
        let numbers = Vec::from_iter(
            heard.map(|(&rss, (tx, rx))| i32::from(dbm(0, tx, rx)) - i32::from(rss)),
        );
        let apart = numbers.iter().map(|number| (number - numbers[0] + 45).rem_euclid(90));
        f64::from(apart.clone().max().unwrap() - apart.min().unwrap())
    };
    read.sweeps.iter().map(spread).sum::<f64>() / read.sweeps.len() as f64
}

#[test]
fn readings_that_come_in_bunches_make_whole_sweeps() {
    // A node's least delay is unknown, which can cost a sweep, and so can the choice of where sweeps begin.
    for every_ms in [[300, 400, 500, 600], [1000, 970, 1030, 990], [1000; NODES]] {
        let bunches = in_bunches(every_ms);
        let text = |line: &dyn Fn(usize, Report) -> String| {
            String::from_iter(bunches.iter().map(|&(ms, it)| line(ms, it)))
        };
        let unix = |ms: usize| format!("{}.{:03}", 1_800_000_000 + ms / 1000, ms % 1000);
        let own = |it: Report| format!(r#""time_ms": {}, "#, 9000 * it.rx + it.ms());
        let header = "time,from,to,rssi\n".to_owned();
        for (text, least_sweeps, most_loss, most_spread) in [
            (text(&|ms, it| format!("{} {}\n", unix(ms), it.message(&own(it)))), 570, 0.05, 2.0),
            (text(&|ms, it| format!("{} {}\n", unix(ms), it.message(""))), 570, 0.05, 2.0),
            (header.clone() + &text(&|_, it| it.cells(unix(it.ms()) + ",")), 570, 0.05, 2.0),
            (header.clone() + &text(&|ms, it| it.cells(unix(ms) + ",")), 110, 0.2, 5.0),
        ] {
            let read = read_file(&text);
            let figures = (read.sweeps.len(), summary(&read).loss(), mean_spread(&read));
            println!("{every_ms:?} {figures:.2?}");
            assert!(
                figures.0 >= least_sweeps && figures.1 < most_loss && figures.2 <= most_spread,
                "{every_ms:?} {figures:?}"
            );
        }
    }
}
