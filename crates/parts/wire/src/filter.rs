//! Subscriptions.

use crate::{Kind, Message, TextTopic, topic::ROOT};
use rti_site::Name;

/// A subscription.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// Every message of a kind.
    All(Kind),
    /// The messages of a kind about one name.
    One(Kind, Name),
    /// A topic of text, or of another program. The only wildcard that it may have is `+`.
    Foreign(String),
}

impl Filter {
    /// The MQTT topic filter.
    pub fn topic(&self, site: &Name) -> String {
        match self {
            Self::All(kind) => kind.topic(site, "+"),
            Self::One(kind, name) => kind.topic(site, name.as_str()),
            Self::Foreign(topic) => topic.clone(),
        }
    }

    /// The topic filter for every version of the protocol. A subscriber that uses it can
    /// report a sender of another version, where it would otherwise hear nothing.
    pub fn topic_of_any_version(&self, site: &Name) -> String {
        match self {
            Self::Foreign(topic) => topic.clone(),
            _ => self.topic(site).replacen(ROOT, "rti/+", 1),
        }
    }

    /// Whether a broker would deliver `message` for this filter.
    pub fn matches(&self, message: &Message) -> bool {
        match (self, message) {
            (Self::All(kind), Message::Rti { body, .. }) => *kind == body.kind(),
            (Self::One(kind, wanted), Message::Rti { name, body }) => {
                *kind == body.kind() && wanted == name
            }
            (Self::Foreign(topic), Message::Foreign(packet)) => {
                let mut levels = packet.topic.split('/');
                let fits =
                    |wanted| levels.next().is_some_and(|level| wanted == "+" || wanted == level);
                topic.split('/').all(fits) && levels.next().is_none()
            }
            _ => false,
        }
    }
}

impl TextTopic {
    /// The subscription to it, for every name.
    pub fn filter(self, site: &Name) -> Filter {
        Filter::Foreign(self.topic(site, "+"))
    }
}
