//! Collects calibration windows, and keeps the last one for the calibrator.

use prost::Message as _;
use rti_calibration::{Histogram, Retry, Shape, histogram};
use rti_site::Name;
use rti_storage::{StateFile, checksum};
use rti_wire::{Body, Outbox, Saved, pb};
use std::{collections::VecDeque, time::Duration};

const NOTICE_PERIOD: Duration = Duration::from_secs(1);
/// How many requests are remembered, so that a late copy of one starts nothing.
const REMEMBERED_REQUESTS: usize = 16;

/// Why a window is collected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// The gateway has no calibration. One that turns up ends the collection.
    FirstStart,
    /// The calibrator asked, with this request id.
    Request(u32),
    /// The host is reading a file, and says when that ends.
    File,
}

#[derive(Debug)]
struct Collection {
    cause: Cause,
    length_s: f64,
    elapsed_s: f64,
    sweeps: u32,
    histograms: Vec<Histogram>,
    noticed: Option<Duration>,
}

impl Collection {
    fn request_id(&self) -> u32 {
        if let Cause::Request(id) = self.cause { id } else { 0 }
    }
}

/// A gateway's windows.
#[derive(Debug)]
pub(crate) struct Windows {
    gateway: Name,
    shape: Shape,
    /// Goes into a window's id, so that windows with equal content get different ids.
    salt: u32,
    pub file: StateFile,
    /// The highest calibration version that the gateway has seen.
    pub version_seen: u32,
    collection: Option<Collection>,
    last: Option<pb::Window>,
    requests: VecDeque<u32>,
    /// Set until the calibrator has confirmed the last window.
    retry: Option<Retry>,
}

impl Windows {
    pub fn new(gateway: &Name, shape: Shape, boot_id: u32, saved: &Saved) -> Self {
        let (file, last) = StateFile::open::<pb::Window>(&format!("window-{gateway}"), saved);
        let last = last.filter(|window| window.layout == shape.layout);
        Self {
            gateway: gateway.clone(),
            shape,
            salt: boot_id,
            file,
            version_seen: 0,
            collection: None,
            requests: last.iter().map(|window| window.request_id).collect(),
            last,
            retry: None,
        }
    }

    /// Why a window is being collected, if one is.
    pub fn collecting(&self) -> Option<Cause> {
        self.collection.as_ref().map(|collection| collection.cause)
    }

    /// The id of the last finished window.
    pub fn last_id(&self) -> Option<u32> {
        self.last.as_ref().map(|window| window.id)
    }

    /// Begins a window, in place of any that is under way.
    pub fn begin(&mut self, cause: Cause, length_s: f64) {
        let histograms = vec![Histogram::default(); self.shape.bits];
        self.collection = Some(Collection {
            cause,
            length_s,
            elapsed_s: 0.0,
            sweeps: 0,
            histograms,
            noticed: None,
        });
    }

    /// Drops the window that is under way.
    pub fn cancel(&mut self) {
        self.collection = None;
    }

    /// Takes the calibrator's request. A repeated one gets the answer again.
    pub fn requested(&mut self, now: Duration, id: u32, length_s: f64, out: &mut Outbox) {
        match &self.last {
            Some(last) if id == 0 || id == last.request_id => self.send(out),
            _ if self.collecting() == Some(Cause::File) => {}
            None if id == 0 && self.collection.is_none() => self.begin(Cause::Request(0), length_s),
            _ if id == 0 || self.requests.contains(&id) => {}
            _ => {
                self.requests.push_front(id);
                self.requests.truncate(REMEMBERED_REQUESTS);
                tracing::info!(gateway = %self.gateway, "asked to calibrate");
                self.begin(Cause::Request(id), length_s);
            }
        }
        self.notify(now, out);
    }

    /// Adds a sweep in bit order to the window under way. Returns whether that is now full.
    pub fn add(&mut self, period_s: f64, rss: &[i8]) -> bool {
        let Some(collection) = &mut self.collection else { return false };
        // A window without packets would blacklist everything, so silence does not count.
        if collection.sweeps == u32::MAX || rss.iter().all(|&rss| rss == rti_model::NOT_HEARD) {
            return false;
        }
        collection.histograms.iter_mut().zip(rss).for_each(|(histogram, &rss)| histogram.add(rss));
        collection.sweeps += 1;
        collection.elapsed_s += period_s;
        collection.elapsed_s >= collection.length_s
    }

    /// Stores and sends the window under way, unless it is empty.
    pub fn finish(&mut self, now: Duration, out: &mut Outbox) {
        let Some(collection) = self.collection.take().filter(|c| c.sweeps > 0) else { return };
        self.salt = self.salt.wrapping_add(1);
        let mut window = pb::Window {
            layout: self.shape.layout,
            request_id: collection.request_id(),
            sweeps: collection.sweeps,
            id: self.salt,
            ..histogram::pack(&collection.histograms)
        };
        window.id = checksum(&window.encode_to_vec()).max(1);
        tracing::info!(gateway = %self.gateway, sweeps = window.sweeps, "collected a window");
        self.file.save(&window, out);
        self.last = Some(window);
        self.offer(now, out);
    }

    /// Sends the last window, now and until [`Self::answered`].
    pub fn offer(&mut self, now: Duration, out: &mut Outbox) {
        self.retry = Some(Retry::after(now));
        self.send(out);
    }

    /// Like [`Self::offer`], but at most every few seconds however often it is called.
    pub fn offer_soon(&mut self, now: Duration) {
        self.retry.get_or_insert(Retry::after(now)).hurry();
    }

    /// Notes that the calibrator has the last window.
    pub fn answered(&mut self) {
        self.retry = None;
    }

    fn send(&self, out: &mut Outbox) {
        if let Some(last) = &self.last {
            let window = pb::Window { calibration_version: self.version_seen, ..last.clone() };
            out.publish(&self.gateway, Body::Window(window));
        }
    }

    /// Repeats an unanswered window, and reports the progress of the one under way.
    pub fn tick(&mut self, now: Duration, out: &mut Outbox) {
        if self.retry.as_mut().is_some_and(|retry| retry.due(now)) {
            self.send(out);
        }
        self.notify(now, out);
    }

    fn notify(&mut self, now: Duration, out: &mut Outbox) {
        if let Some(collection) = &mut self.collection
            && collection.noticed.is_none_or(|then| now.saturating_sub(then) >= NOTICE_PERIOD)
        {
            collection.noticed = Some(now);
            let notice = pb::Window {
                layout: self.shape.layout,
                request_id: collection.request_id(),
                sweeps: collection.sweeps,
                calibration_version: self.version_seen,
                progress: (collection.elapsed_s / collection.length_s).min(1.0) as f32,
                ..Default::default()
            };
            out.publish(&self.gateway, Body::Window(notice));
        }
    }
}
