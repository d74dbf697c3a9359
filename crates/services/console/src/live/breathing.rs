//! What a network shows of breathing, so that a user can move a radio until it does.

use super::{Heard, Live};
use rti_model::internal::MAX_BREATH_SWEEP_S;
use rti_site::Name;
use rti_wire::{
    Packet, Rejected, TextTopic,
    internal::{WAVE_STEPS_PER_DB, decode_rhythms},
    pb,
};
use serde::Serialize;
use std::time::Instant;

/// One gateway's last search for rhythms.
#[derive(Clone, PartialEq, Serialize)]
pub(super) struct Breathing {
    gateway: Name,
    status: Status,
    waves: Vec<Wave>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Status {
    Found,
    Machine,
    /// Periodic interference, such as a fluorescent lamp, causes a false rhythm.
    Beat,
    NotFound,
    TooSlow,
    /// The gateway has too few signal strengths as yet.
    Waiting,
}

#[derive(Clone, PartialEq, Serialize)]
struct Wave {
    nodes: [u32; 2],
    /// `None` unless the wave is a breath.
    breaths_per_min: Option<f32>,
    seconds: f32,
    samples_db: Vec<f32>,
}

impl Wave {
    fn new(wave: &pb::Wave, breaths_per_min: Option<f32>) -> Self {
        let db = |sample: &u8| f32::from(sample.cast_signed()) / WAVE_STEPS_PER_DB;
        Self {
            nodes: [wave.first, wave.second],
            breaths_per_min,
            seconds: wave.step_s * wave.samples.len() as f32,
            samples_db: wave.samples.iter().map(db).collect(),
        }
    }
}

impl Live {
    /// Takes a packet if it has the rhythms of one of the site's gateways.
    pub(super) fn take_rhythms(&mut self, now: Instant, packet: &Packet) -> Result<(), Rejected> {
        let gateway = TextTopic::Rhythms.name_in(&self.site.id, &packet.topic);
        if let Some(gateway) = gateway.filter(|id| self.gateways.contains_key(id)) {
            self.rhythms.insert(gateway, Heard { value: decode_rhythms(packet)?, at: now });
        }
        Ok(())
    }

    /// A gateway's last search, unless that is stale.
    pub(super) fn breathing(&self, now: Instant, gateway: &Name) -> Option<Breathing> {
        let all = self.rhythms.get(gateway)?.fresh(now)?;
        let status = match &all.rhythms[..] {
            some if some.iter().any(|rhythm| !rhythm.mechanical) => Status::Found,
            [_, ..] => Status::Machine,
            [] if f64::from(all.sweep_period_s) > MAX_BREATH_SWEEP_S => Status::TooSlow,
            [] if all.nodes.is_empty() => Status::Waiting,
            [] if all.beats_per_min.is_empty() => Status::NotFound,
            [] => Status::Beat,
        };
        let of_rhythm = |it: &pb::Rhythm| {
            Some(Wave::new(it.wave.as_ref()?, it.breaths_per_min.filter(|_| !it.mechanical)))
        };
        let nearest = all.wave.iter().map(|wave| Wave::new(wave, None));
        let waves = all.rhythms.iter().filter_map(of_rhythm).chain(nearest).collect();
        Some(Breathing { gateway: gateway.clone(), status, waves })
    }
}
