//! Checks the default method for overfitting: chooses its settings on all sites but one, and
//! scores them on that one. A group's site is its name up to the first `-`.
//!
//!     cargo run -p rti-evaluate --example leave_one_site_out -- CASES.csv

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_evaluate::{Case, Error, Evaluation, Figures, Method, Trial};
use rti_settings::Settings;
use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

/// The sets of settings to choose from. The defaults are not among them.
const CANDIDATES: usize = 40;
/// Missing 1% of people, or a ghost in 1% of frames, costs as much as this percentage of error.
const MISTAKE_COST: f64 = 5.0;

/// Figures by group.
type Groups = BTreeMap<String, Figures>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let list = std::env::args_os().nth(1).ok_or("usage: leave_one_site_out CASES.csv")?;
    let load = |case: Case| case.load().map(|trial| (case.group, trial));
    let cases = Case::read_all(&PathBuf::from(list))?;
    let mut trials = cases.into_iter().map(load).collect::<Result<Vec<_>, _>>()?;

    let mut random = ChaCha8Rng::seed_from_u64(1);
    let candidates = (0..CANDIDATES).map(|_| score(&draw(&mut random), &mut trials));
    let candidates = candidates.collect::<Result<Vec<_>, _>>()?;
    let defaults = score(&Settings::default(), &mut trials)?;

    println!("mean error in metres / found / frames with ghosts");
    for site in defaults.keys().map(|group| site_of(group)).collect::<BTreeSet<_>>() {
        let by_others = |a: &&Groups, b: &&Groups| cost(a, site).total_cmp(&cost(b, site));
        let chosen = candidates.iter().min_by(by_others).ok_or("no candidates")?;
        for (group, default) in defaults.iter().filter(|(group, _)| site_of(group) == site) {
            let mut means: Vec<_> = candidates.iter().filter_map(|c| mean_m(&c[group])).collect();
            means.sort_by(f64::total_cmp);
            let range = match means[..] {
                [least, .., most] => format!("{least:.3} to {most:.3}"),
                _ => "-".into(),
            };
            let (default, chosen) = (show(default), show(&chosen[group]));
            println!("{group:16} defaults {default}   left out {chosen}   all candidates {range}");
        }
    }
    Ok(())
}

/// Settings drawn evenly, on a logarithmic scale, from wide ranges.
fn draw(random: &mut impl RngExt) -> Settings {
    let mut between = |low: f64, high: f64| random.random_range(low.ln()..high.ln()).exp();
    let mut settings = Settings::default();
    settings.calibration.reflection_coefficient = between(0.2, 0.5);
    settings.likelihood.shadow_m = between(0.015, 0.15);
    settings.likelihood.echo_chance = between(0.01, 0.1);
    settings.likelihood.site_weight = between(1.0, 100.0);
    settings.likelihood.sharpness = between(0.25, 1.0);
    settings.tracking.speed_m_per_s = between(0.3, 2.0);
    settings
}

fn score(settings: &Settings, trials: &mut [(String, Trial)]) -> Result<Groups, Error> {
    let mut evaluation = Evaluation::new(&[Method::Likelihood]);
    for (group, trial) in trials {
        trial.site.settings = settings.clone();
        evaluation.add(group, trial)?;
    }
    let groups = evaluation.report().groups.into_iter();
    Ok(groups.filter_map(|mut group| Some((group.group, group.methods.pop()?))).collect())
}

/// How badly the sites other than `left_out` did. Each site counts alike.
fn cost(groups: &Groups, left_out: &str) -> f64 {
    let of_group = |(group, figures): (&String, &Figures)| {
        let mistakes = 1.0 - figures.found.unwrap_or(1.0) + figures.ghosts;
        let peers = groups.keys().filter(|other| site_of(other) == site_of(group)).count();
        (mean_m(figures).map_or(0.0, f64::ln) + MISTAKE_COST * mistakes) / peers as f64
    };
    groups.iter().filter(|(group, _)| site_of(group) != left_out).map(of_group).sum()
}

fn site_of(group: &str) -> &str {
    group.split_once('-').map_or(group, |(site, _)| site)
}

fn mean_m(figures: &Figures) -> Option<f64> {
    figures.error.as_ref().map(|error| error.mean_m)
}

fn show(figures: &Figures) -> String {
    let mean = mean_m(figures).map_or("-".into(), |mean| format!("{mean:.3}"));
    let found = figures.found.map_or("-".into(), |found| format!("{:.1}%", 100.0 * found));
    format!("{mean:>5} / {found:>6} / {:.1}%", 100.0 * figures.ghosts)
}
