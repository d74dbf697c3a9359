//! JSON Lines: a reading to an object, or a receiver's message as the gateway takes it.
//!
//! The keys are the titles of the columns. `mosquitto_sub` may have put the time of arrival and the
//! topic before the object, or wrapped it in one of its own.

use super::{
    columns::{self, Columns},
    row::{Row, Visit, stamped_time},
    times::Time,
};
use crate::{Column, Hints, fields::Flaw, prefix};
use rti_text::Separator;
use serde_json::{Map, Value};

/// The longest line that is read as JSON, in bytes. A gateway takes a quarter of it.
const MAX_BYTES: usize = 64 << 10;
/// The title that the keys of a message's signal strengths get.
const TRANSMITTER: &str = "tx";
const NO_TIME: &str =
    "the readings have no time: give each a `time_ms`, or log them with `mosquitto_sub -F '%U %p'`";

pub(crate) struct Json {
    /// The keys of the last line. `columns` says which of them holds what.
    titles: Vec<String>,
    pub columns: Columns,
    /// Whether the first line has the time of its arrival.
    pub has_arrivals: bool,
}

struct Object {
    arrival: Option<Time>,
    fields: Map<String, Value>,
}

impl Object {
    fn parse(bytes: &[u8]) -> Result<Self, Flaw> {
        let (stamp, bytes) = prefix::split(bytes);
        let start =
            bytes.iter().position(|&byte| byte == b'{').filter(|_| bytes.len() <= MAX_BYTES);
        let (before, object) = bytes.split_at(start.ok_or(Flaw::NotJson)?);
        let mut fields: Map<_, _> = serde_json::from_slice(object).map_err(|_| Flaw::NotJson)?;
        let before = String::from_utf8_lossy(before);
        let words =
            Vec::from_iter(before.split([' ', '\t', ';']).filter(|word| !word.is_empty()).take(3));
        // What follows the time is a topic.
        let leading = |count| stamped_time(words[..count].join(" ").trim_end_matches(',')).ok();
        let mut arrival = stamp
            .map(stamped_time)
            .transpose()?
            .or_else(|| (1..=words.len()).rev().find_map(leading));
        if let Some(payload) = fields.remove("payload") {
            // `mosquitto_sub` writes both a `Z` and the offset of the time zone.
            let received =
                fields.get("tst").map(|time| text(time).replace("Z+", "+").replace("Z-", "-"));
            arrival = received.as_deref().map(stamped_time).transpose()?.or(arrival);
            fields = serde_json::from_str(&text(&payload)).map_err(|_| Flaw::NotJson)?;
        }
        Ok(Self { arrival, fields })
    }

    /// The signal strength from each transmitter, if it is a receiver's message.
    fn heard(&self) -> Option<&Map<String, Value>> {
        let mut objects =
            self.fields.iter().filter_map(|(key, value)| Some((key, value.as_object()?)));
        objects.find(|(key, _)| columns::is_usual(key, Column::Rss)).map(|(_, heard)| heard)
    }

    fn titles(&self) -> impl Iterator<Item = &str> {
        self.fields.keys().map(String::as_str).chain(self.heard().map(|_| TRANSMITTER))
    }

    fn columns(&self, hints: &Hints) -> Option<Result<Columns, String>> {
        Columns::of_titles(self.titles(), Separator::Semicolon, true, hints)
    }
}

impl Json {
    /// `None` if the line is no object with a reading.
    pub fn of(bytes: &[u8], hints: &Hints) -> Option<Result<Self, String>> {
        let object = Object::parse(bytes).ok()?;
        let titles = object.titles().map(Into::into).collect();
        let has_arrivals = object.arrival.is_some();
        Some(match object.columns(hints)? {
            Ok(columns) if columns.time.is_none() && !has_arrivals => Err(NO_TIME.into()),
            columns => columns.map(|columns| Self { titles, columns, has_arrivals }),
        })
    }

    /// Visits the readings of a line. If one transmitter's value is bad, the others are still used.
    pub(super) fn read(&mut self, bytes: &[u8], hints: &Hints, visit: Visit) -> Result<(), Flaw> {
        let object = Object::parse(bytes)?;
        if !object.titles().eq(self.titles.iter().map(String::as_str)) {
            self.columns = object.columns(hints).and_then(Result::ok).ok_or(Flaw::NotJson)?;
            self.titles = object.titles().map(Into::into).collect();
        }
        let (columns, titles) = (&self.columns, &self.titles);
        let by_key = |flaw| match flaw {
            Flaw::Value { index, cause } => Flaw::Key { key: titles[index].clone(), cause },
            other => other,
        };
        let values = Vec::from_iter(object.fields.values().map(text));
        let mut cells = Vec::from_iter(values.iter().map(String::as_str));
        cells.resize(columns.count, "");
        let own = columns.time.map(|index| columns.time_in(&cells, index));
        let (time, own_time) = match object.arrival {
            Some(arrival) if self.has_arrivals => {
                (arrival, own.and_then(Result::ok).map(Time::number))
            }
            _ => (own.filter(|_| !self.has_arrivals).ok_or(Flaw::NoTime)?.map_err(by_key)?, None),
        };
        let mut read = |cells: &[&str]| visit(Row { own_time, ..columns.row(cells, time)? });
        let Some(heard) = object.heard() else { return read(&cells).map_err(by_key) };
        let mut result = Ok(());
        for (transmitter, value) in heard {
            let value = text(value);
            let mut cells = cells.clone();
            (cells[columns.link[0]], cells[columns.rss]) = (transmitter, &value);
            result = result.and(read(&cells));
        }
        result.map_err(by_key)
    }
}

/// A string's content, or any other value as JSON.
fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// A receiver's own time in its message, in any unit and from any origin.
pub fn own_time(fields: &Map<String, Value>) -> Option<f64> {
    let mut times = fields.iter().filter(|(key, _)| columns::is_usual(key, Column::Time));
    times.find_map(|(_, value)| {
        value.as_f64().or_else(|| Some(stamped_time(value.as_str()?).ok()?.number()))
    })
}
