//! The read-only API for other programs. `assets/openapi.json` describes it.

use super::{Shared, api::ask_historian};
use crate::{Refusal, Source, live::Frame, lock, unix_ms};
use axum::{
    Json,
    extract::{Path, Query, State},
    http::header,
    response::IntoResponse,
};
use rti_site::Name;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Instant;

/// The largest table, in bytes. `rti history` writes larger ones.
const MAX_TABLE_BYTES: usize = 32 << 20;
const DAY_MS: i64 = 86_400_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    by: Option<String>,
    from: Option<String>,
    to: Option<String>,
    floor: Option<Name>,
    zone: Option<Name>,
    #[serde(default)]
    format: Format,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    Csv,
}

pub(super) async fn description() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], include_str!("../../assets/openapi.json"))
}

pub(super) async fn occupancy(State(app): Shared) -> Json<Value> {
    let live = lock(&app.live);
    Json(json!({ "source": app.source, "areas": live.areas() }))
}

pub(super) async fn positions(
    State(app): Shared,
    Path(floor): Path<Name>,
) -> Result<Json<Value>, Refusal> {
    let Frame { people, unknown_regions, .. } = lock(&app.live).floor(&floor, Instant::now())?;
    Ok(Json(json!({ "source": app.source, "people": people, "unknown_regions": unknown_regions })))
}

pub(super) async fn radios(State(app): Shared) -> impl IntoResponse {
    #[derive(serde::Serialize)]
    struct Radios {
        source: Source,
        radios: Vec<rti_bus::internal::RadioRow>,
    }
    let radios = lock(&app.live).radios();
    Json(Radios { source: app.source, radios })
}

/// The table of `rti history --by`. The historian sends it in pieces, each of which is a whole table.
pub(super) async fn history(
    State(app): Shared,
    Query(table): Query<Table>,
) -> Result<impl IntoResponse, Refusal> {
    let _turn = app.turns.exports.try_acquire().map_err(|_| {
        Refusal::Unavailable("other tables are being fetched: try again in a moment")
    })?;
    let to_ms = table.to.as_deref().map_or(Ok(unix_ms()), parse_time)?;
    let mut from_ms = table.from.as_deref().map_or(Ok(to_ms - DAY_MS), parse_time)?;
    let (by, csv) = (table.by.as_deref().unwrap_or("hour"), table.format == Format::Csv);
    let mut whole = String::new();
    while whole.is_empty() || from_ms < to_ms {
        let summary = json!({ "by": by, "zone": table.zone, "csv": csv });
        let piece = ask_historian(&app, &json!({ "what": "summary", "summary": summary, "floor": table.floor, "from_ms": from_ms, "to_ms": to_ms })).await?;
        let (text, end_ms) = piece["text"]
            .as_str()
            .zip(piece["to_ms"].as_i64())
            .filter(|&(text, end_ms)| end_ms > from_ms && !text.is_empty())
            .ok_or(Refusal::Unavailable("the historian's answer makes no sense"))?;
        append(&mut whole, text, csv);
        from_ms = end_ms;
        if whole.len() > MAX_TABLE_BYTES {
            return Err(Refusal::Invalid(format!(
                "the table would have over {MAX_TABLE_BYTES} bytes: choose a shorter period, or use `rti history`"
            )));
        }
    }
    let (media_type, ending) =
        if csv { ("text/csv; charset=utf-8", "csv") } else { ("application/json", "json") };
    let label = match app.source {
        Source::Radios => "",
        Source::Replay => "-replayed",
        Source::Simulated => "-simulated",
    };
    let name = format!("attachment; filename=\"occupancy{label}.{ending}\"");
    Ok(([(header::CONTENT_TYPE, media_type)], [(header::CONTENT_DISPOSITION, name)], whole))
}

/// Joins two tables. Each has its heading or its opening bracket on the first line.
fn append(whole: &mut String, piece: &str, is_csv: bool) {
    let rows = piece.split_once('\n').map_or("", |(_, rows)| rows);
    match whole.strip_suffix("}\n]\n").map(str::len) {
        _ if whole.is_empty() => whole.push_str(piece),
        _ if is_csv => whole.push_str(rows),
        Some(end) if rows.starts_with('{') => whole.replace_range(end.., &format!("}},\n{rows}")),
        _ => {}
    }
}

fn parse_time(text: &str) -> Result<i64, Refusal> {
    let time = chrono::DateTime::parse_from_rfc3339(text);
    time.map(|time| time.timestamp_millis())
        .map_err(|_| Refusal::Invalid("a time is written as in 2026-03-01T22:30:00Z".into()))
}
