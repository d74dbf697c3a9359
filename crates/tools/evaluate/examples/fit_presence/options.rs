//! The command line.

use crate::Error;
use std::{num::NonZero, path::PathBuf, thread};

const USAGE: &str = "usage: fit_presence RECORDINGS [--check] [--no-folds] [--pairs N] [--sets N] \
                     [--rounds N] [--seed N] [--threads N]";

pub struct Options {
    /// The folder with `cases.csv` and `lived-in.csv`.
    pub folder: PathBuf,
    pub only_checks: bool,
    pub leaves_sites_out: bool,
    /// The sets of stories from which a round takes its direction. Each is run twice.
    pub pairs: u32,
    /// The sets of stories on which a step's length is chosen, and those behind each table.
    pub sets: u32,
    pub rounds: u32,
    pub seed: u32,
    pub threads: usize,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self, Error> {
        let mut options = Self {
            folder: PathBuf::new(),
            only_checks: false,
            leaves_sites_out: true,
            pairs: 40,
            sets: 2,
            rounds: 1,
            seed: 1,
            threads: thread::available_parallelism().map_or(1, NonZero::get),
        };
        while let Some(argument) = arguments.next() {
            let mut number = || {
                let number = arguments.next().and_then(|text| text.parse::<NonZero<u32>>().ok());
                number.map(NonZero::get).ok_or(format!("{argument} needs a whole number above 0"))
            };
            match argument.as_str() {
                "--check" => options.only_checks = true,
                "--no-folds" => options.leaves_sites_out = false,
                "--pairs" => options.pairs = number()?,
                "--sets" => options.sets = number()?,
                "--rounds" => options.rounds = number()?,
                "--seed" => options.seed = number()?,
                "--threads" => options.threads = number()? as usize,
                flag if flag.starts_with('-') => return Err(USAGE.into()),
                folder => options.folder = folder.into(),
            }
        }
        if options.folder.as_os_str().is_empty() { Err(USAGE.into()) } else { Ok(options) }
    }
}
