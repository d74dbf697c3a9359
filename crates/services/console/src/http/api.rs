//! The requests that the pages make.

use super::{App, Details, Shared, in_background};
use crate::{
    Refusal,
    live::{BlacklistedLink, Health, LinksExplanation, PersonExplanation},
    lock,
    shapes::outline,
    site::{Changes, MAX_PLAN_BYTES, PlanImage, Preview, SavedSite, Switches, wall_id},
    tokens::{Role, Visitor},
    words::few_of,
};
use axum::{
    Extension, Json,
    body::{Body, HttpBody},
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use rti_coverage::internal::{MAX_PROPOSED, Planner};
use rti_site::{Name, SiteFile, internal::Companion};
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

/// Longer than the historian works on a query.
const HISTORIAN_TIMEOUT: Duration = Duration::from_secs(12);

/// Changes, and the version of the site that they were made to.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Draft {
    revision: String,
    changes: Changes,
}

#[derive(Deserialize)]
pub(super) struct PlanName {
    image: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Gateways {
    gateways: Vec<Name>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Identify {
    gateway: Name,
    address: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Clear {
    zone: Name,
    #[serde(default)]
    undo: bool,
}

/// Every page asks for the site, so the answer also renews the visitor's cookie.
pub(super) async fn site(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Refusal> {
    let cookie = visitor.session.as_ref().and_then(|_| app.access.cookie(&visitor, &headers));
    let describe = move |app: &App| Ok(describe(&app.store.current(), app.source, &visitor));
    let site = in_background(&app, describe).await?;
    Ok((cookie.map(|cookie| [(header::SET_COOKIE, cookie)]), site))
}

pub(super) async fn save(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    Json(draft): Json<Draft>,
) -> Result<impl IntoResponse, Refusal> {
    let details = Details(draft.changes.to_string());
    let saved = in_background(&app, move |app| {
        Ok(describe(&*app.store.save(&draft.revision, draft.changes)?, app.source, &visitor))
    });
    Ok((Extension(details), saved.await?))
}

/// Of the settings, the pages need only the zones', and those that the set-up page changes.
fn describe(saved: &SavedSite, source: crate::Source, visitor: &Visitor) -> Response {
    let file = &saved.file;
    let walls = file.settings.areas.walls.iter().enumerate();
    let walls = walls.map(
        |(index, wall)| json!({ "id": wall_id(index), "floor": wall.floor, "points": wall.points }),
    );
    let mut site = json!({
        "id": file.site,
        "visitor": { "name": visitor.name, "role": visitor.role, "can_sign_out": visitor.session.is_some() },
        "revision": saved.revision,
        "source": source,
        "tables": {
            "floor": file.floors,
            "node": file.node_rows(),
            "gateway": file.gateways,
            "region": file.regions,
            "zone": file.zone_rows(),
            "ignore": file.ignored(),
            "entrance": file.entrances(),
            "wall": Vec::from_iter(walls),
        },
        "care": {
            "group": file.settings.areas.groups,
            "sensor": file.settings.areas.sensors,
            "alert": file.settings.alerts.rules,
            "notify": Vec::from_iter(file.settings.alerts.targets.iter().map(super::care::describe_target)),
        },
        "settings": Switches::of(&saved.site.settings),
        "is_new": saved.is_new,
        "zone_defaults": file.settings.zones,
        "regions": saved.regions.iter().map(outline).collect::<Vec<_>>(),
    });
    if visitor.role < Role::Administrator {
        site["care"] =
            json!({ "group": file.settings.areas.groups, "sensor": [], "alert": [], "notify": [] });
    }
    Json(site).into_response()
}

pub(super) async fn preview(
    State(app): Shared,
    Path(floor): Path<Name>,
    Json(draft): Json<Draft>,
) -> Result<Json<Preview>, Refusal> {
    in_background(&app, move |app| {
        let saved = app.store.at_revision(&draft.revision)?;
        Ok(Json(Preview::new(&saved.site, saved.site_with(draft.changes), &floor)))
    })
    .await
}

/// Proposes places for `count` radios on a floor of a draft.
pub(super) async fn propose(
    State(app): Shared,
    Path((floor, count)): Path<(Name, usize)>,
    Json(draft): Json<Draft>,
) -> Result<Json<Vec<[f64; 2]>>, Refusal> {
    if !(2..=MAX_PROPOSED).contains(&count) {
        return Err(Refusal::Invalid(format!(
            "places are proposed for 2 to {MAX_PROPOSED} radios"
        )));
    }
    in_background(&app, move |app| {
        let saved = app.store.at_revision(&draft.revision)?;
        let site = saved.site_with(draft.changes).map_err(Refusal::Invalid)?;
        let places = Planner::new(&site, &floor, |_| 1.0).propose(&[], count);
        Ok(Json(places.iter().map(|place| [place.x, place.y]).collect()))
    })
    .await
}

/// The tables that a file of ESPresense-companion gives. Nothing is saved.
pub(super) async fn import(State(app): Shared, text: String) -> Result<Json<Value>, Refusal> {
    in_background(&app, move |app| {
        let site = &app.store.current().site;
        let channels = site.networks.first().map_or(&[][..], |network| &network.channels);
        let read = Companion::parse(&text, "the file".as_ref(), site.id.clone(), channels);
        let Companion { file, remarks, .. } = read.map_err(Refusal::invalid)?;
        let SiteFile { floors, nodes, gateways, zones, .. } = file;
        let tables = json!({ "floor": floors, "node": nodes, "gateway": gateways, "zone": zones });
        Ok(Json(json!({ "tables": tables, "remarks": remarks })))
    })
    .await
}

pub(super) async fn upload(State(app): Shared, body: Body) -> Result<Json<Value>, Refusal> {
    let too_large = || Refusal::TooLarge(MAX_PLAN_BYTES);
    if body.size_hint().lower() > MAX_PLAN_BYTES as u64 {
        return Err(too_large());
    }
    let bytes = axum::body::to_bytes(body, MAX_PLAN_BYTES).await.map_err(|_| too_large())?;
    let image = in_background(&app, |app| Ok(app.store.upload(PlanImage::new(bytes)?))).await?;
    Ok(Json(json!({ "image": image })))
}

pub(super) async fn plan(
    State(app): Shared,
    Query(name): Query<PlanName>,
) -> Result<impl IntoResponse, Refusal> {
    let image = in_background(&app, move |app| app.store.plan(&name.image)).await?;
    Ok(([(header::CONTENT_TYPE, format!("image/{}", image.format))], image.bytes))
}

pub(super) async fn health(State(app): Shared) -> Result<Json<Health>, Refusal> {
    let (live, now) = (lock(&app.live), Instant::now());
    live.expect_broker(now)?;
    Ok(Json(live.health(now)))
}

pub(super) async fn blacklist(
    State(app): Shared,
    Path(gateway): Path<Name>,
) -> Result<Json<Vec<BlacklistedLink>>, Refusal> {
    lock(&app.live).blacklist(&gateway).map(Json)
}

pub(super) async fn calibrate(
    State(app): Shared,
    Json(request): Json<Gateways>,
) -> Result<impl IntoResponse, Refusal> {
    lock(&app.live).calibrate(Instant::now(), &request.gateways)?;
    Ok((Extension(Details(few_of(&request.gateways))), StatusCode::NO_CONTENT))
}

pub(super) async fn identify(
    State(app): Shared,
    Json(request): Json<Identify>,
) -> Result<StatusCode, Refusal> {
    let address = request.address.parse().map_err(Refusal::invalid)?;
    lock(&app.live).identify(Instant::now(), request.gateway, address)?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn clear(
    State(app): Shared,
    Json(request): Json<Clear>,
) -> Result<impl IntoResponse, Refusal> {
    let details =
        Details(format!("{}{}", request.zone, if request.undo { ", undone" } else { "" }));
    lock(&app.live).clear(Instant::now(), request.zone, request.undo)?;
    Ok((Extension(details), StatusCode::NO_CONTENT))
}

pub(super) async fn person(
    State(app): Shared,
    Path((floor, track)): Path<(Name, u64)>,
) -> Result<Json<PersonExplanation>, Refusal> {
    lock(&app.live).explain_person(Instant::now(), &floor, track).map(Json)
}

pub(super) async fn node(
    State(app): Shared,
    Path(node): Path<u32>,
) -> Result<Json<LinksExplanation>, Refusal> {
    lock(&app.live).explain_links(Instant::now(), node, None).map(Json)
}

pub(super) async fn link(
    State(app): Shared,
    Path((node, other)): Path<(u32, u32)>,
) -> Result<Json<LinksExplanation>, Refusal> {
    lock(&app.live).explain_links(Instant::now(), node, Some(other)).map(Json)
}

/// The historian checks the query. A visitor with the role `Counts` gets only timelines, without their breathing rates.
pub(super) async fn history(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    Json(query): Json<Value>,
) -> Result<Json<Value>, Refusal> {
    if visitor.role > Role::Counts {
        return ask_historian(&app, &query).await.map(Json);
    }
    if query["what"] != "timeline" {
        return Err(Refusal::NotAllowed);
    }
    let mut answer = ask_historian(&app, &query).await?;
    if let Some(Value::Object(zones)) = answer.get_mut("zones") {
        for zone in zones.values_mut().filter_map(Value::as_object_mut) {
            zone.remove("breaths_per_min");
        }
    }
    Ok(Json(answer))
}

pub(super) async fn ask_historian(app: &App, query: &Value) -> Result<Value, Refusal> {
    let answer = lock(&app.live).ask_historian(Instant::now(), query.to_string())?;
    let answer = tokio::time::timeout(HISTORIAN_TIMEOUT, answer).await.ok().and_then(Result::ok);
    let silent =
        Refusal::Unavailable("the historian does not answer: check the broker's access rules");
    let answer: Value = serde_json::from_slice(&answer.ok_or(silent)?).map_err(Refusal::failed)?;
    match answer["error"].as_str() {
        Some(cause) => Err(Refusal::Invalid(cause.into())),
        None => Ok(answer),
    }
}
