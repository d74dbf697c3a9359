//! Sets of times, such as all in which somebody was in bed.

use crate::{Error, History, entry::key_of};
use rti_site::internal::Scope;
use std::ops::Range;

/// Periods in milliseconds of Unix time. They are in order, and do not touch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Times(pub Vec<Range<i64>>);

impl FromIterator<Range<i64>> for Times {
    fn from_iter<I: IntoIterator<Item = Range<i64>>>(periods: I) -> Self {
        let mut periods = Vec::from_iter(periods);
        periods.sort_by_key(|period| period.start);
        Self(periods).bridging(|gap| gap.is_empty())
    }
}

impl Times {
    /// The same with those gaps filled that `is_short` picks.
    pub fn bridging(mut self, is_short: impl Fn(Range<i64>) -> bool) -> Self {
        self.0.dedup_by(|next, last| {
            let joins = is_short(last.end..next.start);
            last.end = if joins { last.end.max(next.end) } else { last.end };
            joins
        });
        self
    }

    /// Only the periods of this length or more.
    pub fn lasting(mut self, least_ms: i64) -> Self {
        self.0.retain(|period| period.end - period.start >= least_ms);
        self
    }

    /// The parts that lie within `period`.
    pub fn within(&self, period: Range<i64>) -> impl Iterator<Item = Range<i64>> + '_ {
        let later = &self.0[self.0.partition_point(|it| it.end <= period.start)..];
        let overlapping = later.iter().take_while(move |it| it.start < period.end);
        overlapping.map(move |it| it.start.max(period.start)..it.end.min(period.end))
    }

    /// How much of `period` they take.
    pub fn total_ms(&self, period: Range<i64>) -> i64 {
        self.within(period).map(|part| part.end - part.start).sum()
    }

    pub fn contains(&self, time_ms: i64) -> bool {
        self.within(time_ms..time_ms + 1).next().is_some()
    }
}

impl History {
    /// The times within `period` at which any of the `scopes` had a count that `picks` takes.
    pub(crate) fn times(
        &self,
        scopes: &[Scope],
        period: &Range<i64>,
        picks: fn(Option<u32>) -> bool,
    ) -> Result<Times, Error> {
        let mut picked = Vec::new();
        for scope in scopes {
            let spans = self.spans(&key_of(scope), period.clone())?.into_iter();
            picked.extend(spans.filter(|span| picks(span.count)).map(|span| span.time_ms));
        }
        Ok(picked.into_iter().collect())
    }
}
