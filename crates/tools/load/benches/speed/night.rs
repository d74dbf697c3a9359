//! `rti locate` on nights of several lengths. The seconds per hour should not grow with the length.

use crate::locate;
use rti_simulator::{
    Person, Simulator, Stop,
    internal::{FLAT, WALKING_M_PER_S, alone, flat},
};
use rti_site::{Name, Site};
use std::{
    io::{self, Write},
    path::Path,
};

const HOURS: [f64; 3] = [2.0, 4.0, 8.0];
const REPEATS: usize = 3;
/// A round takes about an hour, so that every hour of a night is the same work.
const BATHROOM: Stop = Stop::stand(8.9, 5.3, 120.0);
const BED: Stop = Stop::stand(8.3, 1.3, 3460.0);

pub fn report(program: &Path) -> anyhow::Result<()> {
    let (file, mut out) = (flat(), io::stdout().lock());
    let scenario = alone(Person::on_round(&Name::lossy(FLAT), WALKING_M_PER_S, [BATHROOM, BED]));
    let radios = Simulator::new(&Site::from_file(&file)?, &scenario, 1);
    writeln!(out, "Simulated flat: 12 nodes, 4 channels, a resident who gets up once an hour\n")?;
    writeln!(out, "hours   seconds  seconds per hour  people a frame")?;
    for hours in HOURS {
        let sweeps = (hours * 3600.0 / scenario.period_s) as usize;
        let timing = locate::time(program, &file, radios.clone(), sweeps, REPEATS)?;
        let seconds = timing.per_frame.as_secs_f64() * sweeps as f64;
        let (per_hour, people) = (seconds / hours, timing.occupied_share);
        writeln!(out, "{hours:5}{seconds:10.2}{per_hour:18.3}{people:16.2}")?;
    }
    Ok(())
}
