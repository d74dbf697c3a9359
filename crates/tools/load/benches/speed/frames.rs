//! From bits to position, through the reconstructor's and the tracker's state machines.

use crate::{PERIOD_S, REPEATS, SWEEPS, Timing, fastest};
use rti_load::Room;
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard};
use rti_tracker::Tracker;
use rti_wire::{Body, Machine, Message, Outbox, Output, TextTopic};
use std::time::Duration;

pub fn time(room: &Room) -> anyhow::Result<Timing> {
    let (calibration, sweeps) = room.record(SWEEPS)?;
    let message = |body| Message::Rti { name: room.site.networks[0].gateway.clone(), body };
    let calibration = message(Body::Calibration(calibration));
    let sweeps: Vec<_> = sweeps.into_iter().map(Body::Detections).map(message).collect();

    let prepare = || {
        let mut reconstructor = Reconstructor::new(&room.site, Shard::ALL)?;
        reconstructor.handle(Duration::ZERO, &calibration, &mut Outbox::default())?;
        Ok((reconstructor, Tracker::new(&room.site, Shard::ALL, &Name::lossy("bench"))?))
    };
    let predictions = TextTopic::Predictions.filter(&room.site.id);
    let mut occupied = 0;
    let time = fastest(REPEATS, prepare, |(reconstructor, tracker)| {
        let (mut peaks, mut positions) = (Outbox::default(), Outbox::default());
        let (mut now, period) = (Duration::ZERO, Duration::from_secs_f64(PERIOD_S));
        occupied = 0;
        for sweep in &sweeps {
            now += period;
            reconstructor.handle(now, sweep, &mut peaks)?;
            for output in peaks.drain() {
                if let Output::Publish(occupancy) = output {
                    tracker.handle(now, &occupancy, &mut positions)?;
                }
            }
            for output in positions.drain() {
                occupied += usize::from(has_people(&output));
                if let Output::Publish(message) = output
                    && predictions.matches(&message)
                {
                    reconstructor.handle(now, &message, &mut peaks)?;
                }
            }
        }
        Ok(())
    })?;
    Ok(Timing { per_frame: time / SWEEPS as u32, occupied_share: occupied as f64 / SWEEPS as f64 })
}

fn has_people(output: &Output) -> bool {
    let Output::Publish(Message::Rti { body, .. }) = output else { return false };
    matches!(body, Body::Positions(positions) if !positions.people.is_empty())
}
