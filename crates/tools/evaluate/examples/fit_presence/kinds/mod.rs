//! The kinds of altered story. Times are in seconds, and every range is chosen, not fitted.

mod changes;
mod people;

use crate::{draft::Draft, recordings::SiteData, story::Story};
use anyhow::Result;
use rand::{RngExt, rngs::ChaCha8Rng};
use std::ops::RangeInclusive;

/// The numbers of nodes that a story keeps, as far as its site has them.
const USUAL_NODES: RangeInclusive<usize> = 6..=28;
const FEW_NODES: RangeInclusive<usize> = 3..=8;

pub struct Kind {
    pub name: &'static str,
    write: fn(&mut Draft),
    nodes: RangeInclusive<usize>,
    /// Whether it needs a recording of somebody who keeps still.
    needs_rest: bool,
}

const fn anywhere(name: &'static str, write: fn(&mut Draft)) -> Kind {
    Kind { name, write, nodes: USUAL_NODES, needs_rest: false }
}

const fn with_rest(name: &'static str, write: fn(&mut Draft)) -> Kind {
    Kind { needs_rest: true, ..anywhere(name, write) }
}

static KINDS: [Kind; 18] = [
    anywhere("walks", people::walks),
    Kind { nodes: FEW_NODES, ..anywhere("few nodes", people::walks) },
    with_rest("stays", people::stays),
    with_rest("sleeps", people::sleeps),
    with_rest("returns", people::returns),
    with_rest("visitor", people::visitor),
    with_rest("outage", people::outage),
    with_rest("arrives unheard", people::arrives_unheard),
    with_rest("leaves unheard", people::leaves_unheard),
    with_rest("in the calibration", people::in_the_calibration),
    anywhere("thing", changes::thing),
    anywhere("door", changes::door),
    anywhere("fan", changes::fan),
    anywhere("knocked node", changes::knocked_node),
    anywhere("gain flips", changes::gain_flips),
    anywhere("interference", changes::interference),
    anywhere("one direction", changes::one_direction),
    anywhere("stale calibration", changes::stale_calibration),
];

/// The kinds of the altered stories in one set of a site. A site that has people at rest at
/// several places gets those kinds twice.
pub fn of_site(site: &SiteData) -> Vec<&'static Kind> {
    let rests = site.rooms.iter().map(|room| room.rests.len()).min().unwrap_or(0);
    let times = |kind: &Kind| if kind.needs_rest { rests.min(2) } else { 1 };
    KINDS.iter().flat_map(|kind| std::iter::repeat_n(kind, times(kind))).collect()
}

impl Kind {
    pub fn draw(&self, site: &SiteData, mut random: ChaCha8Rng) -> Result<Story> {
        let room = &site.rooms[random.random_range(0..site.rooms.len())];
        let [least, most] =
            [self.nodes.start(), self.nodes.end()].map(|&it| it.min(room.mesh.nodes.len()));
        // Drawn on a logarithmic scale, as one node matters more among few.
        let count =
            (least as f64 * ((most + 1) as f64 / least as f64).powf(random.random())) as usize;
        let mut draft = Draft::new(room, count.min(most), random);
        (self.write)(&mut draft);
        draft.finish()
    }
}
