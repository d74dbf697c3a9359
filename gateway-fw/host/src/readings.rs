//! Signal strengths that any radio publishes as JSON. `docs/reference/gateway.md` has the message.

use crate::{serial::SteadyClock, unknown_nodes::UnknownNodes};
use rti_model::{Address, NOT_HEARD, internal::commas};
use rti_recording::{
    NodeNames, RssSweep,
    internal::{JitterBuffer, Reading, own_time},
};
use rti_site::{Network, Site};
use rti_text::excerpt;
use rti_wire::{Filter, Rejected, TextTopic, pb};
use serde_json::{Map, Value};
use std::time::{Duration, Instant};

/// The longest message, in bytes. That is room for 500 addresses.
const MAX_BYTES: usize = 16 << 10;
/// The shortest sweep, in seconds. Faster readings replace each other.
const MIN_SWEEP_S: f64 = 0.02;
/// After this long without a reading the network has stopped, and its last sweep is over.
const STALL: Duration = Duration::from_secs(5);
/// How long the status shows a bad message.
const BAD_SHOWN_FOR: Duration = Duration::from_secs(120);
/// The most unknown nodes that the status names.
const MAX_NAMED: usize = 8;
/// The most characters of a board's name and of a firmware's version.
const MAX_TOLD_CHARS: usize = 32;

/// Turns the messages of one network's radios into sweeps.
pub struct Readings {
    topic: String,
    names: NodeNames,
    channels: Vec<u8>,
    /// The board and the firmware that each node has reported.
    radios: Vec<pb::Radio>,
    buffer: JitterBuffer,
    clock: SteadyClock,
    last_message: Instant,
    unknown_nodes: UnknownNodes<String>,
    bad_messages: Faults,
    bad_values: Faults,
}

/// Counts the faults of one kind, and keeps the last one with its time.
#[derive(Default)]
struct Faults {
    count: u64,
    last: Option<(String, Instant)>,
}

impl Faults {
    fn note(&mut self, fault: String, now: Instant) {
        (self.count, self.last) = (self.count + 1, Some((fault, now)));
    }

    /// A line for the status, if the last fault is recent.
    fn describe(&self, kind: &str, now: Instant) -> Option<String> {
        let (last, _) = self.last.as_ref().filter(|(_, at)| now - *at < BAD_SHOWN_FOR)?;
        Some(format!("{kind}: {}; the last: {last}", self.count))
    }
}

/// What a message says.
struct Report {
    receiver: String,
    /// By the receiver's clock.
    time: Option<f64>,
    channel: usize,
    /// The receiver's board and firmware, where it tells them.
    told: [Option<String>; 2],
    /// Each transmitter's signal strength, or the text of a value that is not one.
    rss: Vec<(String, Result<i8, String>)>,
}

impl Readings {
    /// For one of a site's networks.
    pub fn new(site: &Site, network: &Network) -> Self {
        let ids = network.nodes.iter().map(|node| node.id.0);
        Self {
            topic: TextTopic::Readings.topic(&site.id, network.gateway.as_str()),
            names: NodeNames::new(ids.clone().zip(site.addresses(network))),
            channels: network.channels.clone(),
            radios: ids.map(|node| pb::Radio { node, ..Default::default() }).collect(),
            buffer: JitterBuffer::new(network.nodes.len(), network.channels.len(), MIN_SWEEP_S),
            clock: SteadyClock::start(),
            last_message: Instant::now(),
            unknown_nodes: UnknownNodes::default(),
            bad_messages: Faults::default(),
            bad_values: Faults::default(),
        }
    }

    /// Takes the addresses of an edited site, in which the network is as it was.
    pub(crate) fn follow_site(&mut self, site: &Site, network: &Network) {
        let Self { names, radios, .. } = Self::new(site, network);
        if std::mem::replace(&mut self.names, names) != self.names {
            (self.unknown_nodes, self.radios) = (UnknownNodes::default(), radios);
        }
    }

    /// The subscription that brings the messages.
    pub fn filter(&self) -> Filter {
        Filter::Foreign(self.topic.clone())
    }

    /// Takes a message that has just arrived, and gives the next sweep that has ended. Values of
    /// unknown nodes, and those that are no signal strength, are counted and left out.
    pub fn take(&mut self, payload: &[u8]) -> Result<Option<RssSweep>, Rejected> {
        let now = Instant::now();
        self.last_message = now;
        let parsed = self.parse(payload).map_err(Rejected);
        let Report { receiver, time, channel, told, rss } =
            parsed.inspect_err(|cause| self.bad_messages.note(cause.to_string(), now))?;
        let mut find = |name: &str| {
            let place = self.names.find(name);
            if place.is_none() {
                let address = name.parse::<Address>();
                self.unknown_nodes
                    .note(address.map_or_else(|_| excerpt(name), |it| it.to_string()), now);
            }
            place
        };
        let (receiver, arrival) = (find(&receiver), self.clock.stamp());
        if let Some(pb::Radio { board, firmware, .. }) =
            receiver.and_then(|place| self.radios.get_mut(place))
        {
            for (known, text) in [board, firmware].into_iter().zip(told) {
                text.into_iter().for_each(|text| *known = text);
            }
        }
        for (name, rss) in rss {
            match (find(&name).zip(receiver), rss) {
                (Some((transmitter, receiver)), Ok(rss)) => {
                    let (link, channel) = ([transmitter as u8, receiver as u8], channel as u8);
                    self.buffer.add(arrival, time, Reading { link, channel, rss });
                }
                (_, Err(value)) => {
                    self.bad_values.note(format!("{value} of node {}", excerpt(&name)), now);
                }
                (None, Ok(_)) => {}
            }
        }
        Ok(self.buffer.pop())
    }

    /// The next sweep that has ended by now. The last one does once the messages have stopped.
    pub(crate) fn take_due(&mut self) -> Option<RssSweep> {
        if self.last_message.elapsed() >= STALL {
            return self.finish();
        }
        self.buffer.advance(self.clock.stamp());
        self.buffer.pop()
    }

    /// Gives the remaining sweeps one by one.
    pub(crate) fn finish(&mut self) -> Option<RssSweep> {
        self.buffer.finish();
        self.buffer.pop()
    }

    /// What has lately been wrong with the messages, in words.
    pub fn problems(&self) -> Vec<String> {
        let (now, mut problems) = (Instant::now(), Vec::new());
        if self.last_message.elapsed() >= STALL {
            problems.push(format!("nothing arrives on {}", self.topic));
        }
        let named =
            self.unknown_nodes.recent(now).map(|(name, count)| format!("{name} ({count}×)"));
        let named: Vec<_> = named.collect();
        if !named.is_empty() {
            let more = if named.len() > MAX_NAMED { " and more" } else { "" };
            let names = commas(&named[..named.len().min(MAX_NAMED)]);
            problems.push(format!("readings name unknown nodes: {names}{more}"));
        }
        problems.extend(self.bad_messages.describe("bad readings", now));
        let left_out = "values left out, as they are not -128 to -1 dBm";
        problems.extend(self.bad_values.describe(left_out, now));
        problems
    }

    pub(crate) fn radios(&self) -> Vec<pb::Radio> {
        let has_told = |radio: &&pb::Radio| !(radio.board.is_empty() && radio.firmware.is_empty());
        self.radios.iter().filter(has_told).cloned().collect()
    }

    /// The unknown nodes whose name is an address. Only those can be adopted.
    pub(crate) fn new_nodes(&self) -> Vec<Address> {
        self.unknown_nodes
            .recent(Instant::now())
            .filter_map(|(name, _)| name.parse().ok())
            .collect()
    }

    fn parse(&self, payload: &[u8]) -> Result<Report, String> {
        if payload.len() > MAX_BYTES {
            return Err(format!("it has {} bytes, above the limit of {MAX_BYTES}", payload.len()));
        }
        let mut fields: Map<_, _> =
            serde_json::from_slice(payload).map_err(|error| match error.is_data() {
                true => "it is not a JSON object".to_owned(),
                false => format!("it is not JSON: {error}"),
            })?;
        let shown = |value: &Value| excerpt(&text(value));
        let receiver = match fields.get("rx") {
            Some(name @ (Value::String(_) | Value::Number(_))) => text(name),
            _ => return Err("`rx` must be the receiver's id or address".into()),
        };
        let channel = match fields.get("channel") {
            None | Some(Value::Null) => 0,
            Some(named) => {
                let number = text(named).parse::<f64>().ok();
                let index = self.channels.iter().position(|&used| Some(used.into()) == number);
                index.ok_or_else(|| {
                    let (named, used) = (shown(named), commas(&self.channels));
                    format!("channel {named} is not among the gateway's: {used}")
                })?
            }
        };
        let Some(Value::Object(values)) = fields.remove("rssi") else {
            return Err("`rssi` must be an object with a value in dBm for each transmitter".into());
        };
        let dbm = |value: &Value| match value.as_f64().map(f64::round) {
            Some(dbm @ -128.0..0.0) => Ok(dbm as i8),
            _ if value.is_null() || *value == NOT_HEARD => Ok(NOT_HEARD),
            _ => Err(shown(value)),
        };
        let rss = values.into_iter().map(|(name, value)| (name, dbm(&value))).collect();
        let plain = |value: &Value| {
            text(value).chars().filter(|it| !it.is_control()).take(MAX_TOLD_CHARS).collect()
        };
        let told =
            ["board", "firmware"].map(|key| fields.get(key).filter(|it| !it.is_null()).map(plain));
        Ok(Report { receiver, time: own_time(&fields), channel, told, rss })
    }
}

/// A string's content, or any other value as JSON.
fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
