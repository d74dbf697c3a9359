//! Who may ask: the token, the host name, and the page that a request comes from.

use crate::{
    Error, Refusal,
    tokens::{Role, Tokens, Visitor},
};
use axum::http::{HeaderMap, Method, header, uri::Authority};
use rti_model::error::ErrorKind;
use std::{
    net::{IpAddr, SocketAddr},
    path::PathBuf,
    str::FromStr,
};

/// Long enough that guessing a random one is hopeless.
const MIN_TOKEN_LEN: usize = 16;
const MAX_TOKEN_LEN: usize = 512;
/// Browsers keep a cookie for 400 days at most. Each visit renews it.
const COOKIE_S: u32 = 400 * 86_400;

/// The secret that lets a visitor in. It implements neither `Debug` nor `Display`, so it cannot be printed.
#[derive(Clone)]
pub struct Token(String);

impl FromStr for Token {
    type Err = Error;

    /// Takes a line, without the white space around it.
    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let printable = text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic());
        if !printable || !(MIN_TOKEN_LEN..=MAX_TOKEN_LEN).contains(&text.len()) {
            return Err(invalid(format!(
                "a token is one line of {MIN_TOKEN_LEN} to {MAX_TOKEN_LEN} ASCII characters, such as `openssl rand -hex 16` gives"
            )));
        }
        Ok(Self(text.to_owned()))
    }
}

pub(crate) struct Access {
    pub tokens: Tokens,
    /// The port that the console listens on. It may differ from the one that was asked for.
    pub port: u16,
    hosts: Vec<String>,
    on_loopback: bool,
    ingress: Vec<IpAddr>,
}

impl Access {
    pub fn new(
        address: SocketAddr,
        token: Option<Token>,
        token_file: PathBuf,
        hosts: Vec<String>,
        ingress: Vec<IpAddr>,
    ) -> Result<Self, Error> {
        let on_loopback = address.ip().is_loopback();
        let remedy = "give it with --token-file FILE or in RTI_CONSOLE_TOKEN";
        if token.is_none() && !on_loopback && ingress.is_empty() {
            return Err(invalid(format!(
                "{address} is not a loopback address, so the console needs a token: {remedy}"
            )));
        }
        // Another host name means that a proxy is in front, so visitors can come from other machines.
        if token.is_none() && !hosts.is_empty() {
            return Err(invalid(format!("with --allow-host the console needs a token: {remedy}")));
        }
        let name_of = |host: String| {
            host_name(&host).ok_or_else(|| invalid(format!("{host:?} is not a host name")))
        };
        let hosts = hosts.into_iter().map(name_of).collect::<Result<_, _>>()?;
        let first_token = token.as_ref().filter(|_| ingress.is_empty()).map(|it| &*it.0);
        let tokens = Tokens::open(first_token, token_file)
            .map_err(|cause| Error::new(ErrorKind::Format, cause))?;
        Ok(Self { tokens, port: address.port(), hosts, on_loopback, ingress })
    }

    /// Browsers send a cookie to every port of a host, so each console needs its own name for it.
    fn cookie_name(&self) -> String {
        format!("rti-{}", self.port)
    }

    /// Whether Home Assistant shows the console in a frame, and has let its visitors in.
    pub fn is_behind_ingress(&self) -> bool {
        !self.ingress.is_empty()
    }

    /// Behind Home Assistant's ingress, refuses requests from any other address.
    pub fn check_peer(&self, peer: Option<IpAddr>) -> Result<(), Refusal> {
        let is_ingress = peer.is_some_and(|peer| self.ingress.contains(&peer.to_canonical()));
        if is_ingress || !self.is_behind_ingress() { Ok(()) } else { Err(Refusal::NotIngress) }
    }

    /// Refuses what a page of another site could make a browser send.
    pub fn check_origin(
        &self,
        method: &Method,
        path: &str,
        headers: &HeaderMap,
    ) -> Result<(), Refusal> {
        // Monitoring tools use the service's host name, so these paths accept any. They hold no positions.
        let is_public = ["/healthz", "/metrics"].contains(&path);
        let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let forwarded = text("x-forwarded-host").filter(|_| self.is_behind_ingress());
        let host = forwarded
            .or(text("host"))
            .filter(|host| is_public || self.is_behind_ingress() || self.answers_to(host))
            .ok_or(Refusal::WrongHost)?;
        let own = |origin: &str| {
            let authority = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
            authority.is_some_and(|authority| authority.eq_ignore_ascii_case(host))
        };
        let same_site = matches!(text("sec-fetch-site"), None | Some("same-origin" | "none"));
        // A link from elsewhere may open the page, which that other site cannot read.
        let follows_link =
            method == Method::GET && path == "/" && text("sec-fetch-dest") == Some("document");
        if text("origin").is_none_or(own) && (same_site || follows_link) {
            Ok(())
        } else {
            Err(Refusal::CrossSite)
        }
    }

    /// Whether `host` is one of this console's names. Unknown names are refused, because an attacker
    /// can point a DNS name at this machine. That is not possible with an IP address.
    fn answers_to(&self, host: &str) -> bool {
        host_name(host).is_some_and(|name| {
            let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
            name == "localhost"
                || self.hosts.contains(&name)
                || address.is_ok_and(|address| address.is_loopback() || !self.on_loopback)
        })
    }

    /// Whether `/metrics` may include counts of people. A console on loopback is private to its machine,
    /// so it gives none to a request with an unknown host name, which may be an attacker's.
    pub fn may_count(&self, headers: &HeaderMap) -> bool {
        !self.on_loopback || values(headers, "host").all(|host| self.answers_to(host))
    }

    /// Who is asking. Refuses a request with neither a token nor the cookie from a login.
    pub fn identify(&self, headers: &HeaderMap) -> Result<Visitor, Refusal> {
        if !self.tokens.are_needed() {
            let name = match self.is_behind_ingress() {
                true => values(headers, "x-remote-user-name")
                    .next()
                    .unwrap_or("somebody in Home Assistant"),
                false => "somebody at this machine",
            };
            return Ok(Visitor { name: name.into(), role: Role::Administrator, session: None });
        }
        let bearer =
            values(headers, "authorization").find_map(|value| value.strip_prefix("Bearer "));
        let mut cookies = values(headers, "cookie").flat_map(|value| value.split(';'));
        let name = self.cookie_name();
        let cookie =
            cookies.find_map(|cookie| cookie.trim().strip_prefix(&name)?.strip_prefix('='));
        let by_bearer = bearer.and_then(|token| self.tokens.by_token(token));
        by_bearer.or_else(|| self.tokens.by_cookie(&name, cookie?)).ok_or(Refusal::NoToken)
    }

    /// The `Set-Cookie` value for a visitor who knows a token. Without tokens there is none.
    pub fn log_in(&self, given: &str, headers: &HeaderMap) -> Result<Option<String>, Refusal> {
        match self.tokens.by_token(given) {
            None if self.tokens.are_needed() => Err(Refusal::WrongToken),
            visitor => Ok(visitor.and_then(|visitor| self.cookie(&visitor, headers))),
        }
    }

    /// The `Set-Cookie` value that keeps a visitor signed in.
    pub fn cookie(&self, visitor: &Visitor, headers: &HeaderMap) -> Option<String> {
        let origin = headers.get(header::ORIGIN).or(headers.get(header::REFERER));
        let tls = origin.is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
        let (name, secure) = (self.cookie_name(), if tls { "; Secure" } else { "" });
        let value = self.tokens.cookie(&name, visitor)?;
        Some(format!("{name}={value}; Path=/; Max-Age={COOKIE_S}; HttpOnly; SameSite=Lax{secure}"))
    }

    /// The `Set-Cookie` value that removes that cookie.
    pub fn no_cookie(&self) -> String {
        format!("{}=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax", self.cookie_name())
    }
}

fn invalid(cause: String) -> Error {
    Error::new(ErrorKind::Invalid, cause)
}

fn values<'a>(headers: &'a HeaderMap, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    headers.get_all(name).into_iter().filter_map(|value| value.to_str().ok())
}

/// The name in `name` or `name:port`, in lower case.
fn host_name(host: &str) -> Option<String> {
    let authority: Authority = host.parse().ok().filter(|_| !host.contains('@'))?;
    Some(authority.host().to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(address: &str, token: Option<&str>, hosts: &[&str]) -> Result<Access, Error> {
        let token = token.map(|token| token.parse().unwrap());
        Access::new(
            address.parse().unwrap(),
            token,
            "absent".into(),
            hosts.iter().map(|&h| h.into()).collect(),
            Vec::new(),
        )
    }

    #[test]
    fn only_plain_loopback_goes_without_a_token() {
        assert!(access("127.0.0.1:80", None, &[]).is_ok() && access("[::1]:80", None, &[]).is_ok());
        for (address, hosts) in
            [("0.0.0.0:80", &[][..]), ("[::]:80", &[]), ("[::1]:80", &["a.test"])]
        {
            let error = access(address, None, hosts).err().unwrap();
            assert!(error.to_string().contains("needs a token"), "{error}");
        }
    }

    #[test]
    fn off_loopback_any_address_is_a_host_but_only_listed_names_are() {
        let access = access("0.0.0.0:80", Some("0123456789abcdef"), &["RTI.test:8443"]).unwrap();
        for host in ["192.0.2.7:80", "[2001:db8::1]", "localhost", "rti.test", "Rti.Test:80"] {
            assert!(access.answers_to(host), "{host}");
        }
        for host in ["other.test", "rti.test.other.test", "other.test@rti.test", ""] {
            assert!(!access.answers_to(host), "{host}");
        }
    }

    #[test]
    fn a_weak_token_is_refused_without_being_quoted() {
        for weak in ["hunter2", "0123456789\nabcdefgh"] {
            assert!(!weak.parse::<Token>().err().unwrap().to_string().contains(weak));
        }
    }
}
