//! The state machine. Unlike the other services' it has a file of its own, and reads the wall clock.

use crate::{
    breaths::Breaths,
    entry::{Entry, Event, State, key_of},
    file,
    gap::NOT_RECORDED,
    keeping::{self, Notice},
    motion::MotionRows,
    query::Queries,
    thinning::Thinning,
    time::{CLOCK_STEP_MS, DAY_MS, local_time, unix_ms},
    writer::Writer,
};
use rti_site::{Name, Site, internal::Scope};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Rejected, Saved, TextTopic, pb,
};
use rti_zones::internal::ScopeView;
use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
    time::Duration,
};

/// A kill loses the states and events that came since the last commit.
const COMMIT_EVERY: Duration = Duration::from_millis(400);
/// An answer that is ready goes out within this time.
const ANSWER_WITHIN: Duration = Duration::from_millis(10);
/// Each expiry writes a page for every zone. So it waits for a fifteenth of the time that is kept,
/// within these limits.
const EXPIRE_EVERY: [Duration; 2] = [Duration::from_secs(60), Duration::from_secs(3600)];
const EXPIRIES_IN_KEPT_TIME: u64 = 15;
/// A historian that has not run for this long may have missed something.
const STALLED_AFTER: Duration = Duration::from_secs(5);
/// For this long the status tells of a step of the clock, or of a long gap before the start.
const CLOCK_NOTICE: Duration = Duration::from_secs(3600);
/// For this long the status says that a shorter `history.keep_days` has deleted rows.
const DELETION_NOTICE: Duration = Duration::from_secs(86_400);
/// Bounds the memory that stray statuses can take.
const MAX_HISTORIANS: usize = 16;
/// Bounds what one state can cost.
const MAX_STAYS: usize = 256;
const MAX_REASON_CHARS: usize = 200;

/// Keeps a site's zone states, events and thinned positions, and answers the console's queries.
pub struct Historian {
    site: Arc<Site>,
    view: ScopeView,
    is_connected: bool,
    /// What was last recorded of each zone and total: its state, and the ids of its stays.
    zones: BTreeMap<Scope, (Option<State>, Option<Vec<u64>>)>,
    floors: BTreeMap<Name, Thinning>,
    breaths: Breaths,
    motion: MotionRows,
    writer: Writer,
    queries: Queries,
    clock: Box<dyn FnMut() -> i64 + Send>,
    /// The wall clock minus the steady clock, once the wall clock has been read.
    offset_ms: Option<i64>,
    /// The time of the next entry. It goes back only when the wall clock is set back.
    time_ms: i64,
    /// When the clock last stepped, and by how many milliseconds.
    step: Option<(Duration, i64)>,
    committed: Duration,
    expiry_due: Duration,
    /// What a shorter `history.keep_days` costs, and since when that is known.
    notice: Option<(Duration, Notice)>,
    /// The name of its own status, and those of all historians that are online.
    pub(crate) name: Option<Name>,
    online: BTreeSet<Name>,
    frames: u64,
}

impl Historian {
    /// The historian of a site, with its file in the `state` folder. Whatever goes wrong with
    /// that file shows in [`Machine::health`].
    pub fn new(site: &Site, state: &Path) -> Self {
        Self::with_clock(site, state, unix_ms)
    }

    /// The same with another wall clock, which gives milliseconds of Unix time.
    pub fn with_clock(
        site: &Site,
        state: &Path,
        clock: impl FnMut() -> i64 + Send + 'static,
    ) -> Self {
        let path = file::path(state, &site.id);
        Self {
            site: Arc::new(site.clone()),
            view: ScopeView::new(site),
            is_connected: false,
            zones: BTreeMap::new(),
            floors: BTreeMap::new(),
            breaths: Breaths::default(),
            motion: MotionRows::default(),
            queries: Queries::new(path.clone()),
            writer: Writer::new(path),
            clock: Box::new(clock),
            offset_ms: None,
            time_ms: 0,
            step: None,
            committed: Duration::ZERO,
            expiry_due: Duration::ZERO,
            notice: None,
            name: None,
            online: BTreeSet::new(),
            frames: 0,
        }
    }

    /// Sets the time of the entries that follow, and records everything again after a gap.
    fn advance(&mut self, now: Duration) {
        if self.offset_ms.is_none() {
            self.committed = now;
        } else if now.saturating_sub(self.committed) > STALLED_AFTER {
            self.commit(true);
            self.writer.interrupt(NOT_RECORDED);
            self.committed = now;
        }
        let steady_ms = now.as_millis() as i64;
        let offset_ms = *self.offset_ms.get_or_insert_with(|| (self.clock)() - steady_ms);
        self.time_ms = self.time_ms.max(offset_ms + steady_ms);
        if self.writer.begin_again(self.time_ms) {
            self.record_everything();
        }
    }

    fn commit(&mut self, all: bool) {
        self.writer.commit(self.time_ms, all);
        self.time_ms += 1;
    }

    fn follow_wall_clock(&mut self, now: Duration) {
        let wall_ms = (self.clock)();
        let offset_ms = wall_ms - now.as_millis() as i64;
        let step_ms = offset_ms - self.offset_ms.replace(offset_ms).unwrap_or(offset_ms);
        if step_ms.saturating_abs() > CLOCK_STEP_MS {
            tracing::warn!("the clock has stepped by {} s", step_ms / 1000);
            self.writer.interrupt("clock-step");
            (self.step, self.time_ms) = (Some((now, step_ms)), wall_ms);
        }
    }

    fn record_everything(&mut self) {
        self.floors =
            self.site.floors.iter().map(|it| (it.id.clone(), Thinning::default())).collect();
        self.zones.clear();
        self.motion = MotionRows::default();
        self.record_zones();
    }

    fn record_zones(&mut self) {
        let site = self.site.clone();
        let zones = site.zones.iter().map(|it| (Scope::Zone(it.id.clone()), it.label.clone()));
        let totals = Scope::totals(&site).map(|it| (it.clone(), it.label(&site)));
        for (scope, label) in zones.chain(totals) {
            self.zones.entry(scope.clone()).or_default();
            self.writer.add(self.time_ms, &key_of(&scope), Entry::Label(label));
            self.record_zone(&scope);
        }
    }

    fn record_motion(&mut self, all: bool) {
        for (scope, row) in self.motion.ended(self.time_ms, all) {
            self.writer.add(self.time_ms, &key_of(&scope), Entry::Motion(row));
        }
    }

    fn record_zone(&mut self, scope: &Scope) {
        let (Some(state), Some((told, told_stays))) =
            (self.view.state(scope), self.zones.get_mut(scope))
        else {
            return;
        };
        let id = &key_of(scope);
        self.motion.take(self.time_ms, scope, state.available && state.walking);
        let kept = match &state {
            _ if !self.is_connected => State::Unknown("no-broker".into()),
            &pb::ZoneState { available: true, count, unsure, .. } => State::Known { count, unsure },
            state => State::Unknown(state.reason.chars().take(MAX_REASON_CHARS).collect()),
        };
        if told.as_ref() != Some(&kept) {
            self.writer.add(self.time_ms, id, Entry::State(told.insert(kept).clone()));
        }
        let stays = Some(state.stays.iter().map(|stay| stay.id).collect());
        // The first release's trackers list no stays.
        let lists_stays = matches!(scope, Scope::Zone(_))
            && state.available
            && state.stays.len() == state.count as usize;
        if lists_stays && state.stays.len() <= MAX_STAYS && *told_stays != stays {
            *told_stays = stays;
            self.writer.add(self.time_ms, id, Entry::Stays(state.stays));
        }
    }

    fn record_event(&mut self, zone: &Name, event: &pb::ZoneEvent) -> Result<(), Rejected> {
        let is_enter = match event.event.as_str() {
            "enter" => true,
            "leave" => false,
            _ => return Err(Rejected("an event is an enter or a leave".into())),
        };
        let stay = event.id.split(':').nth(1).and_then(|id| id.parse().ok()).unwrap_or(event.track);
        let dwell_s = Some(event.dwell_s).filter(|seconds| !is_enter && seconds.is_finite());
        let event = Event { is_enter, stay: stay as i64, track: event.track as i64, dwell_s };
        if self.zones.contains_key(&Scope::Zone(zone.clone())) {
            self.writer.add(self.time_ms, zone.as_str(), Entry::Event(event));
        }
        Ok(())
    }

    fn record_positions(
        &mut self,
        floor: &Name,
        positions: &pb::Positions,
    ) -> Result<(), Rejected> {
        if !positions.people.iter().all(|person| (person.x + person.y).is_finite()) {
            return Err(Rejected("a position is not a number".into()));
        }
        self.frames += 1;
        if let Some(thinning) =
            self.floors.get_mut(floor).filter(|_| self.site.settings.history.positions)
        {
            thinning.take(self.time_ms, positions, |entry| {
                self.writer.add(self.time_ms, floor.as_str(), entry)
            });
        }
        Ok(())
    }

    /// Makes the floors unknown whose positions have stopped, or `all` of them.
    fn end_floors(&mut self, all: bool) {
        for (floor, thinning) in &mut self.floors {
            if let Some(time_ms) =
                thinning.stale_since(self.time_ms).or(all.then_some(self.time_ms))
            {
                thinning.end(|entry| self.writer.add(time_ms, floor.as_str(), entry));
            }
        }
    }

    fn set_connected(&mut self, now: Duration, is_connected: bool) {
        self.advance(now);
        self.is_connected = is_connected;
        self.view.reset();
        self.online.clear();
        self.end_floors(true);
        self.record_zones();
    }

    fn expire(&mut self, now: Duration) {
        if let Some((_, Notice::Warning { .. })) = self.notice
            && !self.writer.awaits_confirmation()
        {
            self.notice = None;
        }
        let keep_days = self.site.settings.history.keep_days;
        if now < self.expiry_due {
            return;
        }
        if self.writer.failures().next().is_none() {
            self.commit(true);
        }
        let Some((has_more, notice)) = self.writer.expire(self.time_ms, keep_days) else { return };
        let every =
            Duration::from_millis(keeping::days_to_ms(keep_days) as u64 / EXPIRIES_IN_KEPT_TIME);
        self.expiry_due =
            if has_more { now } else { now + every.clamp(EXPIRE_EVERY[0], EXPIRE_EVERY[1]) };
        self.notice.take_if(|(since, told)| {
            matches!(told, Notice::Warning { .. }) || now > *since + DELETION_NOTICE
        });
        if let Some(notice) = notice {
            if !has_more || matches!(notice, Notice::Deleted { .. }) {
                tracing::warn!("{}", notice.describe(keep_days));
            }
            self.notice = Some((now, notice));
        }
    }

    fn take_status(&mut self, name: &Name, body: &Body) {
        let has_room = self.online.len() < MAX_HISTORIANS;
        match body {
            _ if !name.as_str().starts_with("historian-") => {}
            Body::Status(status) if status.online => {
                self.online.extend(has_room.then(|| name.clone()))
            }
            Body::Status(_) | Body::Cleared(Kind::Status) => drop(self.online.remove(name)),
            _ => {}
        }
    }

    /// Of several historians the first by name answers, so that they do not take turns.
    fn answers_queries(&self) -> bool {
        self.name.as_ref().zip(self.online.first()).is_none_or(|(own, first)| own <= first)
    }

    fn clock_notice(&self, now: Duration) -> Option<String> {
        let is_recent = |at: Duration| now.saturating_sub(at) < CLOCK_NOTICE;
        if let Some((_, step_ms)) = self.step.filter(|&(at, _)| is_recent(at)) {
            let step_s = step_ms / 1000;
            return Some(format!("the clock has stepped by {step_s} s: check that it is right"));
        }
        let gap = self.writer.first_gap.as_ref().filter(|_| is_recent(Duration::ZERO))?;
        (gap.start > 0 && gap.end - gap.start > DAY_MS).then(|| {
            let (days, end) = ((gap.end - gap.start + DAY_MS / 2) / DAY_MS, local_time(gap.start));
            format!("by the clock, nothing was recorded for {days} days after {end}: check that it is right")
        })
    }
}

impl Machine for Historian {
    fn subscriptions(&self) -> Vec<Filter> {
        let positions = self.site.settings.history.positions.then_some(Kind::Positions);
        let streams = positions.into_iter().chain([Kind::ZoneEvent]).map(Filter::All);
        let queries = TextTopic::HistoryQuery.filter(&self.site.id);
        self.view.subscriptions().chain(streams).chain([queries]).collect()
    }

    fn connected(&mut self, now: Duration, _: &mut Outbox) {
        self.set_connected(now, true);
    }

    fn disconnected(&mut self, now: Duration) {
        self.set_connected(now, false);
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.advance(now);
        self.view.handle(message)?.iter().for_each(|scope| self.record_zone(scope));
        match message {
            Message::Foreign(packet)
                if !self.answers_queries()
                    || TextTopic::Totals.name_in(&self.site.id, &packet.topic).is_some() =>
            {
                Ok(())
            }
            Message::Foreign(packet) => {
                if self.writer.pending() > 0 && self.writer.failures().next().is_none() {
                    self.commit(true);
                }
                self.queries.ask(&self.site, packet, out)
            }
            Message::Rti { name, body: Body::Positions(it) } => self.record_positions(name, it),
            Message::Rti { name, body: Body::ZoneEvent(it) } => self.record_event(name, it),
            Message::Rti { name, body } => {
                self.take_status(name, body);
                Ok(())
            }
        }
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.advance(now);
        let found_damage = self.queries.answer(&self.site.id, out);
        if found_damage {
            self.writer.set_aside(self.time_ms);
        }
        if now.saturating_sub(self.committed) >= COMMIT_EVERY {
            self.committed = now;
            self.end_floors(false);
            self.record_motion(false);
            for (zone, per_min) in self.breaths.due(self.time_ms, &self.site, &self.view.zones) {
                self.writer.add(self.time_ms, zone.as_str(), Entry::Breath(per_min));
            }
            self.commit(false);
            self.follow_wall_clock(now);
            self.expire(now);
            if !self.writer.damaged_files.is_empty() || !self.writer.files_ahead.is_empty() {
                self.writer.list_files_aside();
            }
        }
    }

    fn follow_site(&mut self, now: Duration, site: &Site, _: &Saved, _: &mut Outbox) -> bool {
        self.advance(now);
        self.end_floors(true);
        let scopes = BTreeSet::from_iter(Scope::all(site));
        for gone in self.zones.keys().filter(|scope| !scopes.contains(scope)) {
            self.motion.take(self.time_ms, gone, false);
            for entry in [Entry::Stays(Vec::new()), Entry::State(State::Unknown("removed".into()))]
            {
                self.writer.add(self.time_ms, &key_of(gone), entry);
            }
        }
        self.zones.retain(|scope, _| scopes.contains(scope));
        self.floors = site.floors.iter().map(|it| (it.id.clone(), Thinning::default())).collect();
        self.view.follow_site(site);
        (self.site, self.expiry_due) = (Arc::new(site.clone()), now);
        self.record_zones();
        true
    }

    fn before_stop(&mut self, _: &mut Outbox) {
        self.record_motion(true);
        self.commit(true);
        let pending = self.writer.pending();
        if pending > 0 {
            tracing::warn!("{pending} rows are not yet written, and a stop loses them");
        }
    }

    fn next_tick_in(&self, now: Duration) -> Duration {
        let commit = (self.committed + COMMIT_EVERY).saturating_sub(now);
        if self.queries.is_idle() { commit } else { commit.min(ANSWER_WITHIN) }
    }

    /// Times in the history may be late by this much too.
    fn max_delay(&self) -> Duration {
        Duration::from_millis(100)
    }

    fn health(&self, now: Duration) -> Health {
        let damaged = self.writer.damaged_files.iter().map(|path| {
            format!(
                "the history was damaged, and a new one has begun; the old one is {}, which never \
                 expires, so recover or delete it",
                path.display()
            )
        });
        let ahead = self.writer.files_ahead.iter().map(|path| {
            format!(
                "the clock was far ahead; what was recorded then is in {}, which never expires, so \
                 read or delete it",
                path.display()
            )
        });
        let several = self.online.first().filter(|_| self.online.len() > 1).map(|first| {
            let names = Vec::from_iter(self.online.iter().map(Name::as_str)).join(", ");
            format!("several historians run ({names}), and only {first} answers: stop all but one")
        });
        let notice = self.notice.map(|(_, it)| it.describe(self.site.settings.history.keep_days));
        let notices = several.into_iter().chain(notice).chain(self.clock_notice(now));
        let problems =
            self.losses().into_iter().chain(damaged).chain(ahead).chain(notices).collect();
        Health { problems, frames: self.frames, ..Health::default() }
    }

    fn losses(&self) -> Vec<String> {
        self.writer.failures().collect()
    }
}
