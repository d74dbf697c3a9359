//! `/healthz` and Prometheus `/metrics` for the services of one process.

use crate::{
    CancellationToken, Error,
    counters::{Counters, LAG_BOUNDS_S},
    http::serve_http,
    lock,
    report::Report,
};
use axum::{
    Router,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use rti_model::error::ErrorKind;
use rti_wire::Health;
use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
};

/// Knows the services that were started with it. Clones know the same ones.
#[derive(Clone, Default)]
pub struct Monitor(Arc<Mutex<Vec<Arc<Report>>>>);

/// One service at one moment.
struct Sample<'a> {
    labels: String,
    up: bool,
    counters: &'a Counters,
    health: Health,
}

/// A metric's name, help text and value. A name that ends in `_total` is a counter.
type Metric = (&'static str, &'static str, fn(&Sample) -> Option<f64>);

const METRICS: &[Metric] = &[
    ("up", "Whether it is connected and working", |s| Some(u8::from(s.up).into())),
    ("problems", "Problems in its status", |s| Some(s.health.problems.len() as f64)),
    ("connections_total", "Connections made", |s| Some(s.counters.connections.get() as f64)),
    ("received_messages_total", "Messages received", |s| Some(s.counters.received.get() as f64)),
    ("published_messages_total", "Messages sent", |s| Some(s.counters.published.get() as f64)),
    ("bad_messages_total", "Messages skipped as wrong", |s| Some(s.counters.bad.get() as f64)),
    (
        "dropped_messages_total",
        "Messages shed by queues",
        |s| Some(s.counters.dropped.get() as f64),
    ),
    ("frames_total", "Sweeps or frames taken in", |s| Some(s.health.frames as f64)),
    ("missed_frames_total", "Sweeps or frames that never came", |s| Some(s.health.missed as f64)),
    ("calibration_age_seconds", "Age of its stalest calibration", |s| {
        s.health.calibration_age.map(|age| age.as_secs_f64())
    }),
    ("silent_nodes", "Nodes of a gateway that count as dead", |s| {
        let nodes = &s.health.nodes;
        (!nodes.is_empty()).then(|| nodes.iter().filter(|node| node.silent).count() as f64)
    }),
];

impl Monitor {
    pub(crate) fn add(&self, report: Arc<Report>) {
        lock(&self.0).push(report);
    }

    pub(crate) fn remove(&self, report: &Arc<Report>) {
        lock(&self.0).retain(|other| !Arc::ptr_eq(other, report));
    }

    pub(crate) fn has_several(&self) -> bool {
        lock(&self.0).len() > 1
    }

    /// Succeeds if every service is connected, works, and can store its data. The error has a line for each other.
    pub fn health(&self) -> Result<(), Error> {
        let reports = lock(&self.0).clone();
        let line = |report: &Arc<Report>| {
            let cause = report.outage().or_else(|| report.losses().into_iter().next())?;
            Some(format!("{} {}: {cause}", report.role, report.instance))
        };
        let outages: Vec<_> = reports.iter().filter_map(line).collect();
        match (reports.is_empty(), outages.is_empty()) {
            (true, _) => Err(Error::new(ErrorKind::Service, "no service is running")),
            (false, true) => Ok(()),
            (false, false) => Err(Error::new(ErrorKind::Service, outages.join("\n"))),
        }
    }

    /// Every metric, in Prometheus's text format.
    pub fn metrics(&self) -> String {
        let reports = lock(&self.0).clone();
        let samples: Vec<_> = reports
            .iter()
            .map(|report| Sample {
                // Prometheus keeps the label `instance` for itself.
                labels: format!("role=\"{}\",name=\"{}\"", report.role, report.instance),
                up: report.outage().is_none(),
                counters: &report.counters,
                health: report.health(),
            })
            .collect();
        let mut text = String::new();
        for (name, help, value) in METRICS {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            text += &format!("# HELP rti_{name} {help}.\n# TYPE rti_{name} {kind}\n");
            let line = |s: &Sample| Some(format!("rti_{name}{{{}}} {}\n", s.labels, value(s)?));
            text.extend(samples.iter().filter_map(line));
        }
        text +=
            "# HELP rti_lag_seconds Time from a message's arrival to the end of its handling.\n";
        text += "# TYPE rti_lag_seconds histogram\n";
        text.extend(samples.iter().map(lag_histogram));
        text
    }

    /// The two routes, for a server that has others too.
    pub fn routes<S: Clone + Send + Sync + 'static>(&self) -> Router<S> {
        let (for_health, for_metrics) = (self.clone(), self.clone());
        let healthz = move || async move { health_answer(&for_health) };
        let metrics = move || async move { metrics_answer(for_metrics.metrics()) };
        Router::new().route("/healthz", get(healthz)).route("/metrics", get(metrics))
    }

    /// Serves the two routes until the runtime ends, and returns the address that it took.
    pub async fn serve(&self, address: SocketAddr) -> Result<SocketAddr, Error> {
        let failed =
            |error| Error::at(ErrorKind::Network, format!("cannot listen on {address}"), error);
        let listener = tokio::net::TcpListener::bind(address).await.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        tokio::spawn(serve_http(listener, self.routes(), CancellationToken::new()));
        Ok(address)
    }
}

/// The answer to `/healthz`.
pub fn health_answer(monitor: &Monitor) -> Response {
    match monitor.health() {
        Ok(()) => "ok\n".into_response(),
        Err(outages) => (StatusCode::SERVICE_UNAVAILABLE, format!("{outages}\n")).into_response(),
    }
}

/// The answer to `/metrics` that has this text.
pub fn metrics_answer(text: String) -> Response {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], text).into_response()
}

fn lag_histogram(Sample { labels, counters, .. }: &Sample) -> String {
    let (mut text, mut count) = (String::new(), 0);
    for (bound, bucket) in LAG_BOUNDS_S.iter().zip(&counters.lag_buckets) {
        count += bucket.get();
        let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".into() };
        text += &format!("rti_lag_seconds_bucket{{{labels},le=\"{bound}\"}} {count}\n");
    }
    let sum = counters.lag_sum_us.get() as f64 / 1e6;
    format!(
        "{text}rti_lag_seconds_sum{{{labels}}} {sum}\nrti_lag_seconds_count{{{labels}}} {count}\n"
    )
}
