//! The site as it is now, for services that follow its file.

use crate::site_file::site_checksum;
use rti_site::Site;
use std::{
    fmt::Display,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::Duration,
};
use tokio::sync::watch;

const POLL_EVERY: Duration = Duration::from_millis(500);

/// The latest valid version of a site. Clones follow the same file.
#[derive(Clone)]
pub struct Sites(pub(crate) watch::Receiver<Version>);

/// Which site file a site came from, as a status tells it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// 0 unless it came from the broker.
    pub revision: u64,
    pub checksum: u32,
}

#[derive(Clone)]
pub(crate) struct Version {
    pub site: Arc<Site>,
    pub stamp: Stamp,
    /// Why the broker's current site file was refused, if it was.
    pub refusal: Option<String>,
}

impl Version {
    pub fn new(site: Arc<Site>, stamp: Stamp) -> Self {
        Self { site, stamp, refusal: None }
    }

    /// Makes it the current version. Receivers are not woken if only the file's comments or its number have
    /// changed.
    pub fn replace(self, sender: &watch::Sender<Self>) {
        sender.send_if_modified(|old| {
            let differs = old.site != self.site;
            *old = if differs { self } else { Self { site: old.site.clone(), ..self } };
            differs
        });
    }
}

impl Sites {
    /// A site that never changes.
    pub fn fixed(site: Site) -> Self {
        Self(watch::channel(Version::new(Arc::new(site), Stamp::default())).1)
    }

    /// Loads a site file, and loads it again whenever its content changes. A version that
    /// `load` refuses is logged, and the last good one stays.
    pub fn follow<E: Display>(
        path: PathBuf,
        load: impl Fn(&Path) -> Result<Site, E> + Send + 'static,
    ) -> Result<Self, E> {
        let mut loaded = fingerprint(&path);
        let load = move |path: &Path| {
            let text = path.is_file().then(|| rti_text::read(path).ok()).flatten();
            let stamp = Stamp { revision: 0, checksum: text.as_deref().map_or(0, site_checksum) };
            Ok::<_, E>(Version::new(Arc::new(load(path)?), stamp))
        };
        let (sender, receiver) = watch::channel(load(&path)?);
        thread::spawn(move || {
            let mut previous = loaded;
            while !sender.is_closed() {
                thread::sleep(POLL_EVERY);
                let current = fingerprint(&path);
                // Half of a file can be valid too, so an editor gets time to finish writing.
                if current != loaded && current == previous {
                    loaded = current;
                    match load(&path) {
                        Ok(version) => {
                            tracing::info!("{} has changed", path.display());
                            version.replace(&sender);
                        }
                        Err(error) => tracing::error!("keeping the last valid site: {error:#}"),
                    }
                }
                previous = current;
            }
        });
        Ok(Self(receiver))
    }

    /// The site as it is now.
    pub fn current(&self) -> Arc<Site> {
        self.0.borrow().site.clone()
    }

    /// Waits for a version that this clone has not yet been given by this call.
    pub async fn changed(&mut self) -> Arc<Site> {
        if self.0.changed().await.is_err() {
            std::future::pending::<()>().await;
        }
        self.0.borrow_and_update().site.clone()
    }
}

/// A hash of a file's content. Modification times are too coarse on some file systems.
fn fingerprint(path: &Path) -> Option<u64> {
    // Reading a pipe would block, or take what the loader needs.
    path.is_file().then_some(())?;
    let mut hasher = DefaultHasher::new();
    fs::read(path).ok()?.hash(&mut hasher);
    Some(hasher.finish())
}
