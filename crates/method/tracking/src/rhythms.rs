//! Decides which track a breathing rhythm belongs to.
//!
//! A breath shows mostly on links that pass near the person, but echoes carry it to any other. So a
//! rhythm places somebody only to a metre or two, and goes to a known person wherever it can.

use crate::{
    breath::{Breath, Rate},
    filter::{Filter, MAX_TRACKS},
    scene::Scene,
    track::Track,
    tunables::TUNABLES,
};
use rti_model::{Peak, Point, Segment, internal::BREATH_SEARCH_S};

/// The places along each side of a network at which an unknown breather is tried.
const GRID: usize = 15;
/// The strongest carriers, which place a breather. Weaker ones are more often echoes.
const PLACING_CARRIERS: usize = 8;

/// A pair of nodes that carries a rhythm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Carrier {
    /// Their ids.
    pub nodes: [u32; 2],
    /// The line between them.
    pub line: Segment,
    /// The rhythm's power, as a multiple of the noise.
    pub strength: f64,
    /// The rate on this pair, if the gateway publishes rates.
    pub per_min: Option<f32>,
}

impl Carrier {
    /// How likely a breather within `error_m` of a `place` is to show on it, from near 0 to 1.
    fn nearness(&self, (place, error_m): (Point, f64)) -> f64 {
        let excess_m = self.line.excess_path(place);
        // That is about the excess of a place so far beside the middle of the link.
        let scale_m = TUNABLES.breath_excess_m
            + error_m * error_m / self.line.length().max(error_m + TUNABLES.body_m);
        TUNABLES.breath_echo_share.max((-excess_m / scale_m).exp())
    }
}

/// One rhythm that a gateway found.
#[derive(Clone, Debug, PartialEq)]
pub struct Rhythm {
    /// The strongest first.
    pub carriers: Vec<Carrier>,
    /// Its log-likelihood ratio against noise.
    pub nats: f64,
    /// Whether it is too steady for a person.
    pub is_mechanical: bool,
    /// Whether it is strong enough to be evidence. Otherwise it only gives a known person's rate.
    pub is_confirmed: bool,
}

/// What one gateway found in one search.
#[derive(Clone, Debug, PartialEq)]
pub struct Search<'a> {
    /// The strongest first.
    pub rhythms: Vec<Rhythm>,
    /// The rectangle around its nodes.
    pub bounds: (Point, Point),
    /// The ids of all of its nodes.
    pub nodes: &'a [u32],
    /// The nodes on whose links it would have found a breath.
    pub searched: &'a [u32],
    /// The pairs that have jumped as when somebody turns over or gets up.
    pub stirred: &'a [[u32; 2]],
}

impl Search<'_> {
    fn covers(&self, place: Point) -> bool {
        let (min, max) = self.bounds;
        let nearest = Point::new(place.x.clamp(min.x, max.x), place.y.clamp(min.y, max.y));
        place.distance(nearest) < TUNABLES.jump_m / 2.0
    }

    fn places(&self) -> impl Iterator<Item = Point> + use<> {
        let (min, max) = self.bounds;
        let along =
            |from: f64, to: f64, step| from + (to - from) * (step as f64 + 0.5) / GRID as f64;
        (0..GRID * GRID).map(move |at| {
            Point::new(along(min.x, max.x, at % GRID), along(min.y, max.y, at / GRID))
        })
    }

    /// Where a breather is who shows on these `carriers`, and the mean of [`fit`] over all places.
    fn locate(&self, carriers: &[Carrier]) -> (Peak, f64) {
        let fits = Vec::from_iter(self.places().map(|place| (place, fit(carriers, (place, 0.0)))));
        let total: f64 = fits.iter().map(|it| it.1).sum();
        let mean = |of: &dyn Fn(Point) -> f64| fits.iter().map(|it| of(it.0) * it.1 / total).sum();
        let mut peak =
            Peak { position: Point::new(mean(&|it| it.x), mean(&|it| it.y)), ..Peak::default() };
        let variance = mean(&|it| it.distance(peak.position).powi(2) / 2.0);
        (peak.covariance.xx, peak.covariance.yy) = (variance, variance);
        (peak, total / fits.len() as f64)
    }
}

/// The likelihood of a breather at `place`. Links share their echoes, so many count as a few.
fn fit(carriers: &[Carrier], place: (Point, f64)) -> f64 {
    let carriers = &carriers[..carriers.len().min(PLACING_CARRIERS)];
    let product: f64 = carriers.iter().map(|carrier| carrier.nearness(place)).product();
    product.powf((carriers.len() as f64).sqrt().recip())
}

/// The rate on some carriers, weighed by their strengths.
fn rate(carriers: &[Carrier]) -> Option<f32> {
    let weighed = carriers.iter().map(|it| Some(f64::from(it.per_min?) * it.strength));
    let total: f64 = carriers.iter().map(|it| it.strength).sum();
    let mean = weighed.sum::<Option<f64>>()? / total;
    mean.is_finite().then(|| (mean * 10.0).round() as f32 / 10.0)
}

impl Filter {
    /// Takes a gateway's search for rhythms. `scene_at` gives the scene of the region around a place.
    pub fn hear(&mut self, search: &Search, scene_at: impl Fn(Point) -> Scene) {
        for track in &mut self.tracks {
            track.rate.take_if(|rate| is_among(rate.nodes, search.nodes));
        }
        for denied in self.denied.iter_mut().filter(|it| is_among(it.nodes, search.searched)) {
            denied.missed_s += BREATH_SEARCH_S;
        }
        let is_stirred = self.is_stirred(search);
        let (mut taken, mut seen) = (Vec::new(), Vec::new());
        for rhythm in &search.rhythms {
            for (index, carriers) in self.owners(search, rhythm, &taken) {
                let (track, Some(best)) = (&mut self.tracks[index], carriers.first()) else {
                    continue;
                };
                if rhythm.is_mechanical {
                    track.forget_breath();
                    continue;
                }
                let (time_s, nodes) = (track.time_s, best.nodes);
                track.rate = rate(&carriers).map(|per_min| Rate { per_min, time_s, nodes });
                taken.push(index);
                if rhythm.is_confirmed || track.breath.is_some() {
                    track.see_breath(rhythm.nats, nodes, &self.parameters);
                    seen.push(index);
                }
            }
        }
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let Some(Breath { nodes, .. }) = track.breath else { continue };
            if !seen.contains(&index) && is_among(nodes, search.searched) && !is_stirred {
                track.miss_breath();
            }
            if search.stirred.contains(&nodes) {
                let scene = scene_at(track.motion.position);
                track.doubt_breath(track.chance_of_unseen_exit(&scene, &self.parameters));
            }
        }
        self.denied.retain(|it| it.missed_s < TUNABLES.denied_breath_s);
    }

    /// Whether somebody has lately walked in the network. Walking hides a breath, and pacing up and down has a
    /// rhythm of its own. So no new breath begins then, and none counts as missed.
    fn is_stirred(&self, search: &Search) -> bool {
        let walks = |it: &&Track| it.belief.person() > 0.5 && it.has_just_walked();
        self.tracks.iter().filter(walks).any(|it| search.covers(it.motion.position))
    }

    /// The tracks that a rhythm belongs to, each with its carriers. Tracks that are `taken` have another.
    fn owners(
        &mut self,
        search: &Search,
        rhythm: &Rhythm,
        taken: &[usize],
    ) -> Vec<(usize, Vec<Carrier>)> {
        let here =
            || (0..self.tracks.len()).filter(|&it| search.covers(self.tracks[it].motion.position));
        let is_stirred = self.is_stirred(search);
        let may_own = |index: &usize| {
            !taken.contains(index) && (!is_stirred || self.tracks[*index].breath.is_some())
        };
        let mut ranked =
            Vec::from_iter(here().filter(may_own).map(|it| (it, odds(&self.tracks[it], rhythm))));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (people, others): (Vec<_>, Vec<_>) =
            ranked.into_iter().partition(|it| is_established(&self.tracks[it.0]));

        let (peak, usual_fit) = search.locate(&rhythm.carriers);
        let unknown = TUNABLES.unseen_breather_chance * usual_fit;
        let known = people.first().or(others.first().filter(|it| it.1 > unknown)).copied();
        // A denied rhythm counts as half a person, so that somebody who lies down there gets theirs.
        let is_denied = |it: &&mut Breath| {
            let odds = fit(&rhythm.carriers, (it.position, 0.0)) / 2.0;
            is_among(it.nodes, search.nodes) && odds > known.map_or(unknown, |it| it.1)
        };
        if let Some(denied) = self.denied.iter_mut().find(is_denied) {
            denied.missed_s = 0.0;
            return Vec::new();
        }
        let whole = |index| vec![(index, rhythm.carriers.clone())];
        let may_begin = rhythm.is_confirmed && !rhythm.is_mechanical && !is_stirred;
        match known {
            _ if !people.is_empty() => self.share(rhythm, &people),
            Some((index, _)) if rhythm.is_confirmed && !is_stirred => whole(index),
            None if may_begin && self.tracks.len() < MAX_TRACKS => {
                let time_s = self.time_s.unwrap_or(0.0);
                self.tracks.push(Track { time_s, ..Track::new(&peak, self.speed_m_per_s) });
                whole(self.tracks.len() - 1)
            }
            _ => Vec::new(),
        }
    }

    /// Shares a rhythm out among `people`, who come with their odds, the best first.
    ///
    /// Two who breathe at nearly one rate give one rhythm. Each then has the links that pass them alone.
    /// Otherwise it is the likeliest one's, unless another is nearly as likely.
    fn share(&self, rhythm: &Rhythm, people: &[(usize, f64)]) -> Vec<(usize, Vec<Carrier>)> {
        let passes_only = |own: usize, carrier: &Carrier| {
            let nearness = |index: usize| carrier.nearness(place_of(&self.tracks[index]));
            let mut others = people.iter().filter(|it| it.0 != own);
            nearness(own) > 0.5
                && others.all(|it| nearness(it.0) < nearness(own) / TUNABLES.clear_odds)
        };
        let own = |&(index, _): &(usize, f64)| {
            let carriers = rhythm.carriers.iter().copied().filter(|it| passes_only(index, it));
            (index, Vec::from_iter(carriers))
        };
        // One such link may be an echo.
        let shares = Vec::from_iter(people.iter().map(own).filter(|it| it.1.len() > 1));
        match people {
            _ if shares.len() > 1 => shares,
            [(_, best), (_, next), ..] if *best < TUNABLES.clear_odds * next => Vec::new(),
            _ => Vec::from_iter(people.first().map(|it| (it.0, rhythm.carriers.clone()))),
        }
    }
}

/// The odds that a rhythm is a track's, but for a factor that all tracks share.
fn odds(track: &Track, rhythm: &Rhythm) -> f64 {
    // Which links show a person changes slowly, so a rhythm mostly stays with its track.
    let resumed = track.breath.filter(|it| {
        rhythm.carriers.iter().take(PLACING_CARRIERS).any(|own| own.nodes == it.nodes)
    });
    let prior = track.belief.person()
        + resumed.map_or(0.0, |it| it.certainty() / TUNABLES.breath_echo_share)
        + TUNABLES.breathing_thing_share * track.belief.thing();
    prior * fit(&rhythm.carriers, place_of(track))
}

fn is_among(pair: [u32; 2], nodes: &[u32]) -> bool {
    pair.iter().all(|node| nodes.contains(node))
}

fn place_of(track: &Track) -> (Point, f64) {
    (track.motion.position, track.uncertainty_m())
}

/// Whether it is probably a person, and not only by a rhythm that was seen for a moment.
fn is_established(track: &Track) -> bool {
    let doubtful = track.breath.map_or(0.0, |it| track.given(&it) * (1.0 - it.certainty()));
    track.belief.person() * (1.0 - doubtful) > 0.5
}
