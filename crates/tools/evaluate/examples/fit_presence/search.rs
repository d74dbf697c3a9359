//! Moves the values to a lower loss, for every fold at once.
//!
//! It estimates the slope of the loss by simultaneous perturbation (Spall, 1992). Each story runs
//! twice: once with every value moved up or down at random, and once with the opposite moves. Every
//! story has moves of its own, so a round tries thousands of directions. The differences are summed
//! per site, and each fold adds up the sums of its own sites.

use crate::{loss::Tally, options::Options};
use anyhow::Result;
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

/// A value is moved by this share of its range, on a logarithmic scale. Chosen, not fitted.
const MOVE_SHARE: f64 = 0.08;
/// The most that one move adds to a value's natural logarithm: a factor of two. Chosen, not fitted.
const MAX_MOVE: f64 = 0.7;
/// A value stays unless its slope is this many standard errors from zero. Noise alone gives that
/// once in twenty times.
const MIN_STANDARD_ERRORS: f64 = 2.0;
/// A step grows with the standard errors beyond those, up to this many more. Chosen, not fitted.
const MAX_EXCESS: f64 = 2.0;
/// The lengths of a step that are tried, in moves per standard error of excess. Chosen, not fitted.
const STEP_LENGTHS: [f64; 3] = [0.25, 0.5, 1.0];

/// What a set of stories is for. No two purposes share a seed.
#[derive(Clone, Copy)]
enum Purpose {
    Slope,
    Length,
    Check,
}

/// One story, and the values with which to run it.
pub struct Job {
    pub site: usize,
    /// Which of the stories in a set of that site.
    pub story: usize,
    pub candidates: Vec<Vec<f64>>,
    seed: [u8; 32],
}

impl Job {
    pub fn story_random(&self) -> ChaCha8Rng {
        ChaCha8Rng::from_seed(self.seed)
    }

    /// Whether each value is moved up (1) or down (-1) in the first of two runs.
    fn signs(&self, count: usize) -> Vec<f64> {
        let mut random = self.story_random();
        random.set_stream(1);
        (0..count).map(|_| if random.random() { 1.0 } else { -1.0 }).collect()
    }
}

pub trait Stories {
    /// For each site, the number of stories in one set.
    fn counts(&self) -> Vec<usize>;

    /// For each job, a tally for each of its candidates.
    fn run(&self, jobs: &[Job]) -> Result<Vec<Vec<Tally>>>;
}

/// The values that are chosen without one site, or on all of them.
pub struct Fold {
    pub left_out: Option<usize>,
    pub values: Vec<f64>,
}

impl Fold {
    fn uses(&self, site: usize) -> bool {
        self.left_out != Some(site)
    }
}

/// Sums over pairs of runs, of the difference between their losses.
#[derive(Clone)]
struct Slope {
    /// For each value, the differences times its signs.
    sums: Vec<f64>,
    /// The variance that each of those sums has if its value does not matter.
    variance: f64,
}

/// Moves the values of every fold.
pub fn fit(
    stories: &impl Stories,
    options: &Options,
    ranges: &[(f64, f64)],
    folds: &mut [Fold],
) -> Result<()> {
    for round in 0..options.rounds {
        // Folds with the same values share their runs. In the first round that is all of them.
        let mut slopes: Vec<(Vec<f64>, Vec<Slope>)> = Vec::new();
        for fold in folds.iter() {
            if slopes.iter().all(|(values, _)| *values != fold.values) {
                let is_needed =
                    |site| folds.iter().any(|it| it.values == fold.values && it.uses(site));
                let mut jobs = jobs(stories, options.seed, Purpose::Slope, round, options.pairs);
                jobs.retain(|job| is_needed(job.site));
                slopes.push((
                    fold.values.clone(),
                    slopes_by_site(stories, jobs, &fold.values, ranges)?,
                ));
            }
        }
        let steps = |fold: &Fold| {
            let shared = slopes.iter().filter(|(values, _)| *values == fold.values);
            let own = shared
                .flat_map(|(_, sites)| sites.iter().enumerate())
                .filter(|(site, _)| fold.uses(*site));
            let direction = direction(&Vec::from_iter(own.map(|(_, slope)| slope)), ranges.len());
            let step = |length| moved(&fold.values, &direction, length, ranges);
            [fold.values.clone()].into_iter().chain(STEP_LENGTHS.map(step)).collect()
        };
        let candidates: Vec<_> = folds.iter().map(steps).collect();
        let jobs = jobs(stories, options.seed, Purpose::Length, round, options.sets);
        take_best(stories, jobs, folds, &candidates)?;
        eprintln!("round {} of {} is done", round + 1, options.rounds);
    }
    Ok(())
}

/// The jobs behind a table. Their seeds are not those of the fit.
pub fn check_jobs(
    stories: &impl Stories,
    options: &Options,
    values_of_site: impl Fn(usize) -> Vec<f64>,
) -> Vec<Job> {
    let mut jobs = jobs(stories, options.seed, Purpose::Check, 0, options.sets);
    jobs.iter_mut().for_each(|job| job.candidates.push(values_of_site(job.site)));
    jobs
}

/// Every story of so many sets, without candidates.
fn jobs(stories: &impl Stories, seed: u32, purpose: Purpose, round: u32, sets: u32) -> Vec<Job> {
    let mut jobs = Vec::new();
    for (site, count) in stories.counts().into_iter().enumerate() {
        for (set, story) in (0..sets).flat_map(|set| (0..count).map(move |story| (set, story))) {
            let words = [seed, purpose as u32, round, set, site as u32, story as u32, 0, 0];
            let seed = std::array::from_fn(|byte| words[byte / 4].to_le_bytes()[byte % 4]);
            jobs.push(Job { site, story, candidates: Vec::new(), seed });
        }
    }
    jobs
}

fn slopes_by_site(
    stories: &impl Stories,
    mut jobs: Vec<Job>,
    values: &[f64],
    ranges: &[(f64, f64)],
) -> Result<Vec<Slope>> {
    for job in &mut jobs {
        let signs = job.signs(values.len());
        job.candidates = [1.0, -1.0].map(|length| moved(values, &signs, length, ranges)).into();
    }
    let nothing = Slope { sums: vec![0.0; values.len()], variance: 0.0 };
    let mut slopes = vec![nothing; stories.counts().len()];
    for (job, tallies) in jobs.iter().zip(stories.run(&jobs)?) {
        let (slope, difference) = (&mut slopes[job.site], tallies[0].loss() - tallies[1].loss());
        slope.variance += difference * difference;
        for (sum, sign) in slope.sums.iter_mut().zip(job.signs(values.len())) {
            *sum += sign * difference;
        }
    }
    Ok(slopes)
}

/// For each value, by how many standard errors beyond noise the loss falls as the value rises.
fn direction(slopes: &[&Slope], count: usize) -> Vec<f64> {
    let standard_error = slopes.iter().map(|slope| slope.variance).sum::<f64>().sqrt();
    let excess = |value: usize| {
        let sum: f64 = slopes.iter().map(|slope| slope.sums[value]).sum();
        let errors = sum.abs() / standard_error.max(f64::MIN_POSITIVE);
        -sum.signum() * (errors - MIN_STANDARD_ERRORS).clamp(0.0, MAX_EXCESS)
    };
    (0..count).map(excess).collect()
}

/// The values after `length` times `direction` moves. One that moves is rounded to three digits.
fn moved(values: &[f64], direction: &[f64], length: f64, ranges: &[(f64, f64)]) -> Vec<f64> {
    let moved = |((&value, &moves), &(low, high)): ((&f64, &f64), &(f64, f64))| {
        let exact = value * (length * moves * (MOVE_SHARE * (high / low).ln()).min(MAX_MOVE)).exp();
        let rounded: f64 = format!("{exact:.2e}").parse().unwrap_or(exact);
        if moves == 0.0 { value } else { rounded.clamp(low, high) }
    };
    values.iter().zip(direction).zip(ranges).map(moved).collect()
}

/// Gives each fold the candidate with the least loss on its sites. Of equal ones it takes the first.
fn take_best(
    stories: &impl Stories,
    mut jobs: Vec<Job>,
    folds: &mut [Fold],
    candidates: &[Vec<Vec<f64>>],
) -> Result<()> {
    for job in &mut jobs {
        let wanted = folds.iter().zip(candidates).filter(|(fold, _)| fold.uses(job.site));
        for values in wanted.flat_map(|(_, candidates)| candidates) {
            if !job.candidates.contains(values) {
                job.candidates.push(values.clone());
            }
        }
    }
    let tallies = stories.run(&jobs)?;
    for (fold, candidates) in folds.iter_mut().zip(candidates) {
        let with_loss = |values| {
            let own = jobs.iter().zip(&tallies).filter(|(job, _)| fold.uses(job.site));
            let runs = own.flat_map(|(job, tallies)| job.candidates.iter().zip(tallies));
            let losses = runs.filter(|(tried, _)| *tried == values).map(|(_, tally)| tally.loss());
            (losses.sum::<f64>(), values)
        };
        if let Some((_, best)) = candidates.iter().map(with_loss).min_by(|a, b| a.0.total_cmp(&b.0))
        {
            fold.values.clone_from(best);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each site has its best first value. The second value does not matter.
    struct Made([f64; 3]);

    impl Stories for Made {
        fn counts(&self) -> Vec<usize> {
            vec![5; 3]
        }

        fn run(&self, jobs: &[Job]) -> Result<Vec<Vec<Tally>>> {
            let tallies = |job: &Job| {
                let scale = job.story_random().random_range(0.5..1.5);
                let ghosts =
                    |values: &Vec<f64>| scale * (values[0] / self.0[job.site]).ln().powi(2);
                let tally = |values| Tally { ghosts: ghosts(values), ..Tally::default() };
                job.candidates.iter().map(tally).collect()
            };
            Ok(jobs.iter().map(tallies).collect())
        }
    }

    fn options() -> Options {
        clap::Parser::parse_from(["fit_presence", "none", "--rounds", "3"])
    }

    /// The values without the last site, and those on all sites.
    fn fitted(best: [f64; 3]) -> [Vec<f64>; 2] {
        let mut folds = [Some(2), None].map(|left_out| Fold { left_out, values: vec![1.0, 1.0] });
        fit(&Made(best), &options(), &[(0.1, 10.0); 2], &mut folds).unwrap();
        folds.map(|fold| fold.values)
    }

    #[test]
    fn a_value_that_matters_moves_to_its_best_and_another_stays() {
        let [_, values] = fitted([3.0; 3]);
        assert!((values[0] - 3.0).abs() < 0.3 && values[1] == 1.0, "{values:?}");
    }

    #[test]
    fn a_site_that_is_left_out_has_no_say() {
        let ([without, with], [again, with_other]) = (fitted([3.0; 3]), fitted([3.0, 3.0, 0.01]));
        assert_eq!(without, again);
        assert!(with_other[0] < 1.0 && with[0] > 1.0, "{with_other:?}");
    }

    #[test]
    fn the_tables_come_from_stories_that_the_fit_has_not_seen() {
        let stories = Made([1.0; 3]);
        let checked = check_jobs(&stories, &options(), |_| Vec::new());
        let fitted = [Purpose::Slope, Purpose::Length].map(|it| jobs(&stories, 1, it, 0, 2));
        let all = checked.iter().chain(fitted.iter().flatten());
        assert_eq!(std::collections::BTreeSet::from_iter(all.map(|job| job.seed)).len(), 90);
    }
}
