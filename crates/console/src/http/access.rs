//! Who may ask: the token, the host name, and the page that a request comes from.

use crate::{Error, Refusal};
use axum::http::{HeaderMap, Method, header, uri::Authority};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use ring::hmac;
use rti_model::error::ErrorKind;
use std::{
    net::{IpAddr, SocketAddr},
    str::FromStr,
};
use subtle::ConstantTimeEq;

/// Long enough that guessing a random one is hopeless.
const MIN_TOKEN_LEN: usize = 16;
const MAX_TOKEN_LEN: usize = 512;
/// Browsers keep a cookie for 400 days at most. Each visit renews it.
const COOKIE_S: u32 = 400 * 86_400;

/// The secret that lets a visitor in. It has no way to be printed.
#[derive(Clone)]
pub struct Token(String);

impl FromStr for Token {
    type Err = Error;

    /// Takes a line, without the white space around it.
    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let printable = text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic());
        if !printable || !(MIN_TOKEN_LEN..=MAX_TOKEN_LEN).contains(&text.len()) {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!(
                    "a token is one line of {MIN_TOKEN_LEN} to {MAX_TOKEN_LEN} ASCII characters, such as `openssl rand -hex 16` gives"
                ),
            ));
        }
        Ok(Self(text.to_owned()))
    }
}

pub(crate) struct Access {
    token: Option<Token>,
    /// `name=value`. Browsers hand a cookie to every port of a host, so it must not be the token, and two
    /// consoles must not share its name. It follows from the token, so that it outlasts a restart.
    cookie: String,
    hosts: Vec<String>,
    on_loopback: bool,
    ingress: Vec<IpAddr>,
}

impl Access {
    pub fn new(
        address: SocketAddr,
        token: Option<Token>,
        hosts: Vec<String>,
        ingress: Vec<IpAddr>,
    ) -> Result<Self, Error> {
        let on_loopback = address.ip().is_loopback();
        let remedy = "give it with --token-file FILE or in RTI_CONSOLE_TOKEN";
        if token.is_none() && !on_loopback && ingress.is_empty() {
            let cause =
                format!("{address} is not a loopback address, so the console needs a token");
            return Err(Error::new(ErrorKind::Invalid, format!("{cause}: {remedy}")));
        }
        // Another name means a proxy in front, and with it visitors from other machines.
        if token.is_none() && !hosts.is_empty() {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!("with --allow-host the console needs a token: {remedy}"),
            ));
        }
        let name_of = |host: String| {
            host_name(&host).ok_or_else(|| {
                Error::new(ErrorKind::Invalid, format!("{host:?} is not a host name"))
            })
        };
        let hosts = hosts.into_iter().map(name_of).collect::<Result<_, _>>()?;
        let key =
            hmac::Key::new(hmac::HMAC_SHA256, token.as_ref().map_or(&[], |it| it.0.as_bytes()));
        let name = format!("rti-{}", address.port());
        let cookie =
            format!("{name}={}", URL_SAFE_NO_PAD.encode(hmac::sign(&key, name.as_bytes())));
        Ok(Self { token, cookie, hosts, on_loopback, ingress })
    }

    /// Whether Home Assistant shows the console in a frame, and has let its visitors in.
    pub fn is_behind_ingress(&self) -> bool {
        !self.ingress.is_empty()
    }

    /// Behind an ingress, refuses whoever goes round it.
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
        // A monitor asks by the service's name, and these hold no positions.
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

    /// Anybody can point a name of their own at this machine, but not an IP address.
    fn answers_to(&self, host: &str) -> bool {
        host_name(host).is_some_and(|name| {
            let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
            name == "localhost"
                || self.hosts.contains(&name)
                || address.is_ok_and(|address| address.is_loopback() || !self.on_loopback)
        })
    }

    /// Refuses a request with neither the token nor the cookie from a login.
    pub fn check_token(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let Some(Token(token)) = self.token.as_ref().filter(|_| !self.is_behind_ingress()) else {
            return Ok(());
        };
        let values = |name| headers.get_all(name).iter().filter_map(|value| value.to_str().ok());
        let mut bearers = values(header::AUTHORIZATION).filter_map(|v| v.strip_prefix("Bearer "));
        let mut cookies = values(header::COOKIE).flat_map(|value| value.split(';'));
        if bearers.any(|given| equal(given, token))
            || cookies.any(|given| equal(given.trim(), &self.cookie))
        {
            Ok(())
        } else {
            Err(Refusal::NoToken)
        }
    }

    /// The `Set-Cookie` value for a visitor who knows the token.
    pub fn log_in(&self, given: &str, headers: &HeaderMap) -> Result<String, Refusal> {
        if self.token.as_ref().is_some_and(|Token(token)| !equal(given, token)) {
            return Err(Refusal::WrongToken);
        }
        Ok(self.cookie(headers))
    }

    /// The `Set-Cookie` value that keeps a visitor signed in, if there is a token at all.
    pub fn renewal(&self, headers: &HeaderMap) -> Option<String> {
        self.token
            .as_ref()
            .filter(|_| headers.contains_key(header::COOKIE))
            .map(|_| self.cookie(headers))
    }

    fn cookie(&self, headers: &HeaderMap) -> String {
        let origin = headers.get(header::ORIGIN).or(headers.get(header::REFERER));
        let tls = origin.is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
        let secure = if tls { "; Secure" } else { "" };
        format!("{}; Path=/; Max-Age={COOKIE_S}; HttpOnly; SameSite=Lax{secure}", self.cookie)
    }
}

/// The name in `name` or `name:port`, in lower case.
fn host_name(host: &str) -> Option<String> {
    let authority: Authority = host.parse().ok().filter(|_| !host.contains('@'))?;
    Some(authority.host().to_ascii_lowercase())
}

/// Takes as long wherever the first difference is.
fn equal(given: &str, secret: &str) -> bool {
    given.as_bytes().ct_eq(secret.as_bytes()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(address: &str, token: Option<&str>, hosts: &[&str]) -> Result<Access, Error> {
        let token = token.map(|token| token.parse().unwrap());
        Access::new(
            address.parse().unwrap(),
            token,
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
