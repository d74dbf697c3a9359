//! The access rules as the `authorization` block of a NATS server.

use crate::{AccessRules, User};

impl AccessRules<'_> {
    /// The same rules for NATS's MQTT listener. Each user logs in with a client certificate.
    pub fn for_nats(&self) -> String {
        let users: String = self.users().iter().map(user).collect();
        format!(
            "# NATS access rules from `rti acl --nats`. What is not listed is refused.\n\
             authorization {{\n  users: [\n{users}  ]\n}}\n"
        )
    }
}

fn user(User { name, purpose, reads, writes }: &User) -> String {
    // NATS checks a subscription's filter, and rti's have a wildcard for the version.
    let reads = reads.iter().map(|topic| topic.replacen("rti/v1/", "rti/+/", 1));
    format!(
        "    # {purpose}\n    {{\n      user: \"CN={name}\"\n      allowed_connection_types: [MQTT]\n      \
         permissions {{\n        subscribe {}\n        publish {}\n      }}\n    }}\n",
        permission(reads),
        permission(writes.iter().cloned())
    )
}

/// To NATS, an empty list allows everything.
fn permission(topics: impl Iterator<Item = String>) -> String {
    // A sensor's topic may have these. NATS would take them for wildcards or quotes, or cannot carry them.
    let topics = topics.filter(|topic| !topic.contains(['*', '>', '"', '\\', ' ']));
    let subjects = Vec::from_iter(topics.map(|topic| format!("\"{}\"", subject(&topic))));
    match subjects.is_empty() {
        true => "{ deny: \">\" }".into(),
        false => format!("{{ allow: [{}] }}", subjects.join(", ")),
    }
}

/// The subject that NATS makes of a topic filter.
fn subject(topic: &str) -> String {
    let level = |level: &str| match level {
        "+" => "*".into(),
        "#" => ">".into(),
        _ => level.replace('.', "//"),
    };
    Vec::from_iter(topic.split('/').map(level)).join(".")
}
