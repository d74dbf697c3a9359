//! Collects entries, and commits them to the file.

use crate::{
    ahead,
    entry::{self, Entry},
    erase,
    file::{self, Error, Result},
    gap::{NOT_RECORDED, begin_gap},
    keeping::{self, Notice},
    progress::Progress,
    room,
    time::{CLOCK_STEP_MS, local_time},
};
use rusqlite::{Connection, TransactionBehavior};
use std::{fs::File, mem, ops::Range, path::PathBuf, time::Duration};

/// The most entries that wait while the file cannot be written. Later ones leave a gap.
const MAX_PENDING: usize = 200_000;
/// How long positions wait for a commit, in milliseconds. A commit writes about 12 kB, so these come
/// to at most 17 MB a day.
const POSITIONS_WAIT_MS: i64 = 60_000;
/// The longest time between two commits, in milliseconds.
const COMMIT_WITHIN_MS: i64 = 600_000;

/// Entries without a gap between them.
struct Run {
    /// Why there is a gap before the run. Without a gap, the file has to end where the run starts.
    gap: Option<&'static str>,
    time_ms: Range<i64>,
    entries: Vec<(i64, String, Entry)>,
    /// Whether it has more than positions, motion and breathing rates.
    is_urgent: bool,
}

#[derive(Default)]
pub(crate) struct Writer {
    path: PathBuf,
    db: Option<Connection>,
    lock: Option<File>,
    /// What is not yet in the file. Entries are added to the last.
    runs: Vec<Run>,
    /// Why entries are dropped, until every state is given again.
    interrupted: Option<&'static str>,
    /// The entries and the gaps in `runs`, which `MAX_PENDING` limits.
    queued: usize,
    /// Why the last commit failed.
    failure: Option<String>,
    /// Why rows do not expire.
    expiry_failure: Option<String>,
    /// The time between the end of the file and the first commit.
    pub first_gap: Option<Range<i64>>,
    pub damaged_files: Vec<PathBuf>,
    pub files_ahead: Vec<PathBuf>,
}

impl Writer {
    pub fn new(path: PathBuf) -> Self {
        let mut writer = Self { path, interrupted: Some(NOT_RECORDED), ..Self::default() };
        writer.list_files_aside();
        writer
    }

    pub fn list_files_aside(&mut self) {
        self.damaged_files = file::files_aside(&self.path, file::DAMAGED);
        self.files_ahead = file::files_aside(&self.path, file::AHEAD);
    }

    pub fn add(&mut self, time_ms: i64, name: &str, entry: Entry) {
        if self.queued >= MAX_PENDING {
            self.interrupt(NOT_RECORDED);
        }
        if let (None, Some(run)) = (self.interrupted, self.runs.last_mut()) {
            run.is_urgent |= !entry.can_wait();
            run.time_ms.end = run.time_ms.end.max(time_ms + 1);
            run.entries.push((time_ms, name.into(), entry));
            self.queued += 1;
        }
    }

    /// Leaves a gap after what was added, which is still written.
    pub fn interrupt(&mut self, reason: &'static str) {
        self.interrupted.get_or_insert(reason);
    }

    /// Ends a gap at `time_ms`, and returns whether it did. Every state has to be added again then.
    pub fn begin_again(&mut self, time_ms: i64) -> bool {
        let has_room = self.queued < MAX_PENDING;
        let Some(reason) = self.interrupted.take_if(|_| has_room) else { return false };
        let (gap, entries) = (Some(reason), Vec::new());
        self.runs.push(Run { gap, time_ms: time_ms..time_ms, entries, is_urgent: true });
        self.queued += 1;
        true
    }

    /// Why history is lost, or kept for too long.
    pub fn failures(&self) -> impl Iterator<Item = String> {
        let full = (self.queued >= MAX_PENDING && self.failure.is_some())
            .then(|| format!("{MAX_PENDING} rows wait to be written, and later ones are lost"));
        self.failure.clone().into_iter().chain(full).chain(self.expiry_failure.clone())
    }

    /// The entries that a stop would lose.
    pub fn pending(&self) -> usize {
        self.runs.iter().map(|run| run.entries.len()).sum()
    }

    /// Records that nothing else has happened up to `time_ms`, and commits what cannot wait, or `all`.
    /// What cannot be written is kept for the next time.
    pub fn commit(&mut self, time_ms: i64, all: bool) {
        if let (None, Some(run)) = (self.interrupted, self.runs.last_mut()) {
            run.time_ms.end = run.time_ms.end.max(time_ms + 1);
        }
        if self.runs.is_empty() || !all && self.note_progress() {
            return;
        }
        let failure = match self.write(time_ms) {
            Ok(None) => None,
            Ok(Some(until_ms)) => (until_ms - time_ms > CLOCK_STEP_MS).then(|| {
                format!(
                    "the clock is behind the history, which ends at {}, so nothing is recorded until \
                     then; if those times are wrong, run `rti history --erase --from now`",
                    local_time(until_ms)
                )
            }),
            Err(error) => Some(self.fail(error, time_ms)),
        };
        if let Some(failure) = failure.as_ref().filter(|_| failure != self.failure) {
            tracing::error!("{failure}");
        }
        self.failure = failure;
    }

    /// Writes only the progress file, if a commit can wait. Returns whether it did.
    fn note_progress(&self) -> bool {
        let ([run], Some(db), None) = (&self.runs[..], &self.db, self.interrupted) else {
            return false;
        };
        let Range { start: committed_ms, end: zones_ms } = run.time_ms;
        let waiting_ms = run.entries.iter().map(|&(time_ms, ..)| time_ms).min();
        let floors_ms = waiting_ms.unwrap_or(zones_ms).max(committed_ms);
        !run.is_urgent
            && self.failure.is_none()
            && zones_ms - floors_ms < POSITIONS_WAIT_MS
            && zones_ms - committed_ms < COMMIT_WITHIN_MS
            && self.path.exists()
            && file::until_ms(db).is_ok_and(|until_ms| until_ms == committed_ms)
            && Progress { committed_ms, floors_ms, zones_ms }.write(&self.path).is_ok()
    }

    /// Deletes some of what has expired. Gives whether more is left to do at once, and any notice.
    pub fn expire(&mut self, time_ms: i64, keep_days: f64) -> Option<(bool, Option<Notice>)> {
        let db = self.db.as_mut().filter(|_| self.failure.is_none())?;
        let mut expire = || {
            let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let keeping = keeping::follow(&db, keeping::days_to_ms(keep_days))?;
            let has_more = !erase::expire(&db, keeping.oldest_ms)? || room::shrink_a_little(&db)?;
            db.commit()?;
            Ok((has_more, keeping.notice))
        };
        let result = expire();
        self.take_reserve();
        self.expiry_failure = None;
        result.map_err(|error| self.expiry_failure = Some(self.fail(error, time_ms))).ok()
    }

    /// Not every file system can reserve space, and the history works without, so an error is ignored.
    fn take_reserve(&self) {
        let _ = room::reserve(&self.path);
    }

    /// Whether a shorter `history.keep_days` still waits to take effect. `rti history --expire` ends the wait.
    pub fn awaits_confirmation(&self) -> bool {
        let select = "SELECT shorter_ms IS NOT NULL FROM keeping";
        self.db.as_ref().is_none_or(|db| db.query_row(select, [], |row| row.get(0)).unwrap_or(true))
    }

    fn fail(&mut self, error: Error, time_ms: i64) -> String {
        let text = format!("cannot write {}: {error}", self.path.display());
        if let Error::Damaged(_) = error {
            self.set_aside(time_ms);
        } else if let Some(db) = self.db.as_ref().filter(|_| error.is_lack_of_room()) {
            // If this fails too, so does the next commit.
            let _ = room::reuse_log(db);
        }
        text
    }

    /// Begins a new file in place of a damaged one.
    pub fn set_aside(&mut self, time_ms: i64) {
        self.db = None;
        if self.lock.is_some() && file::set_aside(&self.path, time_ms).is_ok() {
            self.list_files_aside();
            self.interrupt(NOT_RECORDED);
            // The new file takes what waits, and knows nothing of the time before it.
            self.runs.iter_mut().for_each(|run| run.gap = run.gap.or(Some(NOT_RECORDED)));
        }
    }

    /// Commits the entries. If the file already ends later, it drops them and returns that end.
    fn write(&mut self, time_ms: i64) -> Result<Option<i64>> {
        if !self.path.exists() {
            (self.db, self.lock) = (None, None);
        }
        if self.lock.is_none() {
            self.lock = Some(file::lock(&self.path)?);
        }
        let db = match self.db {
            Some(ref mut db) => db,
            None => {
                let db = file::create(&self.path)?;
                self.take_reserve();
                self.db.insert(db)
            }
        };
        // The timeout is short, so that the historian keeps reading messages while another program erases.
        db.busy_timeout(Duration::from_millis(100))?;
        if self.runs.first().is_some_and(|run| run.gap.is_some()) {
            let before = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            Progress::read(&before, &self.path)?.commit(&before)?;
            before.commit()?;
            if ahead::set_aside(db, &self.path, time_ms)? {
                self.files_ahead = file::files_aside(&self.path, file::AHEAD);
            }
        }
        let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let first_until_ms = file::until_ms(&db)?;
        let (mut until_ms, mut is_written) = (first_until_ms, true);
        for run in &self.runs {
            is_written = match run.gap {
                Some(_) => run.time_ms.start >= until_ms,
                None => run.time_ms.start == until_ms,
            };
            if is_written {
                write_run(&db, until_ms, run)?;
                until_ms = run.time_ms.end;
            } else if run.gap.is_none() {
                // The end was erased, and what waits belongs to it.
                break;
            }
        }
        db.commit()?;
        let runs = mem::take(&mut self.runs);
        self.queued = 0;
        if !is_written {
            self.interrupt(NOT_RECORDED);
            return Ok(Some(until_ms));
        }
        self.first_gap
            .get_or_insert(first_until_ms..runs.first().map_or(0, |run| run.time_ms.start));
        if self.interrupted.is_none() {
            let (time_ms, entries) = (until_ms..until_ms, Vec::new());
            self.runs.push(Run { gap: None, time_ms, entries, is_urgent: false });
        }
        Ok(None)
    }
}

/// Writes a run to a file that ends at `until_ms`.
fn write_run(db: &Connection, until_ms: i64, run: &Run) -> Result<()> {
    if let Some(reason) = run.gap {
        begin_gap(db, until_ms, reason)?;
        keeping::add_gap(db, until_ms..run.time_ms.start)?;
    }
    for (time_ms, name, entry) in &run.entries {
        entry::write(db, *time_ms, name, entry)?;
    }
    file::set_until_ms(db, run.time_ms.end)
}
