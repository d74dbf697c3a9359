//! A stored capture of a simulated walk, whole and damaged.

use rti_pipeline::capture::{Agreement, Capture, CaptureError};
use rti_settings::Method;

/// Format 1. It is also the seed of the fuzz target.
const FILE: &[u8] =
    include_bytes!("../../../../integration-tests/fuzz/seeds/capture/simulated.rti");

/// The people that it gives, its agreement with the published positions, and its warnings.
fn replay(capture: Capture<&[u8]>) -> Result<(usize, Agreement, Vec<String>), CaptureError> {
    let (mut replay, mut people) = (capture.replay()?, 0);
    while let Some(frames) = replay.step()? {
        people += frames.iter().map(|frame| frame.people.len()).sum::<usize>();
    }
    Ok((people, replay.agreement(), replay.warnings))
}

#[test]
fn a_stored_capture_opens_whole_and_gives_the_published_positions() {
    let (people, agreement, warnings) = replay(Capture::open(FILE).unwrap()).unwrap();
    assert_eq!(warnings, [""; 0]);
    assert!(
        people >= 10 && agreement.frames >= 10 && agreement.same == agreement.frames,
        "{agreement:?}"
    );
}

#[test]
fn with_another_method_it_starts_afresh_and_says_so() {
    let mut capture = Capture::open(FILE).unwrap();
    capture.site.settings.method = Method::Paper;
    let (people, agreement, warnings) = replay(capture).unwrap();
    assert!(people > 0 && agreement.same == 0 && agreement.frames > 0);
    assert!(warnings.len() == 2 && warnings[0].contains("region-main is not used"), "{warnings:?}");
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
    assert!(error(b"rti capture 2\n").contains("capture format \"2\", but this version"));
    assert_eq!(error(b"time,x,y\n"), "this is not a capture of rti");
}
