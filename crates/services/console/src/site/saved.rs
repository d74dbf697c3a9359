//! One good version of the site file.

use super::{Changes, changes::inline, fingerprint, rewrite};
use crate::Overrides;
use rti_bus::internal::{OwnFile, site_checksum};
use rti_settings::Settings;
use rti_site::{Area, Site, SiteFile, internal::parse_with_file};
use std::{path::Path, time::UNIX_EPOCH};

/// A valid site, with the text that it came from.
pub(crate) struct SavedSite {
    pub(super) text: String,
    /// Tells this text from any other.
    pub revision: String,
    /// The checksum that services report in their statuses.
    pub checksum: u32,
    /// When the file last changed, in microseconds of Unix time.
    pub changed_us: i64,
    pub file: SiteFile,
    pub site: Site,
    /// Those drawn and those cut automatically.
    pub regions: Vec<Area>,
    /// Whether it is the starter site, which is in no file yet.
    pub is_new: bool,
}

impl SavedSite {
    pub fn parse(text: String, path: &Path, overrides: &Overrides) -> Result<Self, String> {
        let (site, file) = parse_with_file(&text, path).map_err(|error| error.to_string())?;
        let site = overrides(site)?;
        let (revision, regions) = (fingerprint(text.as_bytes()), site.regions());
        let modified = path.metadata().and_then(|it| it.modified()).ok();
        let changed = modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let changed_us = changed.map_or(0, |since| since.as_micros() as i64);
        let checksum = site_checksum(&text);
        Ok(Self { text, revision, checksum, changed_us, file, site, regions, is_new: false })
    }

    pub fn own_file(&self) -> OwnFile<'_> {
        OwnFile { text: &self.text, checksum: self.checksum, changed_us: self.changed_us }
    }

    /// The site that `changes` would give, or what is wrong with it.
    pub fn site_with(&self, changes: Changes) -> Result<Site, String> {
        self.check(&changes.apply(&self.file)?.file)
    }

    /// The text that `changes` would give, or what is wrong with it.
    pub(super) fn text_with(&self, changes: Changes) -> Result<String, String> {
        let wanted = changes.apply(&self.file)?;
        self.check(&wanted.file)?;
        let text = rewrite::rewrite(&self.text, &wanted)?;
        // TOML can be laid out in many ways, so the result is read back before it is trusted.
        match toml_edit::de::from_str::<SiteFile>(&text) {
            Ok(got) if rewrite::same_tables(&inline(&got)?, &inline(&wanted.file)?) => Ok(text),
            _ => Err("this change does not fit the file's layout: make it in a text editor".into()),
        }
    }

    /// Refuses any site that the services would refuse.
    fn check(&self, file: &SiteFile) -> Result<Site, String> {
        let mut site = Site::from_file(file).map_err(|flaw| flaw.cause)?;
        site.settings = Settings { areas: site.settings.areas, ..self.site.settings.clone() };
        site.imaging_plan().map_err(|error| error.to_string())?;
        Ok(site)
    }
}
