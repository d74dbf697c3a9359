//! What a consumer of zones is shown, and the promises that hold for it.

use super::{
    broker::Broker,
    schedule::{Sabotage, Service, Trouble},
};
use crate::rooms;
use rti_site::Site;
use rti_wire::{Body, Liveness, Message, STATUS_LIFETIME};
use rti_zones::ZoneView;
use std::{collections::BTreeSet, time::Duration};

/// Its number at the broker.
pub const CLIENT: usize = usize::MAX;
/// The time that somebody who has just come needs to count.
const ARRIVAL: Duration = Duration::from_secs(3);
/// Somebody who is out for less than this has not left, going by the zones' hold time.
const SHORT_ABSENCE: Duration = Duration::from_secs(2);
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
    /// Since when its person has been there, and since when they have been out.
    arrived: Option<Duration>,
    out_since: Option<Duration>,
    /// How often they have come.
    arrivals: usize,
    /// Whether the zone is shown as occupied.
    is_counted: bool,
    /// The last time when a tracker ran, and when the room's gateway did too.
    tracked: Duration,
    served: Duration,
    /// The ids of the stays that have entered, and of those that have left.
    entered: BTreeSet<String>,
    left: BTreeSet<String>,
}

pub struct Consumer {
    view: ZoneView,
    liveness: Liveness,
    rooms: [Room; 2],
    /// The last time when messages were late, or old ones came again.
    muddled: Option<Duration>,
    /// Whether two trackers may have spoken at once, and so may have numbered a stay differently.
    pub had_rivals: bool,
}

impl Consumer {
    pub fn new(site: &Site) -> Self {
        let (view, liveness, rooms) =
            (ZoneView::new(site), Liveness::default(), Default::default());
        Self { view, liveness, rooms, muddled: None, had_rivals: false }
    }

    pub fn sensed(&mut self, now: Duration, room: usize, occupied: bool) {
        let room = &mut self.rooms[room];
        if occupied {
            room.arrivals += usize::from(room.arrived.is_none());
            (room.arrived, room.out_since) = (room.arrived.or(Some(now)), None);
        } else if now >= *room.out_since.get_or_insert(now) + SHORT_ABSENCE || !room.is_counted {
            room.arrived = None;
        }
    }

    /// Takes what a tracker has given the broker, as a consumer that is never away would.
    pub fn published(&mut self, message: &Message) {
        if let Message::Rti { body: Body::ZoneEvent(event), .. } = message {
            let (stay, kind) = event.id.rsplit_once(':').unwrap();
            for (index, room) in self.rooms.iter_mut().enumerate() {
                if stay.starts_with(rooms::zone(index).as_str()) {
                    if kind == "enter" { &mut room.entered } else { &mut room.left }
                        .insert(stay.into());
                }
            }
        }
    }

    /// Reads the broker as `rti_bus::Client` does, if it `is_up`.
    pub fn listen(
        &mut self,
        now: Duration,
        broker: &mut Broker,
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
        for (index, room) in self.rooms.iter_mut().enumerate() {
            if runs(&|it| matches!(it, Service::Tracker(_))) {
                room.tracked = now;
                if runs(&|it| it == Service::Gateway(index)) {
                    room.served = now;
                }
            }
            let state = self.view.state(&rooms::zone(index)).unwrap();
            room.is_counted = state.occupied;
            let lifetime = STATUS_LIFETIME + if self.muddled.is_some() { DELAY } else { ONE_STEP };
            // The tracker may die before it has missed a gateway.
            if state.available && now > room.tracked.min(room.served + MISSING) + lifetime {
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

    /// Each stay has had its enter, and each that is over its leave.
    pub fn at_end(&self) -> Result<(), String> {
        for (index, room) in self.rooms.iter().enumerate().filter(|_| !self.had_rivals) {
            let state = self.view.state(&rooms::zone(index)).unwrap();
            let open = state.stays.iter().map(|stay| format!("{}:{}", rooms::zone(index), stay.id));
            let known: BTreeSet<_> = open.chain(room.left.iter().cloned()).collect();
            if known != room.entered || room.entered.len() > room.arrivals {
                let Room { entered, left, arrivals, .. } = room;
                return Err(format!(
                    "{arrivals} arrivals gave the enters {entered:?}, the leaves {left:?} and {state:?}"
                ));
            }
        }
        Ok(())
    }
}
