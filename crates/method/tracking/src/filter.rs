//! The labelled multi-Bernoulli filter of one floor.
//!
//! It follows Reuter, Vo, Vo and Dietmayer, *The Labeled Multi-Bernoulli Filter* (2014), with the
//! likeliest association only. Each track is weighed by the likelihood ratio of the image at its
//! place, as in Vo, Vo, Pham and Suter, *Joint Detection and Estimation of Multiple Objects from
//! Image Observations* (2010).

use crate::{
    association::{self, Match},
    belief::{Classes, MIN_PROBABILITY},
    breath::Breath,
    kinematics::Kinematics,
    likelihood::Sweep,
    parameters::Parameters,
    scene::Scene,
    seat::lasting,
    track::{Company, Track},
    tunables::TUNABLES,
};
use rti_model::{PeakEvidence, Point, SWEEP_PERIOD_S, Segment};

/// The most tracks that are kept. Further peaks start none.
pub const MAX_TRACKS: usize = 4096;
/// A track is dropped below this probability, or ten times this once it has long been unseen.
const NEGLIGIBLE: f64 = 0.005;

/// The people on one floor, and the changes in the room that look like people.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// The model's parameters.
    pub parameters: Parameters,
    /// A typical walking speed.
    pub speed_m_per_s: f64,
    /// Its tracks, the oldest first.
    pub tracks: Vec<Track>,
    /// The last id that was given to a track.
    pub last_id: u64,
    /// The time of its last sweep.
    pub time_s: Option<f64>,
    /// The rhythms of which a user has said that they are nobody's.
    pub denied: Vec<Breath>,
}

impl Filter {
    /// No tracks yet, of people who walk at about this speed.
    pub fn new(speed_m_per_s: f64, parameters: Parameters) -> Self {
        Self {
            parameters,
            speed_m_per_s,
            tracks: Vec::new(),
            last_id: 0,
            time_s: None,
            denied: Vec::new(),
        }
    }

    /// Takes one sweep's peaks, on a floor with `walls`. The sweep covers the places that are `observed`.
    /// A track elsewhere may take a peak, and is otherwise left as it is.
    /// `scene_at` gives the scene of the region around a place, with this sweep in it.
    pub fn observe(
        &mut self,
        walls: &[Segment],
        time_s: f64,
        peaks: &[PeakEvidence],
        observed: impl Fn(Point) -> bool,
        scene_at: impl Fn(Point) -> Scene,
    ) {
        let since = |then: f64| (time_s - then).max(SWEEP_PERIOD_S.0).min(SWEEP_PERIOD_S.1);
        let (fast_s, slow_s) = TUNABLES.usual_period_s;
        let last_s = self.time_s.replace(time_s);
        // The floor's last sweep may come from another network. So a new track takes the period of its own
        // region.
        let period_at = |place| {
            let scene = scene_at(place);
            let before_s = if scene.time_s == Some(time_s) { scene.before_s } else { last_s };
            before_s.map_or((fast_s * slow_s).sqrt(), since)
        };
        // A track from before a restart has no time, so it takes that period too.
        let since = |track: &Track| match track.period_s > 0.0 {
            true => since(track.time_s),
            false => period_at(track.motion.position),
        };
        let predicted = |track: &Track| {
            let mut motion = track.motion;
            motion.predict(since(track));
            motion
        };
        let (matches, spare) = association::assign(&self.tracks, peaks, predicted, &observed);

        let mut seen = Vec::new();
        for (index, (track, matched)) in self.tracks.iter_mut().zip(&matches).enumerate() {
            if matched.is_none() && !observed(track.motion.position) {
                continue;
            }
            let before = track.motion.position;
            match *matched {
                Some(Match { evidence, jumped: true }) => {
                    track.motion = Kinematics::new(&evidence.peak, self.speed_m_per_s);
                }
                Some(Match { evidence, jumped: false }) => {
                    track.motion = predicted(track);
                    // Where the image clearly has no body, its likeliest place is noise.
                    let is_blank = evidence.margin == 0.0
                        && evidence.peak.evidence < -1.5 * self.parameters.noise_nats;
                    if !(is_blank && track.id.is_some() && track.belief.walking > 0.5) {
                        track.motion.correct(&evidence.peak);
                    }
                }
                None if track.belief.walking > 0.5 => track.motion = predicted(track),
                None => {}
            }

            (track.period_s, track.time_s) = (since(track), time_s);
            let peak = matched.map(|it| it.evidence);
            peak.inspect(|peak| track.note_coverage(peak, 0.3));
            seen.push((index, peak, before));
        }
        for peak in spare.into_iter().take(MAX_TRACKS.saturating_sub(self.tracks.len())) {
            let period_s = period_at(peak.peak.position);
            let mut track =
                Track { time_s, period_s, ..Track::new(&peak.peak, self.speed_m_per_s) };
            track.note_coverage(peak, 1.0);
            seen.push((self.tracks.len(), Some(peak), peak.peak.position));
            self.tracks.push(track);
        }

        let scenes: Vec<_> =
            seen.iter().map(|it| scene_at(self.tracks[it.0].motion.position)).collect();
        let walkers: Vec<_> = seen.iter().map(|it| self.any_other(it.0, |it| it.walking)).collect();
        let doubted = Vec::from_iter(seen.iter().filter_map(|&(index, ..)| {
            let explained = self.explained_by_neighbour(index);
            (explained > 0.0).then(|| (index, explained, self.tracks[index].belief.person_nats()))
        }));
        for ((it, scene), &others) in seen.iter().zip(&scenes).zip(&walkers) {
            self.predict(it.0, scene, others);
        }
        let company = |(index, walks)| Company {
            walks,
            moves: self.any_other(index, |it| it.walking + it.flutter),
            shows: self.any_other(index, |it| it.existence() - it.hidden),
        };
        let others: Vec<_> = seen.iter().map(|it| it.0).zip(walkers).map(company).collect();
        let mut stayers = Vec::new();
        // An improbable track is dropped once no sweep has covered its place for the longest sweep period.
        let is_awaited = |it: &Track| {
            it.belief.existence() > NEGLIGIBLE || time_s - it.time_s < SWEEP_PERIOD_S.1
        };
        let mut is_kept: Vec<_> = self.tracks.iter().map(is_awaited).collect();
        for ((&(index, peak, before), scene), others) in seen.iter().zip(&scenes).zip(others) {
            let track = &mut self.tracks[index];
            let sweep = Sweep { scene, period_s: track.period_s, parameters: &self.parameters };
            stayers.extend(track.stayer(scene, &self.parameters));
            track.weigh(peak, &sweep, others);
            // Where nothing shows, a peak is noise, and says nothing of where somebody is.
            let Classes { hidden, .. } = track.belief;
            track.motion.blend(before, 1.0 - hidden / track.belief.existence());
            track.stop_at(walls, before);
            let least = NEGLIGIBLE * (1.0 + 9.0 * lasting(track.seat.unseen_s / 2.0));
            is_kept[index] =
                peak.is_some() && track.id.is_none() || track.belief.existence() > least;
        }
        for (index, explained, before_nats) in doubted {
            let belief = &mut self.tracks[index].belief;
            let explained_nats = explained * (belief.person_nats() - before_nats);
            if explained_nats > 0.0 {
                belief.update(Classes::for_person(-explained_nats));
            }
        }
        for index in 0..self.tracks.len() {
            self.doubt_breathers(index);
            self.leave_breath(index);
            self.hand_over(index, &scene_at);
            self.label(index);
        }
        let mut is_kept = is_kept.into_iter();
        self.tracks.retain(|_| is_kept.next() == Some(true));
        stayers.into_iter().for_each(|stayer| self.add_stayer(stayer));
    }

    /// Takes further `evidence` about the tracks at the places that `concerns` picks, such as another
    /// sensor's: its log-likelihood under each class.
    pub fn weigh(&mut self, concerns: impl Fn(Point) -> bool, evidence: Classes) {
        for track in self.tracks.iter_mut().filter(|track| concerns(track.motion.position)) {
            let before = track.belief.person_nats();
            track.belief.update(evidence);
            track.clues.other += track.belief.person_nats() - before;
        }
    }

    /// Takes a user's word that nobody is at the places that `empty` picks. It outweighs all earlier
    /// evidence. What disturbs the links there is an object, until it walks.
    pub fn deny(&mut self, empty: impl Fn(Point) -> bool) {
        const NATS: f64 = -100.0;
        for track in self.tracks.iter_mut().filter(|track| empty(track.motion.position)) {
            self.denied.extend(track.breath.take().map(|it| Breath { missed_s: 0.0, ..it }));
        }
        self.denied.truncate(MAX_TRACKS);
        self.weigh(empty, Classes::for_person(NATS));
    }

    /// Copies of the tracks that are probably people, at the places that `within` picks.
    pub fn people_within(&self, within: impl Fn(Point) -> bool) -> Vec<Track> {
        let is_meant =
            |it: &&Track| within(it.motion.position) && it.belief.person() > MIN_PROBABILITY;
        self.tracks.iter().filter(is_meant).cloned().collect()
    }

    /// Takes back a denial of these `people`. One who has walked since is found already, and stays as is.
    pub fn put_back(&mut self, people: Vec<Track>) {
        for person in people {
            match self.tracks.iter().position(|track| track.continues(&person)) {
                Some(index) if self.tracks[index].belief.person() > MIN_PROBABILITY => {}
                Some(index) => self.tracks[index] = person,
                None if self.tracks.len() < MAX_TRACKS => self.tracks.push(person),
                None => {}
            }
        }
    }

    /// The other tracks that share links with the one at `index`, each with its index.
    pub(crate) fn around(&self, index: usize) -> impl Iterator<Item = (usize, &Track)> {
        let own = &self.tracks[index];
        self.tracks.iter().enumerate().filter(move |&(other, track)| {
            other != index
                && track.group == own.group
                && track.motion.position.distance(own.motion.position) < 3.0 * TUNABLES.jump_m
        })
    }

    /// The probability that another track among the links of the one at `index` is of some `class`.
    fn any_other(&self, index: usize, class: fn(&Classes) -> f64) -> f64 {
        1.0 - self.around(index).map(|(_, other)| 1.0 - class(&other.belief)).product::<f64>()
    }

    /// Lets the time since its last sweep pass for the classes of the track at `index`.
    fn predict(&mut self, index: usize, scene: &Scene, others: f64) {
        let (track, p) = (&mut self.tracks[index], &self.parameters);
        let belief = track.belief;
        track.group = scene.group;
        let reach_m = track.reach_m();
        track.departure.update(scene, &belief, reach_m, track.period_s);
        let place = track.surroundings(scene, others, p);
        track.belief.allow_for_outage(scene.outage, place.hiding, p);
        // What was taken for a thing during an outage may be a person who came during that outage.
        let against = track.clues.shape.min(0.0) + track.clues.other.min(0.0);
        track
            .belief
            .gain_person(scene.returned * against.exp() * (1.0 - lasting(track.age_s / 6.0)));
        let spared = track.belief.predict(track.period_s, &place, p);
        track.breath.iter_mut().for_each(|breath| breath.doubt += spared * (1.0 - breath.doubt));
        track.note_birth(&belief, place.entrance + place.unheard / p.birth_rate);
    }

    /// Gives the track at `index` an id once it has become probable.
    fn label(&mut self, index: usize) {
        let track = &mut self.tracks[index];
        if track.id.is_none() && track.belief.existence() > 0.9 {
            self.last_id = self.last_id.wrapping_add(1);
            track.id = Some(self.last_id);
        }
    }
}
