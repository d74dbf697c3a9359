//! One region: the gateways that it hears, and its answer to their sweeps.

mod old_snapshot;
mod questions;
mod snapshot;

use crate::{
    feed::Feed,
    files::Files,
    heat_map::{self, Schedule},
    imager::Imager,
    outage::Pairs,
    tunables::TUNABLES,
};
use questions::Questions;
use rti_likelihood::internal::stale_share;
use rti_model::{AreaEvidence, internal::bitmap};
use rti_settings::Method;
use rti_site::{Name, Rectangle, RegionPlan, Site, TooLarge};
use rti_wire::{
    Body, Outbox, Rejected, Saved,
    evidence::{encode_count, encode_peak},
    internal::check_predictions,
    pb,
};
use std::{mem, time::Duration};

/// A lesson no longer fits if later walkers contradict it on a larger share of its links than this.
const MAX_STALE_SHARE: f32 = 0.5;

/// One gateway, as a region hears it.
struct Source {
    /// An index into the reconstructor's feeds.
    feed: usize,
    /// The bits whose links pass through the region or close by.
    near: Vec<u8>,
    /// How many of those are usable, as of the feed's `revision`.
    working: u32,
    revision: u64,
    /// Whether its last sweep is yet to be imaged.
    fresh: bool,
    /// In a replay, the last sweep that the snapshot already holds, by boot id and sequence number.
    resumed_after: Option<(u32, u64)>,
}

pub(crate) struct Region {
    pub id: Name,
    pub heat_maps: Schedule,
    /// Whether its method asks the tracker for predictions.
    pub uses_predictions: bool,
    pub questions: Questions,
    window: Rectangle,
    sources: Vec<Source>,
    near_bits: u32,
    pairs: Pairs,
    /// The time since the last image, going by the sweeps since then.
    unimaged_s: f64,
    imager: Imager,
    files: Option<Files>,
}

impl Region {
    /// `feed_of` gives the index of the feed of each of the site's networks.
    pub fn new(
        site: &Site,
        plan: &RegionPlan,
        feed_of: impl Fn(usize) -> usize,
    ) -> Result<Self, TooLarge> {
        let source = |&index: &usize| {
            let network = &site.networks[index];
            let near: Vec<bool> =
                network.links.iter().map(|&link| plan.is_near(network.segment(link))).collect();
            let near = bitmap(network.bit_count(), |bit| near[bit / network.channels.len()]);
            Source {
                feed: feed_of(index),
                near,
                working: 0,
                revision: 0,
                fresh: false,
                resumed_after: None,
            }
        };
        let sources: Vec<Source> = plan.networks.iter().map(source).collect();
        let too_long = || {
            TooLarge(format!(
                "region `{}` is too long: split it, or raise imaging.pixel_m",
                plan.area.id
            ))
        };
        let networks: Vec<_> = plan.networks.iter().map(|&index| &site.networks[index]).collect();
        Ok(Self {
            pairs: Pairs::new(plan, &networks),
            id: plan.area.id.clone(),
            heat_maps: Schedule::default(),
            uses_predictions: site.settings.method == Method::Likelihood,
            questions: Questions::new(),
            window: plan.window,
            near_bits: sources.iter().map(|source| count_common(&source.near, &source.near)).sum(),
            sources,
            unimaged_s: 0.0,
            imager: Imager::new(&site.settings, plan.window, &networks).ok_or_else(too_long)?,
            files: None,
        })
    }

    /// Takes the new indices of its feeds, after an edit of the site that left it as it was.
    pub fn set_feeds(&mut self, feeds: impl Iterator<Item = usize>) {
        for (source, feed) in self.sources.iter_mut().zip(feeds) {
            source.feed = feed;
        }
    }

    /// The indices of its feeds.
    pub fn feeds(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().map(|source| source.feed)
    }

    /// Takes the tracks that the tracker predicted after `sweep`.
    pub fn expect(
        &mut self,
        sweep: &pb::SweepId,
        tracks: &[pb::Prediction],
    ) -> Result<(), Rejected> {
        check_predictions(tracks, &self.window)?;
        if self.questions.take_answer(sweep, !tracks.is_empty())
            && let Some(imager) = self.imager.likelihood_mut()
        {
            imager.expect(tracks);
        }
        Ok(())
    }

    /// Carries on from what it `saved`, and saves from now on.
    pub fn open_file(&mut self, saved: &Saved) {
        self.files = Some(Files::open(&self.id, saved, self.imager.likelihood_mut()));
    }

    pub fn save(&mut self, out: &mut Outbox) {
        if let Some((files, imager)) = self.files.as_mut().zip(self.imager.likelihood()) {
            files.save_response(imager, out);
        }
    }

    /// Why its files could not be read, and whether its lesson has gone stale.
    pub fn problems(&self) -> impl Iterator<Item = String> {
        let share = self.imager.likelihood().and_then(|it| stale_share(&it.imager));
        let stale = share.filter(|&share| share > MAX_STALE_SHARE).map(|share| {
            format!(
                "the lesson no longer fits region `{}`: walkers contradict it on {:.0}% of its \
                 links, which do without it. Teach it again",
                self.id,
                100.0 * share
            )
        });
        self.files.iter().flat_map(Files::problems).map(Into::into).chain(stale)
    }

    /// Takes the lesson of the feed with this index.
    pub fn teach(&mut self, feed: usize, revision: u32, steps: &[pb::LessonStep]) {
        if let Some(network) = self.sources.iter().position(|source| source.feed == feed)
            && let Some(imager) = self.imager.likelihood_mut()
        {
            imager.teach(network, revision, steps);
        }
    }

    /// Whether no link comes near it.
    pub fn has_no_links(&self) -> bool {
        self.sources.is_empty()
    }

    /// Answers `sweep`, which came `elapsed_s` after the last one of its gateway.
    pub fn answer(
        &mut self,
        now: Duration,
        feeds: &[Feed],
        sweep: &pb::SweepId,
        elapsed_s: f64,
        out: &mut Outbox,
    ) {
        if self.has_answered(feeds, sweep) {
            return;
        }
        // The gateways' rates are added up. That gives the time between sweeps without comparing their clocks.
        let mut sweeps_per_s = 1.0 / elapsed_s;
        let mut is_repeat = false;
        for source in &mut self.sources {
            let feed = &feeds[source.feed];
            if feed.gateway.as_str() == sweep.gateway {
                is_repeat = mem::replace(&mut source.fresh, true);
            } else if feed.cadence.is_live(now) {
                sweeps_per_s += 1.0 / feed.cadence.period_s();
            }
        }
        self.unimaged_s += 1.0 / sweeps_per_s;

        let deferred = !is_repeat && self.expects_more(now, feeds);
        let since_image_s = self.unimaged_s;
        let (unknown, peaks) = if deferred { (false, Vec::new()) } else { self.image(now, feeds) };
        let wants_predictions = self.uses_predictions
            && !deferred
            && self.questions.ask_if_due(sweep, since_image_s, !peaks.is_empty());
        let area =
            self.imager.likelihood().filter(|_| !deferred).map(|it| it.imager.area_evidence());
        let AreaEvidence { breadth, change_rate, .. } = area.unwrap_or_default();
        let changes = area.map(|area| encode_count(area.changes));
        let occupancy = pb::Occupancy {
            sweep: Some(sweep.clone()),
            unknown,
            peaks,
            deferred,
            changes,
            breadth,
            change_rate,
            wants_predictions,
            outage: self.pairs.outage(|source| feeds[self.sources[source].feed].channels),
        };
        out.publish(&self.id, Body::Occupancy(occupancy));
        if !deferred && self.heat_maps.take_if_due(now) {
            out.publish(&self.id, Body::HeatMap(heat_map::shrink(self.imager.heat_map())));
        }
        if let Some((files, imager)) = self.files.as_mut().zip(self.imager.likelihood()) {
            files.save_if_due(now, imager, out);
        }
    }

    /// Whether another gateway's sweep is about to arrive. Gateways that share nodes report the
    /// same moment, and an image made between their sweeps would mix it with the one before.
    fn expects_more(&self, now: Duration, feeds: &[Feed]) -> bool {
        let ages = |fresh: bool| {
            let sources = self.sources.iter().filter(move |source| source.fresh == fresh);
            sources.filter_map(|source| feeds[source.feed].cadence.periods_since_last(now))
        };
        ages(false).any(|age| TUNABLES.imminent_periods.contains(&age))
            && ages(true).all(|age| age < TUNABLES.max_deferral_periods)
    }

    /// Images the newest sweep of each gateway that is not silent. Returns whether the region
    /// is unknown, and its peaks.
    fn image(&mut self, now: Duration, feeds: &[Feed]) -> (bool, Vec<pb::Peak>) {
        let mut working = 0;
        for (network, source) in self.sources.iter_mut().enumerate() {
            let feed = &feeds[source.feed];
            source.fresh = false;
            let is_live = feed.cadence.is_live(now);
            self.pairs.observe(network, &source.near, is_live.then_some(feed));
            if !is_live {
                continue;
            }
            if source.revision != feed.usable_revision {
                source.working = count_common(&source.near, &feed.usable);
                source.revision = feed.usable_revision;
            }
            working += source.working;
            self.imager.observe(network, feed);
        }
        let elapsed_s = mem::take(&mut self.unimaged_s);
        let mut peaks: Vec<_> = self.imager.image(elapsed_s).iter().map(encode_peak).collect();
        peaks.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let too_few = f64::from(working) <= TUNABLES.min_working_share * f64::from(self.near_bits);
        (too_few && peaks.iter().all(|peak| peak.evidence <= 0.0), peaks)
    }
}

fn count_common(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
}
