//! What the broker has retained about the services and their calibrations.

use rti_bus::{Client, Event, Overview};
use rti_site::Name;
use rti_wire::{Body, Filter, Kind, Message, NO_SIGN_OF_LIFE, STATUS_EVERY, pb};
use std::{collections::BTreeMap, time::Duration};
use tokio::time::{Instant, timeout_at};

/// MQTT does not mark the last retained message. So reading ends after this long without a new topic.
const QUIET: Duration = Duration::from_millis(500);
const LONGEST_READ: Duration = Duration::from_secs(10);

/// Statuses, and each gateway's calibration report.
#[derive(Default)]
pub struct Survey {
    pub overview: Overview,
    pub reports: BTreeMap<Name, pb::CalibrationReport>,
    /// The zones' states. It is empty unless the client has also subscribed to them.
    pub zones: BTreeMap<Name, pb::ZoneState>,
    /// The last payload on any other topic.
    pub foreign: Option<Vec<u8>>,
}

impl Survey {
    pub const FILTERS: [Filter; 2] = [Filter::All(Kind::Status), Filter::All(Kind::Quality)];

    /// Reads the retained messages of a client that has just subscribed to [`Self::FILTERS`].
    pub async fn read(client: &mut Client) -> Self {
        let mut survey = Self::default();
        let (end, mut quiet_at) = (Instant::now() + LONGEST_READ, Instant::now() + QUIET);
        while let Ok(event) = timeout_at(quiet_at.min(end), client.recv()).await {
            let known = survey.topics();
            survey.take(event);
            if survey.topics() > known {
                quiet_at = Instant::now() + QUIET;
            }
        }
        // If a service's clock differs from ours, its retained status can look too old. Its next
        // status shows whether it is alive.
        let end = Instant::now() + STATUS_EVERY + 2 * QUIET;
        while survey.has_silent_services()
            && let Ok(event) = timeout_at(end, client.recv()).await
        {
            survey.take(event);
        }
        survey
    }

    pub fn take(&mut self, event: Event) {
        match event {
            Event::Message(Message::Rti { name, body: Body::Quality(report) }) => {
                self.reports.insert(name, report);
            }
            Event::Message(Message::Rti { name, body: Body::Zone(state) }) => {
                self.zones.insert(name, state);
            }
            Event::Message(Message::Foreign(packet)) => self.foreign = Some(packet.payload),
            Event::Message(message) => self.overview.take(&message),
            Event::Connected | Event::Disconnected(_) => {}
        }
    }

    fn has_silent_services(&self) -> bool {
        self.overview.services().any(|(_, status)| status.problems == [NO_SIGN_OF_LIFE])
    }

    fn topics(&self) -> usize {
        self.overview.services().len() + self.reports.len() + self.zones.len()
    }
}

/// Text from the broker, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}
