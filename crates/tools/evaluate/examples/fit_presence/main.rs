//! Fits the parameters of the presence filter to real recordings, unaltered and altered.
//!
//!     cargo run --release -p rti-evaluate --example fit_presence -- ../shared/recordings
//!
//! [`recordings`] reads the data. [`kinds`] says which stories are made of it, [`loss`] scores one
//! story, and [`search`] moves the values. `docs/reference/evaluate.md` explains the output.

mod draft;
mod kinds;
mod loss;
mod mesh;
mod options;
mod recordings;
mod reliability;
mod report;
mod room;
mod runner;
mod search;
mod story;

use anyhow::Result;
use clap::Parser;
use loss::Tally;
use options::Options;
use runner::Runner;
use search::{Fold, Stories};
use std::{num::NonZero, thread};

fn main() -> Result<()> {
    let options = &Options::parse();
    let threads = options.threads.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let runner = Runner { sites: recordings::read(&options.recordings)?, threads };
    let (names, committed, ranges) = runner::committed();
    let site_count = runner.sites.len();
    let print_tables = |title: &str, values_of_site: &dyn Fn(usize) -> Vec<f64>| {
        let jobs = search::check_jobs(&runner, options, values_of_site);
        let tallies: Vec<Vec<Tally>> = runner.run(&jobs)?;
        let rows = jobs.iter().zip(tallies).flat_map(|(job, tallies)| {
            let (site, kind) = runner.labels(job);
            tallies.into_iter().map(move |tally| (site, kind, tally))
        });
        println!("{title}\n\n{}", report::tables(rows));
        anyhow::Ok(())
    };
    print_tables("With the committed values", &|_| committed.clone())?;
    if options.check {
        return Ok(());
    }

    let left_out = (0..site_count).filter(|_| !options.no_folds).map(Some);
    let fold = |left_out| Fold { left_out, values: committed.clone() };
    let mut folds: Vec<Fold> = left_out.chain([None]).map(fold).collect();
    search::fit(&runner, options, &ranges, &mut folds)?;
    let on_all_sites = folds.pop().map_or(committed, |fold| fold.values);
    if options.no_folds {
        print_tables("With the values fitted on all sites", &|_| on_all_sites.clone())?;
    } else {
        print_tables("With values chosen without the site", &|site| folds[site].values.clone())?;
    }
    println!("Fitted on all sites\n");
    for (name, value) in names.iter().zip(on_all_sites) {
        println!("{name} = {value:?}");
    }
    Ok(())
}
