//! Follows a network's baselines and faults from summary to summary.
//!
//! Each summary is explained first by the gains of nodes. What is left on each link is learned
//! as far as the tracker expects nobody to affect it. Nothing here decides whether somebody is there.

mod gains;
mod links;
mod log;

use crate::{
    background, band,
    channel::{Channel, Fault},
    model::Model,
    occupants::Occupants,
    parameters::Parameters,
    tunables::{RESOLUTION_DB, TUNABLES},
};
use links::{Context, History, Reading};
use log::Log;
use rti_model::{Point, Segment};
use rti_settings::Settings;
use rti_site::Network;
use rti_wire::pb::{self, Blacklisting};

/// A learned change is reported for this many seconds. The report has at most `MAX_CHANGES`.
const CHANGE_REPORTED_S: f64 = 3600.0;
const MAX_CHANGES: usize = 8;

/// What a summary did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The published calibration still serves.
    Confirmed,
    /// The model needs publishing.
    Changed,
}

/// A place where somebody still may have been taken for a change in the room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LearnedChange {
    pub position: Point,
    age_s: f64,
}

/// What gateways and reconstructors know of one channel.
#[derive(Clone, Copy, Debug)]
struct Published {
    lower_edge_dbm: f32,
    background: f32,
    change_db: u8,
    blacklisting: Blacklisting,
}

impl Published {
    fn all(model: &Model) -> impl Iterator<Item = Self> {
        let of = |(channel, background): (&Channel, f32)| Self {
            lower_edge_dbm: (channel.baseline_dbm().unwrap_or(0.0) - channel.margin_db) as f32,
            background,
            change_db: band::change_db(channel.noise_db),
            blacklisting: channel.blacklisting(),
        };
        model.channels.iter().zip(background::rates(&model.channels)).map(of)
    }

    fn differs_from(self, new: Self, channel: &Channel) -> bool {
        let moved_db = f64::from((new.lower_edge_dbm - self.lower_edge_dbm).abs());
        new.blacklisting != self.blacklisting
            || moved_db >= RESOLUTION_DB.max(channel.margin_db / 2.0)
            || (new.background - self.background).abs() > TUNABLES.chatter_share as f32 / 3.0
            || new.change_db.abs_diff(self.change_db) > 1
    }
}

/// What has to be remembered between summaries to keep one model up to date.
#[derive(Debug)]
pub(crate) struct Follower {
    /// The bits that have a history, in rising order. Most have none.
    histories: Vec<(usize, History)>,
    /// Per link, how often its gain has lately jumped in the opposite direction to the jump before. The sign is
    /// that of the last jump.
    pub gain_flips: Vec<f64>,
    /// The model's channels as they were last published.
    published: Vec<Published>,
    /// Where the tracker is unsure, and for how many seconds it has been unsure of anything.
    pub unsure: (Vec<Point>, f64),
    /// Where the tracker found a change in the room.
    pub learned_changes: Vec<LearnedChange>,
}

impl Follower {
    pub fn new(network: &Network, model: &Model) -> Self {
        Self {
            histories: Vec::new(),
            gain_flips: vec![0.0; network.links.len()],
            published: Published::all(model).collect(),
            unsure: (Vec::new(), 0.0),
            learned_changes: Vec::new(),
        }
    }

    /// Notes that the model is what gateways now have.
    pub fn published(&mut self, model: &Model) {
        self.published = Published::all(model).collect();
    }

    /// Updates the model from a summary that fits it.
    pub fn follow(
        &mut self,
        model: &mut Model,
        summary: &pb::Summary,
        occupants: &Occupants,
        network: &Network,
        (settings, parameters): (&Settings, &Parameters),
    ) -> Outcome {
        let (count, mut log) = (network.channels.len(), Log::begin(model));
        let readings = Reading::all(summary);
        let channels = readings.iter().zip(&model.channels);
        let residuals: Vec<_> =
            channels.map(|(reading, channel)| reading.residual_db(channel)).collect();
        let segments = Vec::from_iter(network.links.iter().map(|&link| network.segment(link)));
        let is_shadowed = |link: &Segment| {
            let mut people = occupants.people.iter();
            people.any(|&(at, probability)| {
                probability > 0.1 && link.excess_path(at) <= TUNABLES.shadow_m
            })
        };
        let shadowed: Vec<_> = segments.iter().map(is_shadowed).collect();
        let gains = gains::changes(network, &residuals, &shadowed);
        self.count_flips(gains.as_deref(), summary.seconds.into());
        for (link, &gain_db) in model.channels.chunks_mut(count).zip(gains.iter().flatten()) {
            link.iter_mut().for_each(|channel| channel.gain_db += gain_db);
        }

        // If most links fall silent at once, the gateway is the cause. No link is blacklisted for that.
        let are_most = |test: fn(&Reading) -> bool| {
            let living =
                readings.iter().zip(&model.channels).filter(|(_, it)| it.fault != Fault::Dead);
            2 * living.filter(|(reading, _)| test(reading)).count() > readings.len()
        };
        if !are_most(Reading::is_silent) {
            // If most links lost most of their packets, the tracker may have missed somebody.
            let is_complete = occupants.is_complete && !are_most(Reading::is_mostly_lost);
            let weight_of = |unaffected: f64| {
                if is_complete { unaffected.powf(parameters.caution) } else { 0.0 }
            };
            let weights = Vec::from_iter(
                occupants.unaffected(&segments, parameters).into_iter().map(weight_of),
            );
            let crosses_change = Vec::from_iter(segments.iter().map(|link| {
                occupants.changes.iter().any(|&at| link.excess_path(at) <= TUNABLES.shadow_m)
            }));
            let context = Context {
                weight: 0.0,
                lasting_weight: 0.0,
                echo_weight: occupants.nobody().powf(parameters.caution),
                had_motion: !occupants.walked.is_empty(),
                has_arrival: occupants.has_arrival(),
                has_new_gain: false,
                parameters,
            };
            let mut earlier = std::mem::take(&mut self.histories).into_iter().peekable();
            for (bit, (channel, reading)) in model.channels.iter_mut().zip(&readings).enumerate() {
                let mut history = earlier.next_if(|it| it.0 == bit).unwrap_or_default().1;
                let link = bit / count;
                let has_new_gain = gains.as_ref().is_some_and(|it| it[link].abs() >= RESOLUTION_DB);
                let weight = weights[link];
                let lasting_weight = if context.had_motion { 0.0 } else { weight };
                // A step on a link through a change in the room comes from that change, not from a person.
                let echo_weight = if crosses_change[link] { 1.0 } else { context.echo_weight };
                let context =
                    Context { weight, lasting_weight, echo_weight, has_new_gain, ..context };
                log.note(bit, history.follow(channel, reading, &context));
                if history != History::default() {
                    self.histories.push((bit, history));
                }
            }
        }
        self.note_places(occupants, summary.seconds.into());
        model.derive(network, settings);
        model.placement.follow(network, summary, &occupants.walked);
        log.write(model, network);

        let mut channels = self.published.iter().zip(Published::all(model)).zip(&model.channels);
        if gains.is_some() || channels.any(|((old, new), channel)| old.differs_from(new, channel)) {
            Outcome::Changed
        } else {
            Outcome::Confirmed
        }
    }

    /// Counts the `gains` of links that go against their last large one, and lets old counts fade.
    fn count_flips(&mut self, gains: Option<&[f64]>, elapsed_s: f64) {
        let kept = (-elapsed_s / CHANGE_REPORTED_S).exp();
        self.gain_flips.iter_mut().for_each(|flips| *flips *= kept);
        for (flips, &gain_db) in self.gain_flips.iter_mut().zip(gains.unwrap_or_default()) {
            if gain_db.abs() >= 2.0 * RESOLUTION_DB && gain_db * *flips <= 0.0 {
                *flips = (flips.abs() + 1.0).copysign(gain_db);
            }
        }
    }

    /// Keeps the places that the report tells of.
    fn note_places(&mut self, occupants: &Occupants, elapsed_s: f64) {
        self.learned_changes.iter_mut().for_each(|change| change.age_s += elapsed_s);
        for &position in &occupants.changes {
            self.learned_changes.insert(0, LearnedChange { position, age_s: 0.0 });
        }
        self.learned_changes.retain(|change| change.age_s < CHANGE_REPORTED_S);
        self.learned_changes.truncate(MAX_CHANGES);
        let places = occupants.unsure.clone();
        let seconds = if places.is_empty() { 0.0 } else { self.unsure.1 + elapsed_s };
        self.unsure = (places, seconds);
    }
}
