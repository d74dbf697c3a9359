//! `rti backup` and `rti restore`.

use crate::services::{SecretsArgs, SiteArgs};
use anyhow::{Context, ensure};
use rti_setup::internal::{Folders, back_up, check_backup, restore};
use std::{
    fs::File,
    io::{self, Write},
    path::PathBuf,
};

const BACKUP_EXAMPLES: &str =
    "The site may be running. The archive has its history, so keep it private.

Examples:
  rti backup site.tar.gz
  rti backup --keys --force /mnt/backups/monday.tar.gz";

const RESTORE_EXAMPLES: &str =
    "Stop the services first. Nothing changes unless the whole archive is sound.

Examples:
  rti restore site.tar.gz
  rti restore --check site.tar.gz";

#[derive(clap::Args)]
#[command(after_help = BACKUP_EXAMPLES)]
pub struct BackupArgs {
    /// The archive to write
    file: PathBuf,
    /// Also take the networks' keys and the folder of secrets, with the console's tokens
    #[arg(long)]
    keys: bool,
    /// Replace FILE if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    folders: FolderArgs,
}

#[derive(clap::Args)]
#[command(after_help = RESTORE_EXAMPLES)]
pub struct RestoreArgs {
    /// The archive to read
    file: PathBuf,
    /// Only check it, and say what it holds
    #[arg(long, conflicts_with = "force")]
    check: bool,
    /// Set aside a state folder that exists, and files that differ
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    folders: FolderArgs,
}

#[derive(clap::Args)]
struct FolderArgs {
    /// The services' state folder [default: rti-state beside the site file]
    #[arg(long, env = "RTI_STATE", value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    secrets: SecretsArgs,
    #[command(flatten)]
    site: SiteArgs,
}

impl FolderArgs {
    fn folders(&self) -> Folders {
        let Self { state, secrets, site } = self;
        Folders {
            site_file: site.site.clone(),
            state: site.state_folder(state.as_ref()),
            secrets: secrets.folder(site),
        }
    }
}

pub fn run_backup(BackupArgs { file, keys, force, folders }: BackupArgs) -> anyhow::Result<()> {
    ensure!(
        force || !file.exists(),
        "{} exists: name another file, or replace it with --force",
        file.display()
    );
    let (contents, left_out) = back_up(&folders.folders(), keys, &file)?;
    left_out.iter().for_each(|remark| tracing::warn!("{remark}"));
    Ok(writeln!(io::stdout(), "Wrote {}, with {contents}.", file.display())?)
}

pub fn run_restore(RestoreArgs { file, check, force, folders }: RestoreArgs) -> anyhow::Result<()> {
    let (mut out, name) = (io::stdout().lock(), || file.display().to_string());
    if check {
        let contents = check_backup(File::open(&file).with_context(name)?).with_context(name)?;
        return Ok(writeln!(out, "{} is sound. It has {contents}.", name())?);
    }
    let (contents, aside) = restore(&file, &folders.folders(), force)?;
    writeln!(out, "Restored {contents}.")?;
    for path in aside {
        writeln!(
            out,
            "What was there before is now {}. Delete it once you are sure.",
            path.display()
        )?;
    }
    Ok(())
}
