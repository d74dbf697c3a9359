//! The one loss: minutes of a missed person, weighted, plus minutes of a ghost.

use crate::{reliability::Reliability, story::Story};
use anyhow::Result;
use rti_model::Point;
use rti_pipeline::Pipeline;
use std::ops::AddAssign;

/// A minute of a missed person costs as much as this many minutes of a ghost. Chosen, not fitted.
pub const MISS_WEIGHT: f64 = 10.0;
/// A track is a person if it is within this many metres of them, plus a share that shrinks with
/// the number of nodes. It is wide on purpose, as the loss is about presence and not about position.
const MIN_REACH_M: f64 = 1.0;

#[derive(Clone, Copy)]
pub struct Track {
    pub place: Point,
    pub probability: Option<f32>,
    /// Whether it is published as a person.
    pub is_reported: bool,
}

/// All in minutes. Two people count twice.
#[derive(Clone, Default)]
pub struct Tally {
    pub scored: f64,
    pub present: f64,
    pub missed: f64,
    pub ghosts: f64,
    pub reliability: Reliability,
}

impl Tally {
    /// Runs a story through a new pipeline. Frames in which the region is unknown are not scored.
    pub fn of(story: &Story, mut pipeline: Pipeline) -> Result<Self> {
        story.window.iter().for_each(|sweep| pipeline.window_sweep(0, sweep.time, &sweep.rss));
        pipeline.finish_window(0)?;
        let network = &story.site.networks[0];
        let (min, max) = network.bounds();
        let side_m = (max.x - min.x).max(max.y - min.y);
        let reach_m = MIN_REACH_M + side_m / (network.nodes.len() as f64).sqrt();
        let mut tally = Self::default();
        for (sweep, people) in &story.run {
            let positions = pipeline.sweep(0, sweep.time, &sweep.rss)?.last();
            let known = positions.filter(|positions| positions.unknown_regions.is_empty());
            let Some((positions, people)) = known.zip(people.as_ref()) else { continue };
            let reported = positions.people.iter().map(|it| (it.x, it.y, it.probability, true));
            let others =
                positions.resting_places.iter().map(|it| (it.x, it.y, it.probability, false));
            let tracks = reported.chain(others).map(|(x, y, probability, is_reported)| Track {
                place: Point::new(x, y),
                probability,
                is_reported,
            });
            tally.add_frame(tracks.collect(), people, reach_m, story.frame_minutes);
        }
        Ok(tally)
    }

    pub fn loss(&self) -> f64 {
        MISS_WEIGHT * self.missed + self.ghosts
    }

    /// The reported tracks choose first, and the likeliest first among them. Each takes the nearest
    /// person who is left. A person whose place is not known is near every track.
    fn add_frame(
        &mut self,
        mut tracks: Vec<Track>,
        people: &[Option<Point>],
        reach_m: f64,
        minutes: f64,
    ) {
        tracks.sort_by(|a, b| {
            let [first, second] = [a, b].map(|track| track.probability.unwrap_or(0.0));
            b.is_reported.cmp(&a.is_reported).then(second.total_cmp(&first))
        });
        let (mut left, mut found) = (people.to_vec(), 0);
        for track in tracks {
            let distances =
                left.iter().map(|place| place.map_or(0.0, |it| it.distance(track.place)));
            let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            let taken = nearest.filter(|&(_, distance_m)| distance_m <= reach_m);
            let is_real = taken.map(|(index, _)| left.swap_remove(index)).is_some();
            found += usize::from(track.is_reported && is_real);
            self.ghosts += minutes * f64::from(track.is_reported && !is_real);
            if let Some(probability) = track.probability {
                self.reliability.add(probability.into(), is_real, minutes);
            }
        }
        self.scored += minutes;
        self.present += minutes * people.len() as f64;
        self.missed += minutes * (people.len() - found) as f64;
    }
}

impl AddAssign<&Self> for Tally {
    fn add_assign(&mut self, other: &Self) {
        self.scored += other.scored;
        self.present += other.present;
        self.missed += other.missed;
        self.ghosts += other.ghosts;
        self.reliability += &other.reliability;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn track(x: f64, probability: f32) -> Track {
        let is_reported = probability >= 0.5;
        Track { place: Point::new(x, 0.0), probability: Some(probability), is_reported }
    }

    fn minute(tracks: &[Track], people: &[Option<f64>]) -> Tally {
        let people: Vec<_> = people.iter().map(|x| x.map(|x| Point::new(x, 0.0))).collect();
        let mut tally = Tally::default();
        tally.add_frame(tracks.into(), &people, 1.0, 1.0);
        tally
    }

    #[test]
    fn a_missed_person_costs_ten_ghosts() {
        assert_eq!(minute(&[track(0.5, 0.9)], &[Some(0.0)]).loss(), 0.0);
        assert_eq!(minute(&[track(0.5, 0.9)], &[]).loss(), 1.0);
        assert_eq!(minute(&[track(0.5, 0.2)], &[Some(0.0)]).loss(), 10.0);
        assert_eq!(minute(&[track(0.5, 0.9)], &[None, None]).loss(), 10.0);
    }

    #[test]
    fn a_ghost_elsewhere_does_not_stand_in_for_a_person() {
        let tally = minute(&[track(3.0, 0.9)], &[Some(0.0)]);
        assert_eq!((tally.missed, tally.ghosts), (1.0, 1.0));
    }

    #[test]
    fn where_only_the_count_is_known_the_likeliest_tracks_are_real() {
        let tracks = [track(0.0, 0.125), track(1.0, 0.875), track(2.0, 0.375)];
        let table = minute(&tracks, &[None, None]).reliability.to_string();
        let real = table.lines().skip(1).map(|line| line.split_whitespace().last().unwrap());
        assert_eq!(Vec::from_iter(real), ["0.0%", "100.0%", "100.0%"]);
    }
}
