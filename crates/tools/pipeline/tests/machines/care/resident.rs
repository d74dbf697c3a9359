//! The simulated resident, who goes where they are sent and then keeps perfectly still.

use super::world::World;
use rti_model::Point;
use rti_simulator::{
    Person, Stop,
    internal::{WALKING_M_PER_S, set_people},
};

pub const MINUTE_MS: i64 = 60_000;
pub const BED: Point = Point::new(8.4, 1.3);
pub const TOILET: Point = Point::new(8.9, 5.3);
pub const ARMCHAIR: Point = Point::new(1.5, 1.3);
pub const SOFA: Point = Point::new(4.1, 2.4);
pub const TABLE: Point = Point::new(1.4, 5.1);
/// By the telephone in the hall, a metre from the front door.
pub const STOOL: Point = Point::new(4.8, 5.5);
pub const DOOR: Point = Point::new(5.7, 6.3);

impl World {
    /// Where the resident is, unless they are out.
    pub fn resident(&self) -> Option<Point> {
        self.radios.people().first().map(|person| person.position)
    }

    /// Sends them on their way to a place, or with `None` out by the front door.
    pub fn send(&mut self, to: Option<Point>) {
        let from = self.resident().unwrap_or(DOOR);
        let end = to.map_or(Stop::leave(DOOR.x, DOOR.y, f64::INFINITY), |it| {
            Stop::stand(it.x, it.y, f64::INFINITY)
        });
        let person = Person::on_round(
            &self.site.floors[0].id,
            WALKING_M_PER_S,
            [Stop::pass(from.x, from.y), end],
        );
        set_people(&mut self.radios, &self.site, &[person], 1);
    }
}
