//! A real walk on the rooftop, as the folder of a site.

use rti_integration_tests::{rti, stdout_of};
use std::{fs, os::unix::fs::symlink, path::Path};
use tempfile::TempDir;

/// `site.toml` with the zones `west` and `east`, `nodes.csv`, `empty.txt` and `run.txt`.
pub fn rooftop() -> TempDir {
    let real = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/recordings/rooftop-a");
    let folder = tempfile::tempdir().unwrap();
    for (from, to) in
        [("nodes.csv", "nodes.csv"), ("empty.txt", "empty.txt"), ("walk-2.txt", "run.txt")]
    {
        let real = real.join(from).canonicalize().expect("the recordings are in ../shared");
        symlink(real, folder.path().join(to)).unwrap();
    }
    let init =
        stdout_of(&mut rti(folder.path(), "init --nodes nodes.csv --channels 11 -").unwrap());
    let mut text = init.unwrap();
    for (id, [left, right]) in [("west", [0, 2]), ("east", [2, 4])] {
        text += &format!(
            "\n[[zone]]\nid = '{id}'\npolygon = [[{left}, 0], [{right}, 0], [{right}, 4], [{left}, 4]]\n"
        );
    }
    fs::write(folder.path().join("site.toml"), text).unwrap();
    folder
}
