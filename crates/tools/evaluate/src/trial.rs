//! One run with all that is needed to score it.

use crate::{Error, Truth, frame_key};
use rti_model::error::ErrorKind;
use rti_recording::{Reader, RssSweep};
use rti_site::{Network, Site};
use std::{collections::BTreeSet, path::Path};

/// Each method goes through a recording anew, so it is held in memory, at a byte a value.
const MAX_VALUES: usize = 500_000_000;
const MAX_SWEEPS: usize = 2_000_000;

/// A run, its calibration and its truth.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The site, with one network and its final settings.
    pub site: Site,
    /// The sweeps to calibrate from.
    pub calibration: Vec<RssSweep>,
    /// The sweeps to locate people in.
    pub run: Vec<RssSweep>,
    /// Where they were.
    pub truth: Truth,
}

impl Trial {
    /// Reads two recordings of the site's network, and the truth of the second.
    pub fn read(site: Site, calibration: Reader, run: Reader, truth: &Path) -> Result<Self, Error> {
        let name = truth.display();
        let (truth, calibration, run) = (Truth::read(truth)?, whole(calibration)?, whole(run)?);
        let times: BTreeSet<i64> = run.iter().map(|sweep| frame_key(sweep.time)).collect();
        let strays: Vec<_> = truth.frames.keys().filter(|time| !times.contains(time)).collect();
        if strays.len() == truth.frames.len() {
            let [first, last] = [times.first(), times.last()].map(|time| time.unwrap_or(&0));
            return Err(Error::new(
                ErrorKind::Invalid,
                format!(
                    "{name}: none of its times is that of a sweep of the run, which goes from {first} to {last} ms"
                ),
            ));
        }
        if let Some(first) = strays.first() {
            let count = strays.len();
            tracing::warn!(
                "{name}: {count} frames, from {first} ms on, have no sweep in the run: their people count as missed"
            );
        }
        Ok(Self { site, calibration, run, truth })
    }

    /// The network that made the recordings.
    pub fn network(&self) -> &Network {
        &self.site.networks[0]
    }
}

fn whole(reader: Reader) -> Result<Vec<RssSweep>, Error> {
    let mut sweeps = Vec::new();
    for sweep in reader {
        let sweep = sweep.map_err(|error| Error::of(error.kind(), error))?;
        if sweeps.len() >= MAX_SWEEPS.min(MAX_VALUES / sweep.rss.len().max(1)) {
            return Err(Error::new(
                ErrorKind::Limit,
                format!(
                    "a recording is above the limit of {MAX_SWEEPS} sweeps or {MAX_VALUES} values: score it in parts"
                ),
            ));
        }
        sweeps.push(sweep);
    }
    Ok(sweeps)
}
