//! Clears a zone when a user says that nobody is in it, and undoes that.

use super::Floor;
use rti_site::Name;
use rti_tracking::internal::Track;
use rti_wire::{Outbox, internal::UNDO_WITHIN, pb};
use std::time::Duration;

/// The tracks that were in a zone when it was cleared.
pub(super) struct Clearing {
    at: Duration,
    tracks: Vec<Track>,
}

impl Floor {
    /// Clears a zone, if the floor has it.
    pub fn clear(&mut self, now: Duration, zone: &Name, out: &mut Outbox) {
        self.forget_old_clearings(now);
        let mut extent = None;
        self.with_zones(out, |zones, out| extent = zones.clear(zone, out));
        if let Some((extent, followed)) = extent.zip(self.people.followed()) {
            // If the zone is cleared twice, the tracks from the first time are kept, so that an undo still restores
            // them.
            let new = Clearing { at: now, tracks: Vec::new() };
            let clearing = self.clearings.entry(zone.clone()).or_insert(new);
            clearing.at = now;
            let people = followed.filter.people_within(&extent);
            clearing.tracks.retain(|old| people.iter().all(|track| !track.continues(old)));
            clearing.tracks.extend(people);
            followed.filter.deny(extent);
            self.save(out);
        }
    }

    /// Puts back the people whom a recent clearing took from a zone.
    pub fn undo_clearing(&mut self, now: Duration, zone: &Name, out: &mut Outbox) {
        self.forget_old_clearings(now);
        if let Some((clearing, followed)) = self.clearings.remove(zone).zip(self.people.followed())
        {
            followed.filter.put_back(clearing.tracks);
            self.save(out);
        }
    }

    /// Lists the cleared people as resting places while the clearing can be undone. Otherwise the calibrator would
    /// learn them as furniture.
    pub(super) fn protect_cleared(&mut self, now: Duration, positions: &mut pb::Positions) {
        self.forget_old_clearings(now);
        for track in self.clearings.values().flat_map(|clearing| &clearing.tracks) {
            let at = track.motion.position;
            positions.changes.retain(|change| at.distance(change.into()) > track.reach_m());
            let probability = Some(track.belief.person() as f32);
            positions.resting_places.push(pb::Place { probability, ..at.into() });
        }
    }

    fn forget_old_clearings(&mut self, now: Duration) {
        self.clearings.retain(|_, clearing| now.saturating_sub(clearing.at) <= UNDO_WITHIN);
    }
}
