//! Ids that are safe in a topic, a file name and a CSV cell.

use serde::{Deserialize, Serialize};
use std::{borrow::Borrow, collections::HashSet, fmt, str::FromStr, sync::Arc};

/// The id of a site, floor, gateway, region, zone or service.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(Arc<str>);

/// A text that cannot be a [`Name`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0:?} is not an id: use up to 96 letters a-z or A-Z, digits, `-` and `_`, starting with a letter or digit"
)]
pub struct InvalidName(String);

impl Name {
    /// The most bytes in a name.
    pub const MAX_LEN: usize = 96;

    /// The name closest to any text: other characters become `-`.
    pub fn lossy(text: &str) -> Self {
        let kept = text.chars().skip_while(|c| !c.is_ascii_alphanumeric()).take(Self::MAX_LEN);
        let name: String = kept.map(|c| if allowed(c) { c } else { '-' }).collect();
        Self(if name.is_empty() { "unnamed" } else { &name }.into())
    }

    /// The name closest to `wanted`, followed by `mark` and a number if that name is `taken`. The
    /// result is added to `taken`.
    pub(crate) fn unused(wanted: &str, mark: char, taken: &mut HashSet<Self>) -> Self {
        let (mut id, mut number) = (Self::lossy(wanted), 1);
        while !taken.insert(id.clone()) {
            number += 1;
            id = Self::lossy(&format!("{wanted}{mark}{number}"));
        }
        id
    }

    /// Its text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn allowed(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

impl FromStr for Name {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        let starts_well = text.starts_with(|c: char| c.is_ascii_alphanumeric());
        if starts_well && text.len() <= Self::MAX_LEN && text.chars().all(allowed) {
            Ok(Self(text.into()))
        } else {
            Err(InvalidName(text.chars().take(Self::MAX_LEN + 4).collect()))
        }
    }
}

impl TryFrom<String> for Name {
    type Error = InvalidName;

    fn try_from(text: String) -> Result<Self, InvalidName> {
        text.parse()
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
