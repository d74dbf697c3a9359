//! The tables that a history is exported as.

use crate::{
    Error, History, Period, Span,
    days::{Day, Measure},
    sheet::{Cell, Format},
    time::{Unit, time_in},
    trial::Episode,
};
use rti_settings::internal::Calendar;
use rti_zones::internal::Rule;
use std::{collections::BTreeMap, io::Write, ops::Range};

/// Bounds the memory of a table of periods: 200 zones by the hour for a year are fewer.
const MAX_PERIODS: usize = 2_000_000;

/// What the rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Table {
    /// Each zone's state at the start, and every change of it.
    Changes,
    /// Every enter and leave.
    Events,
    /// Each zone in each unit of time.
    Summary(Unit),
    /// Each zone's breathing rate, once a minute while it had one.
    Breaths,
}

fn count(count: Option<u32>) -> Cell<'static> {
    count.map_or(Cell::Unknown, |count| Cell::Whole(count.into()))
}

impl History {
    /// Writes a table of `zones`, which are given with their labels, in the order of time.
    pub fn export(
        &self,
        (table, format): (Table, Format),
        zones: &BTreeMap<String, String>,
        period: Range<i64>,
        out: &mut impl Write,
    ) -> Result<(), Error> {
        let sheet = ZoneSheet { format, out, zones, calendar: self.calendar };
        match table {
            Table::Changes => sheet.write(
                ["count", "unsure", "reason"],
                |zone| self.spans(zone, period.clone()),
                |span| span.time_ms.start,
                |span: &Span| {
                    let unsure = span.count.map_or(Cell::Unknown, |_| Cell::Flag(span.unsure));
                    let reason = span.reason.as_deref().map_or(Cell::Unknown, Cell::Text);
                    [count(span.count), unsure, reason]
                },
            ),
            Table::Events => sheet.write(
                ["event", "stay", "track", "dwell_s", "late"],
                |zone| self.events(zone, period.clone()),
                |event| event.time_ms,
                |it| {
                    let [stay, track] = [it.stay, it.track].map(Cell::Whole);
                    let dwell = it.dwell_s.map_or(Cell::Unknown, Cell::Tenths);
                    [Cell::Text(&it.event), stay, track, dwell, Cell::Flag(it.is_late)]
                },
            ),
            Table::Breaths => sheet.write(
                ["breaths_per_min"],
                |zone| self.breaths(zone, period.clone()),
                |&(time_ms, _)| time_ms,
                |&(_, per_min)| [Cell::Tenths(per_min)],
            ),
            Table::Summary(unit) => {
                let most = MAX_PERIODS / zones.len().max(1);
                let edges_ms = Vec::from_iter(unit.edges_ms(self.calendar, period).take(most + 1));
                if edges_ms.len() > most {
                    let cause =
                        format!("that would be over {MAX_PERIODS} rows: choose a shorter period");
                    return Err(Error::other(cause));
                }
                let rows_of = |zone: &str| {
                    let (floor, periods) = (self.floors.get(zone), self.periods(zone, &edges_ms)?);
                    let rows = edges_ms.windows(2).zip(periods);
                    Ok(rows.map(|(edges, period)| (edges[0]..edges[1], floor, period)).collect())
                };
                sheet.write(
                    SUMMARY_COLUMNS,
                    rows_of,
                    |(time_ms, ..)| time_ms.start,
                    |(time_ms, floor, period)| summary_cells(time_ms, *floor, *period),
                )
            }
        }
    }
}

const SUMMARY_COLUMNS: [&str; 7] =
    ["unknown_s", "occupied_s", "visits", "most_people", "floor", "mean_count", "share_in_use"];

fn summary_cells(
    time_ms: &Range<i64>,
    floor: Option<&String>,
    period: Period,
) -> [Cell<'static>; 7] {
    let Period { unknown_ms, occupied_ms, people_ms, visits, most } = period;
    let known_ms = (time_ms.end - time_ms.start - unknown_ms).max(1);
    let if_known = |cell| if most.is_some() { cell } else { Cell::Unknown };
    [
        Cell::Tenths(unknown_ms as f64 / 1000.0),
        if_known(Cell::Tenths(occupied_ms as f64 / 1000.0)),
        if_known(Cell::Whole(visits.into())),
        count(most),
        floor.cloned().map_or(Cell::Unknown, Cell::Plain),
        if_known(Cell::Thousandths(people_ms as f64 / known_ms as f64)),
        if_known(Cell::Thousandths(occupied_ms as f64 / known_ms as f64)),
    ]
}

/// Writes a row for each of the `days`.
pub fn export_days(days: &[Day], format: Format, out: &mut impl Write) -> Result<(), Error> {
    let measures = Measure::ALL.map(Measure::column).into_iter().flat_map(|(name, unit)| {
        ["", "_usual_from", "_usual_to"].map(|part| format!("{name}{part}{unit}"))
    });
    let columns = Vec::from_iter(["date".into(), "unknown_s".into()].into_iter().chain(measures));
    let rows = days.iter().map(|day| {
        let measures = Measure::ALL.into_iter().flat_map(move |measure| {
            let usual = day.usual[measure as usize];
            let values =
                [day.values[measure as usize], usual.map(|it| it[0]), usual.map(|it| it[1])];
            values.map(|value| match value {
                None => Cell::Unknown,
                Some(value) if measure.is_time_of_day() => Cell::Plain(measure.text(value)),
                Some(value) => Cell::Whole(value),
            })
        });
        [Cell::Plain(day.date.to_string()), Cell::Whole(day.unknown_s)].into_iter().chain(measures)
    });
    let columns = Vec::from_iter(columns.iter().map(String::as_str));
    Ok(format.write(&columns, rows, out)?)
}

/// Writes a row for each of the `episodes` of some rules.
pub fn export_episodes(
    episodes: &[(&Rule, Episode)],
    calendar: Calendar,
    format: Format,
    out: &mut impl Write,
) -> Result<(), Error> {
    let time = |time_ms| Cell::Plain(time_in(calendar, time_ms));
    let rows = episodes.iter().map(|(rule, Episode { raised_ms, ended_ms })| {
        [
            time(*raised_ms),
            Cell::Plain(rule.id.to_string()),
            Cell::Text(&rule.label),
            ended_ms.map_or(Cell::Unknown, time),
        ]
    });
    Ok(format.write(&["time", "alert", "label", "until"], rows, out)?)
}

struct ZoneSheet<'a, W> {
    format: Format,
    out: &'a mut W,
    zones: &'a BTreeMap<String, String>,
    calendar: Calendar,
}

impl<W: Write> ZoneSheet<'_, W> {
    /// Every table begins with the columns `time`, `zone` and `label`.
    fn write<R, const N: usize>(
        self,
        columns: [&str; N],
        rows_of: impl Fn(&str) -> Result<Vec<R>, Error>,
        time_ms: impl Fn(&R) -> i64,
        cells: impl Fn(&R) -> [Cell; N],
    ) -> Result<(), Error> {
        let mut rows = Vec::new();
        for zone in self.zones {
            rows.extend(rows_of(zone.0)?.into_iter().map(|row| (zone, row)));
        }
        rows.sort_by_key(|(_, row)| time_ms(row));
        let columns = [&["time", "zone", "label"][..], &columns].concat();
        let rows = rows.iter().map(|((zone, label), row)| {
            let time = time_in(self.calendar, time_ms(row));
            [Cell::Plain(time), Cell::Plain(zone.to_string()), Cell::Text(label)]
                .into_iter()
                .chain(cells(row))
        });
        Ok(self.format.write(&columns, rows, self.out)?)
    }
}
