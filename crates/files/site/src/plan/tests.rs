use crate::{AreaEntry, Floor, GatewayEntry, Name, NodeEntry, Rectangle, Site, SiteFile};
use rti_model::Point;

/// A gateway for each `[left, bottom, right, top]`, with a node in each corner. Gateways share
/// the nodes where their corners meet.
fn rooms(rooms: &[[f64; 4]]) -> SiteFile {
    let mut file = SiteFile::single_network(Name::lossy("test"), Vec::new(), Vec::new());
    file.gateways.clear();
    for (&[left, bottom, right, top], id) in rooms.iter().zip('a'..) {
        let mut ids = Vec::new();
        for (x, y) in [(left, bottom), (right, bottom), (right, top), (left, top)] {
            let index = file.nodes.iter().position(|node| (node.x, node.y) == (x, y));
            ids.push(index.unwrap_or(file.nodes.len()) as u32);
            if index.is_none() {
                file.nodes.push(NodeEntry { id: file.nodes.len() as u32, x, y, floor: None });
            }
        }
        ids.sort_unstable();
        ids.dedup();
        let mesh = GatewayEntry::full_mesh(Name::lossy(&id.to_string()), vec![11]);
        file.gateways.push(GatewayEntry { nodes: Some(ids), ..mesh });
    }
    file
}

fn drawn(id: &str, [left, bottom, right, top]: [f64; 4]) -> AreaEntry {
    let polygon = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
    AreaEntry { id: Name::lossy(id), label: None, floor: None, polygon }
}

/// Each region with the gateways that it hears, as `region:gateways`.
fn summary(file: &SiteFile) -> String {
    let site = Site::from_file(file).unwrap();
    let regions = site.imaging_plan().unwrap().into_iter().map(|plan| {
        let heard = plan.networks.iter().map(|&index| site.networks[index].gateway.as_str());
        format!("{}:{}", plan.area.id, heard.collect::<String>())
    });
    regions.collect::<Vec<_>>().join(" ")
}

fn windows(file: &SiteFile) -> Vec<[f64; 4]> {
    let plans = Site::from_file(file).unwrap().imaging_plan().unwrap();
    let corners = |Rectangle { min, max }| [min.x, min.y, max.x, max.y];
    plans.into_iter().map(|plan| corners(plan.window)).collect()
}

#[test]
fn rooms_side_by_side_hear_only_their_own_gateway() {
    let file = rooms(&[[0., 0., 10., 10.], [10., 0., 15., 10.]]);
    assert_eq!(summary(&file), "a:a b:b");
    assert_eq!(windows(&file), [[0., 0., 10., 10.], [10., 0., 15., 10.]]);
}

#[test]
fn networks_that_overlap_or_share_nodes_are_imaged_together() {
    assert_eq!(summary(&rooms(&[[0., 0., 5., 5.], [0., 0., 5., 5.]])), "a:ab");
    let chain = [[0., 0., 4., 4.], [20., 0., 24., 4.], [6., 0., 10., 4.], [3., 0., 7., 4.]];
    assert_eq!(summary(&rooms(&chain)), "a:acd b:b");
}

#[test]
fn nodes_on_a_line_get_a_strip() {
    let file = rooms(&[[0., 2., 8., 2.]]);
    assert_eq!((summary(&file).as_str(), windows(&file)), ("a:a", vec![[0., 1.5, 8., 2.5]]));
}

#[test]
fn a_hall_is_cut_into_tiles_that_fit_the_budget_and_leave_no_gap() {
    let mut file = rooms(&[[0., 0., 30., 12.]]);
    file.settings.imaging.region_pixels = 10_000;
    let regions = Site::from_file(&file).unwrap().regions();
    assert_eq!((regions.len(), regions[1].id.as_str()), (10, "a-2-1"));
    assert!(regions.iter().all(|region| region.polygon.area() <= 10_000.0 * 0.0625 * 0.0625));
    for point in (0..30 * 12).map(|i| Point::new(f64::from(i % 30), f64::from(i / 30))) {
        assert_eq!(regions.iter().filter(|region| region.polygon.contains(point)).count(), 1);
    }
}

#[test]
fn a_margin_ends_at_the_nodes_unless_the_drawing_goes_further() {
    let mut file = rooms(&[[0., 0., 8., 4.]]);
    file.regions = vec![drawn("west", [-2., 0., 4., 4.]), drawn("east", [4., 0., 7.5, 4.])];
    assert_eq!(windows(&file), [[-2., 0., 5., 4.], [3., 0., 8., 4.]]);
}

#[test]
fn narrow_regions_and_networks_along_an_edge_make_do_with_what_is_near() {
    let mut file = rooms(&[[0., 0., 8., 4.], [0., -0.1, 8., -0.1]]);
    file.regions = vec![
        drawn("room", [0., 0., 8., 3.6]),
        drawn("shelf", [0., 3.6, 8., 4.]),
        drawn("garden", [30., 0., 34., 4.]),
    ];
    assert_eq!(summary(&file), "room:ab shelf:a garden:");
}

#[test]
fn an_automatic_region_does_not_take_the_id_of_a_drawn_one() {
    let mut file = rooms(&[[0., 0., 4., 4.]]);
    let (up, down) = (Name::lossy("up"), Name::lossy("down"));
    file.floors = [&up, &down].map(|id| Floor { id: id.clone(), label: None, plan: None }).into();
    file.nodes.iter_mut().for_each(|node| node.floor = Some(up.clone()));
    file.regions = vec![AreaEntry { floor: Some(down), ..drawn("a", [0., 0., 4., 4.]) }];
    assert_eq!(summary(&file), "a: a_2:a");
}

#[test]
fn sites_too_large_to_image_are_refused_but_can_be_shown() {
    let centimetres = rooms(&[[0., 0., 800., 600.]]);
    let mut vast = rooms(&[[0., 0., 8., 6.]]);
    vast.regions = vec![drawn("all", [0., 0., 9000., 9000.])];
    let mut crumbs = rooms(&[[0., 0., 100., 100.]]);
    crumbs.settings.imaging.region_pixels = 256;
    for (file, start) in [
        (centimetres, "the nodes of gateway `a` span 800 × 600 m"),
        (vast, "region `all` and its margin span 9000 × 9000 m"),
        (crumbs, "the site would be cut into more than 5000 regions"),
    ] {
        let site = Site::from_file(&file).unwrap();
        let error = site.imaging_plan().unwrap_err().to_string();
        assert!(error.starts_with(start), "{error}");
        assert_eq!(site.regions().len(), 1);
    }
}
