//! The real rooftop, whole and split in two and in four.

use crate::common::{output, rti, shared};
use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    fs,
    path::PathBuf,
};

/// `[left, bottom, right, top]` of each region.
const WHOLE: &[[u8; 4]] = &[[0, 0, 4, 4]];
const HALVES: &[[u8; 4]] = &[[0, 0, 2, 4], [2, 0, 4, 4]];
const QUARTERS: &[[u8; 4]] = &[[0, 0, 2, 2], [2, 0, 4, 2], [0, 2, 2, 4], [2, 2, 4, 4]];
/// A person this near to the middle of the rooftop, in x or in y, is at a seam.
const SEAM_M: f64 = 0.5;

pub fn recordings() -> PathBuf {
    shared("recordings")
}

pub fn rows(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().skip(1).map(|line| line.split(',').collect())
}

fn site_text(nodes: &str, regions: &[[u8; 4]]) -> String {
    let mut text =
        "format = 1\nsite = 'rooftop'\n[[gateway]]\nid = 'main'\nchannels = [26]\n".to_owned();
    for row in rows(&fs::read_to_string(recordings().join(nodes)).unwrap()) {
        writeln!(text, "[[node]]\nid = {}\nx = {}\ny = {}", row[0], row[1], row[2]).unwrap();
    }
    for (id, [left, bottom, right, top]) in regions.iter().enumerate() {
        let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
        writeln!(text, "[[region]]\nid = 'part-{id}'\npolygon = {corners:?}").unwrap();
    }
    text
}

#[derive(Debug, Default)]
struct Score {
    /// Frames with a known position.
    frames: usize,
    /// Those of them in which nobody, or more than one person, was reported.
    miscounted: usize,
    mean_m: f64,
    seam_mean_m: f64,
    /// How often the track nearest to the person changed its id.
    id_changes: usize,
    regions_visited: usize,
}

fn score(method: &str, regions: &[[u8; 4]]) -> Score {
    let folder = tempfile::tempdir().unwrap();
    let site = folder.path().join("site.toml");
    let (mut score, mut errors, mut visited) = (Score::default(), Vec::new(), BTreeSet::new());
    let cases = fs::read_to_string(recordings().join("cases.csv")).unwrap();
    for case in rows(&cases).filter(|case| case[0] == "rooftop") {
        fs::write(&site, site_text(case[1], regions)).unwrap();
        let mut command = rti(
            &recordings(),
            &format!("locate --method {method} --calibration {} {}", case[2], case[3]),
        );
        command.arg("--site").arg(&site);
        let located = output(command);
        let mut people: BTreeMap<&str, Vec<Vec<&str>>> = BTreeMap::new();
        for row in rows(&located).filter(|row| !row[1].is_empty()) {
            people.entry(row[0]).or_default().push(row);
        }
        let mut last_track = None;
        for truth in rows(&fs::read_to_string(recordings().join(case[4])).unwrap()) {
            let number = |text: &str| text.parse::<f64>().unwrap();
            let (x, y) = (number(truth[1]), number(truth[2]));
            let error = |row: &[&str]| (number(row[2]) - x).hypot(number(row[3]) - y);
            let found = people.remove(truth[0]).unwrap_or_default();
            score.frames += 1;
            score.miscounted += usize::from(found.len() != 1);
            if let Some(row) = found.iter().min_by(|a, b| error(a).total_cmp(&error(b))) {
                errors.push((error(row), (x - 2.0).abs().min((y - 2.0).abs()) < SEAM_M));
                score.id_changes +=
                    usize::from(last_track.replace(row[1]).is_some_and(|id| id != row[1]));
                visited.insert(row[7].to_owned());
            }
        }
    }
    let mean =
        |errors: &[(f64, bool)]| errors.iter().map(|e| e.0).sum::<f64>() / errors.len() as f64;
    score.mean_m = mean(&errors);
    errors.retain(|(_, at_seam)| *at_seam);
    Score { seam_mean_m: mean(&errors), regions_visited: visited.len(), ..score }
}

fn assert_seams_do_no_harm(method: &str) {
    let splits = [WHOLE, HALVES, QUARTERS];
    let scores = splits.map(|regions| score(method, regions));
    scores.iter().for_each(|score| println!("{method}: {score:.3?}"));
    let whole = &scores[0];
    for (split, regions) in scores.iter().zip(splits) {
        assert_eq!(split.regions_visited, regions.len());
        assert!(split.mean_m <= 1.1 * whole.mean_m && split.seam_mean_m <= 1.1 * whole.seam_mean_m);
        assert!(split.id_changes <= whole.id_changes);
        assert!(split.miscounted <= whole.miscounted + split.frames / 100);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_default_method_is_as_good_across_seams() {
    assert_seams_do_no_harm("likelihood");
}

#[test]
#[ignore = "needs ../shared"]
fn the_paper_s_method_is_as_good_across_seams() {
    assert_seams_do_no_harm("paper");
}
