//! Joins the moments in which somebody walks into few rows.

use rti_site::internal::Scope;
use std::{collections::BTreeMap, ops::Range};

/// A row spans a shorter pause.
const PAUSE_MS: i64 = 10_000;
/// A row ends once it is this long.
const ROW_MS: i64 = 60_000;
/// No row is longer, unless the historian was held up.
pub(crate) const LONGEST_ROW_MS: i64 = 2 * ROW_MS;

/// The rows that are still open, each with whether somebody moves now.
#[derive(Default)]
pub(crate) struct MotionRows(BTreeMap<Scope, (Range<i64>, bool)>);

impl MotionRows {
    /// Notes whether somebody `moves` in a scope from `time_ms` on.
    pub fn take(&mut self, time_ms: i64, scope: &Scope, moves: bool) {
        if let Some((row, moved)) = self.0.get_mut(scope) {
            row.end = if moves || *moved { time_ms } else { row.end };
            *moved = moves;
        } else if moves {
            self.0.insert(scope.clone(), (time_ms..time_ms, true));
        }
    }

    /// Takes the rows that have ended by `time_ms`, or `all` of them.
    pub fn ended(&mut self, time_ms: i64, all: bool) -> Vec<(Scope, Range<i64>)> {
        let mut ended = Vec::new();
        self.0.retain(|scope, (row, moves)| {
            row.end = if *moves { time_ms } else { row.end };
            let has_ended = all || row.end - row.start >= ROW_MS || time_ms - row.end >= PAUSE_MS;
            if has_ended {
                ended.push((scope.clone(), std::mem::replace(row, time_ms..time_ms)));
            }
            *moves || !has_ended
        });
        ended.retain(|(_, row)| !row.is_empty());
        ended
    }
}
