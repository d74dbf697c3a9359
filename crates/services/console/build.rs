//! Lists the files of `assets/` that browsers fetch, so that `src/http/assets.rs` can build them in.

use std::{env, error::Error, fs, io, path::Path};

const EXTENSIONS: [&str; 5] = ["css", "js", "png", "svg", "webmanifest"];
/// Only the type checker reads this file.
const TYPES: &str = "js/types.js";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=assets");
    let mut paths = files_in("")?;
    paths.retain(|path| path != TYPES);
    paths.sort();
    let list = format!("embed!{paths:?}");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("assets.rs"), list)?)
}

/// The paths of the files in and below `folder`. Both are relative to `assets/`.
fn files_in(folder: &str) -> io::Result<Vec<String>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(format!("assets/{folder}"))? {
        let entry = entry?;
        let path = format!("{folder}{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            paths.extend(files_in(&format!("{path}/"))?);
        } else if path.rsplit_once('.').is_some_and(|(_, ending)| EXTENSIONS.contains(&ending)) {
            paths.push(path);
        }
    }
    Ok(paths)
}
