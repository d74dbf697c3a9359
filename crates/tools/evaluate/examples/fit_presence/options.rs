//! The command line.

use clap::value_parser;
use std::{num::NonZero, path::PathBuf};

/// Fits the parameters of the presence filter to real recordings
#[derive(clap::Parser)]
#[command(name = "fit_presence")]
pub struct Options {
    /// The folder with cases.csv and lived-in.csv
    pub recordings: PathBuf,
    /// Only print the tables of the committed values
    #[arg(long)]
    pub check: bool,
    /// Leave no site out
    #[arg(long)]
    pub no_folds: bool,
    /// The sets of stories from which a round takes its direction. Each is run twice
    #[arg(long, default_value_t = 40, value_parser = value_parser!(u32).range(1..))]
    pub pairs: u32,
    /// The sets of stories on which a step's length is chosen, and those behind each table
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u32).range(1..))]
    pub sets: u32,
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub rounds: u32,
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub seed: u32,
    /// The stories that run at once [default: one for each core]
    #[arg(long)]
    pub threads: Option<NonZero<usize>>,
}
