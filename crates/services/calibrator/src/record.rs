//! What the calibrator stores of one gateway.

use crate::{
    channel::{Channel, MaybeDb},
    model::Model,
};
use rti_model::Count;
use rti_wire::pb;

/// The content of the state file `calibrator-<gateway>`.
///
/// The lists hold what was learned since the window, in bit order.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Record {
    /// The calibration in force.
    #[prost(message, required, tag = "1")]
    pub calibration: pb::Calibration,
    /// The encoded [`pb::Window`] that it began from.
    #[prost(bytes = "vec", tag = "2")]
    pub window: Vec<u8>,
    /// NaN for a link that was never heard.
    #[prost(float, repeated, tag = "3")]
    level_dbm: Vec<f32>,
    #[prost(float, repeated, tag = "4")]
    gain_db: Vec<f32>,
    #[prost(float, repeated, tag = "5")]
    spread_db: Vec<f32>,
    #[prost(uint32, repeated, tag = "6")]
    packets: Vec<u32>,
    /// This list and those after it are empty in the files of release 0.1.0.
    #[prost(float, repeated, tag = "7")]
    noise_db: Vec<f32>,
    #[prost(float, repeated, tag = "8")]
    false_alarms: Vec<f32>,
    /// The packets among which they were counted.
    #[prost(float, repeated, tag = "9")]
    background_packets: Vec<f32>,
    /// NaN where there is no step to undo.
    #[prost(float, repeated, tag = "10")]
    former_dbm: Vec<f32>,
}

impl Record {
    pub fn new(calibration: &pb::Calibration, model: &Model) -> Self {
        let list = |value: fn(&Channel) -> f64| {
            model.channels.iter().map(|channel| value(channel) as f32).collect()
        };
        Self {
            calibration: calibration.clone(),
            window: model.encoded_window.clone(),
            level_dbm: list(|channel| channel.level_dbm.0),
            gain_db: list(|channel| channel.gain_db),
            spread_db: list(|channel| channel.spread_db),
            packets: model.channels.iter().map(|channel| channel.packets).collect(),
            noise_db: list(|channel| channel.noise_db),
            false_alarms: list(|channel| channel.background.set.into()),
            background_packets: list(|channel| channel.background.of.into()),
            former_dbm: list(|channel| channel.former_dbm.0),
        }
    }

    /// Puts what was learned into the model of the record's window.
    pub fn recall(&self, model: &mut Model) {
        let levels = self.level_dbm.iter().zip(&self.gain_db);
        let spreads = self.spread_db.iter().zip(&self.packets);
        let learned = levels.zip(spreads).zip(&self.calibration.blacklist);
        for (channel, (((&level, &gain), (&spread, &packets)), &blacklisting)) in
            model.channels.iter_mut().zip(learned)
        {
            channel.level_dbm = MaybeDb(level.into());
            (channel.gain_db, channel.spread_db) = (gain.into(), spread.into());
            channel.packets = packets;
            channel.set_fault(blacklisting);
        }
        let backgrounds = self.false_alarms.iter().zip(&self.background_packets);
        let learned = self.noise_db.iter().zip(backgrounds).zip(&self.former_dbm);
        for (channel, ((&noise, (&set, &of)), &former)) in model.channels.iter_mut().zip(learned) {
            (channel.noise_db, channel.background) = (noise.into(), Count { set, of });
            channel.former_dbm = MaybeDb(former.into());
        }
    }
}
