//! The paper's method.

use crate::feed::Feed;
use rti_imaging::{BackProjector, Grid, Parameters, for_each_detecting_link};
use rti_model::PeakEvidence;
use rti_settings::{ImagingSettings, Scale};
use rti_site::{Network, Rectangle};
use rti_wire::pb;

pub(crate) struct Paper {
    projector: BackProjector,
    /// Per network, the projector's index of its first link.
    first_links: Vec<usize>,
    detecting: Vec<usize>,
    peak: Option<PeakEvidence>,
}

impl Paper {
    pub fn new(
        settings: &ImagingSettings,
        window: Rectangle,
        networks: &[&Network],
    ) -> Option<Self> {
        let grid = |area: Rectangle| Grid::covering(area.min, area.max, settings.pixel_m);
        let scale = match settings.scale {
            Scale::Area => rti_imaging::Scale::Area,
            Scale::PixelCount => {
                let whole =
                    networks.iter().fold(window, |all, one| all.union(&one.bounds().into()));
                rti_imaging::Scale::PixelCount { monitored: grid(whole)? }
            }
        };
        let ImagingSettings { excess_path_m, mode_share, .. } = *settings;
        let (mut links, mut first_links) = (Vec::new(), Vec::new());
        for network in networks {
            first_links.push(links.len());
            links.extend(network.links.iter().map(|&link| network.segment(link)));
        }
        let parameters = Parameters { excess_path_m, mode_share, scale };
        Some(Self {
            projector: BackProjector::new(grid(window)?, &links, &parameters),
            first_links,
            detecting: Vec::with_capacity(links.len()),
            peak: None,
        })
    }

    pub fn observe(&mut self, network: usize, feed: &Feed) {
        let first = self.first_links[network];
        for_each_detecting_link(&feed.detecting, &feed.usable, feed.channels, |link| {
            self.detecting.push(first + link);
        });
    }

    pub fn image(&mut self) -> &[PeakEvidence] {
        self.peak = self.projector.locate(self.detecting.drain(..)).map(Into::into);
        self.peak.as_slice()
    }

    pub fn heat_map(&self) -> pb::HeatMap {
        let grid = self.projector.grid();
        let mut cells = vec![0; grid.width() * grid.height()];
        self.projector.for_each_occupied(|column, row, occupancy| {
            cells[row * grid.width() + column] = (occupancy * 255.0) as u8;
        });
        let corner = grid.point(-0.5, -0.5);
        let (cell_m, width) = (grid.pixel_m(), grid.width() as u32);
        pb::HeatMap { x: corner.x, y: corner.y, cell_m, width, cells }
    }
}
