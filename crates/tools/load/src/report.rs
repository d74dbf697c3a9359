//! What a run measured.

use serde::Serialize;
use std::fmt;

/// The latency that 99% of sweeps have to stay within for a load to count as carried.
const LATENCY_LIMIT_MS: f64 = 50.0;

/// The figures of a whole run. Memory and processor time are known on Linux only.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// Always set: the building and its people are simulated.
    pub simulated: bool,
    /// The regions, each with a gateway.
    pub regions: usize,
    /// The people walking in them.
    pub people: usize,
    /// From starting the services until every region had given a position.
    pub ready_s: f64,
    /// The highest resident memory of the reconstructor and the tracker together.
    pub memory_mib: Option<f64>,
    /// The size of one sweep's MQTT packet.
    pub bytes_per_sweep: usize,
    /// The signal strengths that a sweep stands for.
    pub values_per_sweep: usize,
    /// One for each rate that was tried.
    pub stages: Vec<Stage>,
}

/// The figures at one rate.
#[derive(Clone, Debug, Serialize)]
pub struct Stage {
    /// Sweeps a second, from all gateways together.
    pub sweeps_per_s: f64,
    /// The sweeps that were due.
    pub sweeps: u64,
    /// The sweeps that got no position.
    pub dropped: u64,
    /// The median time from when a sweep was due until its position arrived.
    pub p50_ms: Option<f64>,
    /// The same for the 99th percentile.
    pub p99_ms: Option<f64>,
    /// The processor time of the reconstructor and the tracker together, per second.
    pub cpu_cores: Option<f64>,
    /// The people in the last positions of all floors.
    pub people_found: usize,
}

/// The figures of a run, with those of each process.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StackReport {
    /// The figures of the run.
    #[serde(flatten)]
    pub report: Report,
    /// One for each process.
    pub services: Vec<ServiceUsage>,
}

/// What one process used at the first rate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ServiceUsage {
    /// Its subcommand.
    pub service: &'static str,
    /// Its processor time per second.
    pub cpu_cores: Option<f64>,
    /// Its highest resident memory.
    pub memory_mib: Option<f64>,
}

impl fmt::Display for StackReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\nservice        CPU cores     MiB", self.report)?;
        self.services.iter().try_for_each(|it| {
            writeln!(
                f,
                "{:14}{:>10}{:>8}",
                it.service,
                figure(it.cpu_cores, 3),
                figure(it.memory_mib, 0)
            )
        })
    }
}

fn figure(value: Option<f64>, places: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.places$}"))
}

impl Stage {
    /// Whether no sweep was dropped, and positions came in time.
    pub fn is_carried(&self) -> bool {
        self.dropped == 0 && self.p99_ms.is_some_and(|ms| ms <= LATENCY_LIMIT_MS)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Simulated building: {} regions of 70 m², {} people",
            self.regions, self.people
        )?;
        writeln!(f, "ready after   {:.1} s", self.ready_s)?;
        let per_region = self.memory_mib.map(|mib| mib / self.regions as f64);
        writeln!(
            f,
            "memory        {} MiB, {} MiB a region",
            figure(self.memory_mib, 0),
            figure(per_region, 2)
        )?;
        let share = self.bytes_per_sweep as f64 / self.values_per_sweep as f64;
        writeln!(f, "sweep size    {} bytes, {share:.3} per RSS value", self.bytes_per_sweep)?;
        writeln!(f, "\nsweeps/s    sweeps  dropped  p50 ms  p99 ms  CPU cores  people found")?;
        for stage in &self.stages {
            let Stage { sweeps_per_s, sweeps, dropped, people_found, .. } = stage;
            let (p50, p99) = (figure(stage.p50_ms, 1), figure(stage.p99_ms, 1));
            let cpu = figure(stage.cpu_cores, 3);
            writeln!(
                f,
                "{sweeps_per_s:8.0}{sweeps:10}{dropped:9}{p50:>8}{p99:>8}{cpu:>11}{people_found:14}"
            )?;
        }
        writeln!(f)?;
        let carried = self.stages.iter().take_while(|stage| stage.is_carried()).last();
        if let Some(Stage { sweeps_per_s, .. }) = carried {
            writeln!(
                f,
                "Carried {sweeps_per_s:.0} sweeps/s: none dropped, p99 within {LATENCY_LIMIT_MS} ms."
            )?;
        }
        if let Some(Stage { sweeps_per_s, .. }) =
            self.stages.iter().find(|stage| !stage.is_carried())
        {
            writeln!(
                f,
                "Saturated at {sweeps_per_s:.0} sweeps/s: some dropped, or p99 above {LATENCY_LIMIT_MS} ms."
            )?;
        }
        Ok(())
    }
}
