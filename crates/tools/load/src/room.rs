//! The simulated room that the benchmarks measure.

use crate::recording::Recording;
use rti_model::{NOT_HEARD, Point};
use rti_settings::Settings;
use rti_simulator::{Person, Route, Scenario, Simulator, building};
use rti_site::{Site, SiteFile};
use rti_wire::pb;

/// The channels of every room.
pub(crate) const CHANNELS: [u8; 4] = [11, 17, 22, 26];
const WINDOW_SWEEPS: usize = 100;
const WEAKEST_DBM: i8 = -96;

/// A room of 70 m² with 30 nodes on 4 channels, and the signal strength in it.
pub struct Room {
    /// A site that has only this room.
    pub file: SiteFile,
    /// That site, checked.
    pub site: Site,
    simulator: Simulator,
    loses_packets: bool,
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
        let measure = |radios: &mut Simulator| self.measure(radios);
        Recording::new(&self.site, &mut self.simulator(), [WINDOW_SWEEPS, count], measure)
    }

    /// The next sweep. The simulator always loses packets that are too weak. If the room is to lose
    /// none, they get the weakest signal instead.
    fn measure(&self, simulator: &mut Simulator) -> Vec<i8> {
        let heard = |rss| if rss == NOT_HEARD && !self.loses_packets { WEAKEST_DBM } else { rss };
        simulator.sweep(0).into_iter().map(heard).collect()
    }
}
