//! The alerts service under a schedule, and the promises that hold for it.
//!
//! It suffers the site's troubles and a kill of its own, drawn from random numbers of its own.

use super::{
    consumer::unix_us,
    schedule::{Sabotage, Schedule, Trouble},
};
use crate::{care::Inbox, delaying_broker::DelayingBroker, rooms};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_alerts::internal::{Alerts, Surroundings};
use rti_site::{Site, SiteFile};
use rti_wire::{
    Liveness, Machine, Message, Outbox, Output, Saved, TextTopic, internal::decode_state, pb,
};
use rti_zones::ZoneView;
use std::{collections::BTreeMap, ops::Range, sync::Arc, time::Duration};

/// Its number at the broker.
pub const CLIENT: usize = usize::MAX - 1;
/// The alerts' `for_s`.
const FOR: Duration = Duration::from_secs(2);

/// The site with an alert on somebody in each room.
pub fn site_with_alerts(site: &Site) -> Site {
    let alert = |room| {
        format!(
            "{{ id = '{0}', zone = '{0}', when = 'occupied', for_s = {1} }}",
            rooms::zone(room),
            FOR.as_secs()
        )
    };
    let text = format!(
        "format = 1\nsite = 'a'\nalert = [{}, {}]\nnotify = [{{ url = 'http://unused' }}]",
        alert(0),
        alert(1)
    );
    let mut site = site.clone();
    site.settings.alerts = toml::from_str::<SiteFile>(&text).unwrap().settings.alerts;
    site
}

pub struct Watched<'a> {
    site: &'a Site,
    /// When it is killed.
    down: Range<Duration>,
    /// Its machine, and when that started.
    running: Option<(Alerts, Duration)>,
    disk: Saved,
    inbox: Inbox,
    liveness: Liveness,
    /// The zones as it was shown them, and since when each has been occupied without a break.
    view: ZoneView,
    occupied_since: [Option<Duration>; 2],
    /// What it last published.
    alerts: BTreeMap<String, pb::Alert>,
}

impl<'a> Watched<'a> {
    pub fn new(site: &'a Site, schedule: &Schedule) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(schedule.seed ^ 0xa1e7);
        let [from, length] =
            [6000, 3000].map(|most_ms| Duration::from_millis(random.random_range(0..most_ms)));
        let (disk, inbox, liveness, alerts) = Default::default();
        Self {
            site,
            down: from..from + length,
            running: None,
            disk,
            inbox,
            liveness,
            view: ZoneView::new(site),
            occupied_since: [None; 2],
            alerts,
        }
    }

    /// Lets it run for a step, in which the broker may be out of reach.
    pub fn step(
        &mut self,
        now: Duration,
        broker: &mut DelayingBroker,
        is_up: bool,
        troubles: &[Trouble],
    ) -> Result<(), String> {
        let is_down = self.down.contains(&now) || troubles.contains(&Trouble::PowerCut);
        let was_cut_off = (is_down || !is_up) && broker.disconnect(CLIENT);
        if !broker.is_connected(CLIENT) {
            (self.liveness, self.occupied_since) = Default::default();
            self.view.reset();
        }
        if is_down {
            self.running = None;
            self.disk.retain(|_, _| !troubles.contains(&Trouble::Sabotage(Sabotage::ForgetAlerts)));
            return Ok(());
        }
        let (machine, started) = self.running.get_or_insert_with(|| {
            let clock = Arc::new(move |own| unix_us(now + own) / 1000);
            let surroundings =
                Surroundings { clock, courier: Box::new(self.inbox.clone()), prefix: "" };
            (Alerts::new(self.site, &self.disk, surroundings), now)
        });
        let (own, mut out, mut retained) = (now - *started, Outbox::default(), 0_usize);
        if was_cut_off {
            machine.disconnected(own);
        } else if is_up && !broker.is_connected(CLIENT) {
            retained = broker.connect(now, CLIENT, machine.subscriptions());
            machine.connected(own, &mut out);
        }
        let mut messages = Vec::new();
        while let Some((_, message)) = broker.receive(now, CLIENT) {
            let mut message = Message::clone(&message);
            self.liveness.take(now, &mut message, (retained > 0).then(|| unix_us(now)));
            retained = retained.saturating_sub(1);
            messages.push(message);
        }
        for message in messages.into_iter().chain(std::iter::from_fn(|| self.liveness.expired(now)))
        {
            machine.handle(own, &message, &mut out).ok();
            if let Message::Rti { name, body } = &message {
                self.view.handle(name, body);
            }
            for (room, since) in self.occupied_since.iter_mut().enumerate() {
                let state = self.view.state(&rooms::zone(room)).unwrap();
                *since = (state.available && state.occupied).then(|| since.unwrap_or(now));
            }
        }
        machine.tick(own, &mut out);
        out.drain().for_each(|output| self.carry_out(output));
        if is_up { self.check(now) } else { Ok(()) }
    }

    fn carry_out(&mut self, output: Output) {
        match output {
            Output::Save { name, bytes } => drop(self.disk.insert(name, bytes)),
            Output::Publish(Message::Foreign(packet))
                if TextTopic::Alerts.name_in(&self.site.id, &packet.topic).is_some() =>
            {
                self.alerts.extend(
                    decode_state::<pb::Alert>(&packet).unwrap().map(|it| (it.id.clone(), it)),
                );
            }
            Output::Publish(_) => {}
        }
    }

    fn check(&self, now: Duration) -> Result<(), String> {
        for (room, since) in self.occupied_since.iter().enumerate() {
            let zone = rooms::zone(room);
            let (state, is_available) =
                (&self.alerts[zone.as_str()].state, self.view.state(&zone).unwrap().available);
            if !is_available && state != "unknown"
                || since.is_some_and(|since| now >= since + FOR) && state != "on"
            {
                return Err(format!(
                    "alert {room} is {state} for a zone that is {:?}",
                    self.view.state(&zone)
                ));
            }
        }
        Ok(())
    }

    /// A carer has heard each beginning and each end once, in order, but for repeats with the same id.
    pub fn at_end(&self) -> Result<(), String> {
        let mut letters = self.inbox.letters.borrow().clone();
        letters.dedup();
        for zone in [0, 1].map(rooms::zone) {
            let states = letters
                .iter()
                .filter(|it| it.id == zone.as_str())
                .filter_map(|it| it.state.as_deref());
            let states = Vec::from_iter(states);
            if !states.iter().zip(["on", "off"].iter().cycle()).all(|(told, due)| told == due) {
                return Err(format!("the carer was told {states:?} of {zone}"));
            }
        }
        Ok(())
    }
}
