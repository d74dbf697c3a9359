//! For how long a rule's condition has held. Moments are milliseconds of Unix time.

use super::{AlertState, Presence, Rule};
use rti_settings::Condition;
use std::ops::Range;

/// So much of an outage counts as if the condition had gone on. It is longer than a reboot. The rest
/// does not count, and does not restart the timer. *Chosen.*
const BRIDGED_MS: i64 = 300_000;
/// A position can jump through a wall for some seconds. So a break does not restart the timer unless it
/// lasts this long, or a tenth of the rule's time. *Chosen.*
const MAX_BREAK_MS: i64 = 30_000;

/// What a presence means to a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    Holds,
    /// The condition does not hold, perhaps only for a moment.
    Breaks,
    /// The condition is over.
    Ends,
    Unknown,
}

impl Reading {
    fn new(rule: &Rule, presence: Presence) -> Self {
        match (rule.when, presence) {
            (Condition::Unknown, Presence::Unknown) | (Condition::Empty, Presence::Empty) => {
                Self::Holds
            }
            (_, Presence::Unknown) => Self::Unknown,
            (Condition::Still, Presence::Still) if !rule.knows_motion => Self::Unknown,
            (Condition::Still, Presence::Moving) => Self::Ends,
            (Condition::Still | Condition::Occupied, Presence::Still)
            | (Condition::Occupied, Presence::Moving) => Self::Holds,
            _ => Self::Breaks,
        }
    }
}

/// One rule's timer. The public fields are what a restart has to keep.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timer {
    /// The moment up to which it has run.
    pub at_ms: i64,
    /// For how long the condition has held within the rule's hours, if it holds.
    pub held_ms: Option<i64>,
    /// For how long the present outage has lasted.
    pub outage_ms: i64,
    /// Whether the condition has lasted long enough, and is not known to have ended.
    pub is_due: bool,
    break_ms: i64,
    presence: Presence,
    /// The rule's present or next hours, once they are worked out.
    hours: Option<Range<i64>>,
}

impl Timer {
    /// A timer of which nothing is known from `at_ms` on.
    pub fn new(at_ms: i64) -> Self {
        Self { at_ms, ..Self::default() }
    }

    /// Notes that the clock was set by `step_ms`, or that the rule's hours have changed. No time passes.
    pub fn shift(&mut self, step_ms: i64) {
        (self.at_ms, self.hours) = (self.at_ms.saturating_add(step_ms), None);
    }

    /// Lets time pass up to `now_ms`. The `presence` holds from then on.
    pub fn update(&mut self, rule: &Rule, now_ms: i64, presence: Presence) -> AlertState {
        if now_ms < self.at_ms {
            self.shift(now_ms - self.at_ms);
        }
        let hours = self.hours.take().filter(|hours| now_ms < hours.end);
        let hours = hours.unwrap_or_else(|| rule.hours_from(now_ms));
        if self.at_ms < hours.start {
            (self.held_ms, self.is_due) = (self.held_ms.map(|_| 0), false);
        }
        let watched_ms = now_ms.saturating_sub(self.at_ms.max(hours.start)).max(0);
        self.run(rule, now_ms - self.at_ms, watched_ms);

        let reading = Reading::new(rule, presence);
        match reading {
            Reading::Holds => (self.held_ms, self.break_ms) = (self.held_ms.or(Some(0)), 0),
            Reading::Breaks if self.break_ms < longest_break_ms(rule) => {}
            Reading::Breaks | Reading::Ends => (self.held_ms, self.is_due) = (None, false),
            Reading::Unknown => {}
        }
        if reading != Reading::Unknown {
            self.outage_ms = 0;
        }
        self.is_due |= reading == Reading::Holds
            && hours.contains(&now_ms)
            && self.held_ms >= Some(rule.for_ms);
        (self.at_ms, self.presence, self.hours) = (now_ms, presence, Some(hours));
        match () {
            () if self.is_due && reading != Reading::Unknown => AlertState::On,
            () if presence == Presence::Unknown || reading == Reading::Unknown => {
                AlertState::Unknown
            }
            () => AlertState::Off,
        }
    }

    /// Lets `elapsed_ms` pass with the last presence. The last `watched_ms` were within the hours.
    fn run(&mut self, rule: &Rule, elapsed_ms: i64, watched_ms: i64) {
        let counted_ms = match Reading::new(rule, self.presence) {
            Reading::Holds => {
                // While the service does not run, nothing is known, so a rule for outages holds.
                self.held_ms = self.held_ms.or(Some(0));
                watched_ms
            }
            Reading::Breaks | Reading::Ends => {
                self.break_ms = self.break_ms.saturating_add(elapsed_ms);
                if self.break_ms >= longest_break_ms(rule) {
                    (self.held_ms, self.is_due) = (None, false);
                }
                watched_ms
            }
            Reading::Unknown => {
                self.outage_ms = self.outage_ms.saturating_add(elapsed_ms);
                (watched_ms - (self.outage_ms - BRIDGED_MS).max(0)).max(0)
            }
        };
        self.held_ms = self.held_ms.map(|held_ms| held_ms.saturating_add(counted_ms));
    }

    /// The next moment at which the state can change while the presence does not.
    pub fn next_change_ms(&self, rule: &Rule) -> i64 {
        let Some(hours) = &self.hours else { return self.at_ms };
        let left_ms = match (Reading::new(rule, self.presence), self.held_ms) {
            _ if self.at_ms < hours.start => return hours.start,
            (Reading::Holds, Some(held_ms)) if !self.is_due => rule.for_ms - held_ms,
            (Reading::Breaks, Some(_)) => longest_break_ms(rule) - self.break_ms,
            _ => return hours.end,
        };
        hours.end.min(self.at_ms.saturating_add(left_ms))
    }

    /// Whether the timer is within the hours in which the rule watches.
    pub fn is_watching(&self) -> bool {
        self.hours.as_ref().is_some_and(|hours| hours.contains(&self.at_ms))
    }
}

fn longest_break_ms(rule: &Rule) -> i64 {
    MAX_BREAK_MS.min(rule.for_ms / 10)
}
