//! Checks a site file and follows its references.

use crate::{
    Area, AreaEntry, Flaw, Floor, GatewayEntry, Link, Name, Network, Node, Polygon, Site, SiteFile,
};
use rti_model::{NodeId, Point};
use rti_settings::Wall;
use std::collections::{HashMap, HashSet};

pub(crate) const MAX_NODES: usize = 60_000;
pub(crate) const MAX_ENTRIES: usize = 5_000;
const MAX_NETWORK_NODES: usize = 255;
const MAX_CHANNELS: usize = 16;
/// Keeps a calibration well inside one message.
const MAX_NETWORK_BITS: usize = 65_536;
pub(crate) const MAX_CORNERS: usize = 256;
/// Bounds the work of the tracker, which tests each track against every piece in each sweep.
const MAX_WALL_PIECES: usize = 20_000;
/// Leaves room in a [`Name`] for the prefixes and suffixes that are added to ids.
const MAX_ID_LEN: usize = 64;
const MAX_LABEL_LEN: usize = 200;
const MAX_COORDINATE_M: f64 = 10_000.0;
const MIN_NODE_SPACING_M: f64 = 0.01;

pub(crate) fn site(file: &SiteFile) -> Result<Site, Flaw> {
    let mut floors = each_named("floor", &file.floors, MAX_ENTRIES, |it| it.id.to_string(), floor)?;
    if floors.is_empty() {
        floors.push(Floor { id: Name::lossy("ground"), label: None, plan: None });
    }
    let nodes = nodes(file, &floors)?;
    let by_id = nodes.iter().map(|node| (node.id.0, node)).collect();
    let gateway_id = |entry: &GatewayEntry| entry.id.to_string();
    let networks = each_named("gateway", &file.gateways, MAX_ENTRIES, gateway_id, |entry, _| {
        network(entry, &nodes, &by_id)
    })?;
    if networks.is_empty() {
        let cause = "a site needs a [[gateway]]".into();
        return Err(Flaw { table: "gateway", index: 0, cause });
    }
    let areas = |table, entries: &[AreaEntry]| {
        each_named(table, entries, MAX_ENTRIES, |it| it.id.to_string(), |it, _| area(it, &floors))
    };
    let (drawn_regions, zones) = (areas("region", &file.regions)?, areas("zone", &file.zones)?);
    each("zone", &file.zones, MAX_ENTRIES, |AreaEntry { id, .. }| {
        let own = file.settings.areas.zones.get(id.as_str()).copied().unwrap_or_default();
        own.validate()
            .map_err(|flaw| format!("`{id}`: {}", flaw.to_string().trim_start_matches("zones.")))
    })?;
    areas("ignore", &file.ignored())?;
    areas("entrance", &file.entrances())?;
    let mut pieces = 0;
    each("wall", &file.settings.areas.walls, MAX_ENTRIES, |entry| {
        wall(entry, &floors, &mut pieces)
    })?;
    Ok(Site {
        id: file.site.clone(),
        floors,
        nodes,
        networks,
        drawn_regions,
        zones,
        settings: file.settings.clone(),
    })
}

/// Resolves the entries of one table, and says which of them failed.
pub(crate) fn each<'a, E, T>(
    table: &'static str,
    entries: &'a [E],
    limit: usize,
    mut resolve: impl FnMut(&'a E) -> Result<T, String>,
) -> Result<Vec<T>, Flaw> {
    if entries.len() > limit {
        let plural = if table == "notify" { " entries" } else { "s" };
        let cause = format!("a site has at most {limit} {table}{plural}");
        return Err(Flaw { table, index: limit, cause });
    }
    let one = |(index, entry)| {
        resolve(entry).map_err(|cause| Flaw { table, index, cause: format!("{table} {cause}") })
    };
    entries.iter().enumerate().map(one).collect()
}

/// As [`each`], for entries with ids. It refuses an id that is invalid, too long or repeated, and
/// starts every other cause with the id.
pub(crate) fn each_named<E, T>(
    table: &'static str,
    entries: &[E],
    limit: usize,
    id_of: impl Fn(&E) -> String,
    resolve: impl Fn(&E, &Name) -> Result<T, String>,
) -> Result<Vec<T>, Flaw> {
    let mut seen = HashSet::new();
    each(table, entries, limit, |entry| {
        let id = id_of(entry).parse::<Name>().map_err(|error| error.to_string())?;
        if id.as_str().len() > MAX_ID_LEN {
            return Err(format!("`{id}` has an id of more than {MAX_ID_LEN} characters"));
        }
        if !seen.insert(id.clone()) {
            return Err(format!("`{id}` is listed twice"));
        }
        resolve(entry, &id).map_err(|cause| format!("`{id}` {cause}"))
    })
}

fn floor(floor: &Floor, id: &Name) -> Result<Floor, String> {
    label(floor.label.as_deref(), id)?;
    if let Some(plan) = &floor.plan {
        point(plan.origin)?;
        if !(plan.width_m > 0.0 && plan.width_m <= MAX_COORDINATE_M) {
            return Err(format!("needs a plan width_m above 0 and up to {MAX_COORDINATE_M}"));
        }
    }
    Ok(floor.clone())
}

fn nodes(file: &SiteFile, floors: &[Floor]) -> Result<Vec<Node>, Flaw> {
    let (mut ids, mut owners) = (HashSet::new(), HashMap::new());
    let mut squares: HashMap<(i64, i64), Vec<Node>> = HashMap::new();
    each("node", &file.nodes, MAX_NODES, |entry| {
        let id = NodeId(entry.id);
        if !ids.insert(id) {
            return Err(format!("{id} is listed twice"));
        }
        let address = file.settings.addresses.get(&entry.id);
        if let Some(other) = address.and_then(|address| owners.insert(address, id)) {
            return Err(format!("{id} has the same address as node {other}"));
        }
        let named = |cause| format!("{id} {cause}");
        let position = point([entry.x, entry.y]).map_err(named)?;
        if let Some(text) = file.settings.areas.node_labels.get(&entry.id) {
            label(Some(text), &file.site).map_err(named)?;
        }
        let node =
            Node { id, floor: floor_of(entry.floor.as_ref(), floors).map_err(named)?, position };
        let square = |metres: f64| (metres / MIN_NODE_SPACING_M).floor() as i64;
        let (x, y) = (square(position.x), square(position.y));
        let around = (0..9).filter_map(|step| squares.get(&(x + step % 3 - 1, y + step / 3 - 1)));
        let clash = |other: &&Node| {
            other.floor == node.floor && other.position.distance(position) < MIN_NODE_SPACING_M
        };
        if let Some(other) = around.flatten().find(clash) {
            return Err(format!("{id} is at the same spot as node {}", other.id));
        }
        squares.entry((x, y)).or_default().push(node.clone());
        Ok(node)
    })
}

fn network(
    entry: &GatewayEntry,
    all: &[Node],
    by_id: &HashMap<u32, &Node>,
) -> Result<Network, String> {
    let find = |id| match by_id.get(id) {
        Some(&node) => Ok(node.clone()),
        None => Err(format!("lists node {id}, which the site does not have")),
    };
    let nodes = match &entry.nodes {
        Some(ids) => ids.iter().map(find).collect::<Result<_, _>>()?,
        None => all.to_vec(),
    };
    if !(2..=MAX_NETWORK_NODES).contains(&nodes.len()) {
        return Err(format!("has {} nodes, but needs from 2 to {MAX_NETWORK_NODES}", nodes.len()));
    }
    let mut members = HashSet::new();
    if let Some(node) = nodes.iter().find(|node| !members.insert(node.id.0)) {
        return Err(format!("lists node {} twice", node.id));
    }
    let floor = nodes[0].floor.clone();
    if let Some(node) = nodes.iter().find(|node| node.floor != floor) {
        return Err(format!(
            "has nodes on floors `{floor}` and `{}`, but a gateway serves one floor",
            node.floor
        ));
    }
    let distinct = entry.channels.iter().collect::<HashSet<_>>().len();
    if distinct != entry.channels.len() || !(1..=MAX_CHANNELS).contains(&distinct) {
        return Err(format!("needs from 1 to {MAX_CHANNELS} channels, all different"));
    }
    let mut named = entry.receivers.iter().flatten().chain(entry.pairs.iter().flatten().flatten());
    if let Some(id) = named.find(|id| !members.contains(id)) {
        return Err(format!("names node {id}, which is not one of its nodes"));
    }
    let links = links(entry, &nodes);
    let network = Network {
        gateway: entry.id.clone(),
        floor,
        nodes,
        channels: entry.channels.clone(),
        links,
    };
    match network.bit_count() {
        0 => Err("has no links: check its range_m, receivers and pairs".into()),
        1..=MAX_NETWORK_BITS => Ok(network),
        bits => Err(format!(
            "has {bits} links × channels, above the limit of {MAX_NETWORK_BITS}: set range_m or add a gateway"
        )),
    }
}

fn links(entry: &GatewayEntry, nodes: &[Node]) -> Vec<Link> {
    let pairs: Option<HashSet<[u32; 2]>> = entry
        .pairs
        .as_ref()
        .map(|pairs| pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect());
    let mut links = Vec::new();
    for (receiver, to) in (0..).zip(nodes) {
        if entry.receivers.as_ref().is_some_and(|ids| !ids.contains(&to.id.0)) {
            continue;
        }
        for (transmitter, from) in (0..).zip(nodes) {
            if receiver != transmitter
                && entry.range_m.is_none_or(|range| from.position.distance(to.position) <= range)
                && pairs.as_ref().is_none_or(|pairs| pairs.contains(&[from.id.0, to.id.0]))
            {
                links.push(Link { receiver, transmitter });
            }
        }
    }
    links
}

pub(crate) fn area(entry: &AreaEntry, floors: &[Floor]) -> Result<Area, String> {
    if entry.polygon.len() > MAX_CORNERS {
        return Err(format!("has more than {MAX_CORNERS} corners"));
    }
    let corners = entry.polygon.iter().copied().map(point).collect::<Result<_, _>>()?;
    Ok(Area {
        id: entry.id.clone(),
        label: label(entry.label.as_deref(), &entry.id)?,
        floor: floor_of(entry.floor.as_ref(), floors)?,
        polygon: Polygon::new(corners)?,
    })
}

/// Checks a wall, and adds its straight `pieces` to those of the walls before it.
fn wall(entry: &Wall, floors: &[Floor], pieces: &mut usize) -> Result<(), String> {
    if !(2..=MAX_CORNERS).contains(&entry.points.len()) {
        return Err(format!("needs from 2 to {MAX_CORNERS} points"));
    }
    *pieces += entry.points.len() - 1;
    if *pieces > MAX_WALL_PIECES {
        return Err(format!(
            "brings the site above its limit of {MAX_WALL_PIECES} straight pieces of wall"
        ));
    }
    entry.points.iter().try_for_each(|&corner| point(corner).map(drop))?;
    if entry.points.iter().all(|corner| *corner == entry.points[0]) {
        return Err("has no length".into());
    }
    let floor = entry.floor.as_ref().map(|id| {
        id.parse().map_err(|_| format!("is on floor {id:?}, which the site does not have"))
    });
    floor_of(floor.transpose()?.as_ref(), floors).map(drop)
}

pub(crate) fn label(text: Option<&str>, id: &Name) -> Result<String, String> {
    match text {
        None | Some("") => Ok(id.to_string()),
        Some(text) if text.chars().count() > MAX_LABEL_LEN || text.contains(char::is_control) => {
            Err(format!("needs a label of one line and at most {MAX_LABEL_LEN} characters"))
        }
        Some(text) => Ok(text.to_owned()),
    }
}

fn floor_of(wanted: Option<&Name>, floors: &[Floor]) -> Result<Name, String> {
    match (wanted, floors) {
        (None, [only]) => Ok(only.id.clone()),
        (None, _) => Err("needs a floor, because the site has several".into()),
        (Some(id), _) if floors.iter().any(|floor| floor.id == *id) => Ok(id.clone()),
        (Some(id), _) => Err(format!("is on floor `{id}`, which the site does not have")),
    }
}

fn point([x, y]: [f64; 2]) -> Result<Point, String> {
    if x.abs() <= MAX_COORDINATE_M && y.abs() <= MAX_COORDINATE_M {
        Ok(Point::new(x, y))
    } else {
        Err(format!(
            "has the point ({x}, {y}), but coordinates are metres within ±{MAX_COORDINATE_M}"
        ))
    }
}
