//! The parameters of the radio model.

use rti_model::{classifier::PathLoss, reflection::Reflection};

/// How radio waves travel in a place, and what a body does to them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Environment {
    /// The mean received power against distance.
    pub path_loss: PathLoss,
    /// The standard deviation of a pair's fixed offset from that mean, in decibels.
    pub offset_db: f64,
    /// The share of the mean power that arrives as echoes, and not along the line of sight.
    pub echo_share: f64,
    /// The noise that the surroundings add to a signal's amplitude, relative to its mean amplitude.
    /// This noise does not shrink with the signal, so a link in a deep fade is noisy.
    pub unrest: f64,
    /// The share of packets that are lost however strong they are.
    pub packet_loss: f64,
    /// The share of the amplitude that a body reflects (Γ).
    pub reflection_coefficient: f64,
    /// What a body takes from a path that runs through it, in decibels.
    pub body_loss_db: f64,
}

impl Environment {
    /// A hall or a yard: most power comes along the line of sight.
    pub const OPEN: Self = Self {
        path_loss: PathLoss { power_at_1m_dbm: -45.0, exponent: 2.0 },
        offset_db: 3.0,
        echo_share: 0.25,
        unrest: 0.04,
        packet_loss: 0.01,
        reflection_coefficient: 0.35,
        body_loss_db: 7.0,
    };

    /// Furnished rooms.
    pub const CLUTTERED: Self =
        Self { offset_db: 4.0, echo_share: 0.5, unrest: 0.05, packet_loss: 0.03, ..Self::OPEN };

    /// Radios outside the walls of the room that they watch.
    pub const THROUGH_WALL: Self = Self {
        path_loss: PathLoss { power_at_1m_dbm: -45.0, exponent: 3.0 },
        echo_share: 0.65,
        packet_loss: 0.05,
        ..Self::CLUTTERED
    };

    pub(crate) fn reflection(&self) -> Reflection {
        Reflection {
            coefficient: self.reflection_coefficient,
            path_loss_exponent: self.path_loss.exponent,
        }
    }
}
