//! Takes the gateways' messages and the tracker's predictions in an order that does not depend on
//! which service was quicker.

use super::{ROLE, Reconstructor, foreign};
use rti_cadence::Stamp;
use rti_site::Name;
use rti_wire::{Body, Outbox, Packet, Rejected, internal::decode_predictions, pb};
use std::{collections::BTreeSet, time::Duration};

/// A message is held back for at most this share of `broker.stale_after_s`. Regions that share a
/// gateway wait one after another, so a slow tracker could otherwise delay its sweeps without end.
const MAX_HELD_SHARE: f64 = 0.5;

impl Reconstructor {
    /// Takes a sweep, summary or calibration, or holds it back while a region that hears the gateway waits.
    pub(super) fn take_or_hold(
        &mut self,
        now: Duration,
        gateway: &Name,
        body: &Body,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let feed = self.feed(gateway)?;
        if self.backlog.oldest(gateway).is_none() && !self.must_wait(now, feed) {
            return self.take(now, now, feed, body, out);
        }
        let max_len = self.basis.settings.broker.queue_messages as usize;
        self.backlog.push(gateway, now, body.clone(), max_len);
        Ok(())
    }

    /// Takes the tracker's answer to a region, and then what was held back for it.
    pub(super) fn take_predictions(
        &mut self,
        now: Duration,
        region: &Name,
        packet: &Packet,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let (sweep, tracks) = decode_predictions(packet)?;
        let feed = self.feed(&Name::lossy(&sweep.gateway))?;
        let found = self.feeds[feed].regions.iter().find(|&&it| self.regions[it].id == *region);
        let region = &mut self.regions[*found.ok_or_else(|| foreign(region))?];
        region.expect(&sweep, &tracks)?;
        if !self.backlog.is_empty() {
            let feeds: Vec<_> = region.feeds().collect();
            self.release(now, feeds, out);
        }
        Ok(())
    }

    /// Takes what was held back for answers that are overdue.
    pub(super) fn release_overdue(&mut self, now: Duration, out: &mut Outbox) {
        let feeds = self.backlog.gateways().filter_map(|gateway| self.feed(gateway).ok()).collect();
        self.release(now, feeds, out);
    }

    /// Takes the held messages of `feeds` in the order of their arrival, as far as no region waits.
    fn release(&mut self, now: Duration, mut feeds: Vec<usize>, out: &mut Outbox) {
        let oldest = |this: &Self, feed: usize| {
            this.backlog.oldest(&this.feeds[feed].gateway).map(|held| (held.number, feed))
        };
        feeds.retain(|&feed| !self.must_wait(now, feed));
        let mut next: BTreeSet<_> = feeds.iter().filter_map(|&feed| oldest(self, feed)).collect();
        while let Some((_, feed)) = next.pop_first() {
            if !self.must_wait(now, feed)
                && let Some(held) = self.backlog.pop(&self.feeds[feed].gateway)
            {
                // A wrong message is skipped. It is too late to count it.
                let _ = self.take(now, held.arrived, feed, &held.body, out);
                next.extend(oldest(self, feed));
            }
        }
    }

    /// Whether a region that hears the feed waits for predictions.
    fn must_wait(&mut self, now: Duration, feed: usize) -> bool {
        let Self { feeds, regions, backlog, .. } = self;
        let max_held_s = MAX_HELD_SHARE * self.basis.settings.broker.stale_after_s;
        let oldest = backlog.oldest(&feeds[feed].gateway);
        let is_stale =
            oldest.is_some_and(|held| now.saturating_sub(held.arrived).as_secs_f64() >= max_held_s);
        let mut waits = false;
        for &region in &feeds[feed].regions {
            let questions = &mut regions[region].questions;
            if is_stale {
                questions.give_up();
            }
            waits |= questions.is_waiting(now);
        }
        waits
    }

    /// The message counts as of when it `arrived`, so that holding it back changes no result.
    fn take(
        &mut self,
        now: Duration,
        arrived: Duration,
        feed: usize,
        body: &Body,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        match body {
            Body::Detections(sweep) => self.sweep(now, arrived, feed, sweep, out),
            Body::Calibration(calibration) => self.feeds[feed].calibration(arrived, calibration),
            Body::Summary(summary) => self.feeds[feed].summary(summary),
            _ => Err(Rejected::unwanted(ROLE)),
        }
    }

    fn sweep(
        &mut self,
        now: Duration,
        arrived: Duration,
        feed: usize,
        sweep: &pb::Sweep,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let step = self.feeds[feed].sweep(arrived, sweep)?;
        self.frames += 1;
        self.missed += step.missed;
        let id = Stamp::from(sweep).sweep_id(self.feeds[feed].gateway.as_str());
        for &region in &self.feeds[feed].regions {
            let region = &mut self.regions[region];
            region.answer(arrived, &self.feeds, &id, step.elapsed_s, out);
            if self.is_connected {
                region.questions.wait_after(now, &id);
            }
        }
        Ok(())
    }
}
