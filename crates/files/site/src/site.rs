//! A checked site.

use crate::{Floor, Name, Network, Polygon, SITE_FORMAT, SiteFile, care, resolve, written};
use rti_model::error::ErrorKind;
use rti_model::{Address, NodeId, Point, Segment};
use rti_settings::{Outline, Settings, ZoneSettings};
use serde::Deserialize;
use std::{fmt::Display, path::Path};

/// A site whose every reference and value has been checked.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// Its id, as it stands in topics.
    pub id: Name,
    /// Its floors; at least one.
    pub floors: Vec<Floor>,
    /// Its radios.
    pub nodes: Vec<Node>,
    /// One network per gateway; at least one.
    pub networks: Vec<Network>,
    /// The regions that were drawn. [`Site::regions`] gives all of them.
    pub drawn_regions: Vec<Area>,
    /// Its zones.
    pub zones: Vec<Area>,
    /// Its settings. A program lays its environment and flags over them before it starts.
    pub settings: Settings,
}

/// A radio.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Its number.
    pub id: NodeId,
    /// Its floor.
    pub floor: Name,
    /// Its place on that floor.
    pub position: Point,
}

/// A region, which is the unit of imaging, or a zone, which is the unit of occupancy.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    /// Its id.
    pub id: Name,
    /// Its name as people read it. This may be any text.
    pub label: String,
    /// Its floor.
    pub floor: Name,
    /// Its outline.
    pub polygon: Polygon,
}

/// What is wrong with a site, and in which entry.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Flaw {
    /// The top-level key, such as `node`.
    pub table: &'static str,
    /// The entry under that key, from 0.
    pub index: usize,
    /// What is wrong.
    pub cause: String,
}

rti_model::error_type! {
    /// Why a site file or node list could not be loaded. The text names the file, the line and the cause.
    SiteError
}

impl SiteError {
    pub(crate) fn in_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::new(ErrorKind::Format, format!("{}:{line}: {cause}", path.display()))
    }
}

impl From<rti_text::TextError> for SiteError {
    fn from(error: rti_text::TextError) -> Self {
        Self::of(error.kind(), error)
    }
}

/// Like [`Site::parse`], and also gives the file as it was written.
pub fn parse_with_file(text: &str, path: &Path) -> Result<(Site, SiteFile), SiteError> {
    let at = |offset: usize, cause: &str| {
        let line = text.get(..offset).unwrap_or("").matches('\n').count() + 1;
        SiteError::in_line(path, line, cause)
    };
    let syntax =
        |error: toml::de::Error| at(error.span().map_or(0, |span| span.start), error.message());
    crate::size::check_toml_size(text, path)?;
    let root = toml::de::DeTable::parse(text).map_err(syntax)?;
    // A later format may have keys that are unknown here, and they are not the cause.
    if let Some(format) = root.get_ref().get("format")
        && let Some(number) = format.get_ref().as_integer()
        && number.as_str() != SITE_FORMAT.to_string()
    {
        let cause = format!(
            "this is site format {number}, but this version of rti reads format {SITE_FORMAT}"
        );
        return Err(at(format.span().start, &cause));
    }
    let file = SiteFile::deserialize(toml::de::Deserializer::from(root)).map_err(syntax)?;
    if let Err(invalid) = file.settings.validate() {
        let place = format!("{}:{}", path.display(), invalid.line_in(text).unwrap_or(1));
        return Err(SiteError::at(ErrorKind::Invalid, place, invalid));
    }
    let site = Site::from_file(&file).map_err(|flaw| {
        let root = toml::de::DeTable::parse(text).ok();
        let entries = root.as_ref().and_then(|root| root.get_ref().get(flaw.table));
        let entry =
            entries.and_then(|value| value.get_ref().as_array()?.get(flaw.index)).or(entries);
        at(entry.map_or(0, |value| value.span().start), &flaw.cause)
    })?;
    Ok((site, file))
}

impl Site {
    /// Reads and checks a site file.
    pub fn load(path: &Path) -> Result<Self, SiteError> {
        Self::parse(&rti_text::read(path)?, path)
    }

    /// Checks the text of a site file. Errors name `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, SiteError> {
        parse_with_file(text, path).map(|(site, _)| site)
    }

    /// Checks a site that was built in memory.
    pub fn from_file(file: &SiteFile) -> Result<Self, Flaw> {
        let site = resolve::site(file)?;
        care::check(&site).map(|()| site)
    }

    /// The network of a gateway.
    pub fn network(&self, gateway: &str) -> Option<&Network> {
        self.networks.iter().find(|network| network.gateway.as_str() == gateway)
    }

    /// The address of each of a network's nodes, where the site gives one.
    pub fn addresses(&self, network: &Network) -> Vec<Option<Address>> {
        network.nodes.iter().map(|node| self.settings.addresses.get(&node.id.0).copied()).collect()
    }

    /// The settings of one zone: the site's, and over them its own.
    pub fn zone_settings(&self, zone: &Name) -> ZoneSettings {
        let own = self.settings.areas.zones.get(zone.as_str()).copied().unwrap_or_default();
        own.over(&self.settings.zones)
    }

    /// The areas in which nobody is reported.
    pub fn ignored(&self) -> Vec<Area> {
        self.areas(&self.settings.areas.ignored)
    }

    /// The areas in which people come and go.
    pub fn entrances(&self) -> Vec<Area> {
        self.areas(&self.settings.areas.entrances)
    }

    /// The straight pieces of a floor's walls.
    pub fn walls(&self, floor: &Name) -> Vec<Segment> {
        let walls = self.settings.areas.walls.iter();
        let here = walls.filter(|wall| wall.floor.as_ref().is_none_or(|id| id == floor.as_str()));
        let point = |[x, y]: [f64; 2]| Point::new(x, y);
        let pieces = here.flat_map(|wall| wall.points.windows(2)).filter(|ends| ends[0] != ends[1]);
        pieces.map(|ends| Segment { from: point(ends[0]), to: point(ends[1]) }).collect()
    }

    fn areas(&self, outlines: &[Outline]) -> Vec<Area> {
        let entries = written::entries(outlines);
        entries.iter().filter_map(|entry| resolve::area(entry, &self.floors).ok()).collect()
    }
}
