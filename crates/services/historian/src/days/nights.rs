//! Finds each night among the times in which a bed was occupied. The numbers here are judgements.

use crate::{
    Error, History,
    time::{HOUR_MS, MINUTE_MS},
    times::Times,
};
use rti_settings::ZoneKind;
use rti_site::{Site, internal::Scope};
use std::ops::Range;

/// A shorter gap in a stay is a position that has jumped.
const JUMP_MS: i64 = MINUTE_MS;
/// Somebody who is in bed for a shorter time only passes it, or makes it.
const LYING_MS: i64 = 10 * MINUTE_MS;
/// Somebody who is back in bed within this time has not got up.
const UP_MS: i64 = HOUR_MS;
/// A night goes on over an outage of up to this length.
const OUTAGE_MS: i64 = 4 * HOUR_MS;
/// Of the times in bed, the night is the one with most of these hours, counted from midnight.
const NIGHT_MS: Range<i64> = -3 * HOUR_MS..9 * HOUR_MS;
/// A shorter stay in a bathroom is no visit.
const VISIT_MS: i64 = 20_000;

pub(super) struct Nights {
    in_bed: Times,
    /// From going to bed to getting up, naps included.
    sleeps: Times,
    /// The times in which a bed's state was unknown.
    unknown: Times,
    /// The visits and the unknown times of the bathrooms, if the site has any.
    bathrooms: Option<(Times, Times)>,
}

/// What is known of one night.
#[derive(Default)]
pub(super) struct Night {
    pub went_to_bed_ms: Option<i64>,
    pub got_up_ms: Option<i64>,
    pub in_bed_ms: Option<i64>,
    pub visits: Option<i64>,
}

impl Nights {
    pub fn read(
        history: &History,
        site: &Site,
        period: &Range<i64>,
        walks: &Times,
    ) -> Result<Self, Error> {
        let of_kind = |kind| {
            let kinds = &site.settings.areas.kinds;
            let zones = site.zones.iter().filter(|it| kinds.get(it.id.as_str()) == Some(&kind));
            Some(Vec::from_iter(zones.map(|zone| Scope::Zone(zone.id.clone()))))
                .filter(|it| !it.is_empty())
        };
        let stays_and_unknown = |zones: Vec<Scope>, least_ms| {
            let stays = history.times(&zones, period, |count| count > Some(0))?;
            let stays = stays.bridging(|gap| gap.end - gap.start < JUMP_MS).lasting(least_ms);
            Ok::<_, Error>((stays, history.times(&zones, period, |count| count.is_none())?))
        };
        let beds = of_kind(ZoneKind::Bed).or_else(|| of_kind(ZoneKind::Bedroom));
        let (in_bed, unknown) = stays_and_unknown(beds.unwrap_or_default(), LYING_MS)?;
        // A position can stray from the bed while its person lies still. Nobody gets up without walking.
        let until_a_walk = |stay: Range<i64>| {
            let walk = walks.within(stay.end - JUMP_MS..stay.end + OUTAGE_MS).next();
            let is_watched =
                |&end_ms: &i64| end_ms > stay.end && unknown.total_ms(stay.end..end_ms) < JUMP_MS;
            stay.start..walk.map(|walk| walk.start).filter(is_watched).unwrap_or(stay.end)
        };
        let in_bed = Times::from_iter(in_bed.0.into_iter().map(until_a_walk));
        let sleeps = in_bed.clone().bridging(|gap| {
            gap.end - gap.start <= OUTAGE_MS.min(UP_MS + unknown.total_ms(gap.clone()))
        });
        let bathrooms = of_kind(ZoneKind::Bathroom)
            .map(|zones| stays_and_unknown(zones, VISIT_MS))
            .transpose()?;
        Ok(Self { in_bed, sleeps, unknown, bathrooms })
    }

    /// The night around a midnight.
    pub fn around(&self, midnight_ms: i64) -> Night {
        let hours = midnight_ms + NIGHT_MS.start..midnight_ms + NIGHT_MS.end;
        let shared_ms = |it: &&Range<i64>| it.end.min(hours.end) - it.start.max(hours.start);
        let Some(night) = self.sleeps.0.iter().filter(|it| shared_ms(it) > 0).max_by_key(shared_ms)
        else {
            return Night::default();
        };
        // An outage beside the night may hide its real start or end.
        let is_seen = |edge_ms: i64, outwards: i64| {
            [LYING_MS, UP_MS].iter().all(|&length_ms| {
                let other_ms = edge_ms + outwards * length_ms;
                self.unknown.total_ms(edge_ms.min(other_ms)..edge_ms.max(other_ms)) <= length_ms / 2
            })
        };
        let went_to_bed_ms = is_seen(night.start, -1).then_some(night.start);
        let got_up_ms = is_seen(night.end, 1).then_some(night.end);
        let is_whole = |unknown: &Times| {
            went_to_bed_ms.and(got_up_ms).is_some() && unknown.total_ms(night.clone()) <= UP_MS / 2
        };
        let bathrooms = self.bathrooms.as_ref().filter(|(_, unknown)| is_whole(unknown));
        Night {
            went_to_bed_ms,
            got_up_ms,
            in_bed_ms: is_whole(&self.unknown).then(|| self.in_bed.total_ms(night.clone())),
            // A visit that touches an end of the night is a part of going to bed, or of getting up.
            visits: bathrooms.map(|(visits, _)| {
                visits
                    .within(night.clone())
                    .filter(|it| it.start > night.start && it.end < night.end)
                    .count() as i64
            }),
        }
    }
}
