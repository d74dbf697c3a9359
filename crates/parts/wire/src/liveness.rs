//! Which services have given a recent sign of life.

use crate::{Body, Kind, Message, pb};
use rti_site::Name;
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// How often a running service repeats its status.
pub const STATUS_EVERY: Duration = Duration::from_secs(5);
/// A service that is silent for this long counts as offline.
pub const STATUS_LIFETIME: Duration = Duration::from_secs(15);
/// The problem in the status of such a service.
pub const NO_SIGN_OF_LIFE: &str = "no sign of life";
/// A retained status is a sign of life up to this age: the time to the next, and some delay.
const RECENT: Duration = Duration::from_secs(7);
/// The most services that are remembered, far more than any site has. It bounds memory if a client makes names up.
pub const MAX_SERVICES: usize = 20_000;

/// Turns the statuses of silent services into offline ones.
///
/// A broker that crashes sends no wills, and may restore the statuses that it had. So a status
/// counts if it was just sent, or if it is retained and recent by this machine's clock. Where
/// clocks disagree, a service counts from its next status on.
#[derive(Debug, Default)]
pub struct Liveness {
    /// When each online service's status ends, and what it then becomes.
    services: BTreeMap<Name, (Duration, pb::Status)>,
    ends: BTreeSet<(Duration, Name)>,
}

impl Liveness {
    /// Takes any message that has arrived, and corrects it if it is an outdated status.
    /// `retained_at_us` is the Unix time now, if the broker had kept the message.
    pub fn take(&mut self, now: Duration, message: &mut Message, retained_at_us: Option<i64>) {
        let Message::Rti { name, body: body @ (Body::Status(_) | Body::Cleared(Kind::Status)) } =
            message
        else {
            return;
        };
        if let Some((end, _)) = self.services.remove(name) {
            self.ends.remove(&(end, name.clone()));
        }
        let Body::Status(status @ pb::Status { online: true, .. }) = body else { return };
        let age = Duration::from_micros(retained_at_us.map_or(0, |at| at.abs_diff(status.time_us)));
        if age > RECENT || self.services.len() >= MAX_SERVICES {
            *status = silent(status);
        } else {
            let end = now.saturating_add(STATUS_LIFETIME - age);
            self.services.insert(name.clone(), (end, silent(status)));
            self.ends.insert((end, name.clone()));
        }
    }

    /// When [`Liveness::expired`] next has something, unless statuses come before.
    pub fn next_end(&self) -> Option<Duration> {
        self.ends.first().map(|(end, _)| *end)
    }

    /// The offline status of one service that has fallen silent.
    pub fn expired(&mut self, now: Duration) -> Option<Message> {
        self.next_end().filter(|&end| end <= now)?;
        let (_, name) = self.ends.pop_first()?;
        let (_, status) = self.services.remove(&name)?;
        Some(Message::Rti { name, body: Body::Status(status) })
    }
}

fn silent(status: &pb::Status) -> pb::Status {
    pb::Status {
        role: status.role.clone(),
        instance: status.instance.clone(),
        version: status.version.clone(),
        time_us: status.time_us,
        problems: vec![NO_SIGN_OF_LIFE.into()],
        ..Default::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_online(message: &Message) -> bool {
        matches!(message, Message::Rti { body: Body::Status(status), .. } if status.online)
    }

    #[test]
    fn a_status_counts_only_while_it_is_recent() {
        let (mut liveness, seconds) = (Liveness::default(), Duration::from_secs);
        let take = |liveness: &mut Liveness, now_s, retained_at_s: Option<i64>| {
            let status = pb::Status { online: true, time_us: 100_000_000, ..Default::default() };
            let mut message = Message::Rti { name: Name::lossy("a"), body: Body::Status(status) };
            liveness.take(seconds(now_s), &mut message, retained_at_s.map(|s| s * 1_000_000));
            is_online(&message)
        };
        for (retained_at_s, counts) in [(108, false), (0, false), (104, true)] {
            assert_eq!(take(&mut liveness, 0, Some(retained_at_s)), counts);
        }
        assert_eq!(liveness.next_end(), Some(seconds(11)));
        assert!(take(&mut liveness, 10, None) && liveness.expired(seconds(24)).is_none());
        assert!(!is_online(&liveness.expired(seconds(25)).unwrap()));
        assert_eq!(liveness.next_end(), None);
    }
}
