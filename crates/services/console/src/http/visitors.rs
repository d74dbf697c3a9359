//! Signing in and out, and the requests of the page that hands out tokens.

use super::{Details, Shared, assets, in_background};
use crate::{
    Refusal,
    tokens::{Holder, Role, Visitor},
};
use axum::{
    Extension, Json,
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
pub(super) struct Login {
    token: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NewToken {
    name: String,
    role: Role,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Named {
    name: String,
}

pub(super) async fn page(State(app): Shared, headers: HeaderMap) -> Response {
    match app.access.identify(&headers) {
        Ok(_) => assets::CONSOLE_PAGE.into_response(),
        Err(_) => (StatusCode::UNAUTHORIZED, assets::LOGIN_PAGE).into_response(),
    }
}

pub(super) async fn login(
    State(app): Shared,
    headers: HeaderMap,
    Json(login): Json<Login>,
) -> Result<impl IntoResponse, Refusal> {
    let cookie = app.access.log_in(&login.token, &headers)?;
    Ok((StatusCode::NO_CONTENT, cookie.map(|cookie| [(header::SET_COOKIE, cookie)]), ()))
}

pub(super) async fn logout(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
) -> Result<impl IntoResponse, Refusal> {
    in_background(&app, move |app| {
        app.access.tokens.sign_out(&visitor);
        Ok(())
    })
    .await?;
    Ok((StatusCode::NO_CONTENT, [(header::SET_COOKIE, app.access.no_cookie())]))
}

/// Who has a token, and the last changes.
pub(super) async fn overview(State(app): Shared) -> Result<Json<Value>, Refusal> {
    let describe =
        |it: &Holder| json!({ "name": it.name, "role": it.role, "created_ms": it.created_ms });
    let holders = Vec::from_iter(app.access.tokens.holders().iter().map(describe));
    let changes = in_background(&app, |app| Ok(app.changes.recent())).await?;
    let has_tokens = app.access.tokens.are_needed();
    Ok(Json(json!({ "has_tokens": has_tokens, "tokens": holders, "changes": changes })))
}

pub(super) async fn add(
    State(app): Shared,
    Json(NewToken { name, role }): Json<NewToken>,
) -> Result<impl IntoResponse, Refusal> {
    let details = Details(format!("{} ({})", name.trim(), format!("{role:?}").to_lowercase()));
    let token = in_background(&app, move |app| app.access.tokens.add(name.trim(), role)).await?;
    Ok((Extension(details), Json(json!({ "token": token }))))
}

pub(super) async fn withdraw(
    State(app): Shared,
    Json(Named { name }): Json<Named>,
) -> Result<impl IntoResponse, Refusal> {
    let details = Details(name.clone());
    in_background(&app, move |app| app.access.tokens.withdraw(&name)).await?;
    Ok((Extension(details), StatusCode::NO_CONTENT))
}
