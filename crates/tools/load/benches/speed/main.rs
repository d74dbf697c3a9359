//! The time of one frame, as a ratio to one dense matrix-vector product of the same size.
//!
//! Run it with `cargo bench -p rti-load --features dense`. All data is simulated.
//! With `--bench speed -- night` added, it times whole nights instead.

mod dense;
mod frames;
mod locate;
mod night;

use rti_load::Room;
use rti_settings::{Method, Settings};
use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

const SWEEPS: usize = 2000;
const PERIOD_S: f64 = 0.1;
const REPEATS: usize = 7;

fn main() -> anyhow::Result<()> {
    let room = |method, people| {
        Room::new(&Settings { method, ..Settings::default() }, people, PERIOD_S, 0.0)
    };
    let program = locate::program()?;
    if std::env::args().any(|argument| argument == "night") {
        return night::report(&program);
    }
    let paper_room = room(Method::Paper, 1)?;
    let (size, dense) = dense::product(&paper_room.site)?;
    let paper = frames::time(&paper_room)?;
    let paper_quiet = frames::time(&room(Method::Paper, 0)?)?;
    let default = frames::time(&room(Method::Likelihood, 1)?)?;
    let default_quiet = frames::time(&room(Method::Likelihood, 0)?)?;
    let whole = locate::time(&program, &paper_room.file, paper_room.simulator(), SWEEPS, REPEATS)?;

    let mut out = io::stdout().lock();
    writeln!(out, "Simulated room: 70 m², 30 nodes, 4 channels, {SWEEPS} sweeps at 10 a second\n")?;
    writeln!(
        out,
        "{:44}{:>10}{:>14}{:>10}{:>12}",
        "work", "µs a frame", "ratio", "target", "occupied"
    )?;
    let micros = |time: Duration| time.as_secs_f64() * 1e6;
    writeln!(
        out,
        "{:44}{:10.1}",
        format!("dense f32 product, {} × {}", size.0, size.1),
        micros(dense)
    )?;
    let faster = |work, timing: &Timing, target| {
        let ratio = dense.div_duration_f64(timing.per_frame);
        (work, *timing, format!("{ratio:.0}× faster"), format!("≥ {target}×"))
    };
    let share = |work, quiet: &Timing, occupied: &Timing| {
        let share = 100.0 * quiet.per_frame.div_duration_f64(occupied.per_frame);
        (work, *quiet, format!("{share:.1}%"), "≤ 5%".to_owned())
    };
    for (work, timing, ratio, target) in [
        faster("bits to position, paper", &paper, 150),
        faster("bits to position, default", &default, 100),
        faster("whole process, rti locate --method paper", &whole, 50),
        share("quiet region, default", &default_quiet, &default),
        share("quiet region, paper", &paper_quiet, &paper),
    ] {
        let (time, occupied) = (micros(timing.per_frame), 100.0 * timing.occupied_share);
        writeln!(out, "{work:44}{time:10.1}{ratio:>14}{target:>10}{occupied:11.1}%")?;
    }
    writeln!(out, "\nThe last column is the share of frames in which somebody was reported.")?;
    Ok(())
}

/// The speed of some work, and a check that it was done.
#[derive(Clone, Copy)]
struct Timing {
    per_frame: Duration,
    occupied_share: f64,
}

/// The shortest of several runs of `work`, each on a fresh result of `prepare`. Whatever else
/// the machine does can only make a run longer.
fn fastest<T>(
    repeats: usize,
    mut prepare: impl FnMut() -> anyhow::Result<T>,
    mut work: impl FnMut(&mut T) -> anyhow::Result<()>,
) -> anyhow::Result<Duration> {
    let mut shortest = Duration::MAX;
    for _ in 0..repeats {
        let mut prepared = prepare()?;
        let start = Instant::now();
        work(&mut prepared)?;
        shortest = shortest.min(start.elapsed());
    }
    Ok(shortest)
}
