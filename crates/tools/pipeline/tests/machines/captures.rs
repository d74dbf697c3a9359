//! Captures of a simulated room: whole, damaged, and with snapshots that no service would send.

use crate::home::{BED, DOOR, Home};
use prost::Message as _;
use rti_model::Point;
use rti_pipeline::capture::{Agreement, Capture, CaptureError};
use rti_settings::Method;
use rti_storage::checksum;
use rti_wire::pb;
use std::{env, fs, sync::LazyLock};

const SEED: &str = "../../../integration-tests/fuzz/seeds/capture/format-2.rti";
const TABLE: Point = Point::new(-0.5, -1.2);

/// Somebody lies in bed when it begins, and then walks out.
static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut home = Home::new(12, &[]);
    home.go_to_bed();
    home.wait(10.0);
    home.begin_capture();
    home.wait(4.0);
    home.bodies.clear();
    home.walk(BED, DOOR);
    home.end_capture()
});

/// The frames that it gives, their agreement with the published ones, and its warnings.
fn replay(
    capture: Capture<&[u8]>,
) -> Result<(Vec<pb::Positions>, Agreement, Vec<String>), CaptureError> {
    let (mut replay, mut all) = (capture.replay()?, Vec::new());
    while let Some(frames) = replay.step()? {
        all.extend_from_slice(frames);
    }
    Ok((all, replay.agreement(), replay.warnings))
}

/// The capture `file`, with an `edit` of each snapshot.
pub fn with_snapshots(file: &[u8], mut edit: impl FnMut(&mut pb::Snapshot)) -> Vec<u8> {
    let head = file.split_inclusive(|&byte| byte == b'\n').take(2).map(<[u8]>::len).sum();
    let (mut edited, mut rest) = (file[..head].to_vec(), &file[head..]);
    while let Some((length, after)) = rest.split_first_chunk() {
        let (entry, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        let mut entry = pb::CaptureEntry::decode(entry).unwrap();
        if entry.topic.contains("/snapshot/") {
            let mut snapshot = pb::Snapshot::decode(&entry.payload[..]).unwrap();
            edit(&mut snapshot);
            entry.payload = snapshot.encode_to_vec();
        }
        let entry = entry.encode_to_vec();
        edited.extend((entry.len() as u32).to_le_bytes());
        edited.extend(entry.iter().chain(&checksum(&entry).to_le_bytes()));
        rest = &after[4..];
    }
    edited
}

/// The frame without what a snapshot does not hold: who sent it, and the ages of its verdicts.
fn comparable(mut frame: pb::Positions) -> pb::Positions {
    frame.people.iter_mut().for_each(|person| person.state_s = 0.0);
    pb::Positions { tracker: String::new(), ..frame }
}

#[test]
fn a_replay_gives_exactly_the_published_positions_whenever_the_capture_begins() {
    let mut home = Home::new(16, &[]);
    home.fan = Some(Point::new(1.5, -1.5));
    home.go_to_bed();
    let mut people = 0;
    for pause_s in [0.0, 0.5, 1.0, 1.5, 7.0, 30.0] {
        home.wait(pause_s);
        home.begin_capture();
        home.wait(pause_s);
        home.walk(DOOR, TABLE);
        home.walk(TABLE, DOOR);
        let file = home.end_capture();
        let (mut frames, agreement, warnings) = replay(Capture::open(&file[..]).unwrap()).unwrap();
        assert_eq!(warnings, [""; 0]);
        assert!(agreement.frames >= 10 && agreement.same == agreement.frames, "{agreement:?}");
        people += frames.iter().map(|frame| frame.people.len()).sum::<usize>();
        assert_eq!(comparable(frames.pop().unwrap()), comparable(home.positions.clone()));
    }
    assert!(people >= 60, "{people}");
}

#[test]
fn the_seed_of_the_fuzz_target_has_snapshots_that_are_used() {
    if env::var_os("REGENERATE").is_some() {
        fs::write(SEED, &*FILE).unwrap();
    }
    let (file, mut declared) = (fs::read(SEED).unwrap(), 0);
    with_snapshots(&file, |it| declared += u32::from(it.region.is_some() || it.floor.is_some()));
    let (frames, _, warnings) = replay(Capture::open(&file[..]).unwrap()).unwrap();
    assert!(declared == 2 && frames.len() >= 10 && warnings.is_empty(), "{warnings:?}");
}

#[test]
fn with_another_method_it_starts_afresh_and_says_so() {
    let mut capture = Capture::open(&FILE[..]).unwrap();
    capture.site.settings.method = Method::Paper;
    let (frames, agreement, warnings) = replay(capture).unwrap();
    assert!(frames.iter().any(|frame| !frame.people.is_empty()));
    assert!(agreement.same == 0 && agreement.frames > 0, "{agreement:?}");
    assert!(warnings.len() == 2 && warnings[0].contains("region-main is not used"), "{warnings:?}");
}

/// Asserts that the snapshot of `name` is refused after an `edit`, and no other.
fn assert_refused(name: &str, case: usize, edit: impl FnMut(&mut pb::Snapshot)) {
    let file = with_snapshots(&FILE, edit);
    let (.., warnings) = replay(Capture::open(&file[..]).unwrap()).unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains(name), "{case}: {warnings:?}");
}

#[test]
fn an_impossible_state_of_an_imager_is_refused() {
    let edits: [fn(&mut pb::ImagerState); 13] = [
        |it| it.networks.clear(),
        |it| it.site_curves.truncate(16),
        |it| it.learned[0] = f32::NAN,
        |it| it.motion_score = f32::NAN,
        |it| it.change_rates[0] = f32::INFINITY,
        |it| it.nearest_rings[0] = 16,
        |it| it.nearest_rings.push(0),
        |it| it.heard.push(0),
        |it| it.ages = None,
        |it| it.ages.as_mut().unwrap().detections[0] = 1 << 16,
        |it| it.peaks = vec![it.peaks[0]; 13],
        |it| it.peaks[0].seat = Some(pb::Vector { x: 1e30, y: 0.0 }),
        |it| it.peaks[0].track = Some(pb::Prediction { still: 2.0, ..Default::default() }),
    ];
    for (case, edit) in edits.into_iter().enumerate() {
        assert_refused("region-main", case, |snapshot| {
            snapshot.region.iter_mut().flat_map(|it| &mut it.imager).for_each(edit);
        });
    }
}

#[test]
fn an_impossible_state_of_a_filter_is_refused() {
    let edits: [fn(&mut pb::FilterState); 10] = [
        |it| it.scenes.clear(),
        |it| it.scenes[0].outage = 2.0,
        |it| it.time_s = Some(f64::NAN),
        |it| it.tracks = vec![it.tracks[0].clone(); 4097],
        |it| it.tracks[0].motion = None,
        |it| it.tracks[0].belief = Some(pb::TrackBelief::default()),
        |it| it.tracks[0].uncounted[0] = 1e6,
        |it| it.tracks[0].clues.as_mut().unwrap().echoes = 1e6,
        |it| it.tracks[0].motion.as_mut().unwrap().covariance = -1e6,
        |it| it.tracks[0].rest = Some(pb::Vector { x: f64::INFINITY, y: 0.0 }),
    ];
    for (case, edit) in edits.into_iter().enumerate() {
        assert_refused("floor-", case, |snapshot| {
            snapshot.floor.iter_mut().flat_map(|it| &mut it.filter).for_each(edit);
        });
    }
}

#[test]
fn no_changed_byte_of_a_track_or_a_peak_gives_a_number_that_is_not_finite() {
    /// Sets the byte `at` of the message, if it then is still one.
    fn change<M: prost::Message + Default>(message: &mut M, at: usize, value: u8) {
        let mut bytes = message.encode_to_vec();
        bytes.get_mut(at).into_iter().for_each(|byte| *byte = value);
        M::decode(&bytes[..]).into_iter().for_each(|changed| *message = changed);
    }
    // As the top byte of a number, these make it tiny, large, negative and huge.
    for (at, value) in (0..360).flat_map(|at| [0x00, 0x41, 0xc1, 0x7f].map(|value| (at, value))) {
        let file = with_snapshots(&FILE, |snapshot| {
            let imager = snapshot.region.iter_mut().flat_map(|it| &mut it.imager);
            imager.for_each(|it| change(&mut it.peaks[0], at, value));
            let filter = snapshot.floor.iter_mut().flat_map(|it| &mut it.filter);
            filter.for_each(|it| change(&mut it.tracks[0], at, value));
        });
        let text = format!("{:?}", replay(Capture::open(&file[..]).unwrap()).unwrap().0);
        assert!(!text.contains("NaN") && !text.contains("inf"), "{at}, {value}: {text}");
    }
}

#[test]
fn damage_a_cut_and_a_later_format_are_named() {
    let error = |bytes: &[u8]| Capture::open(bytes).and_then(replay).unwrap_err().to_string();
    for at in (200..FILE.len()).step_by(1999) {
        let mut damaged = FILE.to_vec();
        damaged[at] ^= 0x10;
        assert!(error(&damaged).contains(" byte "), "{at}");
        assert!(error(&FILE[..at]).contains("cut short after byte"), "{at}");
    }
    assert!(error(b"rti capture 3\n").contains("capture format \"3\", but this version"));
    assert_eq!(error(b"time,x,y\n"), "this is not a capture of rti");
}
