//! Serves HTTP with limits on time and on connections, of which `axum::serve` has none.

use crate::lock;
use axum::{
    Router,
    body::Body,
    http::{Request, Response, header},
};
use futures_util::{FutureExt, StreamExt};
use hyper::{
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use rti_broker::internal::{Admission, Admitted};
use std::{
    net::IpAddr,
    pin::pin,
    sync::{Arc, Mutex},
    time::Duration,
};
use tokio::{
    net::{TcpListener, TcpStream},
    time::{Instant, sleep_until},
};
use tokio_util::sync::CancellationToken;

/// Room for the console's 64 streams, and for the other requests of their browsers.
const MAX_CONNECTIONS: usize = 256;
/// A listener may use the process's limit of open files divided by this.
const SHARE_OF_FILES: u64 = 8;
/// The time limit for a request's headers. It also closes idle connections.
const HEADER_TIME: Duration = Duration::from_secs(10);
/// The time limit for a request's body and its answer, or for one event of a stream. It is enough for a floor plan
/// of 10 MiB at 1.4 Mbit/s.
const REQUEST_TIME: Duration = Duration::from_secs(60);
/// Bounds a request's headers, and what is buffered of a body.
const BUFFER_BYTES: usize = 64 << 10;

/// The address from which a request came. Every request has it among its extensions.
#[derive(Clone, Copy)]
pub struct Peer(pub IpAddr);

struct Connection {
    admitted: Admitted,
    deadline: Instant,
}

/// Serves `routes` until `stop`, and then until the requests that are under way have ended.
pub async fn serve_http(listener: TcpListener, routes: Router, stop: CancellationToken) {
    let admission = Admission::new(listener, MAX_CONNECTIONS, SHARE_OF_FILES);
    while let Some((stream, peer, admitted)) = stop.run_until_cancelled(admission.accept()).await {
        tokio::spawn(serve_connection(
            stream,
            Peer(peer.ip()),
            admitted,
            routes.clone(),
            stop.clone(),
        ));
    }
    admission.close().await;
}

async fn serve_connection(
    stream: TcpStream,
    peer: Peer,
    admitted: Admitted,
    routes: Router,
    stop: CancellationToken,
) {
    let evicted = admitted.evicted.clone();
    let shared =
        Arc::new(Mutex::new(Connection { admitted, deadline: Instant::now() + REQUEST_TIME }));
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(|mut request: Request<_>| {
        request.extensions_mut().insert(peer);
        let mut connection = lock(&shared);
        connection.deadline = Instant::now() + REQUEST_TIME;
        connection.admitted.give_way_last();
        let shared = shared.clone();
        routes.call(request).map(|answer| answer.map(|it| keep_stream_open(it, shared)))
    });
    let mut serving = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(TokioIo::new(stream), service)
    );
    let (mut is_stopping, deadline) = (false, || lock(&shared).deadline);
    while Instant::now() < deadline() {
        tokio::select! {
            _ = &mut serving => break,
            () = evicted.cancelled() => break,
            () = sleep_until(deadline()) => {}
            () = stop.cancelled(), if !is_stopping => {
                is_stopping = true;
                serving.as_mut().graceful_shutdown();
            }
        }
    }
}

/// A stream of events stays for as long as its reader keeps up. Its route limits how many there are.
fn keep_stream_open(
    response: Response<Body>,
    connection: Arc<Mutex<Connection>>,
) -> Response<Body> {
    if response.headers().get(header::CONTENT_TYPE).is_none_or(|it| it != "text/event-stream") {
        return response;
    }
    lock(&connection).admitted.prove();
    let extend = move |_: &_| lock(&connection).deadline = Instant::now() + REQUEST_TIME;
    response.map(|body| Body::from_stream(body.into_data_stream().inspect(extend)))
}
