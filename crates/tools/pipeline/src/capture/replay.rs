//! Reads a capture, and runs a reconstructor and a tracker on it.

use super::{
    agreement::{Agreement, Comparison},
    file::{BEGIN, CaptureError, END, Entries, SITE},
};
use crate::router::Router;
use prost::Message as _;
use rti_reconstructor::Reconstructor;
use rti_settings::Settings;
use rti_site::{Name, Shard, Site};
use rti_storage::snapshot;
use rti_tracker::Tracker;
use rti_wire::{
    Body, Message, Output, Packet, Rejected, TextTopic, internal::decode_predictions, pb,
};
use std::{
    collections::{BTreeMap, VecDeque},
    io::BufRead,
    time::Duration,
};

/// The services are told the time this often, as they are live.
const TICK_EVERY: Duration = Duration::from_millis(10);
/// A longer silence in a capture is cut short. Every service has given up on its gateways by then.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);
/// Peaks are held back for at most this long, also if no recorded positions list their sweep.
const PUBLISHED_WITHIN: Duration = Duration::from_secs(3);
/// The most bytes before the last snapshot, which are held in memory.
const MAX_HEAD_BYTES: u64 = 2 << 30;

/// A capture that has been read up to its last snapshot.
pub struct Capture<R> {
    /// Its site, with the settings of the services that ran. They may be changed for the replay.
    pub site: Site,
    /// Each snapshot, with the time when it arrived.
    snapshots: BTreeMap<Name, (Duration, pb::Snapshot)>,
    head: VecDeque<pb::CaptureEntry>,
    entries: Entries<R>,
}

impl<R: BufRead> Capture<R> {
    /// Begins to read a capture.
    pub fn open(input: R) -> Result<Self, CaptureError> {
        let mut entries = Entries::open(input)?;
        let damaged = CaptureError::Damaged(entries.offset);
        let first = Some(entries.next()?).filter(|entry| entry.topic == SITE).ok_or(damaged)?;
        let mut site =
            Site::parse(&String::from_utf8_lossy(&first.payload), "its site file".as_ref())?;
        let (mut snapshots, mut head) = (BTreeMap::new(), VecDeque::new());
        while head
            .back()
            .is_none_or(|last: &pb::CaptureEntry| ![BEGIN, END].contains(&&*last.topic))
        {
            let (damaged, entry) = (CaptureError::Damaged(entries.offset), entries.next()?);
            if entries.offset > MAX_HEAD_BYTES {
                return Err(damaged);
            } else if let Some(name) = TextTopic::Snapshot.name_in(&site.id, &entry.topic) {
                let snapshot = pb::Snapshot::decode(&entry.payload[..]).map_err(|_| damaged)?;
                adopt_settings(&mut site.settings, &name, &snapshot);
                snapshots.insert(name, (Duration::from_micros(entry.elapsed_us), snapshot));
            } else {
                head.push_back(entry);
            }
        }
        Ok(Self { site, snapshots, head, entries })
    }

    /// Builds the services, and gives them their snapshots.
    pub fn replay(self) -> Result<Replay<R>, CaptureError> {
        let Self { site, snapshots, head, entries } = self;
        let mut reconstructor = Reconstructor::new(&site, Shard::ALL)?;
        let mut tracker = Tracker::new(&site, Shard::ALL, &Name::lossy("offline"))?;
        let mut warnings = Vec::new();
        let mut resume =
            |name: Name, give: &mut dyn FnMut(Duration, &pb::Snapshot) -> Result<(), Rejected>| {
                if let Some(Err(cause)) =
                    snapshots.get(&name).map(|(at, snapshot)| give(*at, snapshot))
                {
                    warnings.push(format!(
                        "the snapshot of {name} is not used, so it starts afresh: {cause}"
                    ));
                }
            };
        for region in site.regions() {
            resume(snapshot::of_region(&region.id), &mut |_, it| {
                reconstructor.resume(&region.id, it)
            });
        }
        let mut tracked = Vec::new();
        for floor in &site.floors {
            resume(snapshot::of_floor(&floor.id), &mut |at, it| {
                tracker.resume(at, &floor.id, it).map(|()| tracked.extend_from_slice(&it.sweeps))
            });
        }
        let mut router = Router::new(Vec::new(), vec![Box::new(reconstructor), Box::new(tracker)]);
        router.each(|machine, out| machine.connected(Duration::ZERO, out));
        Ok(Replay {
            warnings,
            site: site.id,
            router,
            tracked,
            head,
            entries,
            now: Duration::ZERO,
            elapsed: Duration::ZERO,
            held: VecDeque::new(),
            positions: Vec::new(),
            comparison: Comparison::default(),
        })
    }
}

/// Takes the settings that a service ran with. Its flags and environment may have overridden the site file.
fn adopt_settings(settings: &mut Settings, name: &Name, snapshot: &pb::Snapshot) {
    let theirs = snapshot::decode::<Settings>(&snapshot.settings).ok();
    let Some(theirs) = theirs.filter(|theirs| theirs.validate().is_ok()) else { return };
    if name.as_str().starts_with("floor-") {
        settings.tracking = theirs.tracking;
    } else {
        (settings.method, settings.imaging) = (theirs.method, theirs.imaging);
        (settings.likelihood, settings.calibration) = (theirs.likelihood, theirs.calibration);
    }
}

/// Whether `sweep` is `last`, or an earlier one since the same start of the same gateway.
fn is_up_to(sweep: &pb::SweepId, last: &pb::SweepId) -> bool {
    (sweep.boot_id, &sweep.gateway) == (last.boot_id, &last.gateway)
        && sweep.sequence <= last.sequence
}

/// The positions that a capture leads to.
pub struct Replay<R> {
    /// The snapshots that could not be used, and why.
    pub warnings: Vec<String>,
    site: Name,
    router: Router,
    /// The last sweep of each gateway that the floors' snapshots hold.
    tracked: Vec<pb::SweepId>,
    head: VecDeque<pb::CaptureEntry>,
    entries: Entries<R>,
    /// The services' clock, on which long silences are cut short.
    now: Duration,
    /// The capture's clock.
    elapsed: Duration,
    /// Peaks wait here, so that the tracker takes gateways in the order in which it did live.
    held: VecDeque<(Duration, pb::SweepId, Message)>,
    positions: Vec<pb::Positions>,
    comparison: Comparison,
}

impl<R: BufRead> Replay<R> {
    /// Takes the next entry, and gives the positions that it leads to. Nothing after the last.
    pub fn step(&mut self) -> Result<Option<&[pb::Positions]>, CaptureError> {
        let entry = self.head.pop_front().map_or_else(|| self.entries.next(), Ok)?;
        if entry.topic == END {
            self.head.push_front(entry);
            return Ok(None);
        }
        self.positions.clear();
        let elapsed = Duration::from_micros(entry.elapsed_us).max(self.elapsed);
        let until = self.now
            + (elapsed - std::mem::replace(&mut self.elapsed, elapsed)).min(LONGEST_SILENCE);
        while self.now < until {
            self.now = until.min(self.now + TICK_EVERY);
            while self.held.front().is_some_and(|(since, ..)| self.now - *since > PUBLISHED_WITHIN)
            {
                self.release(0);
            }
            self.router.each(|machine, out| machine.tick(self.now, out));
            self.deliver_all_but_peaks();
        }
        match Message::decode(&self.site, &entry.topic, &entry.payload) {
            Ok(Message::Rti { body: Body::Positions(published), .. }) => self.follow(&published),
            Ok(Message::Foreign(packet)) if self.is_predicted_anew(&packet) => {}
            Ok(message) => self.router.out.push(Output::Publish(message)),
            Err(_) => {}
        }
        self.deliver_all_but_peaks();
        Ok(Some(&self.positions))
    }

    /// How well the positions so far agree with those that were published.
    pub fn agreement(&self) -> Agreement {
        self.comparison.agreement
    }

    /// Whether `packet` has predictions that the replay's own tracker will make. The regions' snapshots
    /// are older than the floors', and between the two only the recorded predictions exist.
    fn is_predicted_anew(&self, packet: &Packet) -> bool {
        let is_tracked = |(sweep, _)| self.tracked.iter().any(|last| is_up_to(&sweep, last));
        TextTopic::Predictions.name_in(&self.site, &packet.topic).is_some()
            && !decode_predictions(packet).is_ok_and(is_tracked)
    }

    /// Gives the tracker the held peaks of the sweeps that the live tracker used for `published`.
    fn follow(&mut self, published: &pb::Positions) {
        self.comparison.add(published, false);
        for sweep in &published.sweeps {
            while let Some(index) = self.held.iter().position(|(_, id, _)| is_up_to(id, sweep)) {
                self.release(index);
                // The tracker's predictions may let the reconstructor answer the next sweep.
                self.deliver_all_but_peaks();
            }
        }
    }

    fn release(&mut self, index: usize) {
        if let Some((.., message)) = self.held.remove(index) {
            let _ = self.router.hand_over(self.now, &message);
        }
    }

    /// Delivers the waiting messages, but moves peaks to `held`. A refusal is ignored, because the live
    /// service refused the same message and went on.
    fn deliver_all_but_peaks(&mut self) {
        while let Some(message) = self.router.next_message() {
            if let Message::Rti {
                body: Body::Occupancy(pb::Occupancy { sweep: Some(id), .. }),
                ..
            } = &message
            {
                self.held.push_back((self.now, id.clone(), message));
                continue;
            }
            let _ = self.router.hand_over(self.now, &message);
            if let Message::Rti { body: Body::Positions(positions), .. } = message
                && !positions.sweeps.is_empty()
            {
                self.comparison.add(&positions, true);
                self.positions.push(positions);
            }
        }
    }
}
