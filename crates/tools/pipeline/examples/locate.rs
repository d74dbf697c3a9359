//! Locates people in a recording.
//!
//!     cargo run -p rti-pipeline --example locate -- site.toml empty.txt run.txt

use rti_pipeline::Pipeline;
use rti_recording::{Options, Reader};
use rti_site::Site;
use std::{env, error::Error, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let [site, empty, run] = &Vec::from_iter(env::args_os().skip(1).map(PathBuf::from))[..] else {
        return Err("usage: locate SITE EMPTY-ROOM RECORDING".into());
    };
    let site = Site::load(site)?;
    let network = site.networks.first().ok_or("the site has no gateway")?;
    let options = Options::new(network.nodes.len());

    let mut pipeline = Pipeline::new(&site)?;
    for sweep in Reader::open(empty, &options)? {
        let sweep = sweep?;
        pipeline.window_sweep(0, sweep.time, &sweep.rss);
    }
    pipeline.finish_window(0)?;

    for sweep in Reader::open(run, &options)? {
        let sweep = sweep?;
        for person in pipeline.sweep(0, sweep.time, &sweep.rss)?.iter().flat_map(|it| &it.people) {
            println!(
                "{} ms: track {} at ({:.2}, {:.2})",
                sweep.time, person.track, person.x, person.y
            );
        }
    }
    Ok(())
}
