//! What a lesson costs: the time to teach, the time of a frame, and a region's memory.
//!
//! Run it with `cargo bench -p rti-load --bench taught`. All data is simulated.

use anyhow::Context;
use rti_load::internal::Recording;
use rti_pipeline::{
    Pipeline,
    internal::{Teacher, lesson},
};
use rti_reconstructor::Reconstructor;
use rti_simulator::{
    Person, Simulator, building,
    internal::{alone, flat, resident, set_people, teacher},
};
use rti_site::{Name, Shard, Site};
use rti_tracker::Tracker;
use rti_wire::{Body, Machine, Message, Outbox, Output, TextTopic};
use std::{
    alloc::System,
    io::{self, Write},
    time::{Duration, Instant},
};

#[global_allocator]
static HEAP: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

const WINDOW_SWEEPS: usize = 120;
/// Five minutes.
const WALK_SWEEPS: usize = 1200;
/// Two hours, in which the later steps reach their limit.
const RUN_SWEEPS: usize = 30_000;
const PERIOD: Duration = Duration::from_millis(250);
const REPEATS: usize = 3;

fn main() -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    writeln!(out, "Simulated, with one person, on four channels")?;
    writeln!(
        out,
        "{:10}{:>12}{:>14}{:>12}{:>8}{:>12}",
        "", "teaching s", "untaught µs", "taught µs", "ratio", "more MiB"
    )?;
    let room = Site::from_file(&building(1, &[12, 17, 21, 24]))?;
    let wanderer = Person::wandering(&room.networks[0]);
    for (site, walker, person) in
        [(Site::from_file(&flat())?, teacher(), resident(8.0)), (room, wanderer.clone(), wanderer)]
    {
        let mut radios = Simulator::new(&site, &alone(walker), 1);
        let (lesson, teaching) = teach(&site, &mut radios)?;
        set_people(&mut radios, &site, &[person], 2);
        let messages = record(&site, &mut radios)?;
        let (mut untaught, mut taught) = ((Duration::MAX, 0), (Duration::MAX, 0));
        for _ in 0..REPEATS {
            untaught = untaught.min(run(&site, None, &messages)?);
            taught = taught.min(run(&site, Some(&lesson), &messages)?);
        }
        let micros = |(time, _): (Duration, usize)| time.as_secs_f64() * 1e6 / RUN_SWEEPS as f64;
        writeln!(
            out,
            "{:10}{:12.2}{:14.1}{:12.1}{:8.2}{:12.2}",
            format!("{} nodes", site.nodes.len()),
            teaching.as_secs_f64(),
            micros(untaught),
            micros(taught),
            micros(taught) / micros(untaught),
            (taught.1 as f64 - untaught.1 as f64) / f64::from(1 << 20),
        )?;
    }
    Ok(())
}

/// A walk's lesson, and the time from its signal strengths to a reconstructor that has its maps.
fn teach(site: &Site, radios: &mut Simulator) -> anyhow::Result<(Message, Duration)> {
    let mut pipeline = Pipeline::new(site)?;
    (0..WINDOW_SWEEPS)
        .for_each(|_| pipeline.window_sweep(0, radios.step_empty(), &radios.sweep(0)));
    let walk = Vec::from_iter(
        (0..WALK_SWEEPS).map(|_| (radios.step(), radios.sweep(0), radios.people()[0].position)),
    );
    let (start, mut steps) = (Instant::now(), Teacher::new(site, 0));
    pipeline.finish_window(0)?;
    for (time, rss, place) in walk {
        pipeline.sweep(0, time, &rss)?;
        steps.add(&pipeline, place);
    }
    let file = lesson::encode(&steps.finish()?);
    let message = lesson::message(TextTopic::Lesson, &site.id, &site.networks[0].gateway, file);
    Reconstructor::new(site, Shard::ALL)?.handle(
        Duration::ZERO,
        &message,
        &mut Outbox::default(),
    )?;
    Ok((message, start.elapsed()))
}

/// The calibration, and then the sweeps, of a real gateway.
fn record(site: &Site, radios: &mut Simulator) -> anyhow::Result<Vec<Message>> {
    let Recording { calibration, sweeps, .. } =
        Recording::new(site, radios, [WINDOW_SWEEPS, RUN_SWEEPS], |radios| radios.sweep(0))?;
    let message = |body| Message::Rti { name: site.networks[0].gateway.clone(), body };
    let sweeps = sweeps.into_iter().map(Body::Detections);
    Ok([Body::Calibration(calibration)].into_iter().chain(sweeps).map(message).collect())
}

/// The time from bits to positions, with every later fit, and the bytes of heap that are then in use. It
/// has a thread of its own, so that the thread's buffers count too.
fn run(
    site: &Site,
    lesson: Option<&Message>,
    messages: &[Message],
) -> anyhow::Result<(Duration, usize)> {
    let work = || {
        let (mut now, mut out, before) = (Duration::ZERO, Outbox::default(), HEAP.allocated());
        let mut reconstructor = Reconstructor::new(site, Shard::ALL)?;
        let mut tracker = Tracker::new(site, Shard::ALL, &Name::lossy("bench"))?;
        lesson.into_iter().try_for_each(|lesson| reconstructor.handle(now, lesson, &mut out))?;
        let for_regions = TextTopic::Predictions.filter(&site.id);
        let start = Instant::now();
        for message in messages {
            now += PERIOD;
            reconstructor.handle(now, message, &mut out)?;
            published(&mut out)
                .iter()
                .try_for_each(|peaks| tracker.handle(now, peaks, &mut out))?;
            let answers = published(&mut out);
            let mut predictions = answers.iter().filter(|it| for_regions.matches(it));
            predictions.try_for_each(|it| reconstructor.handle(now, it, &mut out))?;
        }
        Ok((start.elapsed(), HEAP.allocated().saturating_sub(before)))
    };
    std::thread::scope(|scope| scope.spawn(work).join().ok().context("the run panicked")?)
}

fn published(out: &mut Outbox) -> Vec<Message> {
    let message = |output| if let Output::Publish(message) = output { Some(message) } else { None };
    out.drain().filter_map(message).collect()
}
