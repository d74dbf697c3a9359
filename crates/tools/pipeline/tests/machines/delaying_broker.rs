//! A model of a broker that can delay, repeat or lose each message. It has retained messages and clean sessions.

use rti_site::Name;
use rti_wire::{Body, Filter, Kind, Message};
use std::{
    collections::{BTreeMap, VecDeque},
    rc::Rc,
    time::Duration,
};

struct Session {
    filters: Vec<Filter>,
    /// Messages with the time at which they arrive, in that order.
    inbox: VecDeque<(Duration, Rc<Message>)>,
}

impl Session {
    fn wants(&self, message: &Message) -> bool {
        self.filters.iter().any(|filter| filter.matches(message))
    }
}

/// Clients are numbered as the world's processes are.
#[derive(Default)]
pub struct DelayingBroker {
    sessions: BTreeMap<usize, Session>,
    retained: BTreeMap<(Kind, Name), Rc<Message>>,
    /// The same on other topics.
    retained_packets: BTreeMap<String, Rc<Message>>,
}

impl DelayingBroker {
    /// Returns how many retained messages the client gets.
    pub fn connect(&mut self, now: Duration, client: usize, filters: Vec<Filter>) -> usize {
        let kept = filters.iter().flat_map(|filter| {
            self.retained
                .values()
                .chain(self.retained_packets.values())
                .filter(|it| filter.matches(it))
        });
        let inbox: VecDeque<_> = kept.map(|message| (now, Rc::clone(message))).collect();
        let count = inbox.len();
        self.sessions.insert(client, Session { filters, inbox });
        count
    }

    /// Ends a session, and says whether there was one.
    pub fn disconnect(&mut self, client: usize) -> bool {
        self.sessions.remove(&client).is_some()
    }

    pub fn is_connected(&self, client: usize) -> bool {
        self.sessions.contains_key(&client)
    }

    pub fn lose_retained(&mut self) {
        self.retained.clear();
        self.retained_packets.clear();
    }

    pub fn retained(&self, kind: Kind, name: &Name) -> Option<&Body> {
        match self.retained.get(&(kind, name.clone()))?.as_ref() {
            Message::Rti { body, .. } => Some(body),
            Message::Foreign(_) => None,
        }
    }

    /// `arrivals` gives the times at which a client gets a copy.
    pub fn publish(
        &mut self,
        message: Rc<Message>,
        mut arrivals: impl FnMut(usize) -> [Option<Duration>; 2],
    ) {
        match message.as_ref() {
            Message::Rti { name, body: Body::Cleared(kind) } => {
                self.retained.remove(&(*kind, name.clone()));
            }
            Message::Rti { name, body } if body.kind().retained() => {
                self.retained.insert((body.kind(), name.clone()), Rc::clone(&message));
            }
            Message::Foreign(packet) if packet.retain => {
                self.retained_packets.insert(packet.topic.clone(), Rc::clone(&message));
            }
            _ => {}
        }
        for (&client, session) in self.sessions.iter_mut().filter(|(_, s)| s.wants(&message)) {
            for at in arrivals(client).into_iter().flatten() {
                let place = session.inbox.partition_point(|(earlier, _)| *earlier <= at);
                session.inbox.insert(place, (at, Rc::clone(&message)));
            }
        }
    }

    /// A client's oldest message that has arrived, with the time when it did.
    pub fn receive(&mut self, now: Duration, client: usize) -> Option<(Duration, Rc<Message>)> {
        let inbox = &mut self.sessions.get_mut(&client)?.inbox;
        inbox.front().filter(|(at, _)| *at <= now)?;
        inbox.pop_front()
    }

    /// Lets everything that waits for a client count as just arrived.
    pub fn thaw(&mut self, now: Duration, client: usize) {
        let inbox = self.sessions.get_mut(&client).into_iter().flat_map(|s| &mut s.inbox);
        inbox.for_each(|(at, _)| *at = now.max(*at));
    }
}
