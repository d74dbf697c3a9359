//! The files that an archive may have, and their names in it.

use super::Folders;
use rti_site::{Name, Site};
use std::path::PathBuf;

const PLAN_ENDINGS: [&str; 5] = [".png", ".jpg", ".jpeg", ".webp", ".gif"];
const HISTORY: &str = "historian/history.sqlite";
/// The folders of the state that are kept, besides the gateways'. The other folders describe the last
/// minutes, such as where people rest, which would be out of date after a restore.
const KEPT: [&str; 3] = ["calibrator", "reconstructor", "homeassistant"];

/// One file. A path is relative to its folder, and cannot lead out of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry {
    Title,
    Site,
    Plan(String),
    History,
    State(String),
    Key(String),
    Secret(String),
}

impl Entry {
    /// The entry with this name, if an archive may have it.
    pub fn named(name: &str) -> Option<Self> {
        let parts = Vec::from_iter(name.split('/'));
        if parts.iter().any(|part| part.is_empty() || part.starts_with('.') || part.contains('\0'))
        {
            return None;
        }
        let is_kept = |folder: &str| KEPT.contains(&folder) || folder.starts_with("gateway-");
        let path = name.split_once('/').map_or(String::new(), |(_, path)| path.into());
        Some(match parts[..] {
            ["rti-backup"] => Self::Title,
            ["site.toml"] => Self::Site,
            ["plans", ..] if PLAN_ENDINGS.iter().any(|it| path.to_lowercase().ends_with(it)) => {
                Self::Plan(path)
            }
            ["state", ..] if path == HISTORY => Self::History,
            ["state", "keys", file] if file.ends_with(".key") => Self::Key(path),
            ["state", folder, file] if is_kept(folder) && file.ends_with(".bin") => {
                Self::State(path)
            }
            ["secrets", _] | ["secrets", "console", _] => Self::Secret(path),
            _ => return None,
        })
    }

    /// The images that a site names, each with its entry if it can have one.
    pub fn plans(site: &Site) -> impl Iterator<Item = (&str, Option<Self>)> {
        let images =
            site.floors.iter().filter_map(|floor| Some(floor.plan.as_ref()?.image.as_str()));
        images
            .map(|image| (image, Self::named(&format!("plans/{}", image.trim_start_matches("./")))))
    }

    pub fn name(&self) -> String {
        match self {
            Self::Title => "rti-backup".into(),
            Self::Site => "site.toml".into(),
            Self::Plan(path) => format!("plans/{path}"),
            Self::History => format!("state/{HISTORY}"),
            Self::State(path) | Self::Key(path) => format!("state/{path}"),
            Self::Secret(path) => format!("secrets/{path}"),
        }
    }

    /// Its path within a site's state, if it is there.
    pub fn in_state(&self) -> Option<&str> {
        match self {
            Self::History => Some(HISTORY),
            Self::State(path) | Self::Key(path) => Some(path),
            _ => None,
        }
    }

    /// Where it is on the disk. The title exists only in the archive.
    pub fn path(&self, folders: &Folders, site: &Name) -> Option<PathBuf> {
        Some(match self {
            Self::Site => folders.site_file.clone(),
            Self::Plan(path) => folders.of_site().join(path),
            Self::Secret(path) => folders.secrets.join(path),
            _ => folders.state.join(site.as_str()).join(self.in_state()?),
        })
    }

    /// What a list of the contents counts it as.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Plan(_) => "plan",
            Self::History => "history",
            Self::Key(_) | Self::Secret(_) => "key or secret",
            Self::State(path) if path.starts_with("calibrator/calibrator-") => "calibration",
            Self::State(path) if path.starts_with("calibrator/lesson-") => "lesson",
            _ => "",
        }
    }
}
