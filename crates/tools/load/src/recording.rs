//! The messages of one simulated network, made by the real gateway and calibrator.

use anyhow::{Context, anyhow};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_pipeline::internal::Router;
use rti_simulator::Simulator;
use rti_site::Site;
use rti_wire::{Body, Message, Saved, internal::decode_rhythms, pb};
use std::{collections::BTreeMap, time::Duration};

/// What a gateway sent and was sent.
pub struct Recording {
    pub(crate) window: pb::Window,
    /// Its calibration.
    pub calibration: pb::Calibration,
    /// Its bitmaps, all made with that calibration.
    pub sweeps: Vec<pb::Sweep>,
    /// Its summaries, by the sequence number of the sweep that each follows.
    pub(crate) summaries: BTreeMap<u64, pb::Summary>,
    /// Its rhythms, in the same way.
    pub(crate) rhythms: BTreeMap<u64, pb::Rhythms>,
}

impl Recording {
    /// Calibrates the site's first network while nobody is there, and then records `run_sweeps` with people.
    pub fn new(
        site: &Site,
        radios: &mut Simulator,
        [window_sweeps, run_sweeps]: [usize; 2],
        measure: impl Fn(&mut Simulator) -> Vec<i8>,
    ) -> anyhow::Result<Self> {
        let (saved, now) = (Saved::new(), Duration::ZERO);
        let gateway = Gateway::new(site, &site.networks[0].gateway, 1, &saved)?;
        let mut router = Router::new(vec![gateway], vec![Box::new(Calibrator::new(site, &saved))]);
        for _ in 0..window_sweeps {
            router.gateways[0].window_sweep(radios.step_empty(), &measure(radios));
        }
        router.gateways[0].finish_window(now, &mut router.out);
        let mut window = None;
        let refused = |cause| anyhow!("cannot calibrate the room: {cause}");
        while let Some(message) = router.deliver_next(now).map_err(refused)? {
            if let Message::Rti { body: Body::Window(sent), .. } = message {
                window = Some(sent);
            }
        }
        let gateway = &mut router.gateways[0];
        let calibration = gateway.calibration().context("the room was not calibrated")?.clone();

        for _ in 0..run_sweeps {
            gateway.sweep(now, radios.step(), &measure(radios), &mut router.out)?;
        }
        let (mut sweeps, mut summaries, mut rhythms) =
            (Vec::new(), BTreeMap::new(), BTreeMap::new());
        while let Some(message) = router.next_message() {
            let sent = sweeps.len() as u64;
            match message {
                Message::Rti { body: Body::Detections(sweep), .. } => sweeps.push(sweep),
                Message::Rti { body: Body::Summary(it), .. } => _ = summaries.insert(sent, it),
                // Rhythms go out just before their sweep.
                Message::Foreign(packet) => _ = rhythms.insert(sent + 1, decode_rhythms(&packet)?),
                _ => {}
            }
        }
        let window = window.context("the room gave no window")?;
        Ok(Self { window, calibration, sweeps, summaries, rhythms })
    }
}
