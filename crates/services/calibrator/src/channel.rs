//! The calibrator's estimates for one link on one channel.

use crate::{band::Margins, tunables::RESOLUTION_DB};
use rti_model::{Band, Count};
use rti_wire::pb::Blacklisting;

/// One link on one channel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Channel {
    /// The signal strength with nobody near, at the gains of the window, once it was heard.
    pub level_dbm: Option<f64>,
    /// What the gains of its two nodes have added since the window.
    pub gain_db: f64,
    /// How often that has lately turned round by a large step. It has the sign of the last such step.
    pub gain_flips: f64,
    pub spread_db: f64,
    /// The standard deviation from packet to packet, with nobody there.
    pub noise_db: f64,
    /// Its detections with nobody near.
    pub background: Count,
    /// The level that the last step replaced, so that the step can be undone.
    pub former_dbm: Option<f64>,
    /// The number of packets that the level and the spread rest on.
    pub packets: u32,
    /// Whether it is dead or chattering.
    pub fault: Blacklisting,
    /// The fade level when it was first heard, or last stepped. It does not follow drift, because
    /// imaging relies on a link's band keeping its kind: open at the top, or closed.
    pub fade_db: Option<f64>,
    /// Whether the paper's classifier rejects the link.
    pub faded: bool,
    /// Follows from the above, by `Model::derive`.
    pub margins: Margins,
}

impl Channel {
    /// The signal strength with nobody near (P₀).
    pub fn baseline_dbm(&self) -> Option<f64> {
        self.level_dbm.map(|level| level + self.gain_db)
    }

    /// Takes a change in the gains of its nodes.
    pub fn add_gain(&mut self, gain_db: f64) {
        self.gain_db += gain_db;
        if gain_db.abs() >= 2.0 * RESOLUTION_DB && gain_db * self.gain_flips <= 0.0 {
            self.gain_flips = (self.gain_flips.abs() + 1.0).copysign(gain_db);
        }
    }

    pub fn band(&self) -> Band {
        let Margins { drop_db, rise_db } = self.margins;
        self.baseline_dbm().map_or(Band::DEAF, |baseline| Band::around(baseline, drop_db, rise_db))
    }

    pub fn blacklisting(&self) -> Blacklisting {
        match self.fault {
            Blacklisting::None if self.faded => Blacklisting::DeepFade,
            fault => fault,
        }
    }
}
