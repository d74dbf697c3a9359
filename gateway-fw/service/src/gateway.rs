//! The gateway's state machine.

use crate::{
    breathing::Breathing,
    detector::{LatestSweep, bitmap},
    nodes::Nodes,
    summary::Summaries,
    windows::{Cause, Windows},
};
use rti_cadence::SweepClock;
use rti_calibration::{Shape, window_seconds};
use rti_model::{Timestamp, bits, internal::commas};
use rti_settings::Method;
use rti_site::{Name, Site};
use rti_storage::StateFile;
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Output, Rejected, Saved,
    internal::{SPLIT, encode_rhythms},
    pb,
};
use std::time::Duration;

/// A gateway id that the site file does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the site has no gateway `{0}`")]
pub struct UnknownGateway(pub Name);

/// Turns one network's sweeps into bitmaps, calibration windows, summaries and rhythms.
#[derive(Debug)]
pub struct Gateway {
    site: Name,
    id: Name,
    boot_id: u32,
    shape: Shape,
    matrix_len: usize,
    window_s: f64,
    silent_after_s: f64,
    file: StateFile,
    calibration: Option<pb::Calibration>,
    /// When the calibrator last changed or confirmed the calibration.
    confirmed: Option<Duration>,
    started: Option<Duration>,
    clock: SweepClock,
    latest: LatestSweep,
    sweeps_in: u64,
    sequence: u64,
    nodes: Nodes,
    windows: Windows,
    summaries: Summaries,
    /// `None` with the paper's method, which does not use breathing.
    breathing: Option<Breathing>,
}

impl Gateway {
    /// The gateway `id` of a site, with the calibration that it `saved` if that still fits.
    ///
    /// `boot_id` must differ from that of every earlier start.
    pub fn new(
        site: &Site,
        id: &Name,
        boot_id: u32,
        saved: &Saved,
    ) -> Result<Self, UnknownGateway> {
        let network = site.network(id.as_str()).ok_or_else(|| UnknownGateway(id.clone()))?;
        let shape = Shape::of(network);
        let (file, stored) = StateFile::open::<pb::Calibration>(&format!("gateway-{id}"), saved);
        let mut windows = Windows::new(id, shape, boot_id, saved);
        windows.version_seen = stored.as_ref().map_or(0, |stored| stored.version);
        Ok(Self {
            site: site.id.clone(),
            id: id.clone(),
            boot_id,
            shape,
            matrix_len: network.matrix_len(),
            window_s: site.settings.calibration.window_s,
            silent_after_s: site.settings.gateway.silent_after_s,
            file,
            calibration: stored.filter(|stored| shape.check_calibration(stored).is_ok()),
            confirmed: None,
            started: None,
            clock: SweepClock::default(),
            latest: LatestSweep::new(network),
            sweeps_in: 0,
            sequence: 0,
            nodes: Nodes::new(network),
            windows,
            summaries: Summaries::new(network),
            breathing: (site.settings.method != Method::Paper)
                .then(|| Breathing::new(network, site.settings.breathing.publish_rate)),
        })
    }

    /// Takes a sweep of signal strengths in matrix order, and publishes its bitmaps if there
    /// is a calibration. The sweep also goes into any window that is being collected.
    pub fn sweep(
        &mut self,
        now: Duration,
        time: Timestamp,
        rss: &[i8],
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        if rss.len() != self.matrix_len {
            return Err(Rejected(format!(
                "the sweep has {} values, but the nodes and channels of gateway `{}` give {}",
                rss.len(),
                self.id,
                self.matrix_len
            )));
        }
        self.latest.load(rss);
        let period_s = self.take_in(now, time);
        if let Some(calibration) = &self.calibration {
            self.latest.detect(calibration);
            self.publish(now, time, period_s, calibration.version, out);
        }
        if self.lacks_first_window() {
            self.windows.begin(Cause::FirstStart, self.window_s);
        }
        if self.windows.collecting() != Some(Cause::File)
            && self.windows.add(period_s, &self.latest.rss)
        {
            self.windows.finish(now, out);
        }
        Ok(())
    }

    /// Takes and publishes the bitmaps of nodes that detect for themselves, in bit order. `heard`
    /// may be empty if no packet was lost. `changed` is empty if the nodes do not detect changes.
    pub fn bits_with_changes(
        &mut self,
        now: Duration,
        time: Timestamp,
        calibration_version: u32,
        [detecting, heard, changed]: [&[u8]; 3],
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let bytes = bits::byte_len(self.shape.bits);
        let fits = |bitmap: &[u8]| bitmap.is_empty() || bitmap.len() == bytes;
        if detecting.len() != bytes || !fits(heard) || !fits(changed) {
            return Err(Rejected(format!("gateway `{}` needs bitmaps of {bytes} bytes", self.id)));
        }
        self.latest.load_bits(detecting, heard, changed);
        let period_s = self.take_in(now, time);
        self.publish(now, time, period_s, calibration_version, out);
        Ok(())
    }

    /// Adds a sweep of a calibration file, in matrix order. The file is one window whatever
    /// its length or its clock. Values that the sweep lacks count as lost.
    pub fn window_sweep(&mut self, _time: Timestamp, rss: &[i8]) {
        if self.windows.collecting() != Some(Cause::File) {
            self.windows.begin(Cause::File, f64::INFINITY);
        }
        self.latest.load(rss);
        self.windows.add(0.0, &self.latest.rss);
    }

    /// Ends the window that is being collected and sends it, unless it has no packet.
    pub fn finish_window(&mut self, now: Duration, out: &mut Outbox) {
        self.windows.finish(now, out);
    }

    /// The calibration in force.
    pub fn calibration(&self) -> Option<&pb::Calibration> {
        self.calibration.as_ref()
    }

    /// Whether nodes that send bits should send signal strengths for now: during a window,
    /// and for a few sweeps before each summary.
    pub fn wants_rss(&self) -> bool {
        self.windows.collecting().is_some()
            || self.lacks_first_window()
            || self.summaries.lacks_rss()
    }

    /// Whether such nodes should also do so because somebody may be breathing there. No bit shows a breath.
    pub fn wants_rss_for_breathing(&self) -> bool {
        self.breathing.as_ref().is_some_and(Breathing::wants_rss)
    }

    /// Whether there is a calibration, and the calibrator has answered the last window and
    /// the last summary. A replay that waits for this before each sweep is reproducible.
    ///
    /// A summary that gets no answer for ten seconds is given up.
    pub fn settled(&self) -> bool {
        self.calibration.as_ref().is_some_and(|calibration| {
            !self.must_send_window() && self.summaries.is_answered(calibration.version)
        })
    }

    fn lacks_first_window(&self) -> bool {
        self.calibration.is_none()
            && self.windows.last_id().is_none()
            && self.windows.collecting().is_none()
    }

    /// Whether the last window is not the one that the calibration came from.
    fn must_send_window(&self) -> bool {
        let calibrated_from = self.calibration.as_ref().map(|calibration| calibration.window_id);
        self.windows.last_id().is_some_and(|id| Some(id) != calibrated_from)
    }

    fn version(&self) -> u32 {
        self.calibration.as_ref().map_or(0, |calibration| calibration.version)
    }

    /// Counts the latest sweep and its losses. Returns the seconds since the sweep before.
    fn take_in(&mut self, now: Duration, time: Timestamp) -> f64 {
        self.started.get_or_insert(now);
        self.sweeps_in += 1;
        let period_s = self.clock.advance(time);
        self.nodes.observe(now, period_s, self.latest.heard_if_any_lost());
        period_s
    }

    /// Publishes the latest sweep's bitmaps, and the rhythms and the summary if they are due.
    fn publish(
        &mut self,
        now: Duration,
        time: Timestamp,
        period_s: f64,
        calibration_version: u32,
        out: &mut Outbox,
    ) {
        self.sequence += 1;
        // Rhythms go out before the bitmaps, so that the tracker has them when it gets this sweep.
        if let Some(found) = self.breathing.as_mut().and_then(|it| it.add(period_s, &self.latest)) {
            let rhythms = pb::Rhythms { boot_id: self.boot_id, sequence: self.sequence, ..found };
            out.push(Output::Publish(encode_rhythms(&self.site, &self.id, &rhythms)));
        }
        let sweep = pb::Sweep {
            boot_id: self.boot_id,
            sequence: self.sequence,
            time_us: time.0,
            calibration_version,
            layout: self.shape.layout,
            detecting: bitmap(&self.latest.detecting),
            heard: self.latest.heard_if_any_lost().map(bitmap).unwrap_or_default(),
            changed: bitmap(&self.latest.changed),
        };
        out.publish(&self.id, Body::Detections(sweep));
        self.summarize(now, period_s, out);
    }

    fn summarize(&mut self, now: Duration, period_s: f64, out: &mut Outbox) {
        if let Some(calibration) = &self.calibration
            && let wanted_s @ f64::MIN_POSITIVE.. = f64::from(calibration.summary_period_s)
            && let Some(tally) = self.summaries.add(period_s, &self.latest, wanted_s)
        {
            let summary = pb::Summary {
                layout: self.shape.layout,
                boot_id: self.boot_id,
                sequence: self.sequence,
                calibration_version: calibration.version,
                ..tally
            };
            self.summaries.sent(now, summary.clone());
            out.publish(&self.id, Body::Summary(summary));
        }
    }

    fn take_calibration(
        &mut self,
        now: Duration,
        new: &pb::Calibration,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.shape.check_calibration(new)?;
        if new.version < self.version() {
            // Either the message is late, or the calibrator has lost its state. The window carries
            // the highest version seen, so sending it lets the calibrator catch up.
            self.windows.offer_soon(now);
            return Ok(());
        }
        self.confirmed = Some(now);
        let is_newer = new.version > self.version();
        // Two calibrators may publish the same version. The broker keeps the later one, and so does
        // the gateway.
        if self.calibration.as_ref() != Some(new) {
            let keeps = |old: &pb::Calibration| {
                (old.window_id, old.summary_period_s) == (new.window_id, new.summary_period_s)
            };
            if !self.calibration.as_ref().is_some_and(keeps) {
                tracing::info!(gateway = %self.id, version = new.version, "calibrated");
                self.summaries.restart();
            }
            self.file.save(new, out);
            self.calibration = Some(new.clone());
            self.windows.version_seen = self.windows.version_seen.max(new.version);
        }
        if self.windows.collecting() == Some(Cause::FirstStart) {
            self.windows.cancel();
        }
        match (self.must_send_window(), is_newer) {
            (false, _) => self.windows.answered(),
            (true, true) => self.windows.offer(now, out),
            (true, false) => self.windows.offer_soon(now),
        }
        Ok(())
    }

    fn take_request(
        &mut self,
        now: Duration,
        request: &pb::CollectRequest,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let length_s = window_seconds(request.seconds, self.window_s)?;
        // Id 0 asks for the last window. There is none yet, and the first one starts by itself.
        if request.request_id != 0 || !self.lacks_first_window() {
            self.windows.requested(now, request.request_id, length_s, out);
        }
        Ok(())
    }

    fn take_report(&mut self, now: Duration, report: &pb::CalibrationReport) {
        self.summaries.reported(report);
        if report.version == self.version() {
            self.confirmed = Some(now);
        }
    }

    fn problems(&self, nodes: &[pb::NodeHealth]) -> Vec<String> {
        let files = [&self.file, &self.windows.file].into_iter();
        let mut problems: Vec<_> = files.filter_map(StateFile::problem).map(Into::into).collect();
        let silent = Vec::from_iter(nodes.iter().filter(|node| node.silent).map(|node| node.node));
        problems.extend(match &silent[..] {
            [] => None,
            all if all.len() == nodes.len() => {
                Some("no node is heard: check the gateway's input and the nodes' power".into())
            }
            [node] => Some(format!("node {node} is silent: check its power")),
            some => Some(format!("nodes {} are silent: check their power", commas(some))),
        });
        if let Some(parts) = self.nodes.parts(self.silent_after_s) {
            let parts = Vec::from_iter(parts.iter().map(commas)).join(" | ");
            problems.push(format!(
                "{SPLIT} into groups that do not hear each other ({parts}): check that all nodes are \
                 on one channel and one access point, and what stands between them"
            ));
        }
        if self.calibration.is_none() {
            problems.push(match self.windows.last_id() {
                Some(_) => "not calibrated yet: waiting for the calibrator".into(),
                None => "not calibrated yet: collecting the first window".into(),
            });
        }
        problems
    }
}

impl Machine for Gateway {
    fn subscriptions(&self) -> Vec<Filter> {
        let kinds = [Kind::Calibration, Kind::Collect, Kind::Quality];
        kinds.map(|kind| Filter::One(kind, self.id.clone())).into()
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.started.get_or_insert(now);
        self.summaries.may_be_lost();
        if self.must_send_window() {
            self.windows.offer(now, out);
        }
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let body = match message {
            Message::Rti { name, body } if *name == self.id => body,
            _ => return Err(Rejected(format!("not a message for gateway `{}`", self.id))),
        };
        match body {
            Body::Calibration(calibration) => self.take_calibration(now, calibration, out)?,
            Body::Collect(request) => self.take_request(now, request, out)?,
            Body::Quality(report) => self.take_report(now, report),
            Body::Cleared(_) => {}
            other => {
                return Err(Rejected(format!("a gateway takes no {}", other.kind().level())));
            }
        }
        Ok(())
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.started.get_or_insert(now);
        self.windows.tick(now, out);
        if let Some(summary) = self.summaries.repeat(now, self.version()) {
            out.publish(&self.id, Body::Summary(summary));
        }
    }

    fn health(&self, now: Duration) -> Health {
        let started = self.started.unwrap_or(now);
        let nodes = self.nodes.health(now, started, self.silent_after_s);
        let age = now.saturating_sub(self.confirmed.unwrap_or(started));
        Health {
            serves: vec![self.id.clone()],
            problems: self.problems(&nodes),
            nodes,
            frames: self.sweeps_in,
            calibration_age: self.calibration.as_ref().map(|_| age),
            ..Health::default()
        }
    }
}
