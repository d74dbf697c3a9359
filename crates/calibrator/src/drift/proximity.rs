//! What each link has to do with the people and the changes that the tracker reports.

use crate::{
    tunables::TUNABLES,
    verdicts::{Occupant, Verdicts},
};
use rti_model::{Point, Segment};

/// What the tracker's verdicts mean for a link during a summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proximity {
    /// The tracker is down or lacks a region, so anybody may be anywhere.
    Unknown,
    Nobody,
    /// It passes a change in the room.
    NearChange,
    /// Somebody has stayed beside it.
    NearStill,
    /// Somebody has stayed elsewhere, and may still change its echoes.
    FarStill,
    /// Somebody is walking past it.
    NearWalker,
    /// Somebody has walked about, and is not near it now.
    FarWalker,
}

/// The proximity of each of `links`. It is unknown unless the list of people `is_complete`.
pub(super) fn of_links(
    links: &[Segment],
    verdicts: &Verdicts,
    is_complete: bool,
) -> Vec<Proximity> {
    let reach_m = |place: Point| {
        let mut paths: Vec<_> = links.iter().map(|link| link.excess_path(place)).collect();
        let last = TUNABLES.min_near_links.min(paths.len()).checked_sub(1)?;
        Some(paths.select_nth_unstable_by(last, f64::total_cmp).1.max(TUNABLES.near_m))
    };
    let (still, walkers): (Vec<&Occupant>, _) =
        verdicts.people.iter().partition(|person| verdicts.stays(person));
    let still = still.iter().map(|it| &it.person.position).chain(&verdicts.resting_places);
    let still: Vec<_> =
        still.map(|&place| (place, reach_m(place).unwrap_or(TUNABLES.near_m))).collect();
    let walkers: Vec<_> = walkers.iter().map(|it| it.person.position).collect();
    let proximity = |link: &Segment| {
        if !is_complete {
            Proximity::Unknown
        } else if still.iter().any(|&(place, reach_m)| link.excess_path(place) <= reach_m) {
            Proximity::NearStill
        } else if passes(link, &walkers, TUNABLES.near_m) {
            Proximity::NearWalker
        } else if passes(link, &verdicts.changes, TUNABLES.near_m) {
            Proximity::NearChange
        } else if !still.is_empty() {
            Proximity::FarStill
        } else if verdicts.had_anybody {
            Proximity::FarWalker
        } else {
            Proximity::Nobody
        }
    };
    links.iter().map(proximity).collect()
}

/// Whether a link passes within this excess path of any of `places`.
pub(super) fn passes(link: &Segment, places: &[Point], excess_path_m: f64) -> bool {
    places.iter().any(|&place| link.excess_path(place) <= excess_path_m)
}
