//! Windows, requests and versions, through restarts and losses.

use crate::rig::{Disk, Rig, ring};
use rti_calibrator::Calibrator;
use rti_settings::Method;
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Machine, pb};

fn rig() -> Rig {
    Rig::calibrated(ring(8, &[11, 26]), 0.5)
}

fn request(request_id: u32, seconds: f64) -> Body {
    Body::Calibrate(pb::CalibrateRequest { seconds, request_id })
}

/// A rig whose calibration has followed a loss of 5 dB.
fn drifted() -> Rig {
    let mut rig = rig();
    rig.run_altered(20.0, |_, _, rss| rss - 5);
    assert!(rig.calibration().version > 1);
    rig
}

#[test]
fn the_first_start_collects_a_window_and_reports_progress() {
    let mut rig = Rig::new(ring(8, &[11]), 0.5);
    rig.run(6.0);
    let report = rig.report();
    assert!(report.collecting && (0.4..0.6).contains(&report.progress), "{report:?}");
    assert_eq!((report.quality.as_str(), rig.count(Kind::Detections)), ("none", 0));
    rig.run(5.0);
    let report = rig.report();
    assert_eq!((report.version, report.collecting, report.quality.as_str()), (1, false, "good"));
    assert_eq!(rig.sweeps().next().unwrap().calibration_version, 1);
}

#[test]
fn a_request_recalibrates_once_and_leaves_no_gap() {
    let mut rig = rig();
    let sweeps = rig.count(Kind::Detections);
    for _ in 0..5 {
        rig.publish(request(7, 4.0));
        rig.run(2.0);
    }
    assert_eq!(rig.count(Kind::Detections), sweeps + 20);
    assert_eq!((rig.report().request_id, rig.report().collecting), (7, false));
    assert_eq!(rig.calibration().window_version, 2);
}

#[test]
fn whatever_is_lost_is_sent_again() {
    for kind in [Kind::Collect, Kind::Window, Kind::Calibration, Kind::Quality] {
        let mut rig = rig();
        rig.lost = vec![kind];
        rig.publish(request(7, 1.0));
        rig.run(5.0);
        rig.lost.clear();
        rig.run(12.0);
        assert!(rig.gateway.settled(), "{kind:?}");
        assert_eq!((rig.calibration().window_version, rig.report().request_id), (2, 7), "{kind:?}");
    }
}

#[test]
fn a_request_that_no_gateway_hears_lapses() {
    let mut rig = rig();
    rig.lost = vec![Kind::Collect];
    rig.publish(request(7, 1.0));
    assert!(rig.report().collecting);
    rig.run(61.0);
    rig.lost.clear();
    rig.run(30.0);
    assert!(!rig.report().collecting && rig.advises("did not answer"));
    assert_eq!(rig.calibration().window_version, 1);
}

#[test]
fn restarts_keep_the_calibration() {
    let mut rig = drifted();
    let before = rig.calibration();
    rig.restart_calibrator(0);
    rig.retained.clear();
    rig.restart_gateway();
    assert_eq!(rig.calibration(), before);
    rig.restart_broker();
    rig.gateway_disk.clear();
    rig.restart_gateway();
    rig.run_altered(20.0, |_, _, rss| rss - 5);
    assert_eq!(rig.calibration(), before);
}

#[test]
fn a_calibrator_without_its_disk_carries_on_from_the_broker() {
    let mut rig = drifted();
    let before = rig.calibration();
    rig.calibrators[0].1.clear();
    rig.restart_calibrator(0);
    assert_eq!((rig.calibration(), rig.report().version), (before.clone(), before.version));
    rig.run_altered(20.0, |_, _, rss| rss - 5);
    assert_eq!(rig.calibration().window_id, before.window_id);
    assert!(rig.detecting(40, |_| true) < 0.02);
}

#[test]
fn versions_rise_even_if_only_the_gateway_remembers() {
    let mut rig = drifted();
    let before = rig.calibration();
    rig.calibrators[0].1.clear();
    rig.retained.clear();
    rig.restart_calibrator(0);
    assert_eq!(rig.calibration().version, before.version + 1);
    assert_eq!(rig.calibration().window_id, before.window_id);
}

#[test]
fn a_damaged_file_is_reported_and_kept() {
    let mut rig = rig();
    let file = rig.calibrators[0].1.get_mut("calibrator-main").unwrap();
    file.truncate(100);
    let damaged = file.clone();
    rig.restart_calibrator(0);
    let (calibrator, disk) = &rig.calibrators[0];
    assert!(calibrator.health(rig.now).problems[0].contains("calibrator-main is damaged"));
    assert!(disk.values().any(|bytes| *bytes == damaged) && disk["calibrator-main"] != damaged);
}

#[test]
fn changed_settings_and_positions_give_new_thresholds_without_a_window() {
    let mut rig = rig();
    let old_disk: Disk = rig.calibrators[0].1.clone();
    let mut before = rig.calibration();
    let changes: [fn(&mut Rig); 3] = [
        |rig| rig.site.settings.method = Method::Paper,
        |rig| rig.site.settings.calibration.reflection_coefficient = 0.7,
        |rig| rig.site.networks[0].nodes[0].position.x = 30.0,
    ];
    for change in changes {
        change(&mut rig);
        // An old disk must not keep the change from taking effect.
        rig.calibrators[0].1 = old_disk.clone();
        rig.restart_calibrator(0);
        let after = rig.calibration();
        assert!(after.version > before.version && after.low != before.low);
        assert_eq!(after.window_id, before.window_id);
        before = after;
    }
}

#[test]
fn a_changed_layout_takes_a_new_window_and_a_higher_version() {
    let mut rig = drifted();
    let before = rig.calibration();
    rig.site = ring(9, &[11, 26]);
    rig.admit(Vec::new());
    rig.restart_calibrator(0);
    rig.restart_gateway();
    assert!(rig.gateway.calibration().is_none());
    rig.run(11.0);
    assert_eq!((rig.calibration().version, rig.calibration().low.len()), (before.version + 1, 144));
}

#[test]
fn replicas_share_the_work_and_either_may_go() {
    let mut rig = drifted();
    let before = rig.calibration();
    rig.add_calibrator();
    assert_eq!(rig.calibration(), before);
    rig.log.clear();
    rig.run_altered(60.0, |_, _, rss| rss - 9);
    assert!(((rig.calibration().version - before.version) as usize) < rig.count(Kind::Summary));
    assert!(rig.detecting(80, |_| true) < 0.02);
    rig.calibrators.remove(0);
    rig.run(30.0);
    assert!(rig.detecting(40, |_| true) < 0.02);
    assert_eq!(rig.calibration().window_id, before.window_id);
}

#[test]
fn a_summary_waits_for_the_tracker_but_not_for_ever() {
    let mut rig = rig();
    let until_summary = |rig: &mut Rig| {
        let sent = rig.count(Kind::Summary);
        while rig.count(Kind::Summary) == sent {
            rig.run(0.5);
        }
    };
    rig.has_tracker = false;
    until_summary(&mut rig);
    assert!(!rig.gateway.settled());
    let last = rig.sweeps().next().unwrap().clone();
    rig.track(&last);
    rig.run(0.5);
    assert!(rig.gateway.settled());

    until_summary(&mut rig);
    rig.run(2.0);
    assert!(!rig.gateway.settled());
    rig.run(1.0);
    assert!(rig.gateway.settled());
}

/// The files are those that release 0.1.0 wrote for `site.toml` beside them, from simulated radios.
#[test]
fn the_files_of_the_first_release_carry_on_without_a_window() {
    let site =
        Site::parse(include_str!("../release-0.1.0/site.toml"), "site.toml".as_ref()).unwrap();
    let mut rig = Rig::new(site, 0.5);
    let file = |name: &str, bytes: &[u8]| (Name::lossy(name), bytes.to_vec());
    rig.gateway_disk = [
        file("gateway-main", include_bytes!("../release-0.1.0/gateway-main.bin")),
        file("window-main", include_bytes!("../release-0.1.0/window-main.bin")),
    ]
    .into();
    rig.calibrators.clear();
    rig.restart_gateway();
    let before = rig.calibration();
    rig.run(1.0);
    assert!(before.version > 1 && rig.sweeps().next().unwrap().changed.is_empty());

    let disk = Disk::from([file(
        "calibrator-main",
        include_bytes!("../release-0.1.0/calibrator-main.bin"),
    )]);
    rig.calibrators.push((Calibrator::new(&rig.site, &disk), disk));
    rig.restart_calibrator(0);
    let after = rig.calibration();
    assert_eq!((after.version, after.window_id), (before.version + 1, before.window_id));
    // The drift that it had followed is kept. Its rule for noisy links gave slightly wider bands.
    assert!(after.low.iter().zip(&before.low).all(|(new, old)| new.abs_diff(*old) <= 1));
    assert_eq!((&after.high, &after.blacklist), (&before.high, &before.blacklist));
    rig.run(1.0);
    assert!(!rig.sweeps().next().unwrap().changed.is_empty());
    assert!(rig.calibrators[0].0.health(rig.now).problems.is_empty());
}
