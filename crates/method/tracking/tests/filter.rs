//! The filter's promises, on made-up peaks.
#![cfg(test)]

use rti_model::{AreaEvidence, Count, Peak, PeakEvidence, Point};
use rti_tracking::{
    Scene,
    internal::{Classes, Filter, Parameters, Track, add_after_outage, with_doors},
};

const PERIOD_S: f64 = 0.5;
const DOOR: Point = Point::new(0.0, 0.0);
const BED: Point = Point::new(5.0, 0.0);

/// The scene as seen from so many `metres` from an entrance that has no sensor.
fn with_entrance(scene: Scene, metres: f64) -> Scene {
    with_doors(scene, Some([metres, f64::INFINITY, f64::INFINITY]))
}

/// A floor with one region and one entrance.
struct Room {
    filter: Filter,
    scene: Scene,
    time_s: f64,
}

impl Room {
    fn new() -> Self {
        let filter = Filter::new(1.0, Parameters::default());
        let mut room = Self { filter, scene: Scene::new(0), time_s: 0.0 };
        room.sweep(None, f64::INFINITY);
        (0..60).for_each(|_| room.sweep(None, 0.0));
        room
    }

    fn sweep(&mut self, peak: Option<PeakEvidence>, unheard_s: f64) {
        self.time_s += PERIOD_S;
        let mut area = AreaEvidence::default();
        area.changes = Count { set: peak.map_or(0.0, |it| 2.0 * it.changes.set), of: 200.0 };
        add_after_outage(&mut self.scene, self.time_s, Some(area), unheard_s);
        let scene_at = |place: Point| with_entrance(self.scene, place.distance(DOOR));
        self.filter.observe(&[], self.time_s, peak.as_slice(), |_| true, scene_at);
    }

    fn walk(&mut self, from: Point, to: Point) {
        for step in 0..=12 {
            let x = from.x + (to.x - from.x) * f64::from(step) / 12.0;
            self.sweep(Some(peak(Point::new(x, 0.0), 40.0, 12.0)), 0.0);
        }
    }

    fn rest(&mut self, at: Point, evidence: f64, seconds: f64) {
        (0..(seconds / PERIOD_S) as u32)
            .for_each(|_| self.sweep(Some(peak(at, evidence, 0.0)), 0.0));
    }

    /// The expected number of people.
    fn people(&self) -> f64 {
        self.filter.tracks.iter().map(|track| track.belief.person()).sum()
    }
}

fn peak(position: Point, evidence: f64, changes: f32) -> PeakEvidence {
    let mut peak = PeakEvidence::from(Peak { position, evidence, ..Peak::default() });
    (peak.changes, peak.visibility) = (Count { set: changes, of: 40.0 }, Some(10.0));
    peak
}

#[test]
fn people_end_at_an_entrance_and_nowhere_else() {
    let mut room = Room::new();
    room.walk(DOOR, BED);
    room.rest(BED, -10.0, 3600.0);
    assert!((0.8..1.1).contains(&room.people()), "{}", room.people());
    room.walk(BED, DOOR);
    room.rest(DOOR, -10.0, 30.0);
    assert!(room.people() < 0.1, "{}", room.people());
}

#[test]
fn a_shadow_from_nowhere_is_a_person_only_after_an_outage() {
    for (unheard_s, is_person) in [(0.0, false), (2.0, true), (60.0, true)] {
        let mut room = Room::new();
        room.sweep(Some(peak(BED, 40.0, 0.0)), unheard_s);
        room.rest(BED, 40.0, 20.0);
        assert_eq!(room.people() > 0.5, is_person, "{unheard_s} s");
    }
}

#[test]
fn a_new_track_outlives_the_sweeps_of_another_network() {
    let mut room = Room::new();
    for step in 0..6 {
        room.filter.observe(&[], room.time_s + PERIOD_S, &[], |_| false, |_| Scene::new(1));
        room.sweep(Some(peak(Point::new(0.3 * f64::from(step), 0.0), 6.0, 12.0)), 0.0);
    }
    assert!(room.people() > 0.9, "{}", room.people());
}

#[test]
fn further_evidence_multiplies_the_odds_of_the_tracks_that_it_concerns() {
    let mut room = Room::new();
    room.rest(BED, 40.0, 5.0);
    let odds = |room: &Room| room.people() / (1.0 - room.people());
    let before = odds(&room);
    let breathes = Classes { walking: 2.0, still: 2.0, hidden: 2.0, ..Classes::default() };
    room.filter.weigh(|place| place.distance(DOOR) < 1.0, breathes);
    assert_eq!(odds(&room), before);
    room.filter.weigh(|place| place.distance(BED) < 1.0, breathes);
    assert!(((odds(&room) / before).ln() - 2.0).abs() < 1e-6);
    assert!((room.filter.tracks[0].clues.other - 2.0).abs() < 1e-6);
}

#[test]
fn a_motion_sensor_speaks_for_a_doubtful_track_only_if_no_walker_explains_it() {
    for (has_walker, is_person) in [(false, true), (true, false)] {
        let mut filter = Room::new().filter;
        let track = |position, belief| Track {
            belief,
            ..Track::new(&Peak { position, ..Peak::default() }, 1.0)
        };
        filter.tracks.push(track(BED, Classes { absent: 0.8, hidden: 0.2, ..Classes::default() }));
        filter.tracks.extend(
            has_walker.then(|| track(DOOR, Classes { walking: 1.0, ..Classes::default() })),
        );
        filter.sense(|place| place.distance(BED) < 1.0, BED);
        assert_eq!(filter.tracks[0].belief.person() > 0.3, is_person);
    }
}

#[test]
fn the_echoes_of_somebody_who_stays_make_no_second_person_of_a_doubtful_track_beside_them() {
    let mut room = Room::new();
    room.walk(DOOR, BED);
    room.rest(BED, 40.0, 60.0);
    let mut echo = peak(Point::new(BED.x, 0.7), 2.0, 2.0);
    echo.visibility = Some(2.0);
    let belief = Classes { absent: 0.9, hidden: 0.1, ..Classes::default() };
    room.filter.tracks.push(Track {
        id: Some(9),
        belief,
        age_s: 3000.0,
        ..Track::new(&echo.peak, 1.0)
    });
    let (before, scene) = (room.people(), with_entrance(room.scene, 5.0));
    for step in 1..2400 {
        let time_s = room.time_s + PERIOD_S * f64::from(step);
        room.filter.observe(&[], time_s, &[peak(BED, 40.0, 0.0), echo], |_| true, |_| scene);
    }
    assert!((0.99..before).contains(&room.people()), "{}", room.people());
}
