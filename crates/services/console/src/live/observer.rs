//! The console as a service: what it hears at all times, and its requests.

use super::{Connection, Live};
use crate::lock;
use rti_bus::Saved;
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Health, Kind, Machine, Message, Outbox, Output, Rejected, TextTopic};
use std::{
    convert::Infallible,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

/// Keeps a [`Live`] up to date. Requests from browsers use it too, so it takes the time from
/// `Instant::now`, as they do, and not from the service's clock.
pub(crate) struct Observer {
    live: Arc<Mutex<Live>>,
    site: Name,
    frames: u64,
}

impl Observer {
    /// Starts `live` afresh for a version of the site.
    pub fn new(site: &Site, live: Arc<Mutex<Live>>) -> Result<Self, Infallible> {
        *lock(&live) = Live::new(site);
        Ok(Self { live, site: site.id.clone(), frames: 0 })
    }
}

impl Machine for Observer {
    fn subscriptions(&self) -> Vec<Filter> {
        let kinds = [Kind::Status, Kind::Zone, Kind::Quality, Kind::Calibration, Kind::Positions];
        let others = [
            TextTopic::HistoryAnswer,
            TextTopic::Lesson,
            TextTopic::Rhythms,
            TextTopic::Totals,
            TextTopic::Alerts,
            TextTopic::Delivery,
        ]
        .map(|topic| topic.filter(&self.site));
        kinds.into_iter().map(Filter::All).chain(others).collect()
    }

    fn connected(&mut self, _: Duration, _: &mut Outbox) {
        lock(&self.live).set_connection(Connection::Up);
    }

    fn disconnected(&mut self, _: Duration) {
        lock(&self.live).set_connection(Connection::Lost);
    }

    fn handle(&mut self, _: Duration, message: &Message, _: &mut Outbox) -> Result<(), Rejected> {
        self.frames += u64::from(Filter::All(Kind::Positions).matches(message));
        lock(&self.live).take(Instant::now(), message)
    }

    fn tick(&mut self, _: Duration, out: &mut Outbox) {
        let mut live = lock(&self.live);
        live.queries.publish(&self.site, out);
        live.teaching.publish(&self.site, out);
        for (gateway, request) in std::mem::take(&mut live.unsent) {
            out.publish(&gateway, Body::Calibrate(request));
        }
        std::mem::take(&mut live.requests)
            .into_values()
            .for_each(|it| out.push(Output::Publish(it)));
    }

    fn follow_site(&mut self, _: Duration, site: &Site, _: &Saved, _: &mut Outbox) -> bool {
        lock(&self.live).follow_site(site)
    }

    /// A browser's request waits this long at most.
    fn next_tick_in(&self, _: Duration) -> Duration {
        Duration::from_millis(100)
    }

    /// Less than the time between two frames for a browser.
    fn max_delay(&self) -> Duration {
        Duration::from_millis(80)
    }

    fn health(&self, _: Duration) -> Health {
        Health { frames: self.frames, ..Health::default() }
    }
}
