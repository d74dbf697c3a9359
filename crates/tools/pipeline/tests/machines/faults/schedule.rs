//! What goes wrong, and when.

use crate::rooms::SHARDS;
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng, seq::IndexedRandom};
use std::{fmt, ops::Range, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    Gateway(usize),
    Calibrator,
    /// A shard, and which of its replicas.
    Reconstructor(u32, u32),
    Tracker(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// The process is gone, and then starts from its disk.
    Kill(Service),
    /// An operator asks for a calibration, and the process dies just before or after it next
    /// stores a file.
    CrashAtSave { service: Service, stored: bool },
    /// The process runs on without a connection.
    CutOff(Service),
    /// The process is frozen, and then finds all that was sent to it.
    Stall(Service),
    /// The broker is gone, and comes back without its retained messages.
    BrokerRestart,
    /// Every process is gone, and so is the broker for a moment. It keeps its retained messages, and
    /// sends no wills.
    PowerCut,
    /// So many of a room's eight nodes are silent.
    NodeDeath { room: usize, count: u16 },
    /// The site file has more areas.
    SiteEdit,
    /// Messages arrive twice.
    Duplicates,
    /// Messages overtake each other.
    Reordering,
    /// Messages are up to three seconds late.
    Delays,
    /// Oversized, undecodable and wrong-version messages, and copies of old ones.
    Junk,
    /// Gateways sweep ten times as fast, and the other services cannot keep up.
    Overload,
    /// Never drawn, and lasting.
    Sabotage(Sabotage),
}

/// Breaks a promise on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    WipeDisks,
    DeafenShard,
    PartTrackers,
    HideUnknown,
    HideOutages,
    TrustRetained,
    LoseEnters,
    ForgetAlerts,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub trouble: Trouble,
    pub during: Range<Duration>,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    pub seed: u64,
    pub likelihood: bool,
    /// Whether the site has never been calibrated.
    pub first_start: bool,
    /// Per room, when its person wants to be in it.
    pub stays: [Range<Duration>; 2],
    pub services: Vec<Service>,
    pub faults: Vec<Fault>,
}

impl Schedule {
    /// A calibrated site with a standby tracker.
    pub fn calm(seed: u64) -> Self {
        let mut services = vec![Service::Gateway(0), Service::Gateway(1), Service::Calibrator];
        services.extend((0..SHARDS).map(|shard| Service::Reconstructor(shard, 0)));
        services.extend([Service::Tracker(0), Service::Tracker(1)]);
        let stays = [(); 2].map(|()| Duration::ZERO..Duration::MAX);
        Self { seed, likelihood: false, first_start: false, stays, services, faults: Vec::new() }
    }

    pub fn draw(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut schedule = Self::calm(seed);
        schedule.likelihood = random.random_bool(0.8);
        schedule.first_start = random.random_bool(0.2);
        if random.random_bool(0.5) {
            schedule.services.retain(|service| *service != Service::Tracker(1));
        }
        if random.random_bool(0.25) {
            schedule.services.push(Service::Reconstructor(random.random_range(0..SHARDS), 1));
        }
        for _ in 0..random.random_range(1..=3) {
            let trouble = schedule.trouble(&mut random);
            let start = Duration::from_millis(random.random_range(0..6000));
            let longest_ms = match trouble {
                Trouble::Overload => 2000,
                Trouble::PowerCut | Trouble::NodeDeath { .. } => {
                    *[4000, 25_000].choose(&mut random).unwrap()
                }
                _ => *[1000, 4000, 4000, 12_000].choose(&mut random).unwrap(),
            };
            let length = Duration::from_millis(random.random_range(100..longest_ms));
            schedule.faults.push(Fault { trouble, during: start..start + length });
        }
        if random.random_bool(0.3) {
            let leaves = Duration::from_millis(random.random_range(4000..8000));
            schedule.stays[random.random_range(0..2_usize)].end = leaves;
        }
        schedule
    }

    fn trouble(&self, random: &mut ChaCha8Rng) -> Trouble {
        let service = *self.services.choose(random).unwrap();
        match random.random_range(0..22) {
            0..3 => Trouble::Kill(service),
            3..5 => {
                let savers = [Service::Calibrator, Service::Calibrator, Service::Gateway(0)];
                Trouble::CrashAtSave {
                    service: *savers.choose(random).unwrap(),
                    stored: random.random(),
                }
            }
            5..7 => Trouble::CutOff(service),
            7..9 => Trouble::Stall(service),
            9..11 => Trouble::BrokerRestart,
            11 => Trouble::Duplicates,
            12 => Trouble::Reordering,
            13 => Trouble::Delays,
            14 => Trouble::Junk,
            15 => Trouble::Overload,
            16..18 => Trouble::PowerCut,
            18..20 => Trouble::NodeDeath {
                room: random.random_range(0..2),
                count: random.random_range(1..=7),
            },
            _ => Trouble::SiteEdit,
        }
    }

    /// When the last fault is over, and whoever leaves has set out.
    pub fn end(&self) -> Duration {
        let faults = self.faults.iter().map(|fault| fault.during.end);
        faults.chain(self.departures().map(|(_, time)| time)).max().unwrap_or_default()
    }

    fn departures(&self) -> impl Iterator<Item = (usize, Duration)> {
        self.stays.iter().map(|stay| stay.end).enumerate().filter(|(_, end)| *end < Duration::MAX)
    }

    /// When an operator asks for a calibration of the first room.
    pub fn requests(&self) -> impl Iterator<Item = Duration> {
        let asks = |fault: &&Fault| matches!(fault.trouble, Trouble::CrashAtSave { .. });
        self.faults.iter().filter(asks).map(|fault| fault.during.start)
    }

    pub fn troubles_at(&self, now: Duration) -> Vec<Trouble> {
        let lasts = |fault: &&Fault| match fault.trouble {
            Trouble::Sabotage(_) => now >= fault.during.start,
            _ => fault.during.contains(&now),
        };
        self.faults.iter().filter(lasts).map(|fault| fault.trouble).collect()
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}:", self.seed)?;
        let notes = [
            (self.likelihood, " likelihood,"),
            (self.first_start, " first start,"),
            (self.services.contains(&Service::Tracker(1)), " two trackers,"),
        ];
        notes.iter().filter(|note| note.0).try_for_each(|note| f.write_str(note.1))?;
        self.departures()
            .try_for_each(|(room, time)| write!(f, " room {room} left at {time:.2?},"))?;
        self.faults
            .iter()
            .try_for_each(|fault| write!(f, " {:?} {:.2?};", fault.trouble, fault.during))
    }
}
