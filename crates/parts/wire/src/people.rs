//! The people and places in a positions message, to and from the types of `rti_model`.

use crate::pb;
use rti_model::{Person, PersonState, Point};
use rti_site::Name;

impl pb::Person {
    /// A `person` in a `region`, as they are sent. The paper's method gives no `state`.
    pub fn new(person: Person, region: &Name, state: Option<PersonState>) -> Self {
        Self {
            track: person.id,
            x: person.position.x,
            y: person.position.y,
            vx: person.velocity.x,
            vy: person.velocity.y,
            uncertainty_m: person.uncertainty_m,
            region: region.as_str().to_owned(),
            state: state.map_or("", PersonState::as_str).to_owned(),
            ..Self::default()
        }
    }

    /// Where they are.
    pub fn position(&self) -> Point {
        Point::new(self.x, self.y)
    }

    /// Their state, unless they have none or one that this version does not know.
    pub fn known_state(&self) -> Option<PersonState> {
        PersonState::from_name(&self.state)
    }
}

impl From<&pb::Person> for Person {
    fn from(sent: &pb::Person) -> Self {
        let (position, velocity) = (sent.position(), Point::new(sent.vx, sent.vy));
        Self { id: sent.track, position, velocity, uncertainty_m: sent.uncertainty_m }
    }
}

impl From<Point> for pb::Place {
    fn from(Point { x, y }: Point) -> Self {
        Self { x, y, probability: None }
    }
}

impl From<&pb::Place> for Point {
    fn from(place: &pb::Place) -> Self {
        Self::new(place.x, place.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_person_comes_back_as_they_were_sent() {
        let (position, velocity) = (Point::new(1.0, 2.0), Point::new(0.3, -0.4));
        let person = Person { id: 7, position, velocity, uncertainty_m: 0.5 };
        for state in [None, Some(PersonState::Still)] {
            let sent = pb::Person::new(person, &Name::lossy("hall"), state);
            assert_eq!((Person::from(&sent), sent.known_state()), (person, state));
            assert_eq!(sent.region, "hall");
        }
    }

    #[test]
    fn the_json_has_a_probability_only_if_there_is_one_and_no_clues() {
        let mut person = pb::Person { clues: vec![pb::Clue::default()], ..Default::default() };
        assert!(serde_json::to_string(&person).unwrap().ends_with(r#""region":""}"#));
        person.probability = Some(0.8);
        assert!(serde_json::to_string(&person).unwrap().ends_with(r#""probability":0.8}"#));
    }
}
