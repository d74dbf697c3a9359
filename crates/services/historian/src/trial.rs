//! Tries an alert's rule on the past.

use crate::{Error, History, entry::key_of, gap::NOT_RECORDED, time::HOUR_MS, times::Times};
use rti_settings::Condition;
use rti_site::internal::Scope;
use rti_zones::internal::{AlertState, Presence, Rule, Timer};
use std::{ops::Range, slice};

/// A time for which an alert would have been on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Episode {
    /// When it would have come on.
    pub raised_ms: i64,
    /// When it would have gone off, if that was within the period.
    pub ended_ms: Option<i64>,
}

/// The episodes of a rule that overlap `period`.
pub fn episodes(history: &History, rule: &Rule, period: Range<i64>) -> Result<Vec<Episode>, Error> {
    // What began before the period may come due within it. Time before the history is no outage.
    let recorded = history.recorded_ms()?;
    let whole =
        (period.start - rule.for_ms - HOUR_MS).max(recorded.start)..period.end.min(recorded.end);
    if whole.is_empty() {
        return Ok(Vec::new());
    }
    let scope = slice::from_ref(&rule.scope);
    let occupied = history.times(scope, &whole, |count| count > Some(0))?;
    let mut unknown = history.times(scope, &whole, |count| count.is_none())?;
    let mut moving = Times::default();
    if rule.when == Condition::Still {
        moving = history.motion(&key_of(&rule.scope), whole.clone())?.into_iter().collect();
        let spans = history.spans(&key_of(&Scope::Site), whole.clone())?.into_iter();
        let without_motion = spans.filter(|span| span.reason.as_deref() == Some(NOT_RECORDED));
        unknown = without_motion.map(|span| span.time_ms).chain(unknown.0).collect();
    }
    let periods = [&occupied, &unknown, &moving].into_iter().flat_map(|times| &times.0);
    let mut edges_ms = Vec::from_iter(periods.flat_map(|it| [it.start, it.end]).chain([whole.end]));
    edges_ms.sort_unstable();

    let (mut timer, mut time_ms) = (Timer::new(whole.start), whole.start);
    let mut episodes: Vec<Episode> = Vec::new();
    while time_ms < whole.end {
        let presence = match () {
            () if unknown.contains(time_ms) => Presence::Unknown,
            () if !occupied.contains(time_ms) => Presence::Empty,
            () if moving.contains(time_ms) => Presence::Moving,
            () => Presence::Still,
        };
        let open = episodes.last_mut().filter(|it| it.ended_ms.is_none());
        match (timer.update(rule, time_ms, presence), open) {
            (AlertState::On, None) => episodes.push(Episode { raised_ms: time_ms, ended_ms: None }),
            (AlertState::Off, Some(open)) => open.ended_ms = Some(time_ms),
            _ => {}
        }
        let edge_ms = edges_ms[edges_ms.partition_point(|&edge_ms| edge_ms <= time_ms)];
        time_ms = edge_ms.min(timer.next_change_ms(rule)).max(time_ms + 1);
    }
    episodes.retain(|episode| episode.ended_ms.is_none_or(|ended_ms| ended_ms > period.start));
    Ok(episodes)
}
