//! Places for a number of radios, as a table.

use rti_coverage::internal::Planner;
use rti_site::{Site, internal::rooms};
use std::fmt;

/// Where so many radios would cover each floor of a site best. The site's own nodes do not count.
pub struct Suggestion<'a>(pub &'a Site, pub usize);

impl fmt::Display for Suggestion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(site, count) = *self;
        for floor in site.floors.iter().map(|floor| &floor.id) {
            let (places, rooms) =
                (Planner::new(site, floor, |_| 1.0).propose(&[], count), rooms(site, floor));
            writeln!(
                f,
                "\nPlaces for {} radios on floor `{floor}`, at about waist height:",
                places.len()
            )?;
            writeln!(f, "radio        x        y  room")?;
            for (number, place) in (1..).zip(&places) {
                let room = rooms.iter().find(|room| room.polygon.contains(*place));
                let room = room.map_or("", |room| room.id.as_str());
                writeln!(f, "{number:5} {:8.2} {:8.2}  {room}", place.x, place.y)?;
            }
            if places.len() < count {
                writeln!(f, "Its rooms have no place for more. Draw each room as a [[zone]].")?;
            }
        }
        Ok(())
    }
}
