//! The pipeline that `rti locate` runs.

use crate::rooms;
use rti_model::{NOT_HEARD, Point, Timestamp};
use rti_pipeline::{CsvWriter, Pipeline, PipelineError};
use rti_settings::Method;
use rti_site::Site;
use rti_wire::pb;

/// The second room, calibrated from one sweep on a clock of its own.
fn calibrated(method: Method) -> (Site, Pipeline) {
    let mut site = rooms::site(method);
    site.networks.remove(0);
    site.drawn_regions.drain(..2);
    let mut pipeline = Pipeline::new(&site).unwrap();
    pipeline.window_sweep(0, Timestamp(1 << 50), &rooms::sweep(&site.networks[0], None));
    pipeline.finish_window(0).unwrap();
    (site, pipeline)
}

#[test]
fn every_sweep_gives_one_frame_with_its_time_whatever_the_clock_does() {
    for method in [Method::Paper, Method::Likelihood] {
        let (site, mut pipeline) = calibrated(method);
        let rss = rooms::sweep(&site.networks[0], Some(rooms::person(1)));
        let odd = [4000, 4000, 4000, 100, 5100, 86_400_000, -7, i64::MAX / 1000, 0];
        let mut people = Vec::new();
        for ms in (0..20).map(|sweep| sweep * 200).chain(odd) {
            let frames = pipeline.sweep(0, Timestamp(ms * 1000), &rss).unwrap();
            assert_eq!(frames.iter().map(|frame| frame.time_us).collect::<Vec<_>>(), [ms * 1000]);
            people = frames[0].people.clone();
        }
        assert_eq!(people.len(), 1, "{method:?}");
        assert!(Point::new(people[0].x, people[0].y).distance(rooms::person(1)) < 0.5);
    }
}

#[test]
fn a_sweep_without_packets_is_unknown_and_not_empty() {
    let (site, mut pipeline) = calibrated(Method::Likelihood);
    let empty = rooms::sweep(&site.networks[0], None);
    let mut csv = Vec::new();
    let mut writer = CsvWriter::new(&mut csv).unwrap();
    for (us, rss) in [(0, &empty), (200_500, &vec![NOT_HEARD; empty.len()])] {
        writer.write(&pipeline.sweep(0, Timestamp(us), rss).unwrap()[0]).unwrap();
    }
    let rows: Vec<_> = str::from_utf8(&csv).unwrap().lines().skip(1).collect();
    assert_eq!(rows, ["0,,,,,,,,", &format!("200.500,,,,,,,,{}", site.drawn_regions[0].id)]);
}

#[test]
fn each_person_has_a_row() {
    let person =
        |track, x| pb::Person { track, x, y: 2.0, region: "hall".into(), ..Default::default() };
    let people = vec![person(1, 0.5), person(7, -1.25)];
    let mut csv = Vec::new();
    let positions = pb::Positions { time_us: 3000, people, ..Default::default() };
    CsvWriter::new(&mut csv).unwrap().write(&positions).unwrap();
    assert_eq!(
        str::from_utf8(&csv).unwrap(),
        "time_ms,track,x,y,vx,vy,uncertainty_m,region,unknown_regions\n\
         3,1,0.5000,2.0000,0.000,0.000,0.000,hall,\n\
         3,7,-1.2500,2.0000,0.000,0.000,0.000,hall,\n"
    );
}

#[test]
fn a_silent_window_and_a_short_sweep_are_errors() {
    let site = rooms::site(Method::Likelihood);
    let mut pipeline = Pipeline::new(&site).unwrap();
    pipeline.window_sweep(0, Timestamp(0), &vec![NOT_HEARD; site.networks[0].matrix_len()]);
    assert_eq!(pipeline.finish_window(0), Err(PipelineError::EmptyWindow));
    assert!(matches!(pipeline.sweep(0, Timestamp(0), &[-50]), Err(PipelineError::Rejected(_))));
}

#[test]
#[allow(deprecated)]
fn the_state_is_the_last_column_and_only_a_known_word() {
    let person = |state: &str| pb::Person { state: state.into(), ..Default::default() };
    let mut csv = Vec::new();
    let mut writer = CsvWriter::with_states(&mut csv).unwrap();
    for people in [vec![person("still"), person("=1,2")], Vec::new()] {
        writer.write(&pb::Positions { people, ..Default::default() }).unwrap();
    }
    let rows: Vec<Vec<_>> =
        str::from_utf8(&csv).unwrap().lines().map(|row| row.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == 10));
    assert!(rows.iter().map(|row| row[9]).eq(["state", "still", "", ""]));
}

#[test]
fn the_probability_and_the_rate_follow_the_state_and_are_empty_if_there_are_none() {
    let person = |probability, breaths_per_min| pb::Person {
        state: "still".into(),
        probability,
        breaths_per_min,
        ..Default::default()
    };
    let mut csv = Vec::new();
    let mut writer = CsvWriter::with_rates(&mut csv).unwrap();
    for people in [vec![person(Some(0.8126), Some(14.2)), person(None, None)], Vec::new()] {
        writer.write(&pb::Positions { people, ..Default::default() }).unwrap();
    }
    let ends = str::from_utf8(&csv).unwrap().lines().map(|row| row.splitn(10, ',').last().unwrap());
    assert_eq!(
        Vec::from_iter(ends),
        ["state,probability,breaths_per_min", "still,0.813,14.2", "still,,", ",,"]
    );
}
