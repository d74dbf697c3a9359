//! A new site file, with comments that explain it.

use crate::{
    Error, ErrorKind,
    channels::{Channels, DEFAULT_CHANNELS},
};
use rti_model::{Address, Point};
use rti_site::{
    AreaEntry, Floor, Name, NodeEntry, SITE_FORMAT, Site, SiteFile, internal::Companion,
};
use rti_zones::Footprint;
use std::{collections::BTreeMap, fmt};

/// A checked new site. It displays as its site file.
pub struct Template {
    file: SiteFile,
    site: Site,
    /// The nodes' names in the file that they were imported from, if any.
    names: Vec<String>,
}

impl Template {
    /// A site with these nodes, and a zone around them if their links cover it.
    pub fn new(id: Name, nodes: Vec<NodeEntry>, channels: Vec<u8>) -> Result<Self, Error> {
        let mut file = SiteFile::single_network(id, nodes, channels);
        let bare = check(&file)?;
        file.zones.extend(bare.networks.iter().map(|network| room(network.bounds())));
        let is_covered = |site: &Site| {
            site.zones.iter().all(|zone| !Footprint::new(site, &site.regions(), zone).blind)
        };
        let site = Site::from_file(&file).ok().filter(is_covered).unwrap_or(bare);
        file.zones.truncate(site.zones.len());
        Ok(Self { file, site, names: Vec::new() })
    }

    /// The same with the nodes' addresses, by id, and with the name of their floor.
    pub fn with_details(
        mut self,
        addresses: BTreeMap<u32, Address>,
        floor: Option<&str>,
    ) -> Result<Self, Error> {
        self.file.settings.addresses = addresses;
        self.file.floors.extend(floor.map(|label| {
            let id = label.parse().unwrap_or_else(|_| Name::lossy("ground"));
            Floor { id, label: Some(label.into()), plan: None }
        }));
        self.site = check(&self.file)?;
        Ok(self)
    }

    /// The site that the file describes.
    pub fn site(&self) -> &Site {
        &self.site
    }
}

/// The site file that rti uses until the user has written one. It has two nodes, because a site needs two.
pub fn starter(has_home_assistant: bool) -> String {
    let bridge =
        if has_home_assistant { "\n[settings.homeassistant]\nenabled = true\n" } else { "" };
    format!(
        "{HEADER}\nformat = {SITE_FORMAT}\nsite = \"home\"\n\n[[gateway]]\nid = \"main\"\nchannels = {DEFAULT_CHANNELS:?}\n\n\
         [[node]]\nid = 1\nx = 0.0\ny = 0.0\n\n[[node]]\nid = 2\nx = 10.0\ny = 7.0\n{bridge}"
    )
}

/// The site that was read from a file of ESPresense-companion.
pub fn imported(Companion { mut file, names, .. }: Companion) -> Result<Template, Error> {
    if file.floors.len() == 1 {
        file.nodes.iter_mut().for_each(|node| node.floor = None);
        file.zones.iter_mut().for_each(|zone| zone.floor = None);
    }
    if file.gateways.iter().all(|gateway| gateway.channels == DEFAULT_CHANNELS) {
        let proposal = Channels::new(&check(&file)?).proposal();
        for (gateway, channels) in file.gateways.iter_mut().zip(proposal) {
            gateway.channels = channels.into();
        }
    }
    Ok(Template { site: check(&file)?, file, names })
}

fn check(file: &SiteFile) -> Result<Site, Error> {
    Site::from_file(file).map_err(|flaw| Error::of(ErrorKind::Invalid, flaw))
}

fn room((min, max): (Point, Point)) -> AreaEntry {
    AreaEntry {
        id: Name::lossy("room"),
        label: Some("Room".into()),
        floor: None,
        polygon: vec![[min.x, min.y], [max.x, min.y], [max.x, max.y], [min.x, max.y]],
    }
}

const HEADER: &str = "\
# An rti site: where the radios stand, and which areas to report on.
# Lengths are metres. Seen from above, x runs to the right and y up the plan.
# `rti check` validates this file, and running services follow changes to it.
";

const GATEWAYS: &str = "
# A gateway hears one network of radios. `channels` are those on which the radios
# hop, in their order. With several gateways, give each its `nodes = [1, 2, 3]`.";

const ZONES: &str = "
# A zone reports whether it is occupied, by how many, and for how long. List its
# corners in order. The id stands in topics, and the label is for people.";

const OPTIONS: &str = r#"
# [[zone]]
# id = "sofa"
# label = "Sofa"
# polygon = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]]

# A wall, which nobody walks through. Leave a gap between two for each door.
# [[wall]]
# points = [[3.0, 0.0], [3.0, 2.5]]

# A plan picture for the console, beside this file. With several floors, each
# node and zone names its own, as in `floor = "ground"`.
# [[floor]]
# id = "ground"
# plan = { image = "plan.png", width_m = 10.0 }

# Settings hold for every service. The defaults need no tuning.
# [settings.homeassistant]
# enabled = true

# The radios. Mount them at about waist height, and enter where each really
# stands. rti's own nodes get an `address` when you adopt them in the console.
# Other kits must be in the order in which they list each other."#;

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}\nformat = {SITE_FORMAT}\n")?;
        writeln!(f, "# The site's id in MQTT topics.\nsite = \"{}\"\n{GATEWAYS}", self.file.site)?;
        for gateway in &self.file.gateways {
            writeln!(f, "[[gateway]]\nid = \"{}\"\nchannels = {:?}", gateway.id, gateway.channels)?;
            gateway.nodes.iter().try_for_each(|nodes| writeln!(f, "nodes = {nodes:?}"))?;
        }
        for Floor { id, label, .. } in &self.file.floors {
            let label = toml::Value::from(label.as_deref().unwrap_or_default());
            writeln!(f, "\n[[floor]]\nid = \"{id}\"\nlabel = {label}")?;
        }
        writeln!(f, "{ZONES}")?;
        for zone in &self.file.zones {
            let label = toml::Value::from(zone.label.as_deref().unwrap_or_default());
            writeln!(f, "[[zone]]\nid = \"{}\"\nlabel = {label}", zone.id)?;
            zone.floor.iter().try_for_each(|floor| writeln!(f, "floor = \"{floor}\""))?;
            writeln!(f, "polygon = {:?}", zone.polygon)?;
        }
        write!(f, "{OPTIONS}")?;
        for (index, NodeEntry { id, x, y, floor }) in self.file.nodes.iter().enumerate() {
            let name = self.names.get(index).filter(|name| !name.is_empty());
            let remark = name
                .map(|name| format!(" # {}", name.replace(char::is_control, " ")))
                .unwrap_or_default();
            writeln!(f, "\n[[node]]{remark}\nid = {id}\nx = {x:?}\ny = {y:?}")?;
            floor.iter().try_for_each(|floor| writeln!(f, "floor = \"{floor}\""))?;
            if let Some(address) = self.file.settings.addresses.get(id) {
                writeln!(f, "address = \"{address}\"")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Room;

    fn template(nodes: Vec<NodeEntry>) -> Result<Template, Error> {
        Template::new(Name::lossy("home"), nodes, vec![11, 26])
    }

    fn parse(text: &str) -> Site {
        Site::parse(text, "site.toml".as_ref()).unwrap()
    }

    #[test]
    fn the_file_reads_back_and_so_do_its_commented_examples() {
        let template = template(Room { width: 6.1, depth: 4.0 }.nodes(None).unwrap()).unwrap();
        let text = template.to_string();
        assert_eq!(parse(&text), *template.site());

        let is_example = |line: &&str| line.starts_with('[') || line.split(' ').nth(1) == Some("=");
        let lines =
            text.lines().map(|line| line.strip_prefix("# ").filter(is_example).unwrap_or(line));
        let site = parse(&lines.collect::<Vec<_>>().join("\n"));
        assert_eq!(site.zones.len(), 2);
        assert!(site.floors[0].plan.is_some() && site.settings.homeassistant.enabled);
    }

    #[test]
    fn nodes_that_cover_no_room_get_no_zone() {
        let node = |id, x, y| NodeEntry { id, x, y, floor: None };
        for far in [node(2, 9.0, 0.0), node(2, 9.0, 9.0)] {
            let text = template(vec![node(1, 0.0, 0.0), far]).unwrap().to_string();
            assert_eq!(parse(&text).zones, []);
        }
        assert!(template(vec![node(1, 0.0, 0.0)]).is_err());
    }
}
