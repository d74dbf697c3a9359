//! Simulated sites. Each one's id says that it is simulated.

use rti_model::Point;
use rti_site::{AreaEntry, Floor, GatewayEntry, Name, NodeEntry, SiteFile};

/// The far corner of a room of 70 m².
pub(crate) const ROOM: Point = Point::new(10.0, 7.0);
pub(crate) const ROOM_NODES: u32 = 30;
const ROOMS_PER_FLOOR: usize = 10;
const ROOMS_PER_ROW: usize = 5;
const ROOM_GAP_M: f64 = 2.0;

/// A flat of 14 × 5 m. One gateway hears the lounge and the kitchen, which are two regions
/// with an open seam. Another hears the bedroom. They share the nodes in the wall between them.
pub fn demo_building() -> SiteFile {
    let long_walls = |xs: &[f64]| xs.iter().flat_map(|&x| [(x, 0.0), (x, 5.0)]).collect::<Vec<_>>();
    let short_wall = |x| [0.0, 1.25, 2.5, 3.75, 5.0].map(|y| (x, y)).to_vec();
    let places = [
        short_wall(0.0),
        long_walls(&[1.4, 2.9, 4.3, 5.7, 7.1, 8.6]),
        short_wall(10.0),
        long_walls(&[11.3, 12.7]),
        short_wall(14.0),
    ];
    let places = places.concat().into_iter().map(|(x, y)| Point::new(x, y));
    let mut file = single_network("demo", places, &[]);
    file.floors = vec![floor("ground", "Ground floor (simulated)")];
    file.gateways =
        vec![gateway("living", 1..23, &[15, 26]), gateway("bedroom", 18..32, &[11, 20])];
    let area = |id, label, edges| rectangle(id, label, None, edges);
    file.regions = vec![
        area("lounge", "Lounge", [0.0, 0.0, 6.0, 5.0]),
        area("kitchen", "Kitchen", [6.0, 0.0, 10.0, 5.0]),
        area("bedroom", "Bedroom", [10.0, 0.0, 14.0, 5.0]),
    ];
    file.zones = vec![
        area("entrance", "Entrance", [0.0, 0.0, 2.2, 2.0]),
        area("sofa", "Sofa", [0.8, 2.8, 3.8, 4.8]),
        area("dining-table", "Dining table", [4.6, 0.4, 7.4, 2.4]),
        area("stove", "Stove", [7.4, 3.0, 9.8, 4.8]),
        area("bed", "Bed", [11.4, 2.6, 13.8, 4.8]),
    ];
    file
}

/// `rooms` rooms of 70 m², ten to a floor. Each is a region with 30 nodes and a gateway.
pub fn building(rooms: usize, channels: &[u8]) -> SiteFile {
    let mut file = empty("building");
    for (room, first_node) in (0..rooms).zip((1..).step_by(ROOM_NODES as usize)) {
        let (level, place) = (room / ROOMS_PER_FLOOR + 1, room % ROOMS_PER_FLOOR);
        if place == 0 {
            file.floors
                .push(floor(&format!("floor-{level}"), &format!("Floor {level} (simulated)")));
        }
        let floor = file.floors.last().map(|floor| floor.id.clone());
        let min = Point::new(
            (place % ROOMS_PER_ROW) as f64 * (ROOM.x + ROOM_GAP_M),
            (place / ROOMS_PER_ROW) as f64 * (ROOM.y + ROOM_GAP_M),
        );
        file.nodes.extend(perimeter(ROOM, ROOM_NODES).zip(first_node..).map(|(at, id)| {
            NodeEntry { id, x: min.x + at.x, y: min.y + at.y, floor: floor.clone() }
        }));
        let (id, label) = (format!("room-{}", room + 1), format!("Room {}", room + 1));
        file.gateways.push(gateway(&id, first_node..first_node + ROOM_NODES, channels));
        let edges = [min.x, min.y, min.x + ROOM.x, min.y + ROOM.y];
        file.regions.push(rectangle(&id, &label, floor, edges));
    }
    file
}

/// A site without nodes or gateways.
pub(crate) fn empty(name: &str) -> SiteFile {
    SiteFile { gateways: Vec::new(), ..single_network(name, [], &[]) }
}

/// A site with a node at each place, all heard by one gateway.
pub(crate) fn single_network(
    name: &str,
    places: impl IntoIterator<Item = Point>,
    channels: &[u8],
) -> SiteFile {
    let node = |(Point { x, y }, id)| NodeEntry { id, x, y, floor: None };
    let nodes = places.into_iter().zip(1..).map(node).collect();
    SiteFile::single_network(Name::lossy(&format!("simulated-{name}")), nodes, channels.to_vec())
}

/// `count` places at even steps round the rectangle from the origin to `corner`.
pub(crate) fn perimeter(corner: Point, count: u32) -> impl Iterator<Item = Point> {
    let half = corner.x + corner.y;
    (0..count).map(move |index| {
        let way = 2.0 * half * f64::from(index) / f64::from(count);
        let (x, y) = ((way % half).min(corner.x), (way % half - corner.x).max(0.0));
        let (x, y) = if way < half { (x, y) } else { (corner.x - x, corner.y - y) };
        // Eighths of a metre stay short and exact in a file, also when a room is moved.
        Point::new((x * 8.0).round() / 8.0, (y * 8.0).round() / 8.0)
    })
}

pub(crate) fn floor(id: &str, label: &str) -> Floor {
    Floor { id: Name::lossy(id), label: Some(label.into()), plan: None }
}

pub(crate) fn gateway(id: &str, nodes: std::ops::Range<u32>, channels: &[u8]) -> GatewayEntry {
    let mesh = GatewayEntry::full_mesh(Name::lossy(id), channels.to_vec());
    GatewayEntry { nodes: Some(nodes.collect()), ..mesh }
}

/// The area within `edges`: left, bottom, right and top.
pub(crate) fn rectangle(id: &str, label: &str, floor: Option<Name>, edges: [f64; 4]) -> AreaEntry {
    let [left, bottom, right, top] = edges;
    let polygon = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
    AreaEntry { id: Name::lossy(id), label: Some(label.into()), floor, polygon }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_site::Site;

    #[test]
    fn a_building_has_ten_rooms_to_a_floor() {
        let site = Site::from_file(&building(23, &[11, 26])).unwrap();
        assert_eq!((site.floors.len(), site.networks.len(), site.nodes.len()), (3, 23, 690));
        for (region, network) in site.drawn_regions.iter().zip(&site.networks) {
            assert_eq!(region.polygon.area(), 70.0);
            assert_eq!(
                (&region.floor, region.polygon.bounds()),
                (&network.floor, network.bounds())
            );
        }
    }
}
