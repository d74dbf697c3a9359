//! A tiny simulated site of two rooms.

use rti_model::{Point, Timestamp};
use rti_settings::Method;
use rti_site::{Link, Name, Network, Shard, Site};
use std::{fmt::Write, path::Path, time::Duration};

const RING: [(f64, f64); 8] =
    [(0., 0.), (1.5, 0.), (3., 0.), (3., 1.5), (3., 3.), (1.5, 3.), (0., 3.), (0., 1.5)];
const CHANNELS: [u8; 3] = [11, 18, 26];
const ROOM_SPACING_M: f64 = 10.0;
pub const SHARDS: u32 = 2;

pub fn shard(index: u32) -> Shard {
    format!("{index}/{SHARDS}").parse().unwrap()
}

/// Two rooms, each with a gateway. The first is cut into a region for each shard, and the second
/// is one region of shard 1.
pub fn site(method: Method) -> Site {
    site_with(method, "")
}

/// The same with an entrance at each door, and with a zone and an ignored area away from the people.
pub fn edited_site(method: Method) -> Site {
    let corner = "id = 'corner'\npolygon = [[0, 3], [0, 2.5], [0.5, 3]]";
    let mut areas = format!("[[zone]]\n{corner}\n[[ignore]]\n{corner}\n");
    for room in 0..2 {
        let [left, right] = [-0.2, 0.9].map(|x| x + door(room).x);
        let corners = [[left, -1.1], [right, -1.1], [right, 0.3], [left, 0.3]];
        writeln!(areas, "[[entrance]]\nid = 'door{room}'\npolygon = {corners:?}").unwrap();
    }
    site_with(method, &areas)
}

/// The zone around a room's person.
pub fn zone(room: usize) -> Name {
    Name::lossy(&format!("z{room}"))
}

fn site_with(method: Method, areas: &str) -> Site {
    let mut text = format!("format = 1\nsite = 'simulated'\n{areas}");
    for room in 0..2_u32 {
        let [left, right] = [0.5, 2.2].map(|x| x + ROOM_SPACING_M * f64::from(room));
        let corners = [[left, 0.6], [right, 0.6], [right, 2.4], [left, 2.4]];
        writeln!(text, "[[zone]]\nid = '{}'\npolygon = {corners:?}", zone(room as usize)).unwrap();
        let ids: Vec<u32> = (1..=8).map(|node| 10 * room + node).collect();
        for (id, (x, y)) in ids.iter().zip(RING) {
            let x = x + ROOM_SPACING_M * f64::from(room);
            writeln!(text, "[[node]]\nid = {id}\nx = {x:?}\ny = {y:?}").unwrap();
        }
        writeln!(text, "[[gateway]]\nid = 'g{room}'\nchannels = {CHANNELS:?}\nnodes = {ids:?}")
            .unwrap();
    }
    let mut names = (0..).map(|number| Name::lossy(&format!("r{number}")));
    for (index, left, right) in [(0, 0.0, 2.25), (1, 2.25, 3.0), (1, 10.0, 13.0)] {
        let id = names.find(|name| shard(index).owns(name)).unwrap();
        let corners = [[left, 0.0], [right, 0.0], [right, 3.0], [left, 3.0]];
        writeln!(text, "[[region]]\nid = '{id}'\npolygon = {corners:?}").unwrap();
    }
    let mut site = Site::parse(&text, Path::new("rooms")).unwrap();
    site.settings.method = method;
    site.settings.imaging.pixel_m = 0.5;
    site.settings.imaging.margin_m = 0.5;
    site.settings.calibration.window_s = 1.0;
    site.settings.calibration.summary_period_s = 5.0;
    site
}

/// Where a room's person stands.
pub fn person(room: usize) -> Point {
    Point::new(1.4 + ROOM_SPACING_M * room as f64, 1.5)
}

/// Where they come from, too far outside the nodes to affect a link.
pub fn door(room: usize) -> Point {
    Point::new(0.5 + ROOM_SPACING_M * room as f64, -1.1)
}

/// A sweep in matrix order, from radios that have no noise.
pub fn sweep(network: &Network, person: Option<Point>) -> Vec<i8> {
    let mut rss = vec![0; network.matrix_len()];
    for &link in &network.links {
        let segment = network.segment(link);
        // A body that left the links beside it untouched would pass for a step on a few links.
        let loss_db = match person.map(|place| segment.excess_path(place)) {
            Some(..0.15) => 15,
            Some(..1.0) => 3,
            _ => 0,
        };
        let free_dbm = -40.0 - 20.0 * segment.length().log10();
        set(network, &mut rss, link, free_dbm as i8 - loss_db);
    }
    rss
}

/// Takes out of a sweep every link of the first `count` nodes.
pub fn silence(network: &Network, rss: &mut [i8], count: u16) {
    for &link in network.links.iter().filter(|link| link.receiver.min(link.transmitter) < count) {
        set(network, rss, link, rti_model::NOT_HEARD);
    }
}

fn set(network: &Network, rss: &mut [i8], link: Link, dbm: i8) {
    (0..CHANNELS.len()).for_each(|channel| rss[network.matrix_column(link, channel)] = dbm);
}

pub fn timestamp(time: Duration) -> Timestamp {
    Timestamp(time.as_micros() as i64)
}
