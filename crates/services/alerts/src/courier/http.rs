//! Messages as JSON, messages to ntfy, and heartbeats.

use super::{Server, TIMEOUT};
use crate::record::Letter;
use base64::{Engine, engine::general_purpose::STANDARD};
use chrono::{DateTime, SecondsFormat};
use serde_json::{Value, json};
use ureq::{
    Agent, Error, Proxy,
    http::{Method, Request, header},
    tls::{Certificate, RootCerts, TlsConfig},
};

/// ntfy refuses a longer message, or makes an attachment of it.
const MAX_NTFY_BYTES: usize = 4000;

pub(super) fn json(server: &Server, letter: &Letter) -> Result<(), String> {
    let Letter { message_id, kind, site, id, state, title, text, time_ms, link } = letter;
    let time = DateTime::from_timestamp_millis(*time_ms)
        .unwrap_or_default()
        .to_rfc3339_opts(SecondsFormat::Secs, true);
    let body = json!({
        "message_id": message_id, "kind": kind, "site": site, "id": id, "state": state,
        "title": title, "text": text, "time": time, "link": link,
    });
    request(server, &server.url.to_string(), Some(body))
}

/// Posts JSON, which ntfy takes at its root and not at the topic's address. ntfy's other form has the title
/// in a header, which cannot hold every character.
pub(super) fn ntfy(server: &Server, letter: &Letter) -> Result<(), String> {
    let url = server.url.to_string();
    let (path, query) = url.split_at(url.find('?').unwrap_or(url.len()));
    let (root, topic) = path.trim_end_matches('/').rsplit_once('/').unwrap_or_default();
    let end =
        (0..=MAX_NTFY_BYTES.min(letter.text.len())).rfind(|&end| letter.text.is_char_boundary(end));
    let is_urgent = letter.state.as_deref().is_some_and(|state| state != "off");
    let mut body = json!({
        "topic": topic, "title": letter.title, "message": letter.text[..end.unwrap_or(0)],
        "priority": if is_urgent { 4 } else { 3 },
        // A phone replaces a message that has the same sequence id, so a second attempt shows only once.
        "sequence_id": letter.message_id[letter.message_id.len().saturating_sub(64)..],
    });
    letter.link.iter().for_each(|link| body["click"] = link.as_str().into());
    request(server, &format!("{root}/{query}"), Some(body))
}

pub(super) fn heartbeat(server: &Server) -> Result<(), String> {
    request(server, &server.url.to_string(), None)
}

/// Posts a `body`, or without one gets the `url`.
fn request(server: &Server, url: &str, body: Option<Value>) -> Result<(), String> {
    let basic = server
        .login
        .as_ref()
        .map(|(user, password)| format!("Basic {}", STANDARD.encode(format!("{user}:{password}"))));
    let mut request = Request::builder().uri(url);
    if let Some(login) = server.token.as_ref().map(|token| format!("Bearer {token}")).or(basic) {
        request = request.header(header::AUTHORIZATION, login);
    }
    let answer = match body {
        None => request.body(()).map(|it| agent(server).run(it)),
        Some(body) => {
            let request =
                request.method(Method::POST).header(header::CONTENT_TYPE, "application/json");
            request.body(body.to_string()).map(|it| agent(server).run(it))
        }
    };
    let status = answer.map_err(|_| "its token is not plain text")?.map_err(explain)?.status();
    if status.is_success() { Ok(()) } else { Err(format!("the server answers {status}")) }
}

/// It follows no redirect, which could lead a message or a token elsewhere.
fn agent(server: &Server) -> Agent {
    let is_plain = server.url.scheme_str() == Some("http");
    let roots = if is_plain { Vec::new() } else { rustls_native_certs::load_native_certs().certs };
    let roots = Vec::from_iter(roots.iter().map(|root| Certificate::from_der(root).to_owned()));
    // `rti_bus` says why it is ring.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::new_with_certs(&roots))
        .unversioned_rustls_crypto_provider(provider.into());
    Agent::config_builder()
        .tls_config(tls.build())
        .proxy(Proxy::try_from_env().filter(|_| !server.is_this_machine()))
        .timeout_global(Some(TIMEOUT))
        .max_redirects(0)
        .http_status_as_error(false)
        .user_agent(concat!("rti/", env!("CARGO_PKG_VERSION")))
        .build()
        .into()
}

/// Some of the library's errors quote the address, which may be a secret.
fn explain(error: Error) -> String {
    match error {
        Error::Io(error) => error.to_string(),
        Error::Rustls(error) => error.to_string(),
        Error::Timeout(_) => format!("the server did not answer within {} s", TIMEOUT.as_secs()),
        Error::HostNotFound => "its host was not found".into(),
        Error::ConnectionFailed => "the server cannot be reached".into(),
        _ => "the server's answer is not HTTP".into(),
    }
}
