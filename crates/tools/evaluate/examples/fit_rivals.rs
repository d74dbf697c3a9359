//! Fits one set of parameters per full-RSS method to a list of cases, from the present set.
//!
//!     cargo run -p rti-evaluate --example fit_rivals -- CASES.csv

use rti_evaluate::{
    Case, Error, Score, Trial,
    rivals::{Measurement, Parameters, Rival, Summit, follow},
};
use std::{collections::BTreeMap, path::PathBuf};

/// Each parameter is multiplied or divided by these in turn, for as long as that helps.
const FACTORS: [f64; 3] = [2.0, 2.0, 1.4];
/// A step must take this share off the error, so that a parameter that hardly matters keeps its value.
const MIN_GAIN: f64 = 0.002;

/// The cases with their trials, and with those of one calibration next to each other.
type Trials = [(Case, Trial)];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let list = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: fit_rivals CASES.csv")?);
    let mut cases = Case::read_all(&list)?;
    cases.sort_by_key(|case| (case.nodes.clone(), case.calibration.clone()));
    let load = |case: Case| case.load().map(|trial| (case, trial));
    let trials = cases.into_iter().map(load).collect::<Result<Vec<_>, _>>()?;
    for start in
        [Parameters::NETWORK_SHADOWING, Parameters::CHANNEL_DIVERSITY, Parameters::FADE_LEVEL]
    {
        let fitted = fit_presence(descend(start, &trials)?, &trials)?;
        println!("{fitted:#.4?}");
    }
    Ok(())
}

/// The parameters that bear on where a person is seen.
fn free_parameters(parameters: &mut Parameters) -> Vec<&mut f64> {
    let Parameters { measurement, correlation_m, regularization, smoothing_s, scatter_m, .. } =
        parameters;
    let mut free_parameters = vec![regularization, correlation_m, smoothing_s, scatter_m];
    match measurement {
        Measurement::Shadowing { excess_path_m }
        | Measurement::StrongestChannels { excess_path_m, .. } => {
            free_parameters.push(excess_path_m)
        }
        Measurement::FadeLevel {
            drop_excess_path_m,
            drop_widening_db,
            drop_db,
            rise_excess_path_m,
            rise_db,
            rise_dulling_db,
        } => {
            free_parameters.extend([drop_excess_path_m, drop_widening_db, drop_db]);
            free_parameters.extend([rise_excess_path_m, rise_db, rise_dulling_db]);
        }
    }
    free_parameters
}

/// Coordinate descent on the geometric mean of the groups' mean errors.
fn descend(mut best: Parameters, trials: &Trials) -> Result<Parameters, Error> {
    let cost = |parameters| {
        // Every summit counts here, so that nothing is gained by missing the hard frames.
        let credulous = Parameters { presence: 1e-4, confidence: 20.0, ..parameters };
        let scores = scores(&credulous, trials, &summits(parameters, trials)?);
        let (mut logs, mut weights) = (0.0, 0.0);
        for (weight, Score { errors, .. }) in scores.iter().filter(|(_, s)| !s.errors.is_empty()) {
            logs += weight * (errors.iter().sum::<f64>() / errors.len() as f64).ln();
            weights += weight;
        }
        Ok((logs / weights).exp())
    };
    let mut least = cost(best)?;
    eprintln!("from {least:.4} m");
    for factor in FACTORS {
        for parameter in 0..free_parameters(&mut best).len() {
            let before = best;
            for step in [factor, 1.0 / factor] {
                loop {
                    let mut tried = best;
                    *free_parameters(&mut tried)[parameter] *= step;
                    let error = cost(tried)?;
                    if error > least * (1.0 - MIN_GAIN) {
                        break;
                    }
                    (best, least) = (tried, error);
                }
                if best != before {
                    break;
                }
            }
        }
        eprintln!("to {least:.4} m");
    }
    Ok(best)
}

/// Chooses the two parameters of presence that give the least sum, over the groups, of the
/// shares of misses and of ghosts.
fn fit_presence(parameters: Parameters, trials: &Trials) -> Result<Parameters, Error> {
    let summits = summits(parameters, trials)?;
    let mistakes = |(weight, score): &(f64, Score)| {
        weight * (1.0 - score.found().unwrap_or(1.0) + score.ghosts())
    };
    let cost = |tried| (scores(&tried, trials, &summits).iter().map(mistakes).sum::<f64>(), tried);
    let candidates = (-40..30).map(|step| 1.12_f64.powi(step)).flat_map(|presence| {
        [5.0, 20.0, 80.0].map(|confidence| Parameters { presence, confidence, ..parameters })
    });
    let best = candidates.map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.map_or(parameters, |(_, best)| best))
}

fn summits(parameters: Parameters, trials: &Trials) -> Result<Vec<Vec<Summit>>, Error> {
    let mut summits = Vec::new();
    for alike in
        trials.chunk_by(|(a, _), (b, _)| (&a.nodes, &a.calibration) == (&b.nodes, &b.calibration))
    {
        let rival = Rival::new(parameters, alike[0].1.network(), &alike[0].1.calibration)?;
        summits.extend(alike.iter().map(|(_, trial)| rival.summits(&trial.run)));
    }
    Ok(summits)
}

/// Each group's weight and score. Groups on one site share a weight, so that all sites count alike.
fn scores(parameters: &Parameters, trials: &Trials, summits: &[Vec<Summit>]) -> Vec<(f64, Score)> {
    let mut groups = BTreeMap::new();
    for ((case, trial), summits) in trials.iter().zip(summits) {
        let (_, score) = groups.entry(&case.group).or_insert((&case.nodes, Score::default()));
        score.add(&trial.truth.frames, &follow(parameters, summits));
    }
    let peers = |site, occupied| {
        groups
            .values()
            .filter(|(nodes, score)| (*nodes, score.people > 0) == (site, occupied))
            .count()
    };
    let weighted = groups
        .values()
        .map(|(site, score)| (1.0 / peers(*site, score.people > 0) as f64, score.clone()));
    weighted.collect()
}
