//! One gateway's sweeps and blacklists.

use rti_cadence::{Cadence, Step};
use rti_model::{NOT_HEARD, bits, internal::bitmap};
use rti_site::{Name, Network};
use rti_wire::{Rejected, pb};
use std::{collections::VecDeque, sync::Arc, time::Duration};

/// Sweeps that are under way may still name a calibration that has been replaced.
const KEPT_CALIBRATIONS: usize = 4;
/// A sweep may arrive before its calibration. If the calibration is later than this, that is reported.
const CALIBRATION_OVERDUE: Duration = Duration::from_secs(10);

/// What imaging needs of a calibration.
pub(crate) struct Calibration {
    version: u32,
    pub window_version: u32,
    /// The upper end of each bit's band.
    pub high: Vec<u8>,
    /// Each bit's false-alarm rate, or nothing.
    pub background: Vec<u8>,
    /// Each bit's baseline, or nothing.
    baseline: Vec<u8>,
    /// The bits that are not blacklisted.
    admitted: Vec<u8>,
}

pub(crate) struct Feed {
    pub gateway: Name,
    /// The regions that hear it, as indices into the reconstructor's.
    pub regions: Vec<usize>,
    pub cadence: Cadence,
    pub channels: usize,
    /// The last sweep's bits.
    pub detecting: Vec<u8>,
    /// The last sweep's change bits. If it has none, a bit counts as changed when it starts or stops detecting.
    pub changed: Vec<u8>,
    /// The last sweep's bits that were heard and are not blacklisted.
    pub usable: Vec<u8>,
    /// The usable bits of the two sweeps before the last.
    usable_before: [Vec<u8>; 2],
    /// Rises whenever `usable` may have changed.
    pub usable_revision: u64,
    /// How far each bit's level lay above its baseline in the last summary, in decibels.
    pub offsets_db: Vec<i8>,
    /// Which summary that was, by its boot id and sequence number.
    pub summary: Option<(u32, u64)>,
    /// Whether the last sweep lost packets, or there was none.
    had_losses: bool,
    /// The calibration with which the last sweep was read.
    pub in_force: Option<Arc<Calibration>>,
    pub layout: u32,
    bit_count: usize,
    /// The newest first.
    calibrations: VecDeque<Arc<Calibration>>,
    /// When the calibration last arrived, or a sweep last named a known one.
    pub calibration_confirmed: Option<Duration>,
    /// Since when sweeps have named calibrations that did not arrive.
    uncalibrated_since: Option<Duration>,
    wrong_layout: bool,
}

impl Feed {
    pub fn new(network: &Network) -> Self {
        let bit_count = network.bit_count();
        let nothing = vec![0; bits::byte_len(bit_count)];
        Self {
            gateway: network.gateway.clone(),
            regions: Vec::new(),
            cadence: Cadence::default(),
            channels: network.channels.len(),
            detecting: nothing.clone(),
            changed: nothing.clone(),
            usable_before: [nothing.clone(), nothing.clone()],
            usable: nothing,
            usable_revision: 0,
            offsets_db: Vec::new(),
            summary: None,
            had_losses: true,
            in_force: None,
            layout: network.layout(),
            bit_count,
            calibrations: VecDeque::new(),
            calibration_confirmed: None,
            uncalibrated_since: None,
            wrong_layout: false,
        }
    }

    pub fn calibration(&mut self, now: Duration, new: &pb::Calibration) -> Result<(), Rejected> {
        if new.layout != self.layout
            || [new.blacklist.len(), new.high.len()] != [self.bit_count; 2]
            || [&new.background, &new.baseline]
                .iter()
                .any(|field| ![0, self.bit_count].contains(&field.len()))
        {
            return Err(self.other_layout("calibration"));
        }
        if new.version == 0 {
            return Err(Rejected("a calibration cannot have version 0".into()));
        }
        let admits =
            |bit: usize| i32::from(new.blacklist[bit]) == i32::from(pb::Blacklisting::None);
        self.calibrations.retain(|known| known.version != new.version);
        self.calibrations.truncate(KEPT_CALIBRATIONS - 1);
        self.calibrations.push_front(Arc::new(Calibration {
            version: new.version,
            window_version: new.window_version,
            high: new.high.clone(),
            baseline: new.baseline.clone(),
            background: new.background.clone(),
            admitted: bitmap(self.bit_count, admits),
        }));
        self.calibration_confirmed = Some(now);
        Ok(())
    }

    /// Compares a summary's levels with the baselines that were in force for it.
    pub fn summary(&mut self, summary: &pb::Summary) -> Result<(), Rejected> {
        if summary.layout != self.layout || summary.level.len() != self.bit_count {
            return Err(self.other_layout("summary"));
        }
        let mut calibrations = self.calibrations.iter();
        let Some(named) = calibrations.find(|known| known.version == summary.calibration_version)
        else {
            return Ok(());
        };
        let offset_db = |(&level, &baseline): (&u8, &u8)| match [level as i8, baseline as i8] {
            both if both.contains(&NOT_HEARD) => NOT_HEARD,
            [level, baseline] => level.saturating_sub(baseline).min(NOT_HEARD - 1),
        };
        self.offsets_db = summary.level.iter().zip(&named.baseline).map(offset_db).collect();
        self.summary = Some((summary.boot_id, summary.sequence));
        Ok(())
    }

    /// Makes `sweep` the current one.
    pub fn sweep(&mut self, now: Duration, sweep: &pb::Sweep) -> Result<Step, Rejected> {
        self.wrong_layout = sweep.layout != self.layout;
        if self.wrong_layout {
            return Err(self.other_layout("sweep"));
        }
        let bytes = self.detecting.len();
        if sweep.detecting.len() != bytes || ![0, bytes].contains(&sweep.heard.len()) {
            return Err(Rejected(format!(
                "a sweep has bitmaps of {} and {} bytes, but this network's have {bytes}",
                sweep.detecting.len(),
                sweep.heard.len()
            )));
        }
        if ![0, bytes].contains(&sweep.changed.len()) {
            let found = sweep.changed.len();
            return Err(Rejected(format!(
                "a sweep has {found} bytes of change bits, but this network's have {bytes}"
            )));
        }
        let Some(step) = self.cadence.accept(now, sweep.into()) else {
            return Err(Rejected(format!("sweep {} is repeated or late", sweep.sequence)));
        };
        if sweep.changed.is_empty() {
            let before = self.detecting.iter().zip(&self.usable);
            for (changed, (now, (was, usable))) in
                self.changed.iter_mut().zip(sweep.detecting.iter().zip(before))
            {
                *changed = (now ^ was) & usable;
            }
        } else {
            self.changed.copy_from_slice(&sweep.changed);
        }
        self.detecting.copy_from_slice(&sweep.detecting);
        self.usable_before.swap(0, 1);
        self.usable_before[0].copy_from_slice(&self.usable);
        self.find_usable(now, sweep);
        Ok(step)
    }

    /// The bits that were usable in any of the last three sweeps, byte by byte.
    pub fn usable_lately(&self) -> impl Iterator<Item = u8> + '_ {
        let [first, second] = &self.usable_before;
        self.usable.iter().zip(first).zip(second).map(|((now, first), second)| now | first | second)
    }

    /// What is wrong, in words.
    pub fn problem(&self, now: Duration) -> Option<String> {
        let overdue = |since| now.saturating_sub(since) > CALIBRATION_OVERDUE;
        if self.wrong_layout {
            Some(self.other_layout("sweep").0)
        } else if self.cadence.is_live(now) && self.uncalibrated_since.is_some_and(overdue) {
            Some(format!(
                "gateway `{}` uses a calibration that has not arrived here, so its blacklist may \
                 be out of date: check that the calibrator runs",
                self.gateway
            ))
        } else {
            None
        }
    }

    fn find_usable(&mut self, now: Duration, sweep: &pb::Sweep) {
        let named =
            self.calibrations.iter().find(|known| known.version == sweep.calibration_version);
        if named.is_some() {
            (self.calibration_confirmed, self.uncalibrated_since) = (Some(now), None);
        } else {
            self.uncalibrated_since.get_or_insert(now);
        }
        // Only the blacklist is needed here, as the gateway has applied the thresholds. It changes little between
        // versions. So if the named version is missing, the newest is used, which avoids a gap in positions.
        let calibration = named.or(self.calibrations.front());
        let has_losses = !sweep.heard.is_empty();
        let is_same = calibration.map(Arc::as_ptr) == self.in_force.as_ref().map(Arc::as_ptr);
        if is_same && !has_losses && !self.had_losses {
            return;
        }
        match calibration {
            Some(calibration) => self.usable.copy_from_slice(&calibration.admitted),
            None => self.usable = bitmap(self.bit_count, |_| true),
        }
        self.usable.iter_mut().zip(&sweep.heard).for_each(|(usable, heard)| *usable &= heard);
        self.usable_revision += 1;
        (self.in_force, self.had_losses) = (calibration.cloned(), has_losses);
    }

    fn other_layout(&self, what: &str) -> Rejected {
        Rejected(format!(
            "a {what} of gateway `{}` is for other nodes, channels or links: give every service \
             the same site file",
            self.gateway
        ))
    }
}
