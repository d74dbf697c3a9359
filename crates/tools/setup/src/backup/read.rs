//! Reads an archive to its end, and checks all that it holds.

use super::{Contents, Entry, FORMAT, TITLE};
use crate::{Error, ErrorKind};
use flate2::read::GzDecoder;
use rti_site::Site;
use std::{
    collections::BTreeSet,
    io::{self, Read},
};

/// The largest file but the history, in bytes. No service reads a larger one.
const MAX_FILE_BYTES: u64 = 64 << 20;
/// Room for every file of the largest site.
const MAX_ENTRIES: usize = 200_000;
/// The most bytes from one file's content to the next, and after the last. A long name takes a few hundred.
const MAX_GAP_BYTES: u64 = 64 << 10;
/// The length of SQLite's header.
const HISTORY_HEADER_BYTES: u64 = 100;

/// What a whole archive holds, or what is wrong with it. Nothing is written.
pub fn check_backup(archive: impl Read) -> Result<Contents, Error> {
    read(archive, |_, _| Ok(()))
}

/// Like [`check_backup`], and calls `take` with each file but the title. The checksum comes last, so
/// these files may be damaged unless the result is `Ok`.
pub(super) fn read(
    archive: impl Read,
    mut take: impl FnMut(&Entry, &mut dyn Read) -> Result<(), Error>,
) -> Result<Contents, Error> {
    let allowed = std::cell::Cell::new(MAX_GAP_BYTES);
    let mut archive =
        tar::Archive::new(Bounded { inner: GzDecoder::new(archive), allowed: &allowed });
    let (mut entries, mut site_text) = (BTreeSet::new(), String::new());
    let foreign =
        || Error::new(ErrorKind::Format, "it is no backup of rti, or its start is damaged");
    for (index, item) in archive.entries().map_err(damaged)?.enumerate() {
        let mut item = item.map_err(|cause| if index == 0 { foreign() } else { damaged(cause) })?;
        let name = String::from_utf8_lossy(&item.path_bytes()).into_owned();
        let entry = Entry::named(&name).filter(|_| item.header().entry_type().is_file());
        if (index == 0) != (entry == Some(Entry::Title)) {
            return Err(foreign());
        }
        let entry = entry.filter(|it| {
            index < MAX_ENTRIES
                && (*it == Entry::History || item.size() <= MAX_FILE_BYTES)
                && entries.insert(it.clone())
        });
        let entry = entry.ok_or_else(|| {
            damaged(format!("it cannot have the file {}", rti_text::excerpt(&name)))
        })?;
        allowed.set(item.size().saturating_add(MAX_GAP_BYTES));
        let mut start = Vec::new();
        let wanted = if entry == Entry::Site { MAX_FILE_BYTES } else { HISTORY_HEADER_BYTES };
        item.by_ref().take(wanted).read_to_end(&mut start).map_err(damaged)?;
        match entry {
            Entry::Title => check_title(&start).ok_or_else(foreign)??,
            Entry::Site => site_text = String::from_utf8_lossy(&start).into(),
            Entry::History => rti_historian::internal::check_header(&start)
                .map_err(|cause| Error::of(ErrorKind::Format, cause))?,
            _ => {}
        }
        if entry != Entry::Title {
            take(&entry, &mut start.as_slice().chain(&mut item))?;
        }
        io::copy(&mut item, &mut io::sink()).map_err(damaged)?;
    }
    // The checksum of everything comes last.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(damaged)?;
    if !entries.contains(&Entry::Site) {
        return Err(foreign());
    }
    let site = Site::parse(&site_text, "its site.toml".as_ref())
        .map_err(|error| Error::of(error.kind(), error))?;
    let plans = Vec::from_iter(Entry::plans(&site).filter_map(|(_, entry)| entry));
    if entries.iter().any(|entry| matches!(entry, Entry::Plan(_)) && !plans.contains(entry)) {
        return Err(damaged("it has a plan that its site does not name"));
    }
    Ok(Contents { site, entries: entries.into_iter().collect() })
}

/// Checks the format that the title names. Gives `None` if the bytes are not a backup's title.
fn check_title(bytes: &[u8]) -> Option<Result<(), Error>> {
    Some(match str::from_utf8(bytes).ok()?.strip_prefix(TITLE)?.trim().parse().ok()? {
        FORMAT => Ok(()),
        other => Err(Error::new(
            ErrorKind::Format,
            format!(
                "it has format {other}, but this version of rti reads format {FORMAT}: restore it with a newer one"
            ),
        )),
    })
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Format,
        format!("it is damaged or cut short: {}", cause.to_string().replace(char::is_control, " ")),
    )
}

/// A reader that fails after the `allowed` number of bytes. Without it, `tar` would read a file name of any
/// length into memory.
struct Bounded<'a, R> {
    inner: R,
    allowed: &'a std::cell::Cell<u64>,
}

impl<R: Read> Read for Bounded<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let left = self.allowed.get().checked_sub(count as u64);
        self.allowed.set(left.ok_or_else(|| io::Error::other("a header is too long"))?);
        Ok(count)
    }
}
