//! The state machine.

use crate::{
    ROLE,
    alert::Alert,
    courier::Courier,
    letters::Letters,
    queue::{MAX_LETTERS, Queue},
    record::{Letter, QueueRecord, Record},
    week::Week,
};
use rti_settings::Settings;
use rti_site::{Name, Site};
use rti_storage::StateFile;
use rti_wire::{
    Filter, Health, Machine, Message, Outbox, Output, Packet, Rejected, STATUS_EVERY, Saved,
    TextTopic,
    internal::{WEEK_QUERY, WallClock, message_on, publish_state},
    pb,
};
use rti_zones::internal::{AlertState, Presence, Rule, ScopeView};
use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
    time::Duration,
};

/// How often alerts are published again, and timers saved. After a crash, an outage counts as up to this much longer.
const REPEAT_MS: i64 = 60_000;
/// A timer that starts or ends is saved within this time. Saving at once would wear the disk, because
/// the timer of a `still` alert starts and ends all day.
const SAVE_TIMERS_MS: i64 = 10_000;
/// A wall clock that moves by more than this against the steady one has been set.
const CLOCK_STEP_MS: i64 = 2000;
/// Heartbeats stop once a target has failed for this long, so that somebody outside notices.
const FAILING_FOR: Duration = Duration::from_secs(900);
/// The most ids in `removed`. Anybody could publish alerts with new ids, and each takes memory.
const MAX_REMOVED: usize = 10_000;

/// Whether a site with these settings has anything for the service to do.
pub fn is_needed(settings: &Settings) -> bool {
    !settings.alerts.rules.is_empty() || !settings.alerts.targets.is_empty()
}

/// What the service is given in place of I/O.
pub struct Surroundings {
    /// Tells the time.
    pub clock: WallClock,
    /// Carries messages.
    pub courier: Box<dyn Courier>,
    /// What begins the title of each message, such as that the data is simulated.
    pub prefix: &'static str,
}

/// Runs a site's alerts, and keeps their messages until they are delivered.
pub struct Alerts {
    site: Site,
    surroundings: Surroundings,
    view: ScopeView,
    alerts: Vec<Alert>,
    queues: Vec<Queue>,
    letters: Letters,
    week: Week,
    file: StateFile,
    is_connected: bool,
    /// The wall clock when it was last read, and by how much it was ahead of the steady one.
    now_ms: i64,
    offset_ms: Option<i64>,
    /// When the alerts were first updated.
    started: Option<Duration>,
    saved_ms: i64,
    /// Whether there is something to save at once, and whether a timer has started or ended.
    must_save: bool,
    timers_changed: bool,
    deliveries_due: Duration,
    /// Retained alerts without a rule, which it has removed on this connection.
    removed: BTreeSet<Name>,
}

impl Alerts {
    /// The service of a site. `saved` holds what it stored when it last ran.
    pub fn new(site: &Site, saved: &Saved, surroundings: Surroundings) -> Self {
        let (file, record) = StateFile::open::<Record>(ROLE, saved);
        let (record, now_ms) = (record.unwrap_or_default(), (surroundings.clock)(Duration::ZERO));
        let alert = |rule: Rule| {
            let saved = record.alerts.iter().find(|it| it.id == rule.id.as_str());
            let time_ms = saved.map_or(now_ms, |_| record.time_ms.clamp(0, now_ms.max(0)));
            Alert::new(rule, time_ms, saved)
        };
        let mut week = Week::default();
        week.done_ms = record.week_ms;
        let mut alerts = Self {
            site: site.clone(),
            view: ScopeView::new(site),
            alerts: Rule::all(site).into_iter().map(alert).collect(),
            queues: Vec::new(),
            letters: Letters::new(site, surroundings.prefix, record.last_number),
            surroundings,
            week,
            file,
            is_connected: false,
            now_ms,
            offset_ms: None,
            started: None,
            saved_ms: now_ms,
            must_save: false,
            timers_changed: false,
            deliveries_due: Duration::ZERO,
            removed: BTreeSet::new(),
        };
        alerts.set_targets(record.queues);
        alerts
    }

    /// Makes a queue for each of the site's targets. Messages that wait for a target that is gone are given
    /// to the new targets, because the user may have corrected a wrong address.
    fn set_targets(&mut self, waits: Vec<QueueRecord>) {
        let mut old =
            BTreeMap::from_iter(self.queues.drain(..).map(|queue| (queue.id.clone(), queue)));
        self.queues = self.site.settings.alerts.targets.iter().map(Queue::new).collect();
        let is_gone =
            |it: &&QueueRecord| self.queues.iter().all(|queue| queue.id.as_str() != it.target);
        let orphans = waits.iter().filter(is_gone).max_by_key(|it| it.letters.len());
        for queue in &mut self.queues {
            if let Some(kept) =
                old.remove(&queue.id).filter(|it| it.is_heartbeat() == queue.is_heartbeat())
            {
                queue.target = mem::replace(queue, kept).target;
                queue.hurry();
                continue;
            }
            let own = waits.iter().find(|it| it.target == queue.id.as_str()).or(orphans);
            own.iter().flat_map(|it| &it.letters).for_each(|letter| queue.add(letter));
        }
    }

    fn waiting(&self) -> Vec<QueueRecord> {
        let record = |it: &Queue| QueueRecord {
            target: it.id.to_string(),
            letters: it.letters.iter().cloned().collect(),
        };
        self.queues.iter().map(record).collect()
    }

    fn read_clock(&mut self, now: Duration) {
        self.now_ms = (self.surroundings.clock)(now);
        let offset_ms = self.now_ms - now.as_millis() as i64;
        let step_ms = offset_ms - self.offset_ms.replace(offset_ms).unwrap_or(offset_ms);
        if step_ms.saturating_abs() > CLOCK_STEP_MS {
            self.alerts.iter_mut().for_each(|alert| alert.shift(step_ms));
            self.must_save = true;
        }
    }

    /// Updates each alert for whose rule `concerns` is true, and queues the messages that result.
    fn update(&mut self, now: Duration, concerns: impl Fn(&Rule) -> bool) {
        self.read_clock(now);
        let remind_ms = (1000.0 * self.site.settings.alerts.remind_every_s) as i64;
        let running_ms = now.saturating_sub(*self.started.get_or_insert(now)).as_millis() as i64;
        let mut letters = Vec::new();
        for alert in self.alerts.iter_mut().filter(|alert| concerns(&alert.rule)) {
            let state = self.view.state(&alert.rule.scope);
            let presence = state.as_ref().map_or(Presence::Unknown, Presence::from);
            let was_running = alert.timer.held_ms.is_some();
            let news = alert.update(self.now_ms, running_ms, presence, remind_ms);
            self.timers_changed |= was_running != alert.timer.held_ms.is_some();
            if let Some(news) = news {
                tracing::info!(alert = %alert.rule.id, "is {}", alert.state.as_str());
                letters.push(self.letters.alert(self.now_ms, alert, news, &self.view));
            }
        }
        letters.iter().for_each(|letter| self.post(letter));
    }

    fn post(&mut self, letter: &Letter) {
        self.queues.iter_mut().for_each(|queue| queue.add(letter));
        (self.must_save, self.deliveries_due) = (true, Duration::ZERO);
    }

    /// Saves what is due, and then publishes what is. Every call that changes anything ends with this.
    fn flush(&mut self, out: &mut Outbox) {
        let since_ms = self.now_ms - self.saved_ms;
        if self.must_save
            || since_ms >= if self.timers_changed { SAVE_TIMERS_MS } else { REPEAT_MS }
        {
            let record = Record {
                time_ms: self.alerts.iter().map(|it| it.timer.at_ms).min().unwrap_or(self.now_ms),
                alerts: self.alerts.iter().map(Alert::record).collect(),
                queues: self.waiting(),
                week_ms: self.week.done_ms,
                last_number: self.letters.last_number,
            };
            self.file.save(&record, out);
            (self.saved_ms, self.must_save, self.timers_changed) = (self.now_ms, false, false);
        }
        let is_due = |it: &&mut Alert| {
            it.published_ms.is_none_or(|then_ms| self.now_ms - then_ms >= REPEAT_MS)
        };
        for alert in self.alerts.iter_mut().filter(|_| self.is_connected).filter(is_due) {
            let state = pb::Alert {
                id: alert.rule.id.to_string(),
                state: alert.state.as_str().into(),
                label: alert.rule.label.clone(),
                text: self.letters.describe(alert, &self.view),
                raised_us: alert.episode.map(|it| it.raised_ms.saturating_mul(1000)),
                acknowledged: alert.episode.is_some_and(|it| it.is_acknowledged),
                time_us: self.now_ms.saturating_mul(1000),
            };
            publish_state(TextTopic::Alerts, &self.site.id, &alert.rule.id, Some(&state), out);
            alert.published_ms = Some(self.now_ms);
        }
    }

    /// Takes the outcomes of attempts, and starts those that are due.
    fn deliver(&mut self, now: Duration) {
        let heartbeat_every = Duration::from_secs_f64(self.site.settings.alerts.heartbeat_every_s);
        while let Some((id, outcome)) = self.surroundings.courier.finished() {
            for queue in self.queues.iter_mut().filter(|queue| queue.id == id) {
                self.must_save |= outcome.is_ok() && !queue.is_heartbeat();
                queue.finish(now, self.now_ms, outcome.clone(), heartbeat_every);
            }
            self.deliveries_due = Duration::ZERO;
        }
        let is_stuck = |it: &Queue| {
            !it.is_heartbeat() && it.failing_since.is_some_and(|then| now - then > FAILING_FOR)
        };
        let is_well = self.is_connected && !self.queues.iter().any(is_stuck);
        for queue in &mut self.queues {
            if (is_well || !queue.is_heartbeat()) && queue.start(now) {
                self.surroundings.courier.start(&queue.id, &queue.target, queue.letters.front());
            }
        }
    }

    fn publish_deliveries(&mut self, now: Duration, out: &mut Outbox) {
        self.deliveries_due = now + STATUS_EVERY;
        for queue in &self.queues {
            let payload = prost::Message::encode_to_vec(&queue.delivery());
            let message = message_on(TextTopic::Delivery, &self.site.id, &queue.id, payload);
            out.push(Output::Publish(message));
        }
    }

    /// Takes a message on any of its own topics. A retained request is ignored, as it would come again
    /// with every connection.
    fn request(&mut self, packet: &Packet, out: &mut Outbox) -> Result<(), Rejected> {
        let name_in = |topic: TextTopic| topic.name_in(&self.site.id, &packet.topic);
        let request = |topic| name_in(topic).filter(|_| !packet.retain);
        if let Some(id) = request(TextTopic::Acknowledge) {
            let alert = self.alerts.iter_mut().find(|alert| alert.rule.id == id);
            let alert = alert.ok_or_else(|| Rejected("the site has no such alert".into()))?;
            if let Some(episode) = alert.episode.as_mut().filter(|it| !it.is_acknowledged) {
                (episode.is_acknowledged, alert.published_ms, self.must_save) = (true, None, true);
            }
        } else if let Some(id) = request(TextTopic::NotifyTest) {
            let queue = self.queues.iter_mut().find(|queue| queue.id == id);
            let queue = queue.ok_or_else(|| Rejected("the site has no such [[notify]]".into()))?;
            queue.add(&self.letters.test(self.now_ms));
            queue.hurry();
            (self.must_save, self.deliveries_due) = (true, Duration::ZERO);
        } else if name_in(TextTopic::HistoryAnswer).is_some() {
            if let Some(text) = self.week.answer(packet) {
                let letter = self.letters.week(self.now_ms, text);
                self.post(&letter);
            }
        } else if let Some(id) = name_in(TextTopic::Alerts)
            && !packet.payload.is_empty()
            && self.alerts.iter().all(|alert| alert.rule.id != id)
            && self.removed.len() < MAX_REMOVED
            && self.removed.insert(id.clone())
        {
            self.remove(&id, out);
        }
        Ok(())
    }

    fn remove(&self, id: &Name, out: &mut Outbox) {
        publish_state::<pb::Alert>(TextTopic::Alerts, &self.site.id, id, None, out);
    }

    fn set_connected(&mut self, now: Duration, is_connected: bool) {
        self.update(now, |_| true);
        self.is_connected = is_connected;
        self.view.reset();
        self.removed.clear();
        self.update(now, |_| true);
        self.alerts.iter_mut().for_each(|alert| alert.published_ms = None);
    }
}

impl Machine for Alerts {
    fn subscriptions(&self) -> Vec<Filter> {
        let own = [TextTopic::Alerts, TextTopic::Acknowledge, TextTopic::NotifyTest]
            .map(|it| it.filter(&self.site.id));
        let week = Filter::Foreign(TextTopic::HistoryAnswer.topic(&self.site.id, WEEK_QUERY));
        self.view.subscriptions().chain(own).chain([week]).collect()
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.set_connected(now, true);
        self.flush(out);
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
        let changed = self.view.handle(message)?;
        self.update(now, |rule| changed.contains(&rule.scope));
        let result = match message {
            Message::Foreign(packet) => self.request(packet, out),
            Message::Rti { .. } => Ok(()),
        };
        self.flush(out);
        result
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        // A message is sent only after an earlier call has saved it, so that a crash cannot lose it.
        if !self.must_save {
            self.deliver(now);
        }
        self.update(now, |_| true);
        if self.is_connected {
            let done_ms = self.week.done_ms;
            self.week.tick(&self.site, self.now_ms, out);
            self.must_save |= done_ms != self.week.done_ms;
        }
        self.flush(out);
        if self.is_connected && now >= self.deliveries_due {
            self.publish_deliveries(now, out);
        }
    }

    fn follow_site(&mut self, now: Duration, site: &Site, _: &Saved, out: &mut Outbox) -> bool {
        self.update(now, |_| true);
        self.site = site.clone();
        self.view.follow_site(site);
        self.letters = Letters::new(site, self.surroundings.prefix, self.letters.last_number);
        let mut old = BTreeMap::from_iter(self.alerts.drain(..).map(|it| (it.rule.id.clone(), it)));
        for rule in Rule::all(site) {
            let mut alert =
                old.remove(&rule.id).unwrap_or_else(|| Alert::new(rule.clone(), self.now_ms, None));
            alert.follow(rule);
            self.alerts.push(alert);
        }
        old.keys().for_each(|id| self.remove(id, out));
        self.set_targets(self.waiting());
        self.update(now, |_| true);
        (self.must_save, self.deliveries_due) = (true, Duration::ZERO);
        self.flush(out);
        true
    }

    fn before_stop(&mut self, out: &mut Outbox) {
        self.must_save = true;
        self.flush(out);
    }

    /// Publishes every alert as unknown. Otherwise the broker would keep saying that all is well.
    fn at_stop(&mut self, out: &mut Outbox) {
        self.view.reset();
        self.alerts
            .iter_mut()
            .for_each(|it| (it.state, it.published_ms) = (AlertState::Unknown, None));
        self.flush(out);
    }

    fn next_tick_in(&self, _: Duration) -> Duration {
        Duration::from_millis(500)
    }

    fn max_delay(&self) -> Duration {
        Duration::from_millis(100)
    }

    fn health(&self, _: Duration) -> Health {
        let failure =
            |it: &Queue| Some(format!("cannot deliver to `{}`: {}", it.id, it.failure.as_ref()?));
        let mut problems = Vec::from_iter(self.queues.iter().filter_map(failure));
        problems.extend(self.losses());
        let week = self.week.problem.as_ref();
        problems.extend(week.map(|cause| format!("the weekly message cannot be written: {cause}")));
        problems.extend(self.file.problem().map(String::from));
        Health { problems, ..Health::default() }
    }

    fn losses(&self) -> Vec<String> {
        let full = self.queues.iter().filter(|queue| queue.dropped > 0);
        full.map(|it| {
            format!("{MAX_LETTERS} messages waited for `{}`, so {} were dropped", it.id, it.dropped)
        })
        .collect()
    }
}
