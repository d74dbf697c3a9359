//! What is known of one gateway: its last sweeps, its calibration, and a request for a new one.

use super::recent::Recent;
use rti_model::bits;
use rti_site::{Link, Name, Network};
use rti_wire::{Body, Filter, Kind, Rejected, internal::is_heard, pb};
use serde::Serialize;
use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    time::{Duration, Instant},
};

/// How long the calibrator may take to say that it has begun.
const ANSWER_WITHIN: Duration = Duration::from_secs(10);
/// How long the outcome of a request is shown.
const OUTCOME_SHOWN: Duration = Duration::from_secs(60);

pub(super) struct Gateway {
    pub network: Network,
    pub layout: u32,
    pub recent: Recent,
    /// Empty if there is none.
    pub calibration: pb::Calibration,
    /// The links that are blacklisted on any channel.
    pub blacklisted: usize,
    pub report: Option<pb::CalibrationReport>,
    request: Option<Request>,
}

struct Request {
    id: u32,
    /// When it was made, or when the calibrator was last seen working on it.
    active: Instant,
}

/// How far the console's last request to calibrate has come, while no window is being collected.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Outcome {
    Waiting,
    Unanswered,
    Done,
}

/// A link that is not used on one channel or more.
#[derive(Serialize)]
pub(crate) struct BlacklistedLink {
    transmitter: u32,
    receiver: u32,
    reasons: Vec<Reason>,
}

#[derive(Serialize)]
struct Reason {
    reason: &'static str,
    channels: Vec<u8>,
}

impl Gateway {
    pub fn new(network: &Network) -> Self {
        Self {
            layout: network.layout(),
            network: network.clone(),
            recent: Recent::default(),
            calibration: pb::Calibration::default(),
            blacklisted: 0,
            report: None,
            request: None,
        }
    }

    /// What a viewer of a gateway's links needs.
    pub fn filters(id: &Name) -> [Filter; 2] {
        [Kind::Detections, Kind::Summary].map(|kind| Filter::One(kind, id.clone()))
    }

    pub fn forget(&mut self) {
        (self.recent, self.report) = (Recent::default(), None);
        self.set_calibration(pb::Calibration::default());
    }

    /// Ignores messages of another layout, which come just after the site has changed. Their bits
    /// would refer to the wrong links.
    pub fn take(&mut self, now: Instant, body: &Body) -> Result<(), Rejected> {
        let bit_count = self.network.bit_count();
        match body {
            Body::Detections(sweep) if sweep.layout == self.layout => {
                if sweep.detecting.len().max(sweep.heard.len()) > bits::byte_len(bit_count) {
                    return Err(Rejected("the sweep does not fit the network".into()));
                }
                self.recent.add_sweep(now, sweep);
            }
            Body::Summary(summary)
                if summary.layout == self.layout && summary.level.len() == bit_count =>
            {
                self.recent.add_levels(now, &summary.level);
            }
            Body::Calibration(calibration) if calibration.layout == self.layout => {
                if calibration.blacklist.len() != bit_count {
                    return Err(Rejected("the blacklist does not fit the network".into()));
                }
                self.set_calibration(calibration.clone());
            }
            Body::Calibration(_) | Body::Cleared(Kind::Calibration) => {
                self.set_calibration(pb::Calibration::default())
            }
            Body::Quality(report) => {
                if let Some(request) = self.request.as_mut().filter(|_| report.collecting) {
                    request.active = now;
                }
                self.report = Some(report.clone());
            }
            Body::Cleared(Kind::Quality) => self.report = None,
            _ => {}
        }
        Ok(())
    }

    fn set_calibration(&mut self, calibration: pb::Calibration) {
        let links = calibration.blacklist.chunks(self.network.channels.len());
        self.blacklisted = links.filter(|link| link.iter().any(|&reason| reason != 0)).count();
        self.calibration = calibration;
    }

    /// The bits of the link with this index, one for each channel.
    pub fn bits(&self, link: usize) -> Range<usize> {
        link * self.network.channels.len()..(link + 1) * self.network.channels.len()
    }

    /// The bits of the link with this index that are not blacklisted.
    pub fn usable_bits(&self, link: usize) -> Vec<usize> {
        self.bits(link).filter(|&bit| self.is_usable(bit)).collect()
    }

    fn is_usable(&self, bit: usize) -> bool {
        self.calibration.blacklist.get(bit).is_none_or(|&reason| reason == 0)
    }

    /// The ids of a link's transmitter and receiver.
    pub fn ends(&self, link: Link) -> [u32; 2] {
        [link.transmitter, link.receiver].map(|end| self.network.nodes[usize::from(end)].id.0)
    }

    /// The pairs of nodes between which a link detects on at least half of its usable channels.
    pub fn detecting_pairs(&self, now: Instant) -> BTreeSet<[u32; 2]> {
        let Some(sweep) = self.recent.last_sweep(now) else { return BTreeSet::new() };
        let usable = |&bit: &usize| is_heard(sweep, bit) && self.is_usable(bit);
        let detects = |index: usize| {
            let usable = self.bits(index).filter(usable);
            let firing = usable.clone().filter(|&bit| bits::get(&sweep.detecting, bit)).count();
            firing > 0 && 2 * firing >= usable.count()
        };
        let links = self.network.links.iter().enumerate().filter(|(index, _)| detects(*index));
        links.map(|(_, &link)| self.network.pair(link).map(|id| id.0)).collect()
    }

    pub fn blacklist(&self) -> Vec<BlacklistedLink> {
        let Network { links, channels, .. } = &self.network;
        let describe = |(link, codes): (&Link, &[u8])| {
            let mut by_reason = BTreeMap::<_, Vec<u8>>::new();
            for (&code, &channel) in codes.iter().zip(channels).filter(|(code, _)| **code != 0) {
                by_reason.entry(blacklisting_text(code)).or_default().push(channel);
            }
            let reasons =
                by_reason.into_iter().map(|(reason, channels)| Reason { reason, channels });
            let [transmitter, receiver] = self.ends(*link);
            BlacklistedLink { transmitter, receiver, reasons: reasons.collect() }
        };
        let all = links.iter().zip(self.calibration.blacklist.chunks(channels.len())).map(describe);
        all.filter(|link| !link.reasons.is_empty()).collect()
    }

    pub fn request_calibration(&mut self, now: Instant) -> pb::CalibrateRequest {
        let id = rand::random_range(1..=u32::MAX);
        self.request = Some(Request { id, active: now });
        pb::CalibrateRequest { seconds: 0.0, request_id: id }
    }

    pub fn outcome(&self, now: Instant) -> Option<Outcome> {
        let request = self.request.as_ref()?;
        let idle = now.saturating_duration_since(request.active);
        match &self.report {
            _ if idle > ANSWER_WITHIN + OUTCOME_SHOWN => None,
            Some(report) if report.request_id == request.id => Some(Outcome::Done),
            Some(report) if report.collecting => None,
            _ if idle < ANSWER_WITHIN => Some(Outcome::Waiting),
            _ => Some(Outcome::Unanswered),
        }
    }
}

pub(super) fn blacklisting_text(code: u8) -> &'static str {
    match pb::Blacklisting::try_from(i32::from(code)) {
        Ok(pb::Blacklisting::DeepFade) => "Lies in a deep fade",
        Ok(pb::Blacklisting::Dead) => "Too few packets arrive",
        Ok(pb::Blacklisting::Chattering) => "Detects with nobody near",
        _ => "Unknown reason",
    }
}
