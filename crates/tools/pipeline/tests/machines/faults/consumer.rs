//! What a consumer of zones is shown, and the promises that hold for it.

use super::schedule::{Sabotage, Service, Trouble};
use crate::{delaying_broker::DelayingBroker, rooms};
use rti_model::Point;
use rti_site::Site;
use rti_wire::{Body, Liveness, Message, STATUS_LIFETIME};
use rti_zones::ZoneView;
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// Its number at the broker.
pub const CLIENT: usize = usize::MAX;
/// The time that somebody who has just come needs to count.
const ARRIVAL: Duration = Duration::from_secs(3);
/// Noticing dead nodes, or taking over from a tracker, can take this much longer than that.
const NEW_FAULT: Duration = Duration::from_secs(1);
/// How late a message may be, and for how long an old one may come again.
const DELAY: Duration = Duration::from_secs(4);
/// The time that a tracker may need to miss a gateway.
const MISSING: Duration = Duration::from_secs(5);
const ONE_STEP: Duration = Duration::from_millis(125);

pub fn unix_us(now: Duration) -> i64 {
    1_000_000 + now.as_micros() as i64
}

#[derive(Default)]
struct Room {
    /// Since when the radios have had its person in the zone.
    arrived: Option<Duration>,
    /// Whether they are in the room, and how often they have come.
    is_in: bool,
    arrivals: usize,
    /// The last time when a tracker ran, and when the room's gateway did too.
    tracked: Duration,
    served: Duration,
    /// Whether they have not both run since the broker last failed.
    lost_broker: bool,
    /// The ids of the stays that have entered, each with the process that first said so.
    entered: BTreeMap<String, usize>,
    /// The ids of those that have left.
    left: BTreeSet<String>,
    /// Whether a tracker spoke of the zone while it could not hear of another one's enter.
    had_rivals: bool,
}

pub struct Consumer<'a> {
    site: &'a Site,
    view: ZoneView,
    liveness: Liveness,
    rooms: [Room; 2],
    /// The last time when messages were late, or old ones came again.
    muddled: Option<Duration>,
    /// The troubles of the last step, and when the newest of them began.
    troubles: Vec<Trouble>,
    fault_began: Option<Duration>,
}

impl<'a> Consumer<'a> {
    pub fn new(site: &'a Site) -> Self {
        let (view, liveness, rooms) =
            (ZoneView::new(site), Liveness::default(), Default::default());
        Self { site, view, liveness, rooms, muddled: None, troubles: Vec::new(), fault_began: None }
    }

    pub fn walked(&mut self, room: usize, is_in: bool) {
        let room = &mut self.rooms[room];
        room.arrivals += usize::from(is_in && !room.is_in);
        (room.is_in, room.arrived) = (is_in, room.arrived.filter(|_| is_in));
    }

    pub fn sensed(&mut self, now: Duration, room: usize, person: Option<Point>) {
        let is_inside = person.is_some_and(|at| self.site.zones[room].polygon.contains(at));
        let arrived = &mut self.rooms[room].arrived;
        *arrived = is_inside.then(|| arrived.unwrap_or(now));
    }

    /// Takes what a tracker has given the broker, as a consumer that is never away would.
    /// `may_overlap` says whether two trackers could now speak at once.
    pub fn published(&mut self, sender: usize, message: &Message, may_overlap: bool) {
        let Message::Rti { name, body } = message else { return };
        let Some(index) = (0..2).find(|&index| rooms::zone(index) == *name) else { return };
        let room = &mut self.rooms[index];
        match body {
            Body::ZoneEvent(event) => match event.id.rsplit_once(':').unwrap() {
                (stay, "enter") => {
                    room.entered.entry(stay.into()).or_insert(sender);
                    room.had_rivals |= may_overlap && room.entered.values().any(|&it| it != sender);
                }
                (stay, _) => _ = room.left.insert(stay.into()),
            },
            Body::Zone(state) => {
                let is_uninformed =
                    state.sequence == 0 && room.entered.values().any(|&it| it != sender);
                room.had_rivals |= may_overlap && is_uninformed;
            }
            _ => {}
        }
    }

    /// Reads the broker as `rti_bus::Client` does, if it `is_up`.
    pub fn listen(
        &mut self,
        now: Duration,
        broker: &mut DelayingBroker,
        is_up: bool,
        troubles: &[Trouble],
    ) {
        if !is_up {
            broker.disconnect(CLIENT);
            self.view.reset();
            self.liveness = Liveness::default();
            return;
        }
        let mut retained = 0_usize;
        if !broker.is_connected(CLIENT) {
            retained = broker.connect(now, CLIENT, ZoneView::subscriptions().into());
        }
        let trusts = troubles.contains(&Trouble::Sabotage(Sabotage::TrustRetained));
        while let Some((_, message)) = broker.receive(now, CLIENT) {
            let mut message = Message::clone(&message);
            if !trusts {
                self.liveness.take(now, &mut message, (retained > 0).then(|| unix_us(now)));
            }
            retained = retained.saturating_sub(1);
            self.show(&message);
        }
        while let Some(offline) = self.liveness.expired(now) {
            self.show(&offline);
        }
    }

    fn show(&mut self, message: &Message) {
        if let Message::Rti { name, body } = message {
            self.view.handle(name, body);
        }
    }

    /// `runs` tells whether a service that passes a test is running and connected.
    pub fn check(
        &mut self,
        now: Duration,
        troubles: &[Trouble],
        runs: impl Fn(&dyn Fn(Service) -> bool) -> bool,
    ) -> Result<(), String> {
        let muddles = [Trouble::Delays, Trouble::Reordering, Trouble::Duplicates, Trouble::Junk];
        if troubles.iter().any(|trouble| muddles.contains(trouble)) {
            self.muddled = Some(now);
        }
        let is_muddled = self.muddled.is_some_and(|then| now < then + DELAY);
        let has_no_broker =
            [Trouble::BrokerRestart, Trouble::PowerCut].iter().any(|it| troubles.contains(it));
        if troubles.iter().any(|trouble| !self.troubles.contains(trouble)) {
            self.fault_began = Some(now);
        }
        self.troubles = troubles.into();
        let fault_is_new = self.fault_began.is_some_and(|then| now < then + NEW_FAULT);
        for (index, room) in self.rooms.iter_mut().enumerate() {
            // For somebody who has only just come, the time to count begins anew after a fault.
            room.lost_broker |= has_no_broker;
            room.arrived.take_if(|then| {
                (room.lost_broker || fault_is_new) && room.served <= *then + ARRIVAL
            });
            if runs(&|it| matches!(it, Service::Tracker(_))) {
                room.tracked = now;
                if runs(&|it| it == Service::Gateway(index)) {
                    (room.served, room.lost_broker) = (now, false);
                }
            }
            let state = self.view.state(&rooms::zone(index)).unwrap();
            let lifetime = STATUS_LIFETIME + if self.muddled.is_some() { DELAY } else { ONE_STEP };
            // A tracker that stops before it has missed a gateway leaves a status that is newer than
            // the gateway's last sweep. Only then does the time count from the tracker's end.
            let source =
                if room.tracked <= room.served + MISSING { room.tracked } else { room.served };
            if state.available && now > source + lifetime {
                return Err(format!(
                    "zone {index} outlives its source, last seen at {:.2?}",
                    room.served
                ));
            }
            // Nothing can tell of somebody who came after the source was gone.
            let is_known = room.arrived.is_some_and(|then| room.served > then + ARRIVAL);
            if state.available && !state.occupied && is_known && !is_muddled {
                return Err(format!("zone {index} is occupied, but shown as empty"));
            }
        }
        Ok(())
    }

    /// A room whose person is out, while its zone has a stay.
    pub fn counts_somebody_who_left(&self) -> Option<usize> {
        let has_stay = |index| !self.view.state(&rooms::zone(index)).unwrap().stays.is_empty();
        (0..2).find(|&index| !self.rooms[index].is_in && has_stay(index))
    }

    /// Each stay has had its enter, and each that is over its leave.
    ///
    /// Two trackers that do not hear each other in time may each give a number to one stay. Then neither
    /// may give more enters than there were arrivals, and the zone must settle on one number.
    pub fn at_end(&self) -> Result<(), String> {
        if let Some(index) = self.counts_somebody_who_left() {
            return Err(format!("zone {index} still counts somebody who has left"));
        }
        for (index, room) in self.rooms.iter().enumerate() {
            let Room { entered, left, arrivals, .. } = room;
            let state = self.view.state(&rooms::zone(index)).unwrap();
            let open = state.stays.iter().map(|stay| format!("{}:{}", rooms::zone(index), stay.id));
            let known: BTreeSet<_> = open.chain(left.iter().cloned()).collect();
            let holds = if room.had_rivals {
                let enters_of = |tracker| entered.values().filter(|&it| it == tracker).count();
                known.iter().all(|stay| entered.contains_key(stay))
                    && entered.values().all(|tracker| enters_of(tracker) <= *arrivals)
                    && state.stays.len() <= 1
            } else {
                known.iter().eq(entered.keys()) && entered.len() <= *arrivals
            };
            if !holds {
                return Err(format!(
                    "{arrivals} arrivals gave the enters {entered:?}, the leaves {left:?} and {state:?}"
                ));
            }
        }
        Ok(())
    }
}
