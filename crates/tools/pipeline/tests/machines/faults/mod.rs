//! Seeded schedules of faults, on a simulated clock, broker and disk.
//!
//! Four schedules in five run the default method, on noisy radios. People walk in, and some walk out.
//!
//! A failure names its seed. `FAULT_SEEDS=17..18` runs that schedule alone and prints its
//! messages, and a wider range searches further.

mod alerts;

mod checks;
mod consumer;
mod process;
mod resident;
mod schedule;
mod world;

use schedule::{Fault, Schedule, Service, Trouble};
use std::{collections::BTreeMap, num::NonZero, ops::Range, thread, time::Duration};
use world::{Stage, World};

const SEEDS: Range<u64> = 0..2000;
/// The schedules below 12,000 that are known to fail, as `docs/design/accuracy.md` says. The test also
/// fails once one of them is mended.
const KNOWN_MISSES: [u64; 13] =
    [470, 2250, 2477, 4307, 5185, 5972, 6164, 6201, 7241, 8482, 9227, 9309, 10139];

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("FAULT_SEEDS") else { return SEEDS };
    let (first, end) = text.split_once("..").expect("FAULT_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn the_system_survives_every_schedule_but_the_known_misses() {
    let (seeds, threads) = (seeds(), thread::available_parallelism().map_or(1, NonZero::get));
    let work = |thread| {
        let stages = Stage::both();
        let failure = |seed| {
            let schedule = Schedule::draw(seed);
            let stage = &stages[usize::from(schedule.likelihood)];
            let broken =
                World::new(stage, &schedule).traced(seeds.end - seeds.start == 1).run().err()?;
            Some((seed, format!("{broken}\n    {schedule}")))
        };
        seeds.clone().skip(thread).step_by(threads).filter_map(failure).collect::<Vec<_>>()
    };
    let failures: BTreeMap<_, _> = thread::scope(|scope| {
        let workers: Vec<_> =
            (0..threads).map(|thread| scope.spawn(move || work(thread))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    failures.values().for_each(|failure| println!("{failure}"));
    let known = KNOWN_MISSES.into_iter().filter(|seed| seeds.contains(seed));
    assert_eq!(Vec::from_iter(failures.into_keys()), Vec::from_iter(known));
}

/// In these, a zone's own sweeps pause while those of another network go on.
#[test]
fn only_a_zones_own_sweeps_count_as_looking_for_its_people() {
    let stages = Stage::both();
    for schedule in [2284, 2463].map(Schedule::draw) {
        for stage in &stages {
            assert_eq!(World::new(stage, &schedule).run(), Ok(()), "{schedule}");
        }
    }
}

/// Shows that the checks can fail, with faults that no design could survive.
#[test]
fn the_checks_notice_what_they_should() {
    let [stage, _] = Stage::both();
    let run = |trouble| {
        let fault = Fault { trouble, during: Duration::from_secs(4)..Duration::from_secs(5) };
        let schedule = Schedule { faults: vec![fault], ..Schedule::calm(0) };
        World::new(&stage, &schedule).run()
    };
    assert_eq!(run(Trouble::Kill(Service::Calibrator)), Ok(()));
    for (trouble, complaint) in [
        (Trouble::Sabotage(schedule::Sabotage::WipeDisks), "lost its calibration"),
        (Trouble::Sabotage(schedule::Sabotage::DeafenShard), "no positions"),
        (Trouble::Sabotage(schedule::Sabotage::PartTrackers), "twice"),
        (Trouble::Sabotage(schedule::Sabotage::HideUnknown), "without data"),
    ] {
        let broken = run(trouble).unwrap_err();
        assert!(broken.contains(complaint), "{broken}");
    }
    for (trouble, sabotage, complaint) in [
        (Trouble::PowerCut, schedule::Sabotage::TrustRetained, "outlives its source"),
        (
            Trouble::NodeDeath { room: 1, count: 5 },
            schedule::Sabotage::HideOutages,
            "shown as empty",
        ),
        (Trouble::SiteEdit, schedule::Sabotage::LoseEnters, "gave the enters"),
        (Trouble::PowerCut, schedule::Sabotage::ForgetAlerts, "the carer was told"),
    ] {
        let fault = |trouble, from_s| Fault {
            trouble,
            during: Duration::from_secs(from_s)..Duration::from_secs(30),
        };
        // An alert has to be on before it can be forgotten.
        let from_s = if sabotage == schedule::Sabotage::ForgetAlerts { 15 } else { 4 };
        let mut schedule = Schedule { faults: vec![fault(trouble, from_s)], ..Schedule::calm(0) };
        assert_eq!(World::new(&stage, &schedule).run(), Ok(()));
        schedule.faults.push(fault(Trouble::Sabotage(sabotage), 0));
        let broken = World::new(&stage, &schedule).run().unwrap_err();
        assert!(broken.contains(complaint), "{broken}");
    }
}
