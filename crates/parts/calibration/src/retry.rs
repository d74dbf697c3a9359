//! When to repeat a message that got no answer.

use std::time::Duration;

const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(16);

/// A timer whose wait doubles from 2 s to 16 s.
#[derive(Clone, Copy, Debug)]
pub struct Retry {
    sent: Duration,
    wait: Duration,
}

impl Retry {
    /// The timer of a message that was just sent.
    pub fn after(now: Duration) -> Self {
        Self { sent: now, wait: FIRST_WAIT }
    }

    /// Whether to send again now. If so, the next wait begins.
    pub fn due(&mut self, now: Duration) -> bool {
        let due = now.saturating_sub(self.sent) >= self.wait;
        if due {
            *self = Self { sent: now, wait: (self.wait * 2).min(LONGEST_WAIT) };
        }
        due
    }

    /// Goes back to the shortest wait, because the other side showed a sign of life.
    pub fn hurry(&mut self) {
        self.wait = FIRST_WAIT;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_up_to_a_limit() {
        let mut retry = Retry::after(Duration::ZERO);
        let times: Vec<_> = (0..50).filter(|&s| retry.due(Duration::from_secs(s))).collect();
        assert_eq!(times, [2, 6, 14, 30, 46]);
        retry.hurry();
        assert!(retry.due(Duration::from_secs(50)));
    }
}
