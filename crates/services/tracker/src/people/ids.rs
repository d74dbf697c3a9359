//! Track ids that survive a change of tracker.

use crate::tunables::TUNABLES;
use rti_model::Person;
use rti_wire::pb;
use std::collections::{BTreeMap, BTreeSet};

/// A tracker that takes over skips this many ids. The other tracker may have given out some that this one never
/// saw.
const UNSEEN_IDS: u64 = 1000;
/// JSON readers hold numbers exactly only up to about twice this.
pub(crate) const MAX_ID: u64 = 1 << 52;
/// Bounds the work that one message can cause.
const MAX_ADOPTED: usize = 2000;

/// Gives each of this tracker's own tracks the id under which it is published.
#[derive(Default)]
pub(crate) struct Ids {
    published: BTreeMap<u64, u64>,
    /// The last id that was given out here.
    last: u64,
    /// The highest id that any tracker was heard to publish.
    highest_heard: u64,
}

impl Ids {
    pub fn state(&self) -> pb::IdsState {
        let Self { ref published, last, highest_heard } = *self;
        let published = published.iter().map(|(&own, &track)| pb::PublishedId { own, track });
        pb::IdsState { published: published.collect(), last, highest_heard }
    }

    pub fn from_state(state: &pb::IdsState) -> Self {
        let pb::IdsState { ref published, last, highest_heard } = *state;
        let published = published.iter().map(|it| (it.own, it.track)).collect();
        Self { published, last, highest_heard }
    }

    /// The id of track `own`, which is a fresh one if the track is new.
    pub fn of(&mut self, own: u64) -> u64 {
        *self.published.entry(own).or_insert_with(|| {
            self.last = self.last.wrapping_add(1);
            self.last
        })
    }

    /// The id of track `own`, if it has one.
    pub fn given(&self, own: u64) -> Option<u64> {
        self.published.get(&own).copied()
    }

    /// Keeps the id that a restored track had before a restart.
    pub fn reserve(&mut self, id: u64) {
        self.published.insert(id, id);
        self.last = self.last.max(id);
    }

    /// Forgets the tracks that are not among `own`, once there are enough to be worth it.
    pub fn retain(&mut self, own: impl Iterator<Item = u64>) {
        const SLACK: usize = 64;
        if self.published.len() > SLACK {
            let own: BTreeSet<u64> = own.collect();
            self.published.retain(|track, _| own.contains(track));
        }
    }

    /// Notes the ids in positions that came from the broker.
    pub fn note(&mut self, people: &[pb::Person]) {
        let ids = people.iter().map(|person| person.track).filter(|&id| id <= MAX_ID);
        self.highest_heard = ids.fold(self.highest_heard, u64::max);
    }

    /// Takes over the ids under which another tracker publishes this one's `own` people.
    pub fn adopt(&mut self, own: impl Iterator<Item = Person>, theirs: &[pb::Person]) {
        let mut pairs = Vec::new();
        for own in own {
            let theirs = theirs.iter().take(MAX_ADOPTED).filter(|person| person.track <= MAX_ID);
            let distances = theirs.map(|p| (own.position.distance(p.position()), own.id, p.track));
            pairs.extend(distances.filter(|(distance, ..)| *distance <= TUNABLES.same_person_m));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.published.clear();
        let mut taken = BTreeSet::new();
        for (_, own, track) in pairs {
            if !self.published.contains_key(&own) && taken.insert(track) {
                self.published.insert(own, track);
            }
        }
        self.last = self.highest_heard.saturating_add(UNSEEN_IDS);
    }
}
