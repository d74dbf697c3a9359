//! The table of `rti history --by`, in pieces that each fit into a message.

use super::refusal::Refusal;
use crate::{
    Error, Format, History, Table,
    selection::{select, unit_named, unit_names},
};
use rti_site::{Name, Site};
use serde::Deserialize;
use serde_json::{Value, json};
use std::ops::Range;

/// The most bytes of a piece, before it is quoted.
const MAX_BYTES: usize = 400_000;
/// The most bytes of a row in JSON, apart from its ids and its label.
const ROW_BYTES: usize = 200;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Summary {
    by: String,
    zone: Option<Name>,
    csv: bool,
}

impl Summary {
    /// The table from the start of `period` up to `to_ms`, where the next piece begins.
    pub fn answer(
        &self,
        history: &History,
        site: &Site,
        floor: Option<&Name>,
        period: Range<i64>,
    ) -> Result<Value, Refusal> {
        let unit = unit_named(&self.by).ok_or_else(|| {
            Refusal::Invalid(format!("`by` is one of {}", unit_names().join(", ")))
        })?;
        let zones =
            select(history, site, self.zone.as_slice(), floor.map_or(&[], std::slice::from_ref))?;
        let step_bytes: usize =
            zones.iter().map(|(id, label)| ROW_BYTES + 2 * id.len() + label.len()).sum();
        let steps = (MAX_BYTES / step_bytes.max(1)).max(1);
        let to_ms =
            unit.edges_ms(history.calendar, period.clone()).nth(steps).unwrap_or(period.end);
        let (mut text, format) = (Vec::new(), if self.csv { Format::Csv } else { Format::Json });
        history.export((Table::Summary(unit), format), &zones, period.start..to_ms, &mut text)?;
        let text = String::from_utf8(text).map_err(Error::other)?;
        Ok(json!({ "text": text, "to_ms": to_ms }))
    }
}
