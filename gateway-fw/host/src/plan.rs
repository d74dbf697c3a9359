//! Prepares the tables of the locator firmware.

use crate::{Error, ErrorKind};
use rti_gateway_core::{
    Mesh,
    locator::{Header, MAX_NODES, MAX_SIDE, ONE, Pair, Probe, Span, write_plan},
};
use rti_imaging::Grid;
use rti_model::{Band, Segment, geometry::ellipse_area};
use rti_settings::Scale;
use rti_site::{Network, Site};
use rti_wire::pb;
use std::collections::BTreeMap;

/// The ellipse of a pair of nodes.
struct Ellipse {
    segment: Segment,
    /// The indices of its one or two links.
    links: Vec<usize>,
}

/// The plan with which a microcontroller locates as the paper's method does here.
///
/// The site has one gateway and one region, and `calibration` is that gateway's.
pub fn locator_plan(site: &Site, calibration: &pb::Calibration) -> Result<Vec<u8>, Error> {
    let regions = site.imaging_plan().map_err(|error| Error::of(ErrorKind::Limit, error))?;
    let invalid = |cause| Err(Error::new(ErrorKind::Invalid, cause));
    let ([network], [region]) = (&site.networks[..], &regions[..]) else {
        return invalid("the locator serves a site with one gateway and one region");
    };
    if calibration.layout != network.layout() {
        return invalid("the calibration is of other nodes or channels than the site's");
    }
    let room = format!("the locator has room for {MAX_NODES} nodes and {MAX_SIDE} pixels a side");
    let too_large = || Error::new(ErrorKind::Limit, &room);
    let settings = &site.settings.imaging;
    let grid = Grid::covering(region.window.min, region.window.max, settings.pixel_m)
        .filter(|grid| grid.width() <= MAX_SIDE && network.nodes.len() <= MAX_NODES)
        .ok_or_else(too_large)?;

    let ellipses = ellipses(network);
    let mut rows = vec![Vec::new(); grid.height()];
    let mut weights = Vec::new();
    for (pair, ellipse) in (0..=u8::MAX).zip(&ellipses) {
        let mut pixels = 0;
        for (row, columns) in grid.spans(ellipse.segment, settings.excess_path_m) {
            rows[row].push(Span { pair, start: columns.start as u8, end: columns.end as u8 });
            pixels += columns.len();
        }
        weights.push(match settings.scale {
            Scale::Area => 1.0 / ellipse_area(ellipse.segment.length(), settings.excess_path_m),
            Scale::PixelCount => 1.0 / pixels.max(1) as f64,
        });
    }
    let weighted = || ellipses.iter().zip(&weights);
    let total: f64 = weighted().map(|(ellipse, weight)| ellipse.links.len() as f64 * weight).sum();
    let pairs = weighted().map(|(ellipse, weight)| {
        let pair = Pair { weight: fixed(weight / total).max(1), links: ellipse.links.len() as u8 };
        (pair, probes(network, calibration, &ellipse.links))
    });

    let micrometres = |metres: f64| (metres * 1e6).round() as i64;
    let origin = grid.point(0.0, 0.0);
    let header = Header {
        mesh: Mesh::new(network.nodes.len(), &network.channels).ok_or_else(too_large)?,
        origin_um: [origin.x, origin.y].map(micrometres),
        pixel_um: micrometres(grid.pixel_m()) as u32,
        mode_share: fixed(settings.mode_share),
    };
    let mut bytes = Vec::new();
    write_plan(&header, &pairs.collect::<Vec<_>>(), &rows, &mut bytes).ok_or_else(too_large)?;
    Ok(bytes)
}

fn fixed(share: f64) -> u32 {
    (share * f64::from(ONE)).round() as u32
}

fn ellipses(network: &Network) -> Vec<Ellipse> {
    let mut by_ends = BTreeMap::new();
    for (index, &link) in network.links.iter().enumerate() {
        let ends = (link.receiver.min(link.transmitter), link.receiver.max(link.transmitter));
        let new = || Ellipse { segment: network.segment(link), links: Vec::new() };
        by_ends.entry(ends).or_insert_with(new).links.push(index);
    }
    by_ends.into_values().collect()
}

fn probes(network: &Network, calibration: &pb::Calibration, links: &[usize]) -> Vec<Probe> {
    let channels = network.channels.len();
    let probe = |index: usize| {
        let (link, channel) = (*links.get(index / channels)?, index % channels);
        let of = |bytes: &[u8]| bytes.get(link * channels + channel).map(|byte| byte.cast_signed());
        let band = Band { low: of(&calibration.low)?, high: of(&calibration.high)? };
        let column = network.matrix_column(network.links[link], channel) as u16;
        (of(&calibration.blacklist)? == pb::Blacklisting::None as i8)
            .then_some(Probe { column, band })
    };
    (0..2 * channels).map(|index| probe(index).unwrap_or(Probe::UNUSED)).collect()
}
