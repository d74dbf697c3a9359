//! The calibrator's estimates for one link on one channel.

use rti_model::{Band, Count};
use rti_wire::pb::Blacklisting;

/// One link on one channel. A building has millions of these, so the size matters.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Channel {
    /// The signal strength with nobody near, at the gains of the window. Unknown until it is heard.
    pub level_dbm: MaybeDb,
    /// What the gains of its two nodes have added since the window.
    pub gain_db: f64,
    pub spread_db: f64,
    /// The standard deviation from packet to packet, with nobody there.
    pub noise_db: f64,
    /// Its detections with nobody near.
    pub background: Count,
    /// The level that the last step replaced, so that the step can be undone.
    pub former_dbm: MaybeDb,
    /// The number of packets that the level and the spread rest on.
    pub packets: u32,
    pub fault: Fault,
    /// The fade level when the link was first heard, or after its last step. It does not follow drift, because it
    /// decides whether rises detect, and imaging relies on that staying the same.
    pub fade_db: MaybeDb,
    /// Whether the paper's classifier rejects the link.
    pub faded: bool,
    /// How far the signal may fall and stay quiet. `Model::derive` works it out from the fields above.
    pub margin_db: f64,
    /// Whether a rise by more than the margin detects too.
    pub detects_rises: bool,
}

/// Like `Option<f64>`, in half the memory. NaN stands for none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MaybeDb(pub f64);

impl Default for MaybeDb {
    fn default() -> Self {
        Self(f64::NAN)
    }
}

impl MaybeDb {
    pub fn get(self) -> Option<f64> {
        self.0.is_finite().then_some(self.0)
    }
}

/// Why a link's packets are of no use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fault {
    #[default]
    None,
    /// Too few of them arrive.
    Dead,
    /// It detects with nobody near.
    Chattering,
}

impl Channel {
    /// The signal strength with nobody near (P₀).
    pub fn baseline_dbm(&self) -> Option<f64> {
        self.level_dbm.get().map(|level| level + self.gain_db)
    }

    pub fn band(&self) -> Band {
        let rise_db = if self.detects_rises { self.margin_db } else { f64::INFINITY };
        self.baseline_dbm().map_or(Band::DEAF, |dbm| Band::around(dbm, self.margin_db, rise_db))
    }

    pub fn blacklisting(&self) -> Blacklisting {
        match self.fault {
            Fault::None if self.faded => Blacklisting::DeepFade,
            Fault::None => Blacklisting::None,
            Fault::Dead => Blacklisting::Dead,
            Fault::Chattering => Blacklisting::Chattering,
        }
    }

    /// Takes its fault from a byte of `Calibration.blacklist`.
    pub fn set_fault(&mut self, blacklisting: u8) {
        self.fault = match Blacklisting::try_from(i32::from(blacklisting)) {
            _ if self.level_dbm.get().is_none() => Fault::Dead,
            Ok(Blacklisting::Dead) => Fault::Dead,
            Ok(Blacklisting::Chattering) => Fault::Chattering,
            _ => Fault::None,
        };
    }
}
