//! The checks and headers that all routes share.

mod access;
mod api;
mod assets;
mod care;
mod events;
mod monitoring;
mod routes;
mod teach;
mod v1;
mod visitors;

pub(crate) use access::Access;
pub use access::Token;
pub use routes::routes;

use crate::{Refusal, Source, change_log::ChangeLog, live::Live, site::SiteStore};
use axum::{
    Router,
    body::HttpBody,
    extract::{DefaultBodyLimit, RawPathParams, Request, State},
    http::{HeaderValue, header},
    middleware::{Next, from_fn_with_state},
    response::{IntoResponse, Response},
};
use routes::Rule;
use rti_bus::{CancellationToken, Monitor, internal::Peer};
use std::{
    sync::{Arc, Mutex},
    time::Duration,
};
use tokio::{sync::Semaphore, task::spawn_blocking, time::timeout};

const MAX_STREAMS: usize = 64;
const MAX_WORKERS: usize = 2;
/// A request with a larger body, or one of unknown length, is an upload.
const SMALL_BODY_BYTES: u64 = 64 << 10;
/// The uploads that are read at a time, and how long a further one waits for its turn.
const MAX_UPLOADS: usize = 3;
const UPLOAD_WAIT: Duration = Duration::from_secs(1);

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; \
    require-trusted-types-for 'script'";

const HEADERS: [(&str, &str); 5] = [
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
    // Keeps nginx from holding events back.
    ("x-accel-buffering", "no"),
];

/// What requests share.
pub(crate) struct App {
    pub access: Access,
    pub store: Arc<SiteStore>,
    pub live: Arc<Mutex<Live>>,
    pub changes: ChangeLog,
    pub source: Source,
    pub monitor: Monitor,
    pub stop: CancellationToken,
    pub turns: Turns,
}

type Shared = State<Arc<App>>;

/// Limits what is under way at a time.
pub(crate) struct Turns {
    streams: Arc<Semaphore>,
    /// One for each piece of slow work.
    workers: Arc<Semaphore>,
    uploads: Semaphore,
    /// One for each table that is fetched from the historian.
    exports: Semaphore,
}

impl Default for Turns {
    fn default() -> Self {
        let [streams, workers, uploads, exports] =
            [MAX_STREAMS, MAX_WORKERS, MAX_UPLOADS, MAX_WORKERS].map(Semaphore::new);
        Self { streams: streams.into(), workers: workers.into(), uploads, exports }
    }
}

/// What a handler adds to its line in the log of changes.
#[derive(Clone)]
struct Details(String);

/// Runs slow work on another thread, so that it does not delay packets. Only a few such jobs run at a time.
async fn in_background<T: Send + 'static>(
    app: &Arc<App>,
    work: impl FnOnce(&App) -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    let (app, turn) = (app.clone(), app.turns.workers.clone().acquire_owned().await);
    let task = spawn_blocking(move || {
        let _turn = turn;
        work(&app)
    });
    task.await.map_err(Refusal::failed)?
}

pub(crate) fn router(app: Arc<App>) -> Router {
    let mut router = Router::new();
    for route in routes::all() {
        let handler = route.handler.route_layer(DefaultBodyLimit::max(route.max_bytes));
        let admission = from_fn_with_state((app.clone(), route.rule), admit);
        router = router.route(route.path, handler.route_layer(admission));
    }
    router.layer(from_fn_with_state(app.clone(), guard)).with_state(app)
}

async fn guard(State(app): Shared, request: Request, next: Next) -> Response {
    let peer = request.extensions().get().map(|&Peer(address)| address);
    let origin = app.access.check_origin(request.method(), request.uri().path(), request.headers());
    let mut response = match app.access.check_peer(peer).and(origin) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    let (ancestors, frames) =
        if app.access.is_behind_ingress() { ("self", "SAMEORIGIN") } else { ("none", "DENY") };
    let policy = HeaderValue::try_from(format!("{POLICY}; frame-ancestors '{ancestors}'"));
    response.headers_mut().extend(policy.map(|policy| (header::CONTENT_SECURITY_POLICY, policy)));
    for (name, value) in HEADERS.into_iter().chain([("x-frame-options", frames)]) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Applies a route's rule, and tells its handler who is asking.
async fn admit(
    State((app, rule)): State<(Arc<App>, Rule)>,
    names: RawPathParams,
    mut request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let Some(least) = rule.role else { return Ok(next.run(request).await) };
    let visitor = app.access.identify(request.headers())?;
    if visitor.role < least {
        return Err(Refusal::NotAllowed);
    }
    let is_small = request.body().size_hint().upper().is_some_and(|it| it <= SMALL_BODY_BYTES);
    let busy = |_| Refusal::Unavailable("too many uploads are under way: try again in a minute");
    let turn = match is_small {
        true => None,
        false => Some(timeout(UPLOAD_WAIT, app.turns.uploads.acquire()).await.map_err(busy)?),
    };
    let who = visitor.name.clone();
    let names = Vec::from_iter(names.iter().map(|(_, name)| name.to_owned()));
    request.extensions_mut().insert(visitor);
    let Some(change) = rule.change else { return Ok(next.run(request).await) };
    // In a task of its own, so that a change is logged even if the visitor disconnects.
    let app = app.clone();
    let logged = tokio::spawn(async move {
        let mut response = next.run(request).await;
        if response.status().is_success() {
            let details = response.extensions_mut().remove().map(|Details(text)| text);
            let what =
                Vec::from_iter([change.into()].into_iter().chain(names).chain(details)).join(" ");
            // A panic has been logged by its hook.
            let _ = spawn_blocking(move || app.changes.add(&who, &what)).await;
        }
        response
    });
    let response = logged.await.map_err(Refusal::failed);
    drop(turn);
    response
}
