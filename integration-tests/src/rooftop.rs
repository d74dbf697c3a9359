//! A real walk on the rooftop, as the folder of a site.

use crate::{rti, stdout_of};
use anyhow::{Context, Result};
use std::{fs, os::unix::fs::symlink, path::Path};
use tempfile::TempDir;

/// `site.toml`, `nodes.csv`, `empty.txt` and `run.txt`. Each zone is a strip between two values of x.
pub fn rooftop(zones: &[(&str, [i32; 2])]) -> Result<TempDir> {
    let real = recordings().join("rooftop-a");
    let folder = tempfile::tempdir()?;
    for (from, to) in
        [("nodes.csv", "nodes.csv"), ("empty.txt", "empty.txt"), ("walk-2.txt", "run.txt")]
    {
        let real = real.join(from).canonicalize().context("the recordings are in ../shared")?;
        symlink(real, folder.path().join(to))?;
    }
    let init = stdout_of(&mut rti(folder.path(), "init --nodes nodes.csv --channels 11 -")?);
    let mut text = init?;
    for (id, [left, right]) in zones {
        text += &format!(
            "\n[[zone]]\nid = '{id}'\npolygon = [[{left}, 0], [{right}, 0], [{right}, 4], [{left}, 4]]\n"
        );
    }
    fs::write(folder.path().join("site.toml"), text)?;
    Ok(folder)
}

/// The folder of real recordings, beside the repository.
pub fn recordings() -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/recordings")
}

/// An altered copy of a rooftop's `recording`, which plays it forth and back for ten minutes.
pub fn forth_and_back(recording: &Path) -> Result<String> {
    const PERIOD_MS: usize = 200; // The rooftop's own.
    const SWEEPS: usize = 10 * 60 * 1000 / PERIOD_MS;
    let text = fs::read_to_string(recording)?;
    let rows = text.lines().chain(text.lines().rev()).cycle().take(SWEEPS);
    let retimed = rows.enumerate().map(|(index, row)| {
        let (values, _time) = row.trim().rsplit_once(' ').context("a row has no time")?;
        Ok(format!("{values} {}\n", PERIOD_MS * index))
    });
    retimed.collect()
}
