//! When a region asks for the tracker's predictions, and how it waits for them.

use crate::{PERSON, Rig, room, sweep, two_gateways};
use rti_settings::Method;
use rti_site::{Name, SiteFile};
use rti_storage::snapshot::Assembly;
use rti_wire::{
    Body, Machine, Message, Outbox, Output, Rejected, TextTopic, internal::encode_predictions, pb,
};
use std::{ops::Range, time::Duration};

const PERIOD: Duration = Duration::from_millis(250);
const SLEEPER: pb::Prediction =
    pb::Prediction { x: PERSON.x, y: PERSON.y, walking: 0.0, still: 0.9, thing: 0.1 };

/// A connected reconstructor with the default method.
fn connected(mut file: SiteFile) -> Rig {
    file.settings.method = Method::Likelihood;
    let mut rig = Rig::new(&file);
    rig.machine.connected(rig.now, &mut Outbox::default());
    rig
}

fn occupancies(mut out: Outbox) -> Vec<pb::Occupancy> {
    let occupancy = |output| match output {
        Output::Publish(Message::Rti { body: Body::Occupancy(occupancy), .. }) => occupancy,
        other => panic!("{other:?}"),
    };
    out.drain().map(occupancy).collect()
}

fn sequences(answers: &[pb::Occupancy]) -> Vec<u64> {
    answers.iter().map(|answer| answer.sweep.as_ref().unwrap().sequence).collect()
}

impl Rig {
    fn take(&mut self, message: &Message) -> Result<Vec<pb::Occupancy>, Rejected> {
        let mut out = Outbox::default();
        self.machine.handle(self.now, message, &mut out)?;
        Ok(occupancies(out))
    }

    /// Sends a sweep without letting time pass.
    fn sweep(&mut self, network: usize, sequence: u64, has_person: bool) -> Vec<pb::Occupancy> {
        let network = &self.site.networks[network];
        let mut sweep = sweep(network, sequence);
        sweep.time_us = sequence as i64 * PERIOD.as_micros() as i64;
        if !has_person {
            sweep.detecting.fill(0);
        }
        self.take(&Message::Rti { name: network.gateway.clone(), body: Body::Detections(sweep) })
            .unwrap()
    }

    fn predict(
        &mut self,
        question: &pb::Occupancy,
        tracks: &[pb::Prediction],
    ) -> Result<Vec<pb::Occupancy>, Rejected> {
        let predictions = pb::Predictions { sweep: question.sweep.clone(), tracks: tracks.into() };
        self.take(&encode_predictions(&self.site.id, &self.site.regions()[0].id, &predictions))
    }

    fn wait(&mut self, time: Duration) -> Vec<pb::Occupancy> {
        let mut out = Outbox::default();
        self.now += time;
        self.machine.tick(self.now, &mut out);
        occupancies(out)
    }

    /// Sends sweeps at their own pace, and answers each question at once with `tracks`.
    fn live(
        &mut self,
        sweeps: Range<u64>,
        has_person: bool,
        tracks: &[pb::Prediction],
    ) -> Vec<pb::Occupancy> {
        let mut answers = Vec::new();
        for sequence in sweeps {
            self.now += PERIOD;
            let [answer] = &self.sweep(0, sequence, has_person)[..] else { panic!("{sequence}") };
            if answer.wants_predictions {
                assert_eq!(self.predict(answer, tracks), Ok(vec![]));
            }
            answers.push(answer.clone());
        }
        answers
    }

    fn snapshot(&mut self) -> pb::Snapshot {
        let request = TextTopic::Capture.message(&self.site.id, &Name::lossy("region-main"), "");
        let (mut out, mut assembly) = (Outbox::default(), Assembly::default());
        self.machine.handle(self.now, &request, &mut out).unwrap();
        let whole = out.drain().find_map(|output| match output {
            Output::Publish(Message::Foreign(packet)) => assembly.add(&packet.payload),
            _ => None,
        });
        prost::Message::decode(&whole.unwrap()[..]).unwrap()
    }
}

fn questions(mut answers: Vec<pb::Occupancy>) -> Vec<u64> {
    answers.retain(|answer| answer.wants_predictions);
    sequences(&answers)
}

#[test]
fn it_asks_every_second_with_peaks_or_tracks_and_otherwise_every_five() {
    let asked = |has_person, tracks| questions(connected(room()).live(0..21, has_person, tracks));
    assert_eq!(asked(true, &[]), [0, 4, 8, 12, 16, 20]);
    assert_eq!(asked(false, &[SLEEPER]), [0, 4, 8, 12, 16, 20]);
    assert_eq!(asked(false, &[]), [0, 20]);
    assert!(questions(Rig::new(&room()).live(0..21, true, &[])).is_empty(), "the paper's method");
}

#[test]
fn sweeps_that_come_all_at_once_give_what_they_give_at_their_own_pace() {
    let mut rig = connected(room());
    let mut answers: Vec<_> = (0..30).flat_map(|sequence| rig.sweep(0, sequence, true)).collect();
    assert_eq!(sequences(&answers), [0]);
    while let Some(question) = answers.last().filter(|it| it.wants_predictions).cloned() {
        let released = rig.predict(&question, &[SLEEPER]).unwrap();
        assert!((1..=4).contains(&released.len()));
        answers.extend(released);
    }
    assert_eq!(answers, connected(room()).live(0..30, true, &[SLEEPER]));
}

#[test]
fn a_dead_tracker_delays_sweeps_once_and_a_late_one_not_again() {
    let mut rig = connected(room());
    let first = rig.sweep(0, 0, false).remove(0);
    assert_eq!((rig.sweep(0, 1, false), rig.wait(Duration::from_millis(990))), (vec![], vec![]));
    assert!(rig.machine.next_tick_in(rig.now) < PERIOD);
    assert_eq!(sequences(&rig.wait(Duration::from_millis(10))), [1]);

    // The late answer is taken, so the region asks every second.
    rig.predict(&first, &[SLEEPER]).unwrap();
    let answers: Vec<_> = (2..9).flat_map(|sequence| rig.sweep(0, sequence, false)).collect();
    assert_eq!((answers.len(), questions(answers.clone())), (7, vec![4, 8]));

    // This one comes in time, and the older one after it changes nothing.
    rig.predict(&answers[6], &[SLEEPER]).unwrap();
    rig.predict(&answers[2], &[]).unwrap();
    let answers: Vec<_> = (9..20).flat_map(|sequence| rig.sweep(0, sequence, false)).collect();
    assert_eq!(sequences(&answers), [9, 10, 11, 12]);
}

#[test]
fn a_slow_tracker_cannot_make_sweeps_ever_older() {
    let mut rig = connected(room());
    let first = (0..12).flat_map(|sequence| rig.sweep(0, sequence, true)).last().unwrap();
    rig.wait(Duration::from_millis(900));
    assert_eq!(sequences(&rig.predict(&first, &[]).unwrap()), [1, 2, 3, 4]);
    assert_eq!(sequences(&rig.wait(Duration::from_millis(100))), [5, 6, 7, 8, 9, 10, 11]);
}

#[test]
fn a_full_queue_loses_its_oldest_sweeps() {
    let mut file = room();
    file.settings.broker.queue_messages = 16;
    let mut rig = connected(file);
    assert_eq!((0..40).flat_map(|sequence| rig.sweep(0, sequence, false)).count(), 1);
    assert_eq!(sequences(&rig.wait(Duration::from_secs(1))), Vec::from_iter(24..40));
    assert_eq!(rig.machine.health(rig.now).missed, 23);
}

#[test]
fn the_sweeps_of_two_gateways_keep_their_order() {
    let mut rig = connected(two_gateways());
    let first = rig.sweep(0, 0, false).remove(0);
    for (network, sequence) in [(1, 10), (1, 11), (0, 1), (1, 12)] {
        assert_eq!(rig.sweep(network, sequence, false), []);
    }
    assert_eq!(sequences(&rig.predict(&first, &[]).unwrap()), [10, 11, 1, 12]);
}

#[test]
fn wrong_predictions_are_refused_and_the_region_waits_on() {
    let mut rig = connected(room());
    let question = (0..2).flat_map(|sequence| rig.sweep(0, sequence, true)).last().unwrap();
    for (tracks, cause) in [
        (vec![SLEEPER; 65], "more than 64"),
        (vec![pb::Prediction { x: f64::NAN, ..SLEEPER }], "outside its region"),
        (vec![pb::Prediction { y: 50.0, ..SLEEPER }], "outside its region"),
        (vec![pb::Prediction { walking: f32::NAN, ..SLEEPER }], "between 0 and 1"),
        (vec![pb::Prediction { still: 1.1, ..SLEEPER }], "between 0 and 1"),
        (vec![pb::Prediction { thing: -0.1, ..SLEEPER }], "between 0 and 1"),
    ] {
        let error = rig.predict(&question, &tracks).unwrap_err();
        assert!(error.0.contains(cause), "{error}");
    }
    assert!(rig.predict(&pb::Occupancy::default(), &[]).unwrap_err().0.contains("no sweep"));
    assert_eq!(sequences(&rig.predict(&question, &[SLEEPER; 64]).unwrap()), [1]);
}

#[test]
fn a_replay_waits_for_the_answer_that_was_open_in_its_snapshot() {
    let mut live = connected(room());
    let earlier = live.live(0..4, false, &[SLEEPER]);
    let question = live.sweep(0, 4, false).remove(0);
    let mut replay = connected(room());
    replay.machine.resume(&Name::lossy("main"), &live.snapshot()).unwrap();
    replay.sweep(0, 0, false);
    replay.predict(&earlier[0], &[]).unwrap();
    assert_eq!((1..5).flat_map(|sequence| replay.sweep(0, sequence, false)).count(), 0);

    let [live, replayed] = [live, replay].map(|mut rig| {
        assert_eq!((5..12).flat_map(|sequence| rig.sweep(0, sequence, false)).count(), 0);
        rig.predict(&question, &[SLEEPER]).unwrap()
    });
    assert_eq!((sequences(&live), &live), (vec![5, 6, 7, 8], &replayed));
}
