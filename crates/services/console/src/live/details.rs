//! A second connection, for bitmaps, summaries and heat maps. It exists only while somebody looks at them.

use super::Live;
use crate::lock;
use rti_bus::{Broker, CancellationToken, Client, Event};
use rti_site::Name;
use rti_wire::{Body, Filter, Kind, pb};
use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use tokio::time::{MissedTickBehavior, interval};

const REVIEW_EVERY: Duration = Duration::from_millis(250);
/// How long an unused subscription stays. A browser that pans needs it again in its next stream.
const KEEP_FOR: Duration = Duration::from_secs(2);
/// How often the request for a heat map is renewed. It expires after five seconds.
const WATCH_EVERY: Duration = Duration::from_secs(2);

/// A client, and what it was made for.
struct Subscription {
    client: Client,
    site: Name,
    filters: HashSet<Filter>,
    watched: Option<Instant>,
}

/// Subscribes to whatever viewers want, until `stop`.
pub(crate) async fn follow_details(
    live: Arc<Mutex<Live>>,
    broker: Broker,
    stop: CancellationToken,
) {
    let mut subscription: Option<Subscription> = None;
    let mut reviews = interval(REVIEW_EVERY);
    reviews.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        tokio::select! {
            () = stop.cancelled() => return,
            _ = reviews.tick() => review(&mut subscription, &live, &broker),
            Some(event) = async { Some(subscription.as_mut()?.client.recv().await) } => {
                if let Event::Message(message) = event {
                    // The reconstructor counts and reports a bad sweep. Here it is just not drawn.
                    let _ = lock(&live).take(Instant::now(), &message);
                }
            }
        }
    }
}

fn review(subscription: &mut Option<Subscription>, live: &Mutex<Live>, broker: &Broker) {
    let (site, filters): (_, HashSet<_>) = {
        let mut live = lock(live);
        live.want_walked_sweeps(Instant::now());
        live.wanted.retain(|_, needed| needed.elapsed() < KEEP_FOR);
        live.gateways.values_mut().for_each(|gateway| gateway.recent.expire(Instant::now()));
        (live.site.clone(), live.wanted.keys().cloned().collect())
    };
    if let Some(old) = subscription
        .take_if(|subscription| subscription.filters != filters || subscription.site != site.id)
    {
        tokio::spawn(old.client.close());
    }
    if filters.is_empty() {
        return;
    }
    let subscription = subscription.get_or_insert_with(|| {
        let client = Client::connect(broker, &site, &Vec::from_iter(filters.iter().cloned()));
        Subscription { client, site: site.id.clone(), filters, watched: None }
    });
    let due = subscription.watched.is_none_or(|then| then.elapsed() >= WATCH_EVERY);
    if due && subscription.client.publisher().is_connected() {
        subscription.watched = Some(Instant::now());
        for filter in &subscription.filters {
            if let Filter::One(Kind::HeatMap, region) = filter {
                subscription.client.publish(region, Body::Watch(pb::Watch {}));
            }
        }
    }
}
