//! Where a broker is, and how to log in to it.

use crate::{Credentials, Error, tls};
use percent_encoding::percent_decode_str;
use rumqttc::{MqttOptions, TlsConfiguration, Transport};
use std::{fmt, fs, net::SocketAddr, str::FromStr};

/// A broker's address, or those of a cluster's members, with credentials. It prints as its URLs,
/// without them.
#[derive(Clone)]
pub struct Broker {
    tls: bool,
    /// Hosts and ports; at least one.
    members: Vec<(String, u16)>,
    url_password: Option<String>,
    credentials: Credentials,
}

impl Broker {
    /// The broker at `mqtt://HOST[:PORT]` or `mqtts://HOST[:PORT]`, or the members of one cluster with
    /// commas between them. The credentials' files are checked at once.
    pub fn new(url: &str, mut credentials: Credentials) -> Result<Self, Error> {
        // The URL may hold a password, so no error repeats any of it.
        let flaw =
            |cause| Error::invalid(format!("the broker's URL {cause}; write mqtt://HOST:PORT"));
        let (tls, rest) =
            without_scheme(url).ok_or(flaw("does not start with mqtt:// or mqtts://"))?;
        // A password may hold commas, so the members begin after it.
        let (login, addresses) = rest.rsplit_once('@').unwrap_or(("", rest));
        if login.split(',').skip(1).any(|part| without_scheme(part).is_some()) {
            return Err(flaw("may have a login only before its first member"));
        }
        let member = |text| {
            let (own_tls, address) = without_scheme(text).unwrap_or((tls, text.trim()));
            let (host, port) = host_and_port(address.trim_end_matches('/'))?;
            let member = (host.to_owned(), port.unwrap_or(if tls { 8883 } else { 1883 }));
            if own_tls == tls { Ok(member) } else { Err("mixes mqtt:// and mqtts://") }
        };
        let members = addresses.split(',').map(member).collect::<Result<_, _>>().map_err(flaw)?;
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let decoded = |text: &str| {
            (!text.is_empty()).then(|| percent_decode_str(text).decode_utf8_lossy().into_owned())
        };
        credentials.username = credentials.username.or(decoded(user));
        let broker = Self { tls, members, url_password: decoded(password), credentials };
        broker.options("check".into())?;
        Ok(broker)
    }

    /// The same broker, with other credentials. Their files are checked at once.
    pub(crate) fn with_credentials(self, credentials: Credentials) -> Result<Self, Error> {
        let broker = Self { credentials, ..self };
        broker.options("check".into()).map(|_| broker)
    }

    /// The same, with the password that its file has now.
    pub(crate) fn with_fixed_password(mut self) -> Result<Self, Error> {
        self.url_password = self.password()?;
        self.credentials.password_file = None;
        Ok(self)
    }

    /// Each member by itself, in the order in which they are tried.
    pub(crate) fn members(&self) -> impl ExactSizeIterator<Item = Self> {
        self.members.iter().map(|member| Self { members: vec![member.clone()], ..self.clone() })
    }

    /// The host and the port of its first member.
    pub(crate) fn address(&self) -> (String, u16) {
        self.members[0].clone()
    }

    /// The options for one connection to that member.
    pub(crate) fn options(&self, client_id: String) -> Result<MqttOptions, Error> {
        let (host, port) = self.address();
        let Credentials { username, ca_file, cert_file, key_file, .. } = &self.credentials;
        let mut options = MqttOptions::new(client_id, host, port);
        match (username, self.password()?) {
            (Some(user), password) => {
                options.set_credentials(user, password.unwrap_or_default());
            }
            (None, Some(_)) => {
                return Err(Error::invalid("a password needs a user name"));
            }
            (None, None) => {}
        }
        if self.tls {
            let config = tls::config(&self.credentials)?;
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(config.into())));
        } else if ca_file.is_some() || cert_file.is_some() || key_file.is_some() {
            return Err(Error::invalid(format!(
                "{self} is not encrypted: certificates need mqtts://"
            )));
        }
        Ok(options)
    }

    pub(crate) fn password(&self) -> Result<Option<String>, Error> {
        let Some(path) = &self.credentials.password_file else {
            return Ok(self.url_password.clone());
        };
        let text = fs::read_to_string(path).map_err(|error| Error::io(path, error))?;
        match text.trim_start_matches('\u{feff}').lines().next() {
            None | Some("") => Err(Error::in_file(path, "the first line holds no password")),
            Some(line) => Ok(Some(line.to_owned())),
        }
    }
}

/// Whether a URL asks for TLS, and the rest of it.
fn without_scheme(url: &str) -> Option<(bool, &str)> {
    match url.trim().split_once("://")? {
        ("mqtt" | "tcp", rest) => Some((false, rest)),
        ("mqtts" | "ssl", rest) => Some((true, rest)),
        _ => None,
    }
}

fn host_and_port(address: &str) -> Result<(&str, Option<u16>), &'static str> {
    let (host, port) = match address.strip_prefix('[') {
        Some(rest) => rest.split_once(']').ok_or("lacks a closing bracket")?,
        None => address.split_at(address.find(':').unwrap_or(address.len())),
    };
    if host.is_empty() || !host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:".contains(c)) {
        return Err("has no valid host");
    }
    if port.is_empty() {
        return Ok((host, None));
    }
    let number = port.strip_prefix(':').and_then(|digits| digits.parse().ok());
    Ok((host, Some(number.filter(|&port| port > 0).ok_or("needs a port from 1 to 65535")?)))
}

impl FromStr for Broker {
    type Err = Error;

    fn from_str(url: &str) -> Result<Self, Error> {
        Self::new(url, Credentials::default())
    }
}

impl From<SocketAddr> for Broker {
    fn from(address: SocketAddr) -> Self {
        let members = vec![(address.ip().to_string(), address.port())];
        Self { tls: false, members, url_password: None, credentials: Credentials::default() }
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.tls { "mqtts" } else { "mqtt" };
        let url = |(host, port): &(String, u16)| match host.contains(':') {
            true => format!("{scheme}://[{host}]:{port}"),
            false => format!("{scheme}://{host}:{port}"),
        };
        f.write_str(&Vec::from_iter(self.members.iter().map(url)).join(","))
    }
}

impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_prints_without_its_login() {
        let broker: Broker = "mqtt://ann:p%40ss@word@[::1]/".parse().unwrap();
        assert_eq!(format!("{broker} {broker:?}"), "mqtt://[::1]:1883 mqtt://[::1]:1883");
        let login = broker.options("id".into()).unwrap().credentials().unwrap();
        assert_eq!((login.username.as_str(), login.password.as_str()), ("ann", "p@ss@word"));
    }

    #[test]
    fn members_are_separated_by_commas_and_a_password_may_hold_some() {
        let broker: Broker = "mqtt://ann:a,b@one, mqtt://two:2,[::1]:3".parse().unwrap();
        assert_eq!(broker.to_string(), "mqtt://one:1883,mqtt://two:2,mqtt://[::1]:3");
        let last = broker.members().last().unwrap().options("id".into()).unwrap();
        assert_eq!((last.broker_address().1, &*last.credentials().unwrap().password), (3, "a,b"));
        for url in ["mqtt://a,", "mqtt://a,mqtts://b", "mqtt://a,mqtt://ann:secret@b"] {
            assert!(!url.parse::<Broker>().unwrap_err().to_string().contains("secret"));
        }
    }

    #[test]
    fn errors_do_not_repeat_the_url() {
        for url in ["ann:secret@a", "mqtt://ann:secret", "mqtt://ann:secret@", "mqtt://:secret@a"] {
            let error = url.parse::<Broker>().unwrap_err().to_string();
            assert!(!error.contains("secret"), "{error}");
        }
    }

    #[test]
    fn a_password_file_is_read_for_every_connection() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let credentials =
            Credentials { password_file: Some(file.path().into()), ..Credentials::default() };
        assert!(Broker::new("mqtt://ann@a", credentials.clone()).is_err());
        fs::write(&file, "old\n").unwrap();
        let broker = Broker::new("mqtt://ann@a", credentials).unwrap();
        fs::write(&file, "new one\r\n").unwrap();
        assert_eq!(broker.options("id".into()).unwrap().credentials().unwrap().password, "new one");
    }

    #[test]
    fn certificates_are_refused_without_tls() {
        let credentials = Credentials { ca_file: Some("ca.pem".into()), ..Credentials::default() };
        let error = |url| Broker::new(url, credentials.clone()).unwrap_err().to_string();
        assert!(error("mqtt://a").contains("need mqtts://"));
        assert!(error("mqtts://a").starts_with("ca.pem: "));
    }
}
