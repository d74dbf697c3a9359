//! Pairs reported people with real ones, and counts misses and ghosts.

use crate::Frames;
use rti_model::Point;

/// Only the first so many people that a frame reports can be paired.
const MAX_PAIRED: usize = 6;

/// How a method did on any number of runs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score {
    /// The distance of each pairing, in metres.
    pub errors: Vec<f64>,
    /// The frames in the truth.
    pub frames: usize,
    /// The people in all those frames.
    pub people: usize,
    /// The frames that report more people than there are.
    pub ghost_frames: usize,
    /// The frames that report as many people as there are.
    pub counted_frames: usize,
}

impl Score {
    /// Adds a run. Frames that the truth does not list are not scored.
    pub fn add(&mut self, truth: &Frames, reported: &Frames) {
        for (time, people) in truth {
            let reported = reported.get(time).map_or(&[][..], Vec::as_slice);
            self.errors.extend(best_pairing(people, &reported[..reported.len().min(MAX_PAIRED)]));
            self.frames += 1;
            self.people += people.len();
            self.ghost_frames += usize::from(reported.len() > people.len());
            self.counted_frames += usize::from(reported.len() == people.len());
        }
    }

    /// The share of people who were paired with a report, if there were any.
    pub fn found(&self) -> Option<f64> {
        (self.people > 0).then(|| self.errors.len() as f64 / self.people as f64)
    }

    /// The share of frames that report more people than there are.
    pub fn ghosts(&self) -> f64 {
        self.ghost_frames as f64 / self.frames.max(1) as f64
    }

    /// The share of frames that report as many people as there are.
    pub fn count_right(&self) -> f64 {
        self.counted_frames as f64 / self.frames.max(1) as f64
    }
}

/// The distances of the one-to-one pairing with the least sum. One side must be small.
fn best_pairing(a: &[Point], b: &[Point]) -> Vec<f64> {
    let (few, many) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let sum = |distances: &[f64]| distances.iter().sum::<f64>();
    // For each subset of `few`, its best pairing with the points of `many` seen so far.
    let mut best: Vec<Option<Vec<f64>>> = vec![None; 1 << few.len()];
    best[0] = Some(Vec::new());
    for point in many {
        // Larger subsets go first, so that they build only on pairings without this point.
        for subset in (1..best.len()).rev() {
            for (index, partner) in few.iter().enumerate().filter(|(i, _)| subset >> i & 1 == 1) {
                let Some(rest) = &best[subset ^ 1 << index] else { continue };
                let pairing = [&rest[..], &[point.distance(*partner)]].concat();
                if best[subset].as_ref().is_none_or(|known| sum(&pairing) < sum(known)) {
                    best[subset] = Some(pairing);
                }
            }
        }
    }
    best.pop().flatten().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn along_x(xs: &[f64]) -> Vec<Point> {
        xs.iter().map(|&x| Point::new(x, 0.0)).collect()
    }

    #[test]
    fn the_best_pairing_is_not_the_greedy_one() {
        let (two, three) = (along_x(&[0.0, 3.0]), along_x(&[2.0, 20.0, 6.0]));
        assert_eq!(best_pairing(&two, &three), [2.0, 3.0]);
        assert_eq!(best_pairing(&three, &two), [2.0, 3.0]);
    }

    #[test]
    fn misses_and_ghosts_are_counted() {
        let frames =
            |list: &[(i64, &[f64])]| list.iter().map(|(t, xs)| (*t, along_x(xs))).collect();
        let truth = frames(&[(1, &[]), (2, &[1.0]), (3, &[1.0, 5.0]), (4, &[1.0]), (5, &[0.0])]);
        let seven = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.0];
        let reported = frames(&[(0, &[9.]), (1, &[2.]), (2, &[1.5]), (3, &[5.25]), (5, &seven)]);
        let mut score = Score::default();
        score.add(&truth, &reported);
        assert_eq!(score.errors, [0.5, 0.25, 1.0]);
        assert_eq!((score.found(), score.ghosts(), score.count_right()), (Some(0.6), 0.4, 0.2));
    }
}
