//! The stream of server-sent events. A slow browser is sent fewer frames, and nothing queues up.

use super::{App, Shared};
use crate::{
    Refusal,
    live::{FrameFeed, View},
    lock,
    tokens::Visitor,
};
use axum::{
    Extension,
    extract::{Query, State},
    http::HeaderMap,
    response::sse::{Event, Sse},
};
use futures_util::{Stream, StreamExt, stream};
use serde_json::json;
use std::time::{Duration, Instant};
use tokio::time::{MissedTickBehavior, interval};

const FRAME_EVERY: Duration = Duration::from_millis(100);
/// The status also tells the browser that the server is alive.
const STATUS_EVERY: Duration = Duration::from_secs(1);

pub(super) async fn events(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    headers: HeaderMap,
    Query(view): Query<View>,
) -> Result<Sse<impl Stream<Item = Result<Event, axum::Error>>>, Refusal> {
    let full = |_| Refusal::Unavailable("too many browsers have the console open");
    let permit = app.turns.streams.clone().try_acquire_owned().map_err(full)?;
    let stopped = app.stop.clone().cancelled_owned();
    let mut feed = FrameFeed::new(view, visitor.role);
    let (for_frames, for_access) = (app.clone(), app.clone());
    // A token may be withdrawn, or its visitor sign out, while the stream is open.
    let is_welcome = move |_: &_| std::future::ready(for_access.access.identify(&headers).is_ok());
    let frames = every(FRAME_EVERY).flat_map(move |()| {
        let _held_while_streaming = &permit;
        let frame = feed.next_frame(&mut lock(&for_frames.live), Instant::now());
        stream::iter(frame.map(|frame| Event::default().event("frame").json_data(frame)))
    });
    let statuses = every(STATUS_EVERY).map(move |()| status(&app));
    Ok(Sse::new(stream::select(statuses, frames).take_while(is_welcome).take_until(stopped)))
}

fn every(period: Duration) -> impl Stream<Item = ()> {
    let mut ticks = interval(period);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    stream::poll_fn(move |context| ticks.poll_tick(context).map(|_| Some(())))
}

fn status(app: &App) -> Result<Event, axum::Error> {
    let (live, now) = (lock(&app.live), Instant::now());
    let (health, broker) = (live.health(now), !live.broker_lost(now));
    let (new_nodes, rollout) = (live.new_nodes(), app.store.rollout(&live.overview));
    drop(live);
    Event::default().event("status").json_data(json!({
        "broker": broker,
        "revision": app.store.current().revision,
        "site_error": app.store.error(),
        "rollout": rollout,
        "problems": health.problems.len(),
        "silent_nodes": health.silent_nodes(),
        "new_nodes": new_nodes,
        "calibrating": health.is_calibrating(),
    }))
}
