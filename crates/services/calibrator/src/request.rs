//! The calibrator's requests for windows, from the first asking to the answer.

use rti_calibration::Retry;
use rti_wire::pb;
use std::{collections::VecDeque, time::Duration};

/// A gateway that is collecting says so every second. After this long it has stopped.
const NOTICE_TIMEOUT: Duration = Duration::from_secs(4);
/// An operator's request lapses, so that it cannot start a window hours later in a busy room.
const GIVE_UP_AFTER: Duration = Duration::from_secs(60);
/// How many requests are remembered, so that a late copy of one starts nothing.
const REMEMBERED: usize = 16;

#[derive(Debug)]
struct Open {
    request: pb::CollectRequest,
    retry: Retry,
    last_sign: Duration,
}

/// The windows that are asked of one gateway.
#[derive(Debug, Default)]
pub(crate) struct Requests {
    open: Option<Open>,
    known: VecDeque<u32>,
    /// The gateway's last notice of progress, and when it came.
    notice: Option<(f32, Duration)>,
    /// The last request that was answered by a window.
    pub finished: u32,
    /// Whether the last request lapsed without a word from the gateway.
    pub lapsed: bool,
}

impl Requests {
    /// Opens a request, and returns it for sending unless it is a copy of a known one. The id zero asks for the
    /// gateway's last window. Such a request is not opened while another is open.
    pub fn open(&mut self, now: Duration, id: u32, seconds: f64) -> Option<pb::CollectRequest> {
        if id != 0 {
            if id == self.finished || self.known.contains(&id) {
                return None;
            }
            self.remember(id);
            (self.notice, self.lapsed) = (None, false);
        } else if self.open.is_some() {
            return None;
        }
        let request = pb::CollectRequest { seconds, request_id: id };
        self.open = Some(Open { request, retry: Retry::after(now), last_sign: now });
        Some(request)
    }

    fn remember(&mut self, id: u32) {
        self.known.push_front(id);
        self.known.truncate(REMEMBERED);
    }

    /// The request that is still unanswered.
    pub fn unanswered(&self) -> Option<pb::CollectRequest> {
        self.open.as_ref().map(|open| open.request)
    }

    /// Takes the gateway's notice that it is collecting.
    pub fn noticed(&mut self, now: Duration, notice: &pb::Window) {
        if let Some(open) = &mut self.open {
            if ![0, notice.request_id].contains(&open.request.request_id) {
                return;
            }
            (open.retry, open.last_sign) = (Retry::after(now), now);
        } else if notice.request_id != 0 && notice.request_id == self.finished {
            return;
        }
        let progress = if notice.progress.is_nan() { 0.0 } else { notice.progress };
        self.notice = Some((progress.clamp(0.0, 1.0), now));
    }

    /// Takes the arrival of a whole window.
    pub fn answered(&mut self, window: &pb::Window) {
        self.open.take_if(|open| [0, window.request_id].contains(&open.request.request_id));
        if self.open.is_none() {
            (self.notice, self.lapsed) = (None, false);
        }
        if window.request_id != 0 {
            self.finished = window.request_id;
        }
    }

    /// How far the window is that is being collected, or that an operator has asked for.
    pub fn progress(&self) -> Option<f32> {
        let asked = self.unanswered().is_some_and(|request| request.request_id != 0);
        self.notice.map(|(progress, _)| progress).or(asked.then_some(0.0))
    }

    /// Lets time pass, and returns the request if it is to be sent again.
    pub fn tick(&mut self, now: Duration) -> Option<pb::CollectRequest> {
        self.notice.take_if(|(_, then)| now.saturating_sub(*then) >= NOTICE_TIMEOUT);
        let is_stale = |open: &mut Open| {
            open.request.request_id != 0 && now.saturating_sub(open.last_sign) >= GIVE_UP_AFTER
        };
        self.lapsed |= self.open.take_if(is_stale).is_some();
        let open = self.open.as_mut()?;
        open.retry.due(now).then_some(open.request)
    }
}
