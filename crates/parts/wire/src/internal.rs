//! What only rti's own crates call. It carries no promise, and may change in any release.

use crate::{Message, Outbox, Output, Packet, Rejected, TextTopic, pb};
pub use crate::{clue::ClueSentences, liveness::MAX_SERVICES, rhythms::*};
use prost::Message as _;
use rti_model::{Point, bits};
use rti_site::{Name, Rectangle};

/// The most tracks in one [`pb::Predictions`]. An occupancy has as many peaks at most.
pub const MAX_PREDICTIONS: usize = 64;
/// A peak or a predicted track may lie this far outside its region's window, whose edge is rounded to whole pixels.
pub const WINDOW_SLACK_M: f64 = 4.0;
/// Every amount in a snapshot is below this. In seconds, it is thirty years.
const MAX_AMOUNT: f64 = 1e9;

/// The message that carries `payload` on a topic about `name`, retained and with the QoS that the topic needs.
pub fn message_on(topic: TextTopic, site: &Name, name: &Name, payload: Vec<u8>) -> Message {
    use TextTopic::*;
    Message::Foreign(Packet {
        topic: topic.topic(site, name.as_str()),
        payload,
        retain: matches!(topic, Lesson | Totals | Alerts | Site),
        // These have QoS 0, as the next message replaces a lost one.
        reliable: !matches!(topic, Predictions | Rhythms | Delivery),
    })
}

/// Whether the packet of a bit arrived. A sweep that lost no packet has an empty bitmap.
#[inline]
pub fn is_heard(sweep: &pb::Sweep, bit: usize) -> bool {
    sweep.heard.is_empty() || bits::get(&sweep.heard, bit)
}

/// The message that carries a region's predictions.
pub fn encode_predictions(site: &Name, region: &Name, predictions: &pb::Predictions) -> Message {
    message_on(TextTopic::Predictions, site, region, predictions.encode_to_vec())
}

/// The sweep that the predictions in `packet` follow, and their tracks, which are not yet checked.
pub fn decode_predictions(packet: &Packet) -> Result<(pb::SweepId, Vec<pb::Prediction>), Rejected> {
    let pb::Predictions { sweep, tracks } = pb::Predictions::decode(&packet.payload[..])
        .map_err(|error| Rejected(error.to_string()))?;
    Ok((sweep.ok_or_else(|| Rejected("it names no sweep".into()))?, tracks))
}

/// Whether a region with this `window` takes a track at that place.
pub fn is_near_window(track: &pb::Prediction, window: &Rectangle) -> bool {
    window.grown(WINDOW_SLACK_M).contains(Point::new(track.x, track.y))
}

/// Checks the tracks that are predicted for a region with this `window`.
pub fn check_predictions(tracks: &[pb::Prediction], window: &Rectangle) -> Result<(), Rejected> {
    if tracks.len() > MAX_PREDICTIONS {
        return Err(Rejected(format!("it has more than {MAX_PREDICTIONS} tracks")));
    }
    for track in tracks {
        if !is_near_window(track, window) {
            let (x, y) = (track.x, track.y);
            return Err(Rejected(format!("a track at ({x:e}, {y:e}) lies outside its region")));
        }
        if ![track.walking, track.still, track.thing].iter().all(|it| (0.0..=1.0).contains(it)) {
            return Err(Rejected("a track's probability is not between 0 and 1".into()));
        }
    }
    Ok(())
}

/// Whether `value` can be a time, a variance or another amount in a snapshot.
pub fn is_amount(value: f64) -> bool {
    (0.0..MAX_AMOUNT).contains(&value)
}

/// A position or a velocity, as a field of a snapshot.
pub fn encode_vector(Point { x, y }: Point) -> Option<pb::Vector> {
    Some(pb::Vector { x, y })
}

/// The position or velocity in such a field, which is not yet checked.
pub fn decode_vector(field: Option<pb::Vector>) -> Option<Point> {
    field.map(|pb::Vector { x, y }| Point::new(x, y))
}

/// Publishes a retained `state` of this `kind` and its JSON twin. Without one, it removes both.
pub fn publish_state<M: prost::Message + serde::Serialize>(
    kind: TextTopic,
    site: &Name,
    name: &Name,
    state: Option<&M>,
    out: &mut Outbox,
) {
    let json = state.and_then(|state| serde_json::to_vec(state).ok());
    for (topic, payload) in [
        (kind.topic(site, name.as_str()), state.map(M::encode_to_vec)),
        (kind.json_topic(site, name.as_str()), json),
    ] {
        let packet =
            Packet { topic, payload: payload.unwrap_or_default(), retain: true, reliable: true };
        out.push(Output::Publish(Message::Foreign(packet)));
    }
}

/// The state in a `packet`, or nothing if it removes one.
pub fn decode_state<M: prost::Message + Default>(packet: &Packet) -> Result<Option<M>, Rejected> {
    let state = (!packet.payload.is_empty()).then(|| M::decode(&packet.payload[..]));
    state.transpose().map_err(|error| Rejected(error.to_string()))
}

/// A wall clock. It is given the time of a machine, and gives milliseconds of Unix time.
pub type WallClock = std::sync::Arc<dyn Fn(std::time::Duration) -> i64 + Send + Sync>;

/// The name under which the alerts service asks the historian for the past week.
pub const WEEK_QUERY: &str = "alerts-week";

/// The topic on which a site's file is retained.
pub fn site_file_topic(site: &Name) -> String {
    TextTopic::Site.topic(site, "file")
}

/// The payload on a zone's `clear` topic that takes a clearing back.
pub const UNDO: &str = "undo";
/// For how long a clearing can be taken back. Only after that does the calibrator begin to learn what is there.
pub const UNDO_WITHIN: std::time::Duration = std::time::Duration::from_secs(90);

/// The start of the tracker's problem that names the regions in which nobody can be seen.
pub const WITHOUT_DATA: &str = "regions without data";
/// The start of the gateway's problem that names groups of nodes between which nobody can be seen.
pub const SPLIT: &str = "the network has split";
