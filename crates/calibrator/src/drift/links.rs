//! Follows one link on one channel: drift, lasting steps, noise, death, chatter and recovery.

use super::proximity::Proximity::{self, *};
use crate::tunables::TUNABLES;
use crate::{background, model::Channel, verdicts::Verdicts};
use rti_calibration::{JITTER_STEPS_PER_DB, NO_JITTER};
use rti_model::{Count, NOT_HEARD};
use rti_wire::pb::{self, Blacklisting};

/// The mean difference of two normal values, in standard deviations.
const JITTER_PER_SPREAD: f64 = 1.128;

/// What else is known of a link during a summary.
pub(super) struct Context<'a> {
    pub proximity: Proximity,
    /// Whether its detections came from a gain that has now been corrected.
    pub has_new_gain: bool,
    pub verdicts: &'a Verdicts,
}

/// Why a baseline has changed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Update {
    FirstHeard,
    Gain,
    Drift,
    Step(Proximity),
    StepUndone,
}

impl Update {
    pub fn reason(self) -> &'static str {
        match self {
            Self::FirstHeard => "the link was heard for the first time",
            Self::Gain => "the gain of one of its nodes has changed",
            Self::Drift => "its level has drifted with nobody there",
            Self::Step(NearChange) => {
                "it passes a place that the tracker calls a change in the room"
            }
            Self::Step(Nobody) => "a step has lasted with nobody there",
            Self::Step(_) => "a step has lasted, and whoever is there is far from the link",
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

    pub fn is_silent(&self) -> bool {
        self.heard < TUNABLES.silent_share
    }

    pub fn is_mostly_lost(&self) -> bool {
        self.heard < 0.5 || self.level_dbm.is_none()
    }
}

/// A stretch of time. Both measures count, since sweep periods differ fifty-fold.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    seconds: f32,
    sweeps: u32,
}

impl Span {
    fn extend(&mut self, reading: &Reading) {
        self.seconds += reading.seconds as f32;
        self.sweeps = self.sweeps.saturating_add(reading.sweeps);
    }

    fn reaches(self, (seconds, sweeps): (f32, u32)) -> bool {
        self.seconds >= seconds && self.sweeps >= sweeps
    }
}

/// A change that has not lasted long enough yet.
#[derive(Clone, Copy, Debug)]
struct Step {
    size_db: f64,
    held: Span,
    is_clear: bool,
    /// The number of the summary in which it began, if somebody moved then.
    began_with_motion: Option<u64>,
}

impl Step {
    /// Whether it began as somebody came to where they now stay, or as they moved there.
    fn may_be_a_still_persons(&self, verdicts: &Verdicts) -> bool {
        self.began_with_motion
            .zip(verdicts.first_arrival())
            .is_some_and(|(began, came)| began >= came)
    }

    /// The `earlier` step if a residual continues it, or else a new one.
    fn after(
        earlier: Option<Self>,
        reading: &Reading,
        size_db: f64,
        tolerance_db: f64,
        verdicts: &Verdicts,
    ) -> Self {
        let Some(mut step) = earlier.filter(|step| (step.size_db - size_db).abs() <= tolerance_db)
        else {
            let began_with_motion = verdicts
                .had_motion
                .then_some(verdicts.summary)
                .or(earlier.and_then(|step| step.began_with_motion));
            return Self { size_db, held: Span::default(), is_clear: true, began_with_motion };
        };
        step.held.extend(reading);
        step.size_db += (size_db - step.size_db) / 2.0;
        step.is_clear &= reading.detecting >= TUNABLES.nearly_always_share;
        step
    }
}

/// What earlier summaries said of a link.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct History {
    step: Option<Step>,
    silence: Span,
    /// How long it has chattered, or if it is blacklisted for that, been calm.
    chatter: Span,
}

impl History {
    /// Learns from a summary what the verdicts allow. Returns why the level changed, if it did.
    pub fn follow(
        &mut self,
        channel: &mut Channel,
        reading: &Reading,
        context: &Context,
    ) -> Option<Update> {
        let before = channel.level_dbm;
        let update = self.follow_level(channel, reading, context);
        let step_db = before.zip(channel.level_dbm).map_or(0.0, |(old, new)| (old - new).abs());
        let has_stepped = step_db > TUNABLES.same_level_db;
        if has_stepped {
            // Its fade level and its false alarms were the old level's.
            channel.background = Count { set: 0.0, of: TUNABLES.quiet_packets_after_step };
            channel.fade_db = None;
        } else if !context.has_new_gain {
            self.follow_background(channel, reading, context);
        }
        follow_noise(channel, reading, context.proximity);
        self.follow_reception(channel, reading, context.proximity);
        // A step explains the detections only if it is well above the noise.
        if has_stepped
            && reading
                .spread_db
                .is_none_or(|noise_db| noise_db < TUNABLES.step_db.max(step_db / 3.0))
        {
            self.chatter = Span::default();
        } else if channel.fault != Blacklisting::Dead && !reading.is_silent() {
            self.follow_chatter(channel, reading, context.proximity);
        }
        if before.is_none() && channel.level_dbm.is_some() {
            Some(Update::FirstHeard)
        } else {
            update
        }
    }

    fn follow_level(
        &mut self,
        channel: &mut Channel,
        reading: &Reading,
        context: &Context,
    ) -> Option<Update> {
        let Context { proximity, verdicts, .. } = *context;
        let measured_dbm = reading.level_dbm? - channel.gain_db;
        if channel.level_dbm.is_none() && proximity == NearStill {
            return None;
        }
        let level_dbm = *channel.level_dbm.get_or_insert(measured_dbm);
        let residual_db = measured_dbm - level_dbm;
        let tolerance_db = TUNABLES.step_db.max(2.0 * channel.spread_db);
        // A body lowers a link, so going back up never learns one.
        let may_undo =
            proximity != Unknown && (residual_db > 0.0 || matches!(proximity, Nobody | NearChange));
        if may_undo
            && let Some(former) =
                channel.former_dbm.take_if(|f| (measured_dbm - *f).abs() <= TUNABLES.same_level_db)
        {
            (channel.level_dbm, self.step) = (Some(former), None);
            return Some(Update::StepUndone);
        }
        if residual_db.abs() < tolerance_db && -residual_db <= channel.margins.drop_db {
            let weight = if proximity == Nobody { learn(channel, reading) } else { 0.0 };
            (channel.level_dbm, self.step) = (Some(level_dbm + weight * residual_db), None);
            return (weight > 0.0).then_some(Update::Drift);
        }
        let step = Step::after(self.step, reading, residual_db, tolerance_db, verdicts);
        self.step = Some(step);
        let has_lasted = step.held.reaches(if step.is_clear {
            TUNABLES.clear_step_s_sweeps
        } else {
            TUNABLES.faint_step_s_sweeps
        });
        let is_change = match proximity {
            Unknown | NearStill | NearWalker => false,
            NearChange => step.held.sweeps > 0,
            Nobody | FarWalker => has_lasted,
            FarStill => has_lasted && !step.may_be_a_still_persons(verdicts),
        };
        if is_change {
            (channel.level_dbm, self.step) = (Some(level_dbm + step.size_db), None);
            // Noise alone could undo a smaller one.
            channel.former_dbm = (step.size_db.abs() > 1.5 * tolerance_db).then_some(level_dbm);
        }
        is_change.then_some(Update::Step(proximity))
    }

    /// People only add detections, so a lower rate is always taken in.
    fn follow_background(&self, channel: &mut Channel, reading: &Reading, context: &Context) {
        let share = reading.detecting as f32;
        let is_stuck = share > TUNABLES.stuck_share;
        let is_background = match context.proximity {
            Unknown => false,
            _ if share <= channel.background.share() => true,
            Nobody | NearChange => true,
            NearStill | NearWalker => false,
            FarStill => {
                !self.step.is_some_and(|step| step.may_be_a_still_persons(context.verdicts))
            }
            FarWalker => is_stuck,
        };
        if is_background {
            let packets = (reading.heard * f64::from(reading.sweeps)) as f32;
            // A link that keeps detecting has stepped, and its past says nothing of it.
            if is_stuck && channel.background.share() < share / 2.0 {
                channel.background = Count::default();
            }
            background::add(&mut channel.background, Count { set: share, of: 1.0 } * packets);
        }
    }

    fn follow_reception(&mut self, channel: &mut Channel, reading: &Reading, proximity: Proximity) {
        // A link that has only just come back has few packets, but has them in a row.
        let is_back = reading.level_dbm.is_some() && reading.spread_db.is_some();
        if reading.heard >= TUNABLES.heard_share || is_back {
            self.silence = Span::default();
            if channel.fault == Blacklisting::Dead && channel.level_dbm.is_some() {
                channel.fault = Blacklisting::None;
            }
        } else if reading.is_silent() && (proximity != NearStill || reading.heard == 0.0) {
            self.silence.extend(reading);
            if self.silence.reaches(TUNABLES.silence_s_sweeps) {
                (channel.fault, self.chatter) = (Blacklisting::Dead, Span::default());
            }
        }
    }

    fn follow_chatter(&mut self, channel: &mut Channel, reading: &Reading, proximity: Proximity) {
        let is_blacklisted = channel.fault == Blacklisting::Chattering;
        let detects_often = reading.detecting
            >= if is_blacklisted { TUNABLES.calm_share } else { TUNABLES.chatter_share };
        if detects_often && !matches!(proximity, Nobody | NearChange) {
            return;
        }
        if detects_often == is_blacklisted {
            self.chatter = Span::default();
            return;
        }
        self.chatter.extend(reading);
        if self.chatter.reaches(TUNABLES.chatter_s_sweeps) {
            self.chatter = Span::default();
            channel.fault =
                if detects_often { Blacklisting::Chattering } else { Blacklisting::None };
        }
    }
}

/// Adds a reading to the spread while little is known of the link. Returns the share of a
/// small change that its level should follow, which is larger during that time.
fn learn(channel: &mut Channel, reading: &Reading) -> f64 {
    let drift = (reading.seconds / TUNABLES.drift_s).min(0.25);
    if channel.packets >= TUNABLES.enough_packets {
        return drift;
    }
    channel.packets += TUNABLES.level_packets;
    let share = f64::from(TUNABLES.level_packets) / f64::from(channel.packets);
    channel.spread_db += share * reading.spread_db.map_or(0.0, |new| new - channel.spread_db);
    drift.max(share)
}

/// People only add noise, so a much lower noise is always taken in.
fn follow_noise(channel: &mut Channel, reading: &Reading, proximity: Proximity) {
    let Some(noise_db) = reading.spread_db else { return };
    let time_constant_s = match proximity {
        Unknown => return,
        NearChange => TUNABLES.flutter_s,
        Nobody if noise_db > 2.0 * channel.noise_db => TUNABLES.flutter_s,
        Nobody => TUNABLES.drift_s,
        _ if 2.0 * noise_db < channel.noise_db => TUNABLES.drift_s,
        _ => return,
    };
    channel.noise_db +=
        (reading.seconds / time_constant_s).min(0.5) * (noise_db - channel.noise_db);
}
