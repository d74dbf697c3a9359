//! The requests of the carer's page, and of the set-up of messages.

use super::{Shared, in_background};
use crate::{Refusal, live::Home, lock, unix_ms};
use axum::{
    Json,
    extract::{Path, State},
    http::StatusCode,
};
use rti_settings::{Notify, NotifyKind};
use rti_site::{
    Name,
    internal::{check_url, target_id},
};
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Instant;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Secret {
    text: String,
    /// If it is an address, the kind of target that it is for.
    address_of: Option<NotifyKind>,
}

pub(super) async fn home(State(app): Shared) -> Json<Home> {
    Json(lock(&app.live).home(Instant::now(), unix_ms()))
}

pub(super) async fn acknowledge(
    State(app): Shared,
    Path(alert): Path<Name>,
) -> Result<StatusCode, Refusal> {
    lock(&app.live).acknowledge(Instant::now(), &alert).map(|()| StatusCode::NO_CONTENT)
}

pub(super) async fn test(
    State(app): Shared,
    Path(target): Path<Name>,
) -> Result<StatusCode, Refusal> {
    lock(&app.live).test_target(Instant::now(), &target).map(|()| StatusCode::NO_CONTENT)
}

/// Stores a secret. No request reads one.
pub(super) async fn secret(
    State(app): Shared,
    Path(name): Path<String>,
    Json(secret): Json<Secret>,
) -> Result<StatusCode, Refusal> {
    let wrong = |cause| Refusal::Invalid(format!("that {cause}"));
    secret.address_of.map(|kind| check_url(&secret.text, kind)).transpose().map_err(wrong)?;
    in_background(&app, move |app| app.store.save_secret(&name, &secret.text)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// A target without its address, whose path may be a secret.
pub(super) fn describe_target(target: &Notify) -> Value {
    let host = target.url.as_ref().and_then(|url| url.split(['/', '?', '#']).nth(2));
    json!({ "id": target_id(target), "kind": target.speaks(), "host": host, "to": target.to })
}
