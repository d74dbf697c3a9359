//! A gateway's rhythms, to and from their packet, and the limits that sender and receivers share.

use crate::{Message, Packet, Rejected, TextTopic, internal::message_on, pb};
use prost::Message as _;
use rti_model::internal::BREATHS_PER_MIN;
use rti_site::Name;

/// The most rhythms in one message, and the most beats.
pub const MAX_RHYTHMS: usize = 3;
/// The most links in one rhythm. A gateway shares this many out among all of its rhythms.
pub const MAX_RHYTHM_LINKS: usize = 16;
/// The most samples in one wave.
pub const MAX_WAVE_SAMPLES: usize = 80;
/// A wave's samples count in this many steps a decibel.
pub const WAVE_STEPS_PER_DB: f32 = 32.0;
/// A message with the most of everything, from a network of 255 nodes, fits in this.
const MAX_BYTES: usize = 4096;

/// The reason that is given for a still person who is known only by their breathing.
pub const BREATHES: &str =
    "The links around this place rise and fall as they do when somebody breathes.";

/// The message that carries a gateway's rhythms.
pub fn encode_rhythms(site: &Name, gateway: &Name, rhythms: &pb::Rhythms) -> Message {
    message_on(TextTopic::Rhythms, site, gateway, rhythms.encode_to_vec())
}

/// The rhythms in `packet`, if they are within the limits.
pub fn decode_rhythms(packet: &Packet) -> Result<pb::Rhythms, Rejected> {
    if packet.retain {
        return refuse("rhythms must not be retained, as they would be stale");
    } else if packet.payload.len() > MAX_BYTES {
        return refuse(&format!("rhythms have at most {MAX_BYTES} bytes"));
    }
    let all =
        pb::Rhythms::decode(&packet.payload[..]).map_err(|error| Rejected(error.to_string()))?;
    check(&all).map(|()| all)
}

fn check(all: &pb::Rhythms) -> Result<(), Rejected> {
    let links = || all.rhythms.iter().flat_map(|rhythm| &rhythm.links);
    let rates = all.rhythms.iter().map(|it| it.breaths_per_min);
    let mut rates = rates.chain(links().map(|it| it.breaths_per_min)).flatten();
    let mut waves = all.rhythms.iter().map(|it| &it.wave).chain([&all.wave]).flatten();
    let mut amounts = (all.rhythms.iter().map(|it| it.evidence))
        .chain(links().map(|it| it.strength))
        .chain(all.beats_per_min.iter().copied())
        .chain([all.sweep_period_s]);
    if all.rhythms.len().max(all.beats_per_min.len()) > MAX_RHYTHMS {
        refuse(&format!("it has more than {MAX_RHYTHMS} rhythms or beats"))
    } else if all.rhythms.iter().any(|it| !(1..=MAX_RHYTHM_LINKS).contains(&it.links.len())) {
        refuse(&format!("a rhythm needs 1 to {MAX_RHYTHM_LINKS} links"))
    } else if !rates.all(|rate| BREATHS_PER_MIN.contains(&rate)) {
        let (least, most) = BREATHS_PER_MIN.into_inner();
        refuse(&format!("a rate is not from {least} to {most} breaths a minute"))
    } else if !waves.all(|it| it.samples.len() <= MAX_WAVE_SAMPLES && is_amount(it.step_s)) {
        refuse(&format!("a wave has more than {MAX_WAVE_SAMPLES} samples, or no time between them"))
    } else if !amounts.all(is_amount) {
        refuse("a strength, a beat or a period is negative or not a number")
    } else {
        Ok(())
    }
}

fn refuse<T>(cause: &str) -> Result<T, Rejected> {
    Err(Rejected(cause.into()))
}

fn is_amount(value: f32) -> bool {
    crate::internal::is_amount(value.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(change: impl Fn(&mut pb::Rhythms)) -> Result<pb::Rhythms, Rejected> {
        let link = pb::RhythmLink { first: 1, second: 2, strength: 9.0, breaths_per_min: None };
        let rhythm = pb::Rhythm { links: vec![link], evidence: 9.0, ..Default::default() };
        let mut rhythms = pb::Rhythms { rhythms: vec![rhythm], ..Default::default() };
        change(&mut rhythms);
        let name = Name::lossy("home");
        decode_rhythms(&encode_rhythms(&name, &name, &rhythms).encode(&name))
    }

    #[test]
    fn rhythms_beyond_the_limits_are_refused_with_the_cause() {
        assert_eq!(sent(|_| ()).unwrap().rhythms.len(), 1);
        let cause = |change: fn(&mut pb::Rhythms)| sent(change).unwrap_err().0;
        assert!(cause(|it| it.rhythms[0].breaths_per_min = Some(0.0)).contains("from 6 to 40"));
        assert!(cause(|it| it.rhythms[0].links[0].strength = f32::NAN).contains("not a number"));
        assert!(cause(|it| it.rhythms[0].links.clear()).contains("1 to 16 links"));
        assert!(cause(|it| it.beats_per_min = vec![9.0; 4]).contains("more than 3"));
        assert!(cause(|it| it.nodes = vec![1; 5000]).contains("4096 bytes"));
    }
}
