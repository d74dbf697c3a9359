//! Positions beside the simulated truth, once a second.

use crate::services::printable;
use rti_model::Point;
use rti_simulator::Simulator;
use rti_site::Name;
use rti_wire::pb;
use std::{
    collections::BTreeMap,
    io::{self, Write},
};

const HEADER: &str =
    "time (s)  track  region      located x, y (m)   simulated truth x, y (m)   error (m)";
const ROWS_EVERY_US: i64 = 1_000_000;
/// Positions whose time is further ahead than this come from another run, and are ignored.
const LONGEST_STEP_US: i64 = 86_400_000_000;
/// A track that is further than this from a person is not theirs.
const PAIRED_WITHIN_M: f64 = 2.0;

/// A track with its person, or either alone.
type Pair<'a> = (Option<&'a pb::Person>, Option<Point>);

pub struct Table {
    start: Simulator,
    /// By floor: when its next rows are due, and a simulator that walks the same paths as those behind the gateways.
    floors: BTreeMap<Name, (i64, Simulator)>,
    has_header: bool,
    score: Score,
}

/// The sums over all rows so far.
#[derive(Default)]
struct Score {
    found: u64,
    missed: u64,
    ghosts: u64,
    error_sum_m: f64,
}

impl Table {
    pub fn new(start: Simulator) -> Self {
        Self { start, floors: BTreeMap::new(), has_header: false, score: Score::default() }
    }

    /// Writes a row for each person and each track of a floor, if rows are due.
    pub fn write(
        &mut self,
        floor: &Name,
        positions: &pb::Positions,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let time_us = positions.time_us;
        let (next_us, truth) =
            self.floors.entry(floor.clone()).or_insert_with(|| (ROWS_EVERY_US, self.start.clone()));
        if !(*next_us..*next_us + LONGEST_STEP_US).contains(&time_us) {
            return Ok(());
        }
        if !std::mem::replace(&mut self.has_header, true) {
            writeln!(out, "{HEADER}")?;
        }
        *next_us = (time_us / ROWS_EVERY_US + 1) * ROWS_EVERY_US;
        while truth.time().0 < time_us {
            truth.step();
        }

        let here = truth.people().iter().filter(|person| person.floor == *floor);
        let people = here.map(|person| person.position).collect();
        for (track, person) in pair(&positions.people, people) {
            let error = track.zip(person).map(|(track, person)| place(track).distance(person));
            self.score.error_sum_m += error.unwrap_or(0.0);
            match (track, person) {
                (Some(_), Some(_)) => self.score.found += 1,
                (Some(_), None) => self.score.ghosts += 1,
                (None, _) => self.score.missed += 1,
            }
            let point = |at: Option<Point>, instead: &str| {
                at.map_or(instead.to_owned(), |at| format!("{:5.2}, {:5.2}", at.x, at.y))
            };
            writeln!(
                out,
                "{:8.2}  {:>5}  {:10}  {:>16}   {:>24}   {:>9}",
                time_us as f64 / 1e6,
                track.map_or("-".to_owned(), |track| track.track.to_string()),
                printable(track.map_or("-", |track| &track.region)),
                point(track.map(place), "not found"),
                point(person, "nobody"),
                error.map_or("-".to_owned(), |error| format!("{error:.2}")),
            )?;
        }
        Ok(())
    }

    /// Sums the rows up.
    pub fn write_summary(&self, out: &mut impl Write) -> io::Result<()> {
        let Score { found, missed, ghosts, error_sum_m } = self.score;
        if found == 0 {
            return Ok(());
        }
        writeln!(
            out,
            "\nIn this simulation: mean error {:.2} m, {found} of {} true positions found, {ghosts} false.",
            error_sum_m / found as f64,
            found + missed,
        )
    }
}

fn place(track: &pb::Person) -> Point {
    Point::new(track.x, track.y)
}

/// Gives each person a track, the closest pairs first. The tracks that are left over follow.
fn pair(tracks: &[pb::Person], people: Vec<Point>) -> Vec<Pair<'_>> {
    let mut pairs: Vec<Pair> = people.into_iter().map(|person| (None, Some(person))).collect();
    let mut left: Vec<_> = tracks.iter().collect();
    loop {
        let alone = pairs.iter().enumerate().filter(|(_, (track, _))| track.is_none());
        let people = alone.filter_map(|(row, (_, person))| Some((row, (*person)?)));
        let options = people.flat_map(|(row, person)| {
            let tracks = left.iter().enumerate();
            tracks.map(move |(index, track)| (place(track).distance(person), row, index))
        });
        let near = options.filter(|(distance, ..)| *distance <= PAIRED_WITHIN_M);
        let Some((_, row, index)) = near.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        pairs[row].0 = Some(left.remove(index));
    }
    pairs.extend(left.into_iter().map(|track| (Some(track), None)));
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closest_person_gets_a_track_and_a_far_track_stands_alone() {
        let tracks = [1.0, 9.0].map(|x| pb::Person { x, ..Default::default() });
        let (far, near) = (Point::new(0.0, 0.0), Point::new(1.2, 0.0));
        assert_eq!(
            pair(&tracks, vec![far, near]),
            [(None, Some(far)), (Some(&tracks[0]), Some(near)), (Some(&tracks[1]), None)]
        );
    }
}
