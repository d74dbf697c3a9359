//! Who has a token, and in which role. Only hashes of the tokens are stored.

use crate::{Refusal, disk, lock, unix_ms};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use ring::{digest, hmac};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fs, io, path::PathBuf, sync::Mutex};
use subtle::ConstantTimeEq;

const FORMAT: u32 = 1;
/// Limited, because a request may have to be compared with every token.
const MAX_TOKENS: usize = 256;
const MAX_NAME_CHARS: usize = 64;
/// The sign-outs that are remembered of each token. A copy of an older cookie would work again.
const MAX_SIGN_OUTS: usize = 256;
/// The name of whoever has the token that the console was started with.
const FIRST_NAME: &str = "administrator";

/// What somebody may do. Each role may do all that those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    /// Sees how many people are where, but no positions and no breathing.
    Counts,
    /// Sees everything, and acknowledges alerts.
    Viewer,
    /// Also changes the site, and hands out tokens.
    Administrator,
}

/// Who is asking.
#[derive(Clone)]
pub(crate) struct Visitor {
    pub name: String,
    pub role: Role,
    /// Identifies their cookie among those of the same token. `None` if they sent no cookie.
    pub session: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Holder {
    pub name: String,
    pub role: Role,
    pub created_ms: i64,
    sha256: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: u32,
    tokens: Vec<Holder>,
    /// The sessions that have ended, by the name of their token.
    signed_out: BTreeMap<String, Vec<String>>,
}

/// The first token, and the file of the others. Methods that touch the disk block.
pub(crate) struct Tokens {
    first: Option<Holder>,
    path: PathBuf,
    stored: Mutex<Stored>,
    /// The bytes that were last read or written. Its lock lets one change run at a time.
    seen: Mutex<Vec<u8>>,
}

impl Holder {
    fn new(name: &str, role: Role, token: &str) -> Self {
        Self { name: name.into(), role, created_ms: unix_ms(), sha256: hash(token) }
    }

    fn visit(self, session: Option<String>) -> Visitor {
        Visitor { name: self.name, role: self.role, session }
    }

    /// Browsers send a cookie to every port of a host, so it must not be the token itself. It is derived
    /// from the token, so it stays valid after a restart, and becomes invalid when the token is withdrawn.
    fn cookie(&self, cookie_name: &str, session: &str) -> String {
        let key = hmac::Key::new(hmac::HMAC_SHA256, self.sha256.as_bytes());
        let signature = hmac::sign(&key, format!("{cookie_name} {session}").as_bytes());
        format!("{session}.{}", URL_SAFE_NO_PAD.encode(signature))
    }
}

impl Tokens {
    /// Without a `first` token nobody needs one, and the file is not used.
    pub fn open(first: Option<&str>, path: PathBuf) -> Result<Self, String> {
        let first = first.map(|token| Holder::new(FIRST_NAME, Role::Administrator, token));
        let tokens = Self { first, path, stored: Mutex::default(), seen: Mutex::default() };
        tokens.reload().map(|()| tokens)
    }

    pub fn are_needed(&self) -> bool {
        self.first.is_some()
    }

    /// Takes in what another console has changed. A file that cannot be read changes nothing.
    pub fn reload(&self) -> Result<(), String> {
        let mut seen = lock(&self.seen);
        let at = |cause: String| format!("{}: {cause}", self.path.display());
        let bytes = match self.are_needed().then(|| fs::read(&self.path)) {
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => {
                return Err(at(error.to_string()));
            }
            Some(Ok(bytes)) => bytes,
            _ => Vec::new(),
        };
        if bytes != *seen {
            *lock(&self.stored) =
                if bytes.is_empty() { Stored::default() } else { parse(&bytes).map_err(at)? };
            *seen = bytes;
        }
        Ok(())
    }

    /// The holder of a token.
    pub fn by_token(&self, token: &str) -> Option<Visitor> {
        let sha256 = hash(token);
        Some(self.find(|holder| equal(&sha256, &holder.sha256))?.visit(None))
    }

    /// The holder of a cookie, unless they have signed out.
    pub fn by_cookie(&self, cookie_name: &str, value: &str) -> Option<Visitor> {
        let (session, _) = value.split_once('.')?;
        let holder = self.find(|holder| equal(value, &holder.cookie(cookie_name, session)))?;
        let stored = lock(&self.stored);
        let mut ended = stored.signed_out.get(&holder.name).into_iter().flatten();
        ended.all(|it| it != session).then(|| holder.visit(Some(session.into())))
    }

    fn find(&self, test: impl Fn(&Holder) -> bool) -> Option<Holder> {
        self.first.iter().chain(&lock(&self.stored).tokens).find(|holder| test(holder)).cloned()
    }

    /// The value of a visitor's cookie. One who has none gets a new session.
    pub fn cookie(&self, cookie_name: &str, visitor: &Visitor) -> Option<String> {
        let session = visitor.session.clone().unwrap_or_else(random);
        Some(self.find(|holder| holder.name == visitor.name)?.cookie(cookie_name, &session))
    }

    /// Those who were given a token.
    pub fn holders(&self) -> Vec<Holder> {
        lock(&self.stored).tokens.clone()
    }

    /// Makes a token. Only its hash is kept.
    pub fn add(&self, name: &str, role: Role) -> Result<String, Refusal> {
        let token = random();
        self.change(|stored| {
            let refusal = match name {
                _ if !self.are_needed() => "whoever opens this console is an administrator: start it with --token-file first".into(),
                _ if stored.tokens.len() >= MAX_TOKENS => format!("there are at most {MAX_TOKENS} tokens"),
                _ if !(1..=MAX_NAME_CHARS).contains(&name.chars().count()) || name.contains(char::is_control) => format!("a name is one line of 1 to {MAX_NAME_CHARS} characters"),
                _ if self.first.iter().chain(&stored.tokens).any(|it| it.name == name) => "there is a token with that name".into(),
                _ => {
                    stored.tokens.push(Holder::new(name, role, &token));
                    return Ok(());
                }
            };
            Err(Refusal::Invalid(refusal))
        })?;
        Ok(token)
    }

    /// Ends a token, and every session that began with it.
    pub fn withdraw(&self, name: &str) -> Result<(), Refusal> {
        self.change(|stored| {
            let index = stored.tokens.iter().position(|it| it.name == name);
            let index = index.ok_or_else(|| Refusal::NotFound("token with that name".into()))?;
            stored.signed_out.remove(&stored.tokens.remove(index).name);
            Ok(())
        })
    }

    /// Ends a visitor's session. If the file cannot be written, that holds until the console restarts.
    pub fn sign_out(&self, Visitor { name, session, .. }: &Visitor) {
        let Some(session) = session else { return };
        let end = |stored: &mut Stored| {
            let ended = stored.signed_out.entry(name.clone()).or_default();
            ended.insert(0, session.clone());
            ended.truncate(MAX_SIGN_OUTS);
        };
        if let Err(cause) = self.change(|stored| {
            end(stored);
            Ok(())
        }) {
            tracing::warn!("a sign-out is not stored: {cause}");
            end(&mut lock(&self.stored));
        }
    }

    fn change(&self, edit: impl FnOnce(&mut Stored) -> Result<(), Refusal>) -> Result<(), Refusal> {
        self.reload().map_err(Refusal::Failed)?;
        let mut seen = lock(&self.seen);
        let mut stored = Stored { format: FORMAT, ..lock(&self.stored).clone() };
        edit(&mut stored)?;
        let bytes = serde_json::to_vec_pretty(&stored).map_err(Refusal::failed)?;
        disk::write_private(&self.path, &bytes)?;
        (*lock(&self.stored), *seen) = (stored, bytes);
        Ok(())
    }
}

fn parse(bytes: &[u8]) -> Result<Stored, String> {
    let damaged = |error| {
        format!("it is damaged ({error}): restore it, or delete it and hand out new tokens")
    };
    let value: serde_json::Value = serde_json::from_slice(bytes).map_err(damaged)?;
    match value["format"].as_u64().filter(|&format| format != u64::from(FORMAT)) {
        Some(other) => {
            Err(format!("it has format {other}, but this version of rti reads format {FORMAT}"))
        }
        None => serde_json::from_value(value).map_err(damaged),
    }
}

fn hash(token: &str) -> String {
    URL_SAFE_NO_PAD.encode(digest::digest(&digest::SHA256, token.as_bytes()))
}

/// 128 bits. The thread's generator is a cryptographic one.
fn random() -> String {
    format!("{:032x}", rand::random::<u128>())
}

/// Compares in constant time, so that the time does not reveal where the texts differ.
fn equal(given: &str, secret: &str) -> bool {
    given.as_bytes().ct_eq(secret.as_bytes()).into()
}
