//! One simulated room's bitmaps, made by the real gateway and calibrator.

use anyhow::{Context, anyhow};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_model::{NOT_HEARD, Point};
use rti_settings::Settings;
use rti_simulator::{Person, Route, Scenario, Simulator, building};
use rti_site::{Site, SiteFile};
use rti_wire::{Body, Machine, Message, Outbox, Output, pb};
use std::{collections::BTreeMap, time::Duration};

/// The channels of every room.
pub(crate) const CHANNELS: [u8; 4] = [11, 17, 22, 26];
const WINDOW_SWEEPS: usize = 100;
const WEAKEST_DBM: i8 = -96;

/// A room of 70 m² with 30 nodes on 4 channels, and the signal strength in it.
pub struct Room {
    /// A site that has only this room.
    pub file: SiteFile,
    /// The same, checked.
    pub site: Site,
    simulator: Simulator,
    loses_packets: bool,
}

/// What a room's gateway sent and was sent.
pub(crate) struct Recording {
    pub window: pb::Window,
    pub calibration: pb::Calibration,
    pub sweeps: Vec<pb::Sweep>,
    /// The first one, if the method asks for any.
    pub summary: Option<pb::Summary>,
}

impl Room {
    /// The room with `people` who walk without a pause.
    pub fn new(
        settings: &Settings,
        people: usize,
        period_s: f64,
        packet_loss: f64,
    ) -> anyhow::Result<Self> {
        let file = SiteFile { settings: settings.clone(), ..building(1, &CHANNELS) };
        let site = Site::from_file(&file)?;
        let network = &site.networks[0];
        let among: Vec<Point> = network.nodes.iter().map(|node| node.position).collect();
        let route = Route::Wander { among, longest_wait_s: 0.0 };
        let walker = Person { route, ..Person::wandering(network) };
        let mut scenario = Scenario::wandering(&site, 0);
        (scenario.people, scenario.period_s) = (vec![walker; people], period_s);
        scenario.environment.packet_loss = packet_loss;
        Ok(Self {
            simulator: Simulator::new(&site, &scenario, 1),
            file,
            site,
            loses_packets: packet_loss > 0.0,
        })
    }

    /// Its simulator, at time zero.
    pub fn simulator(&self) -> Simulator {
        self.simulator.clone()
    }

    /// Calibrates the empty room, and then gives `count` sweeps with its people in it.
    pub fn record(&self, count: usize) -> anyhow::Result<(pb::Calibration, Vec<pb::Sweep>)> {
        self.recording(count).map(|recording| (recording.calibration, recording.sweeps))
    }

    pub(crate) fn recording(&self, count: usize) -> anyhow::Result<Recording> {
        let (mut simulator, saved, now) = (self.simulator(), BTreeMap::new(), Duration::ZERO);
        let mut gateway = Gateway::new(&self.site, &self.site.networks[0].gateway, 1, &saved)?;
        let mut out = Outbox::default();
        for _ in 0..WINDOW_SWEEPS {
            gateway.window_sweep(simulator.step_empty(), &self.measure(&mut simulator));
        }
        gateway.finish_window(now, &mut out);
        let sent: Vec<_> = out.drain().collect();
        let window = sent.iter().rev().find_map(|output| match output {
            Output::Publish(Message::Rti { body: Body::Window(window), .. }) => {
                Some(window.clone())
            }
            _ => None,
        });
        sent.into_iter().for_each(|output| out.push(output));
        deliver(&mut deliver(&mut out, &mut Calibrator::new(&self.site, &saved))?, &mut gateway)?;
        let calibration = gateway.calibration().context("the room was not calibrated")?.clone();

        for _ in 0..count {
            gateway.sweep(now, simulator.step(), &self.measure(&mut simulator), &mut out)?;
        }
        let window = window.context("the room gave no window")?;
        let mut recording = Recording { window, calibration, sweeps: Vec::new(), summary: None };
        for output in out.drain() {
            match output {
                Output::Publish(Message::Rti { body: Body::Detections(it), .. }) => {
                    recording.sweeps.push(it)
                }
                Output::Publish(Message::Rti { body: Body::Summary(it), .. }) => {
                    _ = recording.summary.get_or_insert(it)
                }
                _ => {}
            }
        }
        Ok(recording)
    }

    /// The simulator also loses packets in deep fades, which a room without loss does not.
    fn measure(&self, simulator: &mut Simulator) -> Vec<i8> {
        let heard = |rss| if rss == NOT_HEARD && !self.loses_packets { WEAKEST_DBM } else { rss };
        simulator.sweep(0).into_iter().map(heard).collect()
    }
}

/// Hands `machine` the messages that it subscribes to, and returns its answers.
fn deliver(messages: &mut Outbox, machine: &mut impl Machine) -> anyhow::Result<Outbox> {
    let (filters, mut answers) = (machine.subscriptions(), Outbox::default());
    for output in messages.drain() {
        if let Output::Publish(message) = output
            && filters.iter().any(|filter| filter.matches(&message))
        {
            let result = machine.handle(Duration::ZERO, &message, &mut answers);
            result.map_err(|cause| anyhow!("cannot calibrate the room: {cause}"))?;
        }
    }
    Ok(answers)
}
