//! The calibrator's estimates for one network's links.

use crate::{
    background, band,
    channel::{Channel, Fault, MaybeDb},
    placement::Placement,
};
use rti_calibration::histogram;
use rti_model::{
    Band, NOT_HEARD,
    classifier::{PathLoss, is_deeply_faded},
};
use rti_settings::{Method, Settings};
use rti_site::Network;
use rti_storage::checksum;
use rti_wire::{Rejected, pb};

/// Rises when the default method's calibrations come out differently from the same window.
const RULES_REVISION: u8 = 2;

/// Baselines, margins and blacklists, and the window that they began from.
#[derive(Debug)]
pub(crate) struct Model {
    /// The window, without its histograms.
    pub window: pb::Window,
    /// The whole window as it is stored. Encoded, it takes a third of the memory.
    pub encoded_window: Vec<u8>,
    /// In bit order.
    pub channels: Vec<Channel>,
    pub placement: Placement,
    /// The paper's threshold for each link.
    thresholds_db: Vec<f64>,
    /// The log-distance model of each radio channel on which the window heard something.
    fits: Vec<Option<PathLoss>>,
}

impl Model {
    /// The model that a window gives. The window has a histogram for each bit of the network.
    pub fn new(
        network: &Network,
        settings: &Settings,
        window: &pb::Window,
    ) -> Result<Self, Rejected> {
        let channels: Vec<_> = histogram::unpack(window)?
            .iter()
            .map(|histogram| Channel {
                level_dbm: histogram.median().map(MaybeDb).unwrap_or_default(),
                spread_db: band::spread_db(histogram),
                noise_db: band::first_noise_db(histogram),
                packets: histogram.total() as u32,
                fault: if histogram.total() == 0 { Fault::Dead } else { Fault::None },
                ..Channel::default()
            })
            .collect();
        if channels.iter().all(|channel| channel.fault == Fault::Dead) {
            return Err(Rejected("the window has no packets".into()));
        }
        let (path_loss_exponent, fits) = fit_path_loss(network, settings, &channels);
        let placement = Placement::new(network, &channels);
        let threshold_db = |&link| {
            band::threshold_db(network.segment(link).length(), path_loss_exponent, settings)
        };
        let thresholds_db = network.links.iter().map(threshold_db).collect();
        let encoded_window = prost::Message::encode_to_vec(window);
        let window =
            pb::Window { lowest: Vec::new(), widths: Vec::new(), counts: Vec::new(), ..*window };
        let mut model = Self { window, encoded_window, channels, placement, thresholds_db, fits };
        model.derive(network, settings);
        Ok(model)
    }

    /// Works out margins from spreads, and the fade levels of links that have none yet.
    pub fn derive(&mut self, network: &Network, settings: &Settings) {
        let links = network.links.iter().zip(&self.thresholds_db);
        for (channels, (&link, &threshold_db)) in
            self.channels.chunks_mut(self.fits.len()).zip(links)
        {
            for (channel, fit) in channels.iter_mut().zip(&self.fits) {
                if let (None, Some(fit), Some(level_dbm)) =
                    (channel.fade_db.get(), fit, channel.level_dbm.get())
                {
                    channel.fade_db =
                        MaybeDb(fit.fade_level(network.segment(link).length(), level_dbm));
                }
                band::set_margin(channel, threshold_db, settings.method);
            }
            // The default method widens a faded link's band instead.
            let fade_levels = channels.iter().filter_map(|channel| channel.fade_db.get());
            let faded = settings.method == Method::Paper
                && is_deeply_faded(fade_levels, settings.calibration.deep_fade_db);
            channels.iter_mut().for_each(|channel| channel.faded = faded);
        }
    }

    /// Copies the values of a calibration that a replica made from the same window and settings.
    pub fn adopt(&mut self, calibration: &pb::Calibration) {
        let theirs = calibration.low.iter().zip(&calibration.blacklist);
        for (channel, (&low, &blacklisting)) in self.channels.iter_mut().zip(theirs) {
            let low = low as i8;
            if low != Band::DEAF.low {
                channel.level_dbm = MaybeDb(channel.level_dbm.get().unwrap_or(low.into()));
                channel.gain_db += f64::from(low) - f64::from(channel.band().low);
            }
            channel.set_fault(blacklisting);
        }
        let theirs = calibration.change.iter().zip(&calibration.background);
        for (channel, (&change_db, &rate)) in self.channels.iter_mut().zip(theirs) {
            if band::change_db(channel.noise_db) != change_db {
                channel.noise_db = band::noise_db(change_db);
            }
            channel.background = background::of_rate(rate);
        }
    }

    /// Its thresholds and blacklists, without versions.
    pub fn calibration(&self, network: &Network, settings: &Settings) -> pb::Calibration {
        let bands = self.channels.iter().map(Channel::band);
        let period_s = follows_drift(settings).then_some(settings.calibration.summary_period_s);
        let (change, background, baseline) = match settings.method {
            Method::Paper => Default::default(),
            Method::Likelihood => (
                self.channels.iter().map(|channel| band::change_db(channel.noise_db)).collect(),
                background::rates(&self.channels)
                    .map(|rate| (255.0 * rate).round() as u8)
                    .collect(),
                self.channels
                    .iter()
                    .map(|c| c.baseline_dbm().map_or(NOT_HEARD, |dbm| dbm.round() as i8) as u8)
                    .collect(),
            ),
        };
        pb::Calibration {
            change,
            background,
            baseline,
            layout: self.window.layout,
            low: bands.clone().map(|band| band.low as u8).collect(),
            high: bands.map(|band| band.high as u8).collect(),
            blacklist: self.channels.iter().map(|channel| channel.blacklisting() as u8).collect(),
            window_id: self.window.id,
            summary_period_s: period_s.unwrap_or(0.0) as f32,
            basis: basis(network, settings),
            ..Default::default()
        }
    }
}

/// The path-loss exponent (η), and the log-distance model of each radio channel on which something was heard.
fn fit_path_loss(
    network: &Network,
    settings: &Settings,
    channels: &[Channel],
) -> (f64, Vec<Option<PathLoss>>) {
    let count = network.channels.len();
    let heard = |index: usize| {
        let links = network.links.iter().zip(channels.iter().skip(index).step_by(count));
        links.filter_map(|(&link, c)| Some((network.segment(link).length(), c.level_dbm.get()?)))
    };
    let mut exponent = settings.calibration.path_loss_exponent;
    if settings.calibration.fit_path_loss_exponent
        && let Some(fit) = PathLoss::fit((0..count).flat_map(heard), None)
    {
        // All channels share one exponent. It is limited, because fading in a small room can give a value that is
        // physically impossible.
        exponent = fit.exponent.clamp(0.5, 8.0);
    }
    (exponent, (0..count).map(|index| PathLoss::fit(heard(index), Some(exponent))).collect())
}

/// Whether summaries are asked for and acted on.
pub(crate) fn follows_drift(settings: &Settings) -> bool {
    settings.method != Method::Paper && settings.calibration.follow_drift
}

/// A checksum of the settings and node positions that a calibration depends on.
pub(crate) fn basis(network: &Network, settings: &Settings) -> u32 {
    let calibration = &settings.calibration;
    let numbers = [
        settings.imaging.excess_path_m,
        calibration.reflection_coefficient,
        calibration.path_loss_exponent,
        calibration.deep_fade_db,
        calibration.summary_period_s,
    ];
    let switches = [
        settings.method == Method::Paper,
        calibration.fit_path_loss_exponent,
        calibration.follow_drift,
    ];
    let positions = network.nodes.iter().flat_map(|node| [node.position.x, node.position.y]);
    let bytes = positions.chain(numbers).flat_map(f64::to_le_bytes).chain(switches.map(u8::from));
    // A calibration from other rules than these is made anew from its window.
    let bytes = bytes.chain((settings.method != Method::Paper).then_some(RULES_REVISION));
    checksum(&bytes.collect::<Vec<_>>())
}
