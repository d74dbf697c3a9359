//! What the broker has told the console, and what browsers are looking at.

mod breathing;
mod building;
mod care;
mod details;
mod explain;
mod frame;
mod gateway;
mod health;
mod history;
mod observer;
mod recent;
mod teaching;
#[cfg(test)]
mod tests;

pub(crate) use care::Home;
pub(crate) use details::follow_details;
pub(crate) use explain::{LinksExplanation, PersonExplanation};
pub(crate) use frame::{Frame, FrameFeed, View};
pub(crate) use gateway::BlacklistedLink;
pub(crate) use health::Health;
pub(crate) use observer::Observer;

use crate::{Refusal, shapes::Grid};
use gateway::Gateway;
use rti_bus::{Overview, internal::RadioList};
use rti_model::Address;
use rti_site::{Area, Name, Site};
use rti_wire::{Body, Filter, Message, Rejected, TextTopic, pb};
use rti_zones::internal::ScopeView;
use std::{
    cell::OnceCell,
    collections::{BTreeMap, HashMap},
    sync::Arc,
    time::{Duration, Instant},
};

/// Older data is treated as unknown. The slowest networks sweep every 5 s.
const STALE_AFTER: Duration = Duration::from_secs(12);
/// A new version of the site brings a new connection, and that gap is not reported.
const CONNECT_GRACE: Duration = Duration::from_secs(2);

/// Limits the size of the status, which every page gets each second.
const MAX_NEW_NODES: usize = 128;

/// A radio that waits to be adopted.
#[derive(serde::Serialize)]
pub(crate) struct NewNode {
    address: String,
    gateway: Name,
}

/// The state of a site, as far as the console knows it.
pub(crate) struct Live {
    site: Arc<Site>,
    regions: Vec<Area>,
    connection: Connection,
    pub overview: Overview,
    /// Built on first use, because that is slow for a large site.
    radio_list: OnceCell<RadioList>,
    gateways: BTreeMap<Name, Gateway>,
    scopes: ScopeView,
    care: care::Care,
    /// By floor.
    positions: HashMap<Name, Heard<pb::Positions>>,
    /// By region.
    heat: HashMap<Name, Heard<Grid>>,
    /// By gateway.
    rhythms: HashMap<Name, Heard<pb::Rhythms>>,
    /// The subscriptions that viewers need, and when one last needed each.
    wanted: HashMap<Filter, Instant>,
    /// Requests to calibrate that are still to be published.
    unsent: BTreeMap<Name, pb::CalibrateRequest>,
    /// The same for other requests, by their topics.
    requests: BTreeMap<String, Message>,
    queries: history::Queries,
    teaching: teaching::Teaching,
}

enum Connection {
    StartedAt(Instant),
    Up,
    Lost,
}

/// A value, and when it arrived.
struct Heard<T> {
    value: T,
    at: Instant,
}

impl<T> Heard<T> {
    fn fresh(&self, now: Instant) -> Option<&T> {
        (now.saturating_duration_since(self.at) < STALE_AFTER).then_some(&self.value)
    }
}

impl Live {
    pub fn new(site: &Site) -> Self {
        let gateways = site.networks.iter().map(|net| (net.gateway.clone(), Gateway::new(net)));
        Self {
            site: Arc::new(site.clone()),
            regions: site.regions(),
            connection: Connection::StartedAt(Instant::now()),
            overview: Overview::default(),
            radio_list: OnceCell::new(),
            gateways: gateways.collect(),
            scopes: ScopeView::new(site),
            care: care::Care::new(site),
            positions: HashMap::new(),
            heat: HashMap::new(),
            rhythms: HashMap::new(),
            wanted: HashMap::new(),
            unsent: BTreeMap::new(),
            requests: BTreeMap::new(),
            queries: history::Queries::default(),
            teaching: teaching::Teaching::default(),
        }
    }

    /// Switches to an edited site, and keeps what has been received. Returns false if a gateway's
    /// layout has changed, because the retained messages are then needed again.
    fn follow_site(&mut self, site: &Site) -> bool {
        let layouts = |site: &Site| {
            Vec::from_iter(site.networks.iter().map(|it| (it.gateway.clone(), it.layout())))
        };
        if layouts(site) != layouts(&self.site) {
            return false;
        }
        for network in &site.networks {
            if let Some(gateway) = self.gateways.get_mut(&network.gateway) {
                gateway.network = network.clone();
            }
        }
        (self.site, self.regions, self.radio_list) =
            (Arc::new(site.clone()), site.regions(), OnceCell::new());
        self.scopes.follow_site(site);
        self.care.follow_site(site);
        true
    }

    /// Forgets what it heard, because the broker's retained messages may have changed since.
    fn set_connection(&mut self, connection: Connection) {
        self.connection = connection;
        self.overview = Overview::default();
        self.gateways.values_mut().for_each(Gateway::forget);
        self.scopes.reset();
        self.care.alerts.reset();
        self.positions.clear();
        self.heat.clear();
        self.rhythms.clear();
        self.teaching.files.clear();
    }

    /// Whether the broker should be shown as out of reach.
    pub fn broker_lost(&self, now: Instant) -> bool {
        match self.connection {
            Connection::StartedAt(then) => now.saturating_duration_since(then) > CONNECT_GRACE,
            Connection::Up => false,
            Connection::Lost => true,
        }
    }

    /// Handles a message. One about something that is no longer in the site is ignored.
    fn take(&mut self, now: Instant, message: &Message) -> Result<(), Rejected> {
        self.scopes.handle(message)?;
        self.care.take(now, &self.site, message)?;
        let (name, body) = match message {
            Message::Rti { name, body } => (name, body),
            Message::Foreign(packet) => {
                self.queries.take_answer(&self.site.id, packet);
                self.take_lesson(packet);
                return self.take_rhythms(now, packet);
            }
        };
        self.overview.take(message);

        match body {
            Body::Positions(positions) if self.site.floors.iter().any(|f| f.id == *name) => {
                let finite = |p: &pb::Person| (p.x + p.y + p.uncertainty_m).is_finite();
                if !positions.people.iter().all(finite) {
                    return Err(Rejected("a position is not a number".into()));
                }
                self.positions.insert(name.clone(), Heard { value: positions.clone(), at: now });
            }
            Body::HeatMap(map) if self.regions.iter().any(|region| region.id == *name) => {
                let origin = rti_model::Point::new(map.x, map.y);
                match Grid::new(origin, map.cell_m, map.width as usize, &map.cells) {
                    Some(value) => self.heat.insert(name.clone(), Heard { value, at: now }),
                    None => self.heat.remove(name),
                };
            }
            _ => {
                if let Some(gateway) = self.gateways.get_mut(name) {
                    gateway.take(now, body)?;
                    self.teaching.record(now, gateway, body);
                }
            }
        }
        Ok(())
    }

    /// Asks the calibrator for a new window from each of `gateways`.
    pub fn calibrate(&mut self, now: Instant, gateways: &[Name]) -> Result<(), Refusal> {
        gateways.iter().try_for_each(|id| self.gateway(id).map(drop))?;
        self.expect_broker(now)?;
        for (id, gateway) in self.gateways.iter_mut().filter(|(id, _)| gateways.contains(id)) {
            self.unsent.insert(id.clone(), gateway.request_calibration(now));
        }
        Ok(())
    }

    /// Asks a gateway to have one of the nodes in its reach blink.
    pub fn identify(&mut self, now: Instant, gateway: Name, node: Address) -> Result<(), Refusal> {
        self.gateway(&gateway)?;
        self.expect_broker(now)?;
        self.request(TextTopic::Identify, &gateway, &node.to_string());
        Ok(())
    }

    /// Tells the tracker that nobody is in a zone, or to `undo` that.
    pub fn clear(&mut self, now: Instant, zone: Name, undo: bool) -> Result<(), Refusal> {
        let area = self.site.zones.iter().find(|area| area.id == zone);
        let area = area.ok_or_else(|| Refusal::NotFound(format!("zone `{zone}`")))?;
        self.expect_broker(now)?;
        if !self.scopes.zones.is_tracked(&area.floor) {
            return Err(Refusal::Unavailable("no tracker serves this floor"));
        }
        self.request(TextTopic::Clear, &zone, if undo { rti_wire::internal::UNDO } else { "" });
        Ok(())
    }

    fn request(&mut self, topic: TextTopic, name: &Name, text: &str) {
        let site = &self.site.id;
        self.requests.insert(topic.topic(site, name.as_str()), topic.message(site, name, text));
    }

    /// The radios that online gateways hear, and that have no place in their networks.
    pub fn new_nodes(&self) -> Vec<NewNode> {
        let statuses = self.gateways.keys().filter_map(|id| Some((id, self.online_status(id)?)));
        let heard = statuses.flat_map(|(id, status)| {
            let addresses = status.new_nodes.iter().filter_map(|text| text.parse::<Address>().ok());
            addresses.map(|address| NewNode { address: address.to_string(), gateway: id.clone() })
        });
        heard.take(MAX_NEW_NODES).collect()
    }

    pub fn blacklist(&self, gateway: &Name) -> Result<Vec<BlacklistedLink>, Refusal> {
        Ok(self.gateway(gateway)?.blacklist())
    }

    pub fn expect_broker(&self, now: Instant) -> Result<(), Refusal> {
        if self.broker_lost(now) {
            return Err(Refusal::Unavailable("the console has no connection to the broker"));
        }
        Ok(())
    }

    /// The status of a gateway, if it is online.
    fn online_status(&self, gateway: &Name) -> Option<&pb::Status> {
        self.overview.gateway(gateway).filter(|status| status.online)
    }

    fn gateway(&self, id: &Name) -> Result<&Gateway, Refusal> {
        self.gateways.get(id).ok_or_else(|| Refusal::NotFound(format!("gateway `{id}`")))
    }
}
