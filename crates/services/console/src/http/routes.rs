//! Every route, with who may use it. A route cannot be added without naming its role.

use super::{App, api, assets, care, events, monitoring, teach, v1, visitors};
use crate::tokens::Role::{self, Administrator, Counts, Viewer};
use axum::{
    handler::Handler,
    routing::{self, MethodRouter},
};
use rti_site::internal::MAX_COMPANION_BYTES;
use std::sync::Arc;

/// Room for a change to every node of the largest site.
const MAX_JSON_BYTES: usize = 4 << 20;
/// Room for a token or another secret.
const MAX_LINE_BYTES: usize = 4 << 10;
/// The largest query that the historian accepts.
const MAX_QUERY_BYTES: usize = 1 << 10;

pub(super) struct Route {
    pub method: &'static str,
    pub path: &'static str,
    pub rule: Rule,
    pub max_bytes: usize,
    pub handler: MethodRouter<Arc<App>>,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    /// The least role. Without one, no token is needed.
    pub role: Option<Role>,
    /// What the log of changes says of a request, before the names in its path.
    pub change: Option<&'static str>,
}

pub(super) fn all() -> Vec<Route> {
    vec![
        get("/", None, visitors::page),
        get("/assets/{*path}", None, assets::asset),
        get("/healthz", None, monitoring::health),
        get("/metrics", None, monitoring::metrics),
        get("/api/v1/openapi.json", None, v1::description),
        post("/api/login", None, visitors::login).up_to(MAX_LINE_BYTES),
        post("/api/logout", Counts, visitors::logout),
        // The next three leave out what the visitor's role may not see.
        get("/api/site", Counts, api::site),
        get("/api/events", Counts, events::events),
        post("/api/history", Counts, api::history).up_to(MAX_QUERY_BYTES),
        get("/api/plan", Counts, api::plan),
        get("/api/v1/occupancy", Counts, v1::occupancy),
        get("/api/v1/history", Counts, v1::history),
        get("/api/v1/positions/{floor}", Viewer, v1::positions),
        get("/api/v1/radios", Viewer, v1::radios),
        get("/api/health", Viewer, api::health),
        get("/api/home", Viewer, care::home),
        get("/api/blacklist/{gateway}", Viewer, api::blacklist),
        get("/api/person/{floor}/{track}", Viewer, api::person),
        get("/api/node/{node}", Viewer, api::node),
        get("/api/link/{node}/{other}", Viewer, api::link),
        post("/api/acknowledge/{alert}", Viewer, care::acknowledge).logs("acknowledged the alert"),
        post("/api/site", Administrator, api::save).logs("changed the site:"),
        post("/api/preview/{floor}", Administrator, api::preview),
        post("/api/propose/{floor}/{count}", Administrator, api::propose),
        post("/api/import", Administrator, api::import).up_to(MAX_COMPANION_BYTES),
        post("/api/plan", Administrator, api::upload),
        post("/api/calibrate", Administrator, api::calibrate).logs("asked for a calibration of"),
        post("/api/clear", Administrator, api::clear).logs("marked as empty:"),
        post("/api/identify", Administrator, api::identify),
        get("/api/teach/{floor}", Administrator, teach::state),
        post("/api/teach/{floor}/start", Administrator, teach::start),
        post("/api/teach/{floor}/finish", Administrator, teach::finish).logs("taught the floor"),
        post("/api/teach/{floor}/cancel", Administrator, teach::cancel),
        get("/api/lesson/{gateway}", Administrator, teach::download),
        post("/api/lesson/{gateway}", Administrator, teach::upload).logs("uploaded a lesson for"),
        post("/api/lesson/{gateway}/forget", Administrator, teach::forget)
            .logs("removed the lesson of"),
        post("/api/notify-test/{target}", Administrator, care::test),
        post("/api/secret/{name}", Administrator, care::secret)
            .up_to(MAX_LINE_BYTES)
            .logs("stored the secret"),
        get("/api/access", Administrator, visitors::overview),
        post("/api/access/add", Administrator, visitors::add)
            .up_to(MAX_LINE_BYTES)
            .logs("made a token for"),
        post("/api/access/withdraw", Administrator, visitors::withdraw)
            .up_to(MAX_LINE_BYTES)
            .logs("withdrew the token of"),
    ]
}

fn get<T: 'static>(
    path: &'static str,
    role: impl Into<Option<Role>>,
    handler: impl Handler<T, Arc<App>>,
) -> Route {
    Route::new("GET", path, role.into(), routing::get(handler))
}

fn post<T: 'static>(
    path: &'static str,
    role: impl Into<Option<Role>>,
    handler: impl Handler<T, Arc<App>>,
) -> Route {
    Route::new("POST", path, role.into(), routing::post(handler))
}

impl Route {
    fn new(
        method: &'static str,
        path: &'static str,
        role: Option<Role>,
        handler: MethodRouter<Arc<App>>,
    ) -> Self {
        Self { method, path, rule: Rule { role, change: None }, max_bytes: MAX_JSON_BYTES, handler }
    }

    fn up_to(self, max_bytes: usize) -> Self {
        Self { max_bytes, ..self }
    }

    fn logs(self, change: &'static str) -> Self {
        Self { rule: Rule { change: Some(change), ..self.rule }, ..self }
    }
}

/// The method and the path of every route.
pub fn routes() -> Vec<(&'static str, &'static str)> {
    all().iter().map(|route| (route.method, route.path)).collect()
}
