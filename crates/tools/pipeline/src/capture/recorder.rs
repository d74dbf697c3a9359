//! Writes a capture from what a broker delivers.

use super::file::{self, BEGIN, END, SITE};
use rti_site::{Name, Site, SiteFile};
use rti_storage::snapshot::{self, Assembly};
use rti_wire::{Body, Filter, Kind, Message, Outbox, Output, TextTopic, pb::CaptureEntry};
use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Write},
    time::Duration,
};

/// The recorder waits this long for a sweep of every gateway. The slowest networks sweep every 5 s.
const LISTEN_FOR: Duration = Duration::from_secs(6);
/// The pause before the floors are asked, in which a tracker handles all sweeps that the regions' snapshots hold.
const TRACKER_LAG: Duration = Duration::from_secs(1);
const ANSWER_WITHIN: Duration = Duration::from_secs(4);
/// The snapshots that are asked for at once. More could fill a service's queue.
const MAX_ASKED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Listening,
    Regions,
    /// The floors are asked from this time on.
    Floors(Duration),
    /// All snapshots have been there, or given up, since this time.
    Recording(Duration),
}

/// Captures a site. `now` counts from when it subscribed.
pub struct Recorder<W> {
    out: W,
    site: Name,
    filters: Vec<Filter>,
    phase: Phase,
    /// The gateways that have sent no sweep yet.
    unheard: BTreeSet<Name>,
    /// The snapshots that are still to be asked for.
    regions: Vec<Name>,
    floors: Vec<Name>,
    asked: BTreeMap<Name, (Duration, Assembly)>,
    missing: Vec<Name>,
    sweeps: u64,
}

impl<W: Write> Recorder<W> {
    /// Begins a capture of one `floor` of the site in `file`, or of all of them.
    pub fn new(file: &SiteFile, floor: Option<&Name>, mut out: W) -> io::Result<Self> {
        let site = Site::from_file(file).map_err(io::Error::other)?;
        let is_wanted = |id: &Name| floor.is_none_or(|floor| floor == id);
        let networks = site.networks.iter().filter(|network| is_wanted(&network.floor));
        let floors: BTreeSet<_> = networks.clone().map(|network| &network.floor).collect();
        let unheard: BTreeSet<_> = networks.map(|network| network.gateway.clone()).collect();
        let of_gateways = |kind| unheard.iter().map(move |id| Filter::One(kind, id.clone()));
        let foreign = |topic: TextTopic| unheard.iter().map(move |id| (topic, id));
        let filters = [TextTopic::Lesson, TextTopic::Rhythms]
            .into_iter()
            .flat_map(foreign)
            .map(|(topic, id)| Filter::Foreign(topic.topic(&site.id, id.as_str())))
            .chain(
                [Kind::Calibration, Kind::Summary, Kind::Detections]
                    .into_iter()
                    .flat_map(of_gateways),
            )
            .chain(floors.iter().map(|&id| Filter::One(Kind::Positions, id.clone())))
            .chain([TextTopic::Clear, TextTopic::Snapshot].map(|topic| topic.filter(&site.id)));
        let sensors =
            site.settings.areas.sensors.iter().map(|it| Filter::Foreign(it.topic.clone()));
        let mut regions = site.regions();
        regions.retain(|region| floors.contains(&region.floor));
        let predictions = regions.iter().map(|region| {
            Filter::Foreign(TextTopic::Predictions.topic(&site.id, region.id.as_str()))
        });

        file::write_head(&mut out)?;
        let mut recorder = Self {
            out,
            site: site.id.clone(),
            filters: filters.chain(predictions).chain(sensors).collect(),
            phase: Phase::Listening,
            unheard,
            regions: regions.iter().map(|region| snapshot::of_region(&region.id)).collect(),
            floors: floors.into_iter().map(snapshot::of_floor).collect(),
            asked: BTreeMap::new(),
            missing: Vec::new(),
            sweeps: 0,
        };
        // Keep private things out: writing the site file anew drops its comments, and the alert
        // settings say where messages go.
        let mut file = file.clone();
        file.settings.alerts = Default::default();
        let text = toml::to_string(&file).map_err(io::Error::other)?;
        recorder.write(Duration::ZERO, SITE.into(), text.into())?;
        Ok(recorder)
    }

    /// The messages that it needs.
    pub fn subscriptions(&self) -> &[Filter] {
        &self.filters
    }

    /// Takes a message that it subscribed to.
    pub fn handle(&mut self, now: Duration, message: &Message) -> io::Result<()> {
        if let Message::Rti { name, body: Body::Detections(_) } = message {
            self.unheard.remove(name);
            self.sweeps += 1;
        }
        let packet = message.encode(&self.site);
        let Some(name) = TextTopic::Snapshot.name_in(&self.site, &packet.topic) else {
            // The tracker takes no retained request to clear a zone, and no retained message of a sensor.
            let is_refused = matches!(message, Message::Foreign(it) if it.retain)
                && TextTopic::Lesson.name_in(&self.site, &packet.topic).is_none();
            return if is_refused { Ok(()) } else { self.write(now, packet.topic, packet.payload) };
        };
        if let Some(whole) = self.asked.get_mut(&name).and_then(|(_, it)| it.add(&packet.payload)) {
            self.asked.remove(&name);
            self.write(now, packet.topic, whole)?;
        }
        Ok(())
    }

    /// Lets time pass, and asks for the next snapshots.
    pub fn tick(&mut self, now: Duration, out: &mut Outbox) -> io::Result<()> {
        self.asked.retain(|name, (at, _)| {
            let is_overdue = now.saturating_sub(*at) > ANSWER_WITHIN;
            self.missing.extend(is_overdue.then(|| name.clone()));
            !is_overdue
        });
        let names = match self.phase {
            Phase::Listening if self.unheard.is_empty() || now >= LISTEN_FOR => {
                self.phase = Phase::Regions;
                &mut self.regions
            }
            Phase::Regions => &mut self.regions,
            Phase::Floors(from) if now >= from => &mut self.floors,
            _ => return Ok(()),
        };
        while self.asked.len() < MAX_ASKED
            && let Some(name) = names.pop()
        {
            out.push(Output::Publish(TextTopic::Capture.message(&self.site, &name, "")));
            self.asked.insert(name, (now, Assembly::default()));
        }
        if self.asked.is_empty() && self.phase == Phase::Regions {
            self.phase = Phase::Floors(now + TRACKER_LAG);
        } else if self.asked.is_empty() {
            self.phase = Phase::Recording(now);
            self.write(now, BEGIN.into(), Vec::new())?;
        }
        Ok(())
    }

    /// When the last snapshot came or was given up.
    pub fn began(&self) -> Option<Duration> {
        if let Phase::Recording(since) = self.phase { Some(since) } else { None }
    }

    /// The snapshots that no service has sent.
    pub fn missing(&self) -> &[Name] {
        &self.missing
    }

    /// The sweeps so far.
    pub fn sweeps(&self) -> u64 {
        self.sweeps
    }

    /// Ends the capture.
    pub fn finish(mut self, now: Duration) -> io::Result<W> {
        self.write(now, END.into(), Vec::new())?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn write(&mut self, now: Duration, topic: String, payload: Vec<u8>) -> io::Result<()> {
        file::write_entry(
            &mut self.out,
            &CaptureEntry { topic, payload, elapsed_us: now.as_micros() as u64 },
        )
    }
}
