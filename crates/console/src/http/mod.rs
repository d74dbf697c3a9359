//! The routes, and the checks and headers that all of them share.

mod access;
mod api;
mod assets;
mod care;
mod events;
mod teach;

pub(crate) use access::Access;
pub use access::Token;

use crate::{Refusal, Source, live::Live, site::SiteStore};
use axum::{
    Router,
    body::HttpBody,
    extract::{DefaultBodyLimit, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::{Next, from_fn_with_state},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use rti_bus::{CancellationToken, Monitor, internal::Peer};
use rti_site::internal::MAX_COMPANION_BYTES;
use std::{
    sync::{Arc, Mutex},
    time::Duration,
};
use tokio::{sync::Semaphore, time::timeout};

/// Room for a change to every node of the largest site.
const MAX_JSON_BYTES: usize = 4 << 20;
const MAX_LOGIN_BYTES: usize = 4 << 10;
/// As much as the historian takes.
const MAX_QUERY_BYTES: usize = 1 << 10;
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
    access: Access,
    store: Arc<SiteStore>,
    live: Arc<Mutex<Live>>,
    source: Source,
    stop: CancellationToken,
    /// One for each stream of events.
    permits: Arc<Semaphore>,
    /// One for each piece of slow work.
    workers: Arc<Semaphore>,
    /// One for each upload.
    uploads: Semaphore,
}

impl App {
    pub fn new(
        access: Access,
        store: Arc<SiteStore>,
        live: Arc<Mutex<Live>>,
        source: Source,
        stop: CancellationToken,
    ) -> Self {
        let [permits, workers] = [MAX_STREAMS, MAX_WORKERS].map(Semaphore::new).map(Arc::new);
        Self {
            access,
            store,
            live,
            source,
            stop,
            permits,
            workers,
            uploads: Semaphore::new(MAX_UPLOADS),
        }
    }

    pub fn routes(self, monitor: &Monitor) -> Router {
        let app = Arc::new(self);
        let private = Router::new()
            .route("/api/events", get(events::events))
            .route("/api/site", get(api::site).post(api::save))
            .route("/api/preview/{floor}", post(api::preview))
            .route("/api/propose/{floor}/{count}", post(api::propose))
            .route(
                "/api/import",
                post(api::import).layer(DefaultBodyLimit::max(MAX_COMPANION_BYTES)),
            )
            .route("/api/teach/{floor}", get(teach::state))
            .route("/api/teach/{floor}/start", post(teach::start))
            .route("/api/teach/{floor}/finish", post(teach::finish))
            .route("/api/teach/{floor}/cancel", post(teach::cancel))
            .route("/api/lesson/{gateway}", get(teach::download).post(teach::upload))
            .route("/api/lesson/{gateway}/forget", post(teach::forget))
            .route("/api/plan", get(api::plan).post(api::upload))
            .route("/api/health", get(api::health))
            .route("/api/home", get(care::home))
            .route("/api/acknowledge/{alert}", post(care::acknowledge))
            .route("/api/notify-test/{target}", post(care::test))
            .route(
                "/api/secret/{name}",
                post(care::secret).layer(DefaultBodyLimit::max(MAX_LOGIN_BYTES)),
            )
            .route("/api/blacklist/{gateway}", get(api::blacklist))
            .route("/api/calibrate", post(api::calibrate))
            .route("/api/clear", post(api::clear))
            .route("/api/identify", post(api::identify))
            .route("/api/person/{floor}/{track}", get(api::person))
            .route("/api/node/{node}", get(api::node))
            .route("/api/link/{node}/{other}", get(api::link))
            .route("/api/history", post(api::history).layer(DefaultBodyLimit::max(MAX_QUERY_BYTES)))
            .layer(DefaultBodyLimit::max(MAX_JSON_BYTES))
            .route_layer(from_fn_with_state(app.clone(), limit_uploads))
            .route_layer(from_fn_with_state(app.clone(), require_token));
        Router::new()
            .route("/", get(page))
            .route("/assets/{*path}", get(assets::asset))
            .route("/api/login", post(api::login).layer(DefaultBodyLimit::max(MAX_LOGIN_BYTES)))
            .merge(monitor.routes())
            .merge(private)
            .layer(from_fn_with_state(app.clone(), guard))
            .with_state(app)
    }
}

async fn guard(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let verdict = app.access.check_peer(request.extensions().get().map(|&Peer(address)| address));
    let verdict = verdict.and(app.access.check_origin(
        request.method(),
        request.uri().path(),
        request.headers(),
    ));
    let mut response = match verdict {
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

async fn require_token(
    State(app): State<Arc<App>>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    app.access.check_token(request.headers())?;
    Ok(next.run(request).await)
}

async fn limit_uploads(
    State(app): State<Arc<App>>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let is_small = request.body().size_hint().upper().is_some_and(|it| it <= SMALL_BODY_BYTES);
    let busy = |_| Refusal::Unavailable("too many uploads are under way: try again in a minute");
    let _turn = match is_small {
        true => None,
        false => Some(timeout(UPLOAD_WAIT, app.uploads.acquire()).await.map_err(busy)?),
    };
    Ok(next.run(request).await)
}

async fn page(State(app): State<Arc<App>>, headers: HeaderMap) -> Response {
    match app.access.check_token(&headers) {
        Ok(()) => assets::CONSOLE_PAGE.into_response(),
        Err(_) => (StatusCode::UNAUTHORIZED, assets::LOGIN_PAGE).into_response(),
    }
}
