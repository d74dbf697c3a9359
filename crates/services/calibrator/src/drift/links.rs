//! Follows one link on one channel: drift, lasting steps, noise, death, chatter and recovery.

use crate::{
    background,
    channel::{Channel, Fault, MaybeDb},
    parameters::Parameters,
    tunables::{RESOLUTION_DB, TUNABLES},
};
use rti_calibration::{JITTER_STEPS_PER_DB, NO_JITTER};
use rti_model::{Count, NOT_HEARD};
use rti_wire::pb;

/// The mean difference of two normal values, in standard deviations.
const JITTER_PER_SPREAD: f64 = 1.128;

/// How far a summary can be trusted to show a link as it is with nobody near.
pub(super) struct Context<'a> {
    /// How fast the link's level is learned, from 0 (not at all) to 1 (at the full rate).
    pub weight: f64,
    /// The weight of the values that cover the summary's whole time: detections and noise. It is zero if somebody
    /// walked during that time.
    pub lasting_weight: f64,
    /// The weight of a step that is probably the echo of somebody who came to rest.
    pub echo_weight: f64,
    /// Whether somebody has moved, and whether somebody has come to another place.
    pub had_motion: bool,
    pub has_arrival: bool,
    /// Whether its detections came from a gain that has now been corrected.
    pub has_new_gain: bool,
    pub parameters: &'a Parameters,
}

/// Why a baseline has changed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Update {
    FirstHeard,
    Gain,
    Drift,
    Step,
    StepUndone,
}

impl Update {
    pub fn reason(self) -> &'static str {
        match self {
            Self::FirstHeard => "the link was heard for the first time",
            Self::Gain => "the gain of one of its nodes has changed",
            Self::Drift => "its level has drifted with nobody near",
            Self::Step => "a step has lasted with nobody near",
            Self::StepUndone => "it is back at its level from before a step",
        }
    }
}

/// What a summary says of one link on one channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    level_dbm: Option<f64>,
    heard: f64,
    detecting: f64,
    spread_db: Option<f64>,
    seconds: f64,
    sweeps: u32,
}

impl Reading {
    /// Those of a checked summary, in bit order.
    pub fn all(summary: &pb::Summary) -> Vec<Self> {
        let reading = |bit: usize| {
            let (level, jitter) = (summary.level[bit] as i8, summary.jitter[bit]);
            let jitter_db = f64::from(jitter) / f64::from(JITTER_STEPS_PER_DB);
            Self {
                level_dbm: (level != NOT_HEARD).then_some(level.into()),
                heard: f64::from(summary.heard[bit]) / 255.0,
                detecting: f64::from(summary.detecting[bit]) / 255.0,
                spread_db: (jitter != NO_JITTER).then_some(jitter_db / JITTER_PER_SPREAD),
                seconds: summary.seconds.into(),
                sweeps: summary.sweeps,
            }
        };
        (0..summary.level.len()).map(reading).collect()
    }

    /// How far the level lies above the channel's baseline.
    pub fn residual_db(&self, channel: &Channel) -> Option<f64> {
        Some(self.level_dbm? - channel.baseline_dbm()?)
    }

    /// Its seconds, but at most one for each sweep. Otherwise a few sweeps of a slow network would count as much as hundreds.
    fn counted_s(&self) -> f64 {
        self.seconds.min(self.sweeps.into())
    }

    pub fn is_silent(&self) -> bool {
        self.heard < TUNABLES.silent_share
    }

    pub fn is_mostly_lost(&self) -> bool {
        self.heard < 0.5 || self.level_dbm.is_none()
    }
}

/// A jump of a link's level that has not yet lasted long enough to be learned.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Step {
    size_db: f64,
    held_s: f64,
    /// Whether it began as somebody moved, and everybody has stayed in their place since.
    may_be_echo: bool,
}

/// What earlier summaries said of a link. Each summary adds its seconds to the times, scaled by its weight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct History {
    step: Option<Step>,
    silent_s: f64,
    /// How long it has chattered, or if it is blacklisted for that, been calm.
    chatter_s: f64,
}

impl History {
    /// Learns from a summary. Returns why the level changed, if it did.
    pub fn follow(
        &mut self,
        channel: &mut Channel,
        reading: &Reading,
        context: &Context,
    ) -> Option<Update> {
        let before = channel.level_dbm.get();
        let update = self.follow_level(channel, reading, context);
        let step_db =
            before.zip(channel.level_dbm.get()).map_or(0.0, |(old, new)| (old - new).abs());
        if step_db > RESOLUTION_DB {
            // The fade level and the false alarms were measured at the old level, so they start again.
            (channel.background, channel.fade_db) = (background::AFTER_STEP, MaybeDb::default());
        } else if !context.has_new_gain {
            let may_be_echo = self.step.is_some_and(|step| step.may_be_echo);
            follow_background(channel, reading, context, may_be_echo);
        }
        follow_noise(channel, reading, context);
        self.follow_reception(channel, reading, context);
        // A step explains the detections only if it is well above the noise.
        if step_db > RESOLUTION_DB
            && reading
                .spread_db
                .is_none_or(|it| it < (step_db / TUNABLES.sigmas).max(2.0 * RESOLUTION_DB))
        {
            self.chatter_s = 0.0;
        } else if channel.fault != Fault::Dead && !reading.is_silent() {
            self.follow_chatter(channel, reading, context);
        }
        update
    }

    fn follow_level(
        &mut self,
        channel: &mut Channel,
        reading: &Reading,
        context: &Context,
    ) -> Option<Update> {
        let Context { weight, parameters, .. } = *context;
        let measured_dbm = reading.level_dbm? - channel.gain_db;
        let Some(level_dbm) = channel.level_dbm.get() else {
            return (weight > 0.1).then(|| {
                channel.level_dbm = MaybeDb(measured_dbm);
                Update::FirstHeard
            });
        };
        let residual_db = measured_dbm - level_dbm;
        // A body lowers a link. So a rise to the former level is taken even with somebody near.
        let is_back = |former: f64| (measured_dbm - former).abs() <= RESOLUTION_DB;
        if (weight > 0.5 || weight > 0.0 && residual_db > 0.0)
            && channel.former_dbm.get().is_some_and(is_back)
        {
            (channel.level_dbm, self.step) = (std::mem::take(&mut channel.former_dbm), None);
            return Some(Update::StepUndone);
        }
        let tolerance_db = 2.0 * channel.spread_db.max(RESOLUTION_DB);
        if residual_db.abs() < tolerance_db && -residual_db <= channel.margin_db {
            let share = weight * drift_share(channel, reading, weight, parameters);
            (channel.level_dbm, self.step) = (MaybeDb(level_dbm + share * residual_db), None);
            return (share > 0.0).then_some(Update::Drift);
        }
        let Some(step) =
            self.step.as_mut().filter(|it| (it.size_db - residual_db).abs() <= tolerance_db)
        else {
            let may_be_echo = context.had_motion || self.step.is_some_and(|it| it.may_be_echo);
            self.step = Some(Step { size_db: residual_db, held_s: 0.0, may_be_echo });
            return None;
        };
        step.may_be_echo &= !context.has_arrival;
        let weight = if step.may_be_echo { weight.min(context.echo_weight) } else { weight };
        // The more of the summary's sweeps detected, the more of its time counts for the step.
        step.held_s += weight * reading.counted_s() * reading.detecting.max(TUNABLES.chatter_share);
        step.size_db = step.size_db.midpoint(residual_db);
        let size_db = step.size_db;
        self.step.take_if(|step| step.held_s >= parameters.step_s);
        self.step.is_none().then(|| {
            channel.level_dbm = MaybeDb(level_dbm + size_db);
            // A small step cannot be undone, because noise alone could do that.
            let is_large = size_db.abs() > 1.5 * tolerance_db;
            channel.former_dbm = if is_large { MaybeDb(level_dbm) } else { MaybeDb::default() };
            Update::Step
        })
    }

    fn follow_reception(&mut self, channel: &mut Channel, reading: &Reading, context: &Context) {
        // A link that has only just come back has few packets, but has them in a row.
        let is_back = reading.level_dbm.is_some() && reading.spread_db.is_some();
        if reading.heard >= 4.0 * TUNABLES.silent_share || is_back {
            self.silent_s = 0.0;
            if channel.fault == Fault::Dead && channel.level_dbm.get().is_some() {
                channel.fault = Fault::None;
            }
        } else if reading.is_silent() {
            // A body can take most of a weak link's packets, but not all.
            self.silent_s +=
                reading.counted_s() * if reading.heard == 0.0 { 1.0 } else { context.weight };
            if self.silent_s >= 2.0 * context.parameters.step_s {
                (channel.fault, self.chatter_s) = (Fault::Dead, 0.0);
            }
        }
    }

    fn follow_chatter(&mut self, channel: &mut Channel, reading: &Reading, context: &Context) {
        let is_blacklisted = channel.fault == Fault::Chattering;
        let detects_often =
            reading.detecting >= TUNABLES.chatter_share / if is_blacklisted { 3.0 } else { 1.0 };
        if detects_often == is_blacklisted {
            self.chatter_s = 0.0;
            return;
        }
        self.chatter_s += reading.counted_s()
            * if detects_often { context.lasting_weight.min(context.echo_weight) } else { 1.0 };
        if self.chatter_s >= 3.0 * context.parameters.step_s {
            self.chatter_s = 0.0;
            channel.fault = if detects_often { Fault::Chattering } else { Fault::None };
        }
    }
}

/// The share of a small change that a level follows. If the level rests on few packets, the share is
/// larger, and the reading also improves the link's spread.
fn drift_share(
    channel: &mut Channel,
    reading: &Reading,
    weight: f64,
    parameters: &Parameters,
) -> f64 {
    /// A summary's level is the median of five packets, which is as good as the mean of this many.
    const PACKETS: u32 = 4;
    let drift = (reading.seconds / parameters.drift_s).min(0.25);
    if channel.packets > 6 * PACKETS || weight < 0.5 {
        return drift;
    }
    channel.packets += PACKETS;
    let share = f64::from(PACKETS) / f64::from(channel.packets);
    channel.spread_db += share * reading.spread_db.map_or(0.0, |new| new - channel.spread_db);
    drift.max(share)
}

/// Learns a link's false-alarm rate. People only add detections, so a lower rate is always learned.
fn follow_background(
    channel: &mut Channel,
    reading: &Reading,
    context: &Context,
    may_be_echo: bool,
) {
    let share = reading.detecting as f32;
    // A walker's echoes do not make a link detect so often.
    let is_stuck = reading.detecting > 1.5 * TUNABLES.chatter_share;
    // Beside a person only a fraction of a packet is counted, which is too little to give a rate.
    let rate = channel.background.set / channel.background.of.max(1.0);
    let weight = match () {
        () if share <= rate => 1.0,
        () if may_be_echo => context.lasting_weight.min(context.echo_weight),
        () if is_stuck => context.weight,
        () => context.lasting_weight,
    };
    // A link that keeps detecting has a new level, so its earlier count no longer applies.
    if is_stuck && rate < share / 2.0 {
        channel.background = channel.background * (1.0 - weight as f32);
    }
    let packets = (weight * reading.heard * f64::from(reading.sweeps)) as f32;
    background::add(&mut channel.background, Count { set: share, of: 1.0 } * packets);
}

/// Learns a link's noise. People only add noise, so a much lower noise is always learned.
fn follow_noise(channel: &mut Channel, reading: &Reading, context: &Context) {
    let Some(noise_db) = reading.spread_db else { return };
    let Context { lasting_weight, parameters, .. } = *context;
    let rate = match noise_db / channel.noise_db {
        2.0.. => lasting_weight / (2.0 * parameters.step_s),
        0.5.. => lasting_weight / parameters.drift_s,
        _ => 1.0 / parameters.drift_s,
    };
    channel.noise_db += (reading.seconds * rate).min(0.5) * (noise_db - channel.noise_db);
}
