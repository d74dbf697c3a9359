//! Container images made from this machine's files, so that no registry is needed.

use crate::{docker, internal::build_image, stdout_of};
use anyhow::{Context, Result};
use std::{
    env, fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, PoisonError},
};
use testcontainers::GenericImage;

/// Where a program is installed.
pub fn program_on_path(name: &str) -> Result<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = env::split_paths(&path).chain(["/usr/sbin".into()]);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
    found.with_context(|| format!("this test needs {name} installed"))
}

/// The shared libraries that a program loads.
pub fn libraries(program: &Path) -> Result<Vec<PathBuf>> {
    let listing = stdout_of(Command::new("ldd").arg(program))?;
    Ok(listing.split_whitespace().filter(|word| word.starts_with('/')).map(Into::into).collect())
}

/// An image that holds only `files`, at their present paths. It is built unless it exists.
pub fn image(name: &str, files: &[PathBuf]) -> Result<GenericImage> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let mut hasher = DefaultHasher::new();
    for file in files {
        let metadata = fs::metadata(file)?;
        (file, metadata.len(), metadata.modified()?).hash(&mut hasher);
    }
    let tag = format!("{:016x}", hasher.finish());
    let reference = format!("{name}:{tag}");
    if docker(&["image", "inspect", &reference]).is_err() {
        let context = tempfile::tempdir()?;
        for file in files {
            let copy = context.path().join("root").join(file.strip_prefix("/")?);
            fs::create_dir_all(copy.parent().context("a file has no folder")?)?;
            fs::copy(file, copy)?;
        }
        fs::write(context.path().join("Dockerfile"), "FROM scratch\nCOPY root /\n")?;
        build_image(&reference, context.path())?;
    }
    Ok(GenericImage::new(name, &tag))
}
