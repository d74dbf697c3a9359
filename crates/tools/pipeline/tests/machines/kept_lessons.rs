//! A lesson among the services of a simulated room: kept, sent again, refused, and captured.

use crate::home::{BED, DOOR, Home, SERVICES, Service};
use rti_model::Point;
use rti_pipeline::{capture::Capture, internal::lesson};
use rti_wire::{Message, Outbox, TextTopic};

fn sent(home: &Home, topic: TextTopic, file: &[u8]) -> Message {
    lesson::message(topic, &home.site.id, &home.site.networks[0].gateway, file.to_vec())
}

fn walk_about(home: &mut Home, rounds: usize) {
    let corners =
        [DOOR, BED, Point::new(1.2, -1.3), Point::new(-0.4, 1.6), Point::new(-0.8, -1.4), DOOR];
    (0..rounds).flat_map(|_| corners.windows(2)).for_each(|two| home.walk(two[0], two[1]));
}

/// A room whose lesson has its places 1 m too far right, so that every position shows whether it is used.
fn taught() -> (Home, Vec<u8>) {
    let mut home = Home::new(6, &[]);
    walk_about(&mut home, 6);
    let mut steps = std::mem::take(&mut home.steps);
    steps.iter_mut().for_each(|step| step.x += 1.0);
    let file = lesson::encode(&lesson::lesson_of(&home.site, &home.site.networks[0], steps));
    home.deliver(&sent(&home, TextTopic::Teach, &file));
    (home, file)
}

fn is_taught(home: &mut Home) -> bool {
    let mut offset_m = 0.0;
    for _ in 0..4 {
        home.walk(DOOR, BED);
        home.walk(BED, Point::new(-0.4, 0.5));
        offset_m += (home.peaks[0].x + 0.4) / 4.0;
        home.walk(Point::new(-0.4, 0.5), DOOR);
    }
    offset_m > 0.5
}

#[test]
fn a_lesson_outlasts_every_restart_and_a_broker_that_lost_it_until_it_is_forgotten() {
    assert!(!is_taught(&mut Home::new(6, &[])));
    let (mut home, file) = taught();
    assert!(is_taught(&mut home));
    home.lesson = None;
    SERVICES.into_iter().rev().for_each(|service| home.crash(service));
    assert_eq!(home.lesson, Some(sent(&home, TextTopic::Lesson, &file)));
    assert!(is_taught(&mut home));

    home.deliver(&sent(&home, TextTopic::Teach, &[]));
    assert!(!is_taught(&mut home));
    home.crash(Service::Calibrator);
    home.restart(Service::Reconstructor);
    assert!(!is_taught(&mut home));
}

#[test]
fn a_damaged_lesson_or_one_for_other_nodes_is_refused_and_the_old_one_stays() {
    let (mut home, file) = taught();
    let mut foreign = lesson::decode(&file).unwrap();
    foreign.nodes.iter_mut().for_each(|node| node.x += 1.0);
    let bad = [
        (&file[..file.len() / 2], "damaged"),
        (&lesson::encode(&foreign), "for other nodes"),
        (b"x,y", "not a lesson"),
    ];
    for (service, topic) in
        [(Service::Calibrator, TextTopic::Teach), (Service::Reconstructor, TextTopic::Lesson)]
    {
        for (bytes, cause) in bad {
            let (message, now, mut out) = (sent(&home, topic, bytes), home.now, Outbox::default());
            let refusal = home.machine(service).handle(now, &message, &mut out).unwrap_err();
            assert!(refusal.0.contains(cause) && out.drain().count() == 0, "{refusal}");
        }
    }
    assert!(is_taught(&mut home));
}

#[test]
fn a_capture_holds_the_lesson_and_what_was_added_and_a_restart_keeps_both() {
    let (mut home, _) = taught();
    while !home.disk.contains_key("steps-main") {
        assert!(home.now.as_secs() < 1500, "nothing was added to the lesson");
        walk_about(&mut home, 1);
    }
    for restarts in [false, true] {
        restarts.then(|| home.restart(Service::Reconstructor));
        home.begin_capture();
        walk_about(&mut home, 2);
        let (file, mut added) = (home.end_capture(), 0);
        crate::captures::with_snapshots(&file, |snapshot| {
            added += snapshot
                .region
                .iter()
                .flat_map(|it| &it.later_steps)
                .map(|it| it.fitted.len())
                .sum::<usize>();
        });
        let mut replay = Capture::open(&file[..]).unwrap().replay().unwrap();
        while replay.step().unwrap().is_some() {}
        let agreement = replay.agreement();
        assert!(
            added > 100 && agreement.frames > 50 && agreement.same == agreement.frames,
            "{added} {agreement:?}"
        );
    }
}
