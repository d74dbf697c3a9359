//! Turns sweeps into the measurements of a full-RSS method.
//!
//! Both directions of a pair of nodes share an ellipse, so their changes are averaged.

use super::parameters::Measurement;
use crate::Error;
use rti_model::error::ErrorKind;
use rti_model::{NOT_HEARD, Segment, classifier::PathLoss};
use rti_recording::RssSweep;
use rti_site::Network;
use std::collections::BTreeMap;

/// The part of the floor that a measurement covers.
#[derive(Clone, Copy)]
pub(super) struct Ellipse {
    pub sight: Segment,
    pub excess_path_m: f64,
    /// The weight of a square metre inside. Without one, the weights sum to 1.
    pub weight: Option<f64>,
}

/// One measurement.
struct Term {
    ellipse: Ellipse,
    /// The columns of a sweep whose changes it averages.
    columns: Vec<usize>,
    /// The signed change that gives a probability of 1 − 1/e. Without one, it measures the drop.
    scale_db: Option<f64>,
}

/// A pair of nodes on one channel, if it was heard during the calibration.
struct Path {
    channel: usize,
    /// The column of each direction that was heard.
    columns: Vec<usize>,
    baseline_dbm: f64,
}

/// A method's measurements on one network.
pub(super) struct Measurements {
    /// The median of each column during the calibration.
    baselines: Vec<Option<f64>>,
    terms: Vec<Term>,
}

impl Measurements {
    pub fn new(
        kind: Measurement,
        network: &Network,
        calibration: &[RssSweep],
    ) -> Result<Self, Error> {
        let baselines: Vec<_> =
            (0..network.matrix_len()).map(|column| median(calibration, column)).collect();
        let pairs = pairs(network, &baselines);
        let path_loss: Vec<_> = (0..network.channels.len())
            .map(|channel| {
                let levels = pairs.iter().flat_map(|(sight, paths)| {
                    let on_channel = paths.iter().filter(move |path| path.channel == channel);
                    on_channel.map(|path| (sight.length(), path.baseline_dbm))
                });
                PathLoss::fit(levels, None)
            })
            .collect();
        let terms: Vec<_> = pairs
            .into_iter()
            .flat_map(|(sight, paths)| terms(kind, sight, paths, &path_loss))
            .collect();
        if terms.is_empty() {
            return Err(Error::new(ErrorKind::NoData, "no link is heard in the calibration"));
        }
        Ok(Self { baselines, terms })
    }

    pub fn ellipses(&self) -> Vec<Ellipse> {
        self.terms.iter().map(|term| term.ellipse).collect()
    }

    /// Each column's change from its baseline, before any sweep.
    pub fn no_changes(&self) -> Vec<f64> {
        vec![0.0; self.baselines.len()]
    }

    /// Updates `changes`, in which a lost packet leaves the last value, and measures them.
    pub fn measure(&self, rss: &[i8], changes: &mut [f64]) -> Vec<f64> {
        for ((change, &rss), baseline) in changes.iter_mut().zip(rss).zip(&self.baselines) {
            if let Some(baseline) = baseline.filter(|_| rss != NOT_HEARD) {
                *change = f64::from(rss) - baseline;
            }
        }
        let measure = |term: &Term| {
            let total: f64 = term.columns.iter().map(|&column| changes[column]).sum();
            let change = total / term.columns.len() as f64;
            term.scale_db.map_or(-change, |db| 1.0 - (-change / db).min(0.0).exp())
        };
        self.terms.iter().map(measure).collect()
    }
}

fn median(sweeps: &[RssSweep], column: usize) -> Option<f64> {
    let values = sweeps.iter().filter_map(|sweep| sweep.rss.get(column).copied());
    let mut heard: Vec<i8> = values.filter(|&rss| rss != NOT_HEARD).collect();
    heard.sort_unstable();
    let upper = *heard.get(heard.len() / 2)?;
    Some((f64::from(heard[(heard.len() - 1) / 2]) + f64::from(upper)) / 2.0)
}

/// The pairs of nodes that were heard, each with its paths from the strongest to the weakest.
fn pairs(network: &Network, baselines: &[Option<f64>]) -> Vec<(Segment, Vec<Path>)> {
    let mut directions = BTreeMap::<_, Vec<_>>::new();
    for &link in &network.links {
        let ends = (link.receiver.min(link.transmitter), link.receiver.max(link.transmitter));
        directions.entry(ends).or_default().push(link);
    }
    let pairs = directions.into_values().filter_map(|links| {
        let path = |channel| {
            let columns = links.iter().map(|&link| network.matrix_column(link, channel));
            let (columns, levels): (Vec<_>, Vec<_>) =
                columns.filter_map(|column| Some((column, baselines[column]?))).unzip();
            let baseline_dbm = levels.iter().sum::<f64>() / levels.len() as f64;
            (!columns.is_empty()).then_some(Path { channel, columns, baseline_dbm })
        };
        let mut paths: Vec<_> = (0..network.channels.len()).filter_map(path).collect();
        paths.sort_by(|a, b| b.baseline_dbm.total_cmp(&a.baseline_dbm));
        (!paths.is_empty()).then(|| (network.segment(links[0]), paths))
    });
    pairs.collect()
}

fn terms(
    kind: Measurement,
    sight: Segment,
    paths: Vec<Path>,
    path_loss: &[Option<PathLoss>],
) -> Vec<Term> {
    let mean_drop = |channels, excess_path_m, weight| {
        let columns = paths.iter().take(channels).flat_map(|path| &path.columns).copied().collect();
        let ellipse = Ellipse { sight, excess_path_m, weight };
        vec![Term { ellipse, columns, scale_db: None }]
    };
    match kind {
        Measurement::Shadowing { excess_path_m } => {
            mean_drop(paths.len(), excess_path_m, Some(1.0 / sight.length().sqrt()))
        }
        Measurement::StrongestChannels { excess_path_m, channels } => {
            mean_drop(channels, excess_path_m, None)
        }
        Measurement::FadeLevel {
            drop_excess_path_m,
            drop_widening_db,
            drop_db,
            rise_excess_path_m,
            rise_db,
            rise_dulling_db,
        } => {
            let both_signs = |path: &Path| {
                let level = path_loss[path.channel]
                    .map_or(0.0, |model| model.fade_level(sight.length(), path.baseline_dbm));
                let drop = (drop_excess_path_m * (-level / drop_widening_db).exp(), -drop_db);
                let rise = (rise_excess_path_m, rise_db * (-level / rise_dulling_db).exp());
                [drop, rise].map(|(excess_path_m, change_db)| Term {
                    ellipse: Ellipse { sight, excess_path_m, weight: None },
                    columns: path.columns.clone(),
                    scale_db: Some(change_db),
                })
            };
            paths.iter().flat_map(both_signs).collect()
        }
    }
}
