//! The site file: followed as others change it, and saved with the editor's changes.

mod changes;
mod costs;
mod plans;
mod preview;
mod rewrite;
mod rollout;
mod saved;
mod switches;

pub(crate) use changes::{Changes, wall_id};
pub(crate) use plans::{MAX_PLAN_BYTES, PlanImage};
pub(crate) use preview::Preview;
pub(crate) use rollout::publish;
pub(crate) use saved::SavedSite;
pub(crate) use switches::Switches;

use crate::{
    Overrides, Refusal,
    disk::{self, Staged},
    lock,
};
use rti_bus::internal::{Publishing, Standing};
use rti_site::internal::is_secret_name;
use rti_text::internal::folder_of;
use std::{
    hash::{DefaultHasher, Hasher},
    path::PathBuf,
    sync::{Arc, Mutex},
};
use tokio::sync::Notify;

/// The site file. Methods that touch the disk block.
pub(crate) struct SiteStore {
    path: PathBuf,
    /// The folder of the files that `[[notify]]` entries name.
    pub secrets: PathBuf,
    overrides: Overrides,
    good: Mutex<Arc<SavedSite>>,
    /// Why the file that is on the disk now is not in force.
    error: Mutex<Option<String>>,
    /// The text that was last looked at. Its lock lets one reload or save run at a time.
    seen: Mutex<String>,
    uploads: Mutex<plans::Uploads>,
    /// What the broker has, and what wakes the task that publishes there.
    publishing: Mutex<Publishing>,
    changed: Notify,
}

impl SiteStore {
    /// Without a file, it holds the `starter` text until the first save.
    pub fn open(
        path: PathBuf,
        overrides: Overrides,
        starter: Option<String>,
        secrets: PathBuf,
    ) -> Result<Self, String> {
        let starter = starter.filter(|_| !path.exists());
        let is_new = starter.is_some();
        let text =
            starter.map_or_else(|| rti_text::read(&path), Ok).map_err(|error| error.to_string())?;
        let saved = SavedSite { is_new, ..SavedSite::parse(text.clone(), &path, &overrides)? };
        let good = Mutex::new(Arc::new(saved));
        let (error, uploads, publishing, changed) = Default::default();
        let seen = Mutex::new(if is_new { String::new() } else { text });
        Ok(Self { path, secrets, overrides, good, error, seen, uploads, publishing, changed })
    }

    /// The last good site.
    pub fn current(&self) -> Arc<SavedSite> {
        Arc::clone(&lock(&self.good))
    }

    /// The last good site, if it is still the version `revision` that some changes were made to.
    pub fn at_revision(&self, revision: &str) -> Result<Arc<SavedSite>, Refusal> {
        let saved = self.current();
        if saved.revision == revision { Ok(saved) } else { Err(Refusal::Conflict) }
    }

    pub fn error(&self) -> Option<String> {
        lock(&self.error).clone()
    }

    /// Takes in a change that somebody else made to the file, and says whether there was a good one.
    pub fn reload(&self) -> bool {
        let mut seen = lock(&self.seen);
        let parsed = match rti_text::read(&self.path) {
            Ok(text) if text == *seen && !text.is_empty() => return false,
            Ok(text) => {
                seen.clone_from(&text);
                SavedSite::parse(text, &self.path, &self.overrides)
            }
            Err(_) if self.current().is_new && !self.path.exists() => return false,
            Err(error) => {
                seen.clear();
                Err(error.to_string())
            }
        };
        let is_change =
            parsed.as_ref().is_ok_and(|saved| saved.revision != self.current().revision);
        match parsed {
            Ok(saved) => self.adopt(Arc::new(saved)),
            Err(error) if self.error().as_ref() == Some(&error) => {}
            Err(error) => {
                tracing::warn!("the console keeps the last good site: {error}");
                *lock(&self.error) = Some(error);
            }
        }
        is_change
    }

    /// Writes changes to the version `revision`, if the file still holds it and they are valid.
    pub fn save(&self, revision: &str, changes: Changes) -> Result<Arc<SavedSite>, Refusal> {
        let mut seen = lock(&self.seen);
        let before = self.at_revision(revision)?;
        if let Standing::Outdated(number) = lock(&self.publishing).standing(before.own_file()) {
            return Err(Refusal::Invalid(format!(
                "the broker has revision {number}, which is newer than this console's file: replace the file with what `rti site` prints"
            )));
        }
        let text = before.text_with(changes).map_err(Refusal::Invalid)?;
        let after =
            SavedSite::parse(text, &self.path, &self.overrides).map_err(Refusal::Invalid)?;
        let staged = self.stage(&before, &after)?;
        // Look for a conflict as late as possible, because a text editor does not lock the file.
        let expected = Some(&before.text).filter(|_| !before.is_new);
        if rti_text::read(&self.path).ok().as_ref() != expected {
            return Err(Refusal::Conflict);
        }
        staged.into_iter().try_for_each(Staged::commit).map_err(|error| self.unwritable(&error))?;
        tracing::info!(path = %self.path.display(), "the console saved the site");
        seen.clone_from(&after.text);
        let after = Arc::new(after);
        self.adopt(Arc::clone(&after));
        Ok(after)
    }

    /// Writes one line to a file in the folder of secrets.
    pub fn save_secret(&self, name: &str, text: &str) -> Result<(), Refusal> {
        if !is_secret_name(name) || text.trim().is_empty() || text.contains(char::is_control) {
            return Err(Refusal::Invalid(
                "a secret is one line of text, under a plain file name".into(),
            ));
        }
        disk::write_private(&self.secrets.join(name), format!("{text}\n").as_bytes())
    }

    /// Keeps an image until a site that uses it is saved, and returns its name in that site.
    pub fn upload(&self, image: PlanImage) -> String {
        let name = image.file_name();
        lock(&self.uploads).add(name.clone(), image);
        name
    }

    /// An upload, or an image that the site names.
    pub fn plan(&self, image: &str) -> Result<PlanImage, Refusal> {
        if let Some(upload) = lock(&self.uploads).get(image) {
            return Ok(upload);
        }
        if !plan_images(&self.current()).any(|named| named == image) {
            return Err(Refusal::NotFound(format!("plan {image:?}")));
        }
        PlanImage::read(folder_of(&self.path), image)
    }

    /// The new plans, and last the site that names them.
    fn stage(&self, before: &SavedSite, after: &SavedSite) -> Result<Vec<Staged>, Refusal> {
        let folder = folder_of(&self.path);
        let unwritable = |error| self.unwritable(&error);
        let model = if before.is_new { folder } else { &self.path };
        let mut staged = Vec::new();
        for image in plan_images(after).filter(|new| plan_images(before).all(|old| old != *new)) {
            let Some(upload) = lock(&self.uploads).get(image) else {
                PlanImage::read(folder, image)?;
                continue;
            };
            staged.push(Staged::new(folder.join(image), &upload.bytes, model).map_err(unwritable)?);
        }
        let site = || {
            if before.is_new {
                return Staged::new(self.path.clone(), after.text.as_bytes(), model);
            }
            let bytes = disk::encode_like(&self.path, &after.text)?;
            Staged::new(self.path.canonicalize()?, &bytes, model)
        };
        staged.push(site().map_err(unwritable)?);
        Ok(staged)
    }

    fn adopt(&self, saved: Arc<SavedSite>) {
        *lock(&self.good) = saved;
        *lock(&self.error) = None;
        self.changed.notify_one();
    }

    fn unwritable(&self, error: &std::io::Error) -> Refusal {
        Refusal::Failed(format!("cannot write {}: {error}", self.path.display()))
    }
}

fn plan_images(saved: &SavedSite) -> impl Iterator<Item = &str> {
    saved.site.floors.iter().filter_map(|floor| Some(floor.plan.as_ref()?.image.as_str()))
}

/// A hash that tells different contents apart. It is not cryptographic.
fn fingerprint(bytes: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    format!("{:016x}", hasher.finish())
}
