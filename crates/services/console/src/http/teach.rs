//! The requests of the Teach page.

use super::{App, Shared, in_background};
use crate::{
    Refusal, lock,
    teach::{self, FloorState, Report, Taps},
};
use axum::{
    Json,
    body::Bytes,
    extract::{Path, State},
    http::{StatusCode, header},
    response::IntoResponse,
};
use rti_calibration::internal::lesson;
use rti_site::Name;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

/// How long the calibrator may take to publish a lesson that it was sent, and how often that is looked at.
const KEPT_WITHIN: Duration = Duration::from_secs(10);
const LOOK_EVERY: Duration = Duration::from_millis(50);

pub(super) async fn state(
    State(app): Shared,
    Path(floor): Path<Name>,
) -> Result<Json<FloorState>, Refusal> {
    let (site, files, walk) = lock(&app.live).teaching_state(Instant::now(), &floor)?;
    in_background(&app, move |_| Ok(Json(FloorState::new(&site, &floor, &files, walk)))).await
}

pub(super) async fn start(
    State(app): Shared,
    Path(floor): Path<Name>,
) -> Result<Json<Value>, Refusal> {
    Ok(Json(json!({ "walk": lock(&app.live).start_walk(Instant::now(), floor)? })))
}

pub(super) async fn cancel(State(app): Shared, Path(floor): Path<Name>) -> StatusCode {
    lock(&app.live).end_walk(&floor);
    StatusCode::NO_CONTENT
}

/// Ends the walk only after the calibrator has stored its lessons. After a refusal, the user can try again.
pub(super) async fn finish(
    State(app): Shared,
    Path(floor): Path<Name>,
    Json(taps): Json<Taps>,
) -> Result<Json<Report>, Refusal> {
    let now = Instant::now();
    let walked = lock(&app.live).walked(&floor, taps.walk)?;
    let (files, report) = in_background(&app, move |_| teach::finish(walked, &taps, now)).await?;
    keep(&app, files).await?;
    lock(&app.live).end_walk(&floor);
    Ok(Json(report))
}

pub(super) async fn download(
    State(app): Shared,
    Path(gateway): Path<Name>,
) -> Result<impl IntoResponse, Refusal> {
    let file = lock(&app.live).lesson(&gateway)?;
    let file = file.ok_or_else(|| Refusal::NotFound(format!("lesson of gateway `{gateway}`")))?;
    let name = format!("attachment; filename=\"{gateway}.lesson\"");
    Ok(([(header::CONTENT_DISPOSITION, name)], file.to_vec()))
}

pub(super) async fn upload(
    State(app): Shared,
    Path(gateway): Path<Name>,
    file: Bytes,
) -> Result<StatusCode, Refusal> {
    let checked = in_background(&app, move |app| {
        let site = &app.store.current().site;
        let network = site.network(gateway.as_str());
        let network = network.ok_or_else(|| Refusal::NotFound(format!("gateway `{gateway}`")))?;
        lesson::decode(&file).and_then(|it| lesson::adapt(site, network, &it))?;
        Ok(vec![(gateway, file.to_vec())])
    });
    keep(&app, checked.await?).await.map(|()| StatusCode::NO_CONTENT)
}

pub(super) async fn forget(
    State(app): Shared,
    Path(gateway): Path<Name>,
) -> Result<StatusCode, Refusal> {
    keep(&app, vec![(gateway, Vec::new())]).await.map(|()| StatusCode::NO_CONTENT)
}

/// Sends each gateway's file to the calibrator, and waits until that has published them.
async fn keep(app: &App, files: Vec<(Name, Vec<u8>)>) -> Result<(), Refusal> {
    let wanted =
        Vec::from_iter(files.iter().map(|(id, file)| (id.clone(), lesson::revision(file))));
    lock(&app.live).send_lessons(Instant::now(), files)?;
    let is_kept = |(gateway, revision): &(Name, u32)| {
        let file = lock(&app.live).lesson(gateway).ok().flatten();
        lesson::revision(file.as_deref().unwrap_or_default()) == *revision
    };
    let started = Instant::now();
    while !wanted.iter().all(is_kept) {
        if started.elapsed() > KEPT_WITHIN {
            return Err(Refusal::Unavailable(
                "the calibrator has not taken the lesson: check that it runs, and write the broker's \
                 access rules anew with `rti acl`",
            ));
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
    Ok(())
}
