//! `/healthz` and `/metrics`. The console adds what it knows of the whole site.

use super::Shared;
use crate::lock;
use axum::{extract::State, http::HeaderMap, response::Response};
use rti_bus::internal::{health_answer, metrics_answer};
use std::time::Instant;

pub(super) async fn health(State(app): Shared) -> Response {
    health_answer(&app.monitor)
}

pub(super) async fn metrics(State(app): Shared, headers: HeaderMap) -> Response {
    let site = lock(&app.live).metrics(Instant::now(), app.access.may_count(&headers));
    metrics_answer(app.monitor.metrics() + &site)
}
