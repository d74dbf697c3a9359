//! What can be asked of the whole site: today's rooms, the week, and a trial of an alert.

use super::refusal::Refusal;
use crate::{
    History,
    days::{as_json, as_message, days},
    entry::key_of,
    time::{DAY_MS, MINUTE_MS},
    trial::episodes,
};
use rti_settings::{Alert, internal::Calendar};
use rti_site::{
    Site,
    internal::{Scope, check_alert},
};
use rti_zones::internal::{Rule, Wording, words};
use serde_json::{Value, json};
use std::ops::Range;

/// A step of the day's strip is about a pixel on a phone.
const STEP_MS: i64 = 5 * MINUTE_MS;
/// More rooms than a home has. A strip of more could not be read.
const MAX_ROOMS: usize = 40;
const MAX_PERIOD_MS: i64 = 62 * DAY_MS;
const MAX_EPISODES: usize = 100;

/// The day so far at `now_ms`. Each step has the index of the room in which most of it was spent, or
/// `home` outside the rooms, or `out`, or nothing if that is unknown.
pub(super) fn day(history: &History, site: &Site, now_ms: i64) -> Result<Value, Refusal> {
    let calendar = Calendar::of(&site.settings);
    let date = calendar.local(now_ms).date_naive();
    let [start_ms, end_ms] = [Some(date), date.succ_opt()].map(|it| calendar.midnight(it?));
    let (start_ms, end_ms) = start_ms.zip(end_ms).ok_or(Refusal::TooMuch)?;
    let edges_ms = Vec::from_iter((start_ms..now_ms).step_by(STEP_MS as usize).chain([now_ms]));
    let ids = Vec::from_iter(Wording::new(site).rooms.into_iter().take(MAX_ROOMS).map(Scope::Zone));
    let rooms = ids
        .iter()
        .map(|id| history.periods(&key_of(id), &edges_ms))
        .collect::<Result<Vec<_>, _>>()?;
    let whole = history.periods(&key_of(&Scope::Site), &edges_ms)?;
    let step = |(step, edges_ms): (usize, &[i64])| {
        let (at_home_ms, unknown_ms) = (whole[step].occupied_ms, whole[step].unknown_ms);
        let most_ms = rooms.iter().map(|room| room[step].occupied_ms).max().unwrap_or(0);
        let out_ms = edges_ms[1] - edges_ms[0] - at_home_ms - unknown_ms;
        // A bed comes before the room around it.
        let room =
            rooms.iter().position(|room| most_ms > 0 && 2 * room[step].occupied_ms > most_ms);
        match room {
            _ if out_ms > at_home_ms.max(unknown_ms) => json!("out"),
            _ if unknown_ms > at_home_ms.max(2 * most_ms) => Value::Null,
            Some(room) => json!(room),
            None => json!("home"),
        }
    };
    Ok(json!({
        "rooms": Vec::from_iter(ids.iter().map(|id| id.label(site))),
        "steps": Vec::from_iter(edges_ms.windows(2).enumerate().map(step)),
        "step_s": STEP_MS / 1000,
        "steps_in_day": (end_ms - start_ms) / STEP_MS,
    }))
}

/// The days of a `period`, each by itself and all as one text.
pub(super) fn week(history: &History, site: &Site, period: Range<i64>) -> Result<Value, Refusal> {
    let now_ms = period.end.max(history.recorded_ms()?.end);
    let days = days(history, site, limited(period)?, now_ms)?;
    Ok(json!({ "days": Vec::from_iter(days.iter().map(as_json)), "text": as_message(&days) }))
}

/// When an `alert` would have come on within a `period`.
pub(super) fn trial(
    history: &History,
    site: &Site,
    alert: Option<&Alert>,
    period: Range<i64>,
) -> Result<Value, Refusal> {
    alert.map(|alert| check_alert(site, alert)).transpose().map_err(Refusal::Invalid)?;
    let rule = alert.and_then(|alert| Rule::new(site, alert));
    let rule = rule.ok_or_else(|| Refusal::Invalid("it names no alert".into()))?;
    let period = limited(period)?;
    let (calendar, now_ms) = (Calendar::of(&site.settings), period.end);
    let unknown =
        history.times(std::slice::from_ref(&rule.scope), &period, |count| count.is_none())?;
    let known_ms = period.end - period.start - unknown.total_ms(period.clone());
    let episodes = episodes(history, &rule, period)?;
    let times = episodes
        .iter()
        .rev()
        .take(MAX_EPISODES)
        .map(|it| words::moment(calendar, it.raised_ms, now_ms));
    Ok(
        json!({ "count": episodes.len(), "times": Vec::from_iter(times), "known": words::duration(known_ms) }),
    )
}

fn limited(period: Range<i64>) -> Result<Range<i64>, Refusal> {
    if period.end - period.start <= MAX_PERIOD_MS { Ok(period) } else { Err(Refusal::TooMuch) }
}
