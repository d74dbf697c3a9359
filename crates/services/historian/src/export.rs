//! The history as CSV or JSON.

use crate::{
    Error, History, Period, Span,
    days::{Day, Measure},
    time::{Unit, time_in},
    trial::Episode,
};
use rti_settings::internal::Calendar;
use rti_zones::internal::Rule;
use std::{
    collections::BTreeMap,
    io::{self, Write},
    ops::Range,
};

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

/// How the rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// With a header. What is unknown is an empty cell.
    Csv,
    /// An array of objects. What is unknown is `null`.
    Json,
}

enum Cell<'a> {
    Unknown,
    /// Text in which no character means anything to CSV, JSON or a spreadsheet.
    Plain(String),
    Text(&'a str),
    Whole(i64),
    Tenths(f64),
    Thousandths(f64),
    Flag(bool),
}

fn seconds(ms: i64) -> Cell<'static> {
    Cell::Tenths(ms as f64 / 1000.0)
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
        let sheet = ZoneSheet { sheet: Sheet { format, out }, zones, calendar: self.calendar };
        match table {
            Table::Changes => sheet.write(
                ["count", "unsure", "reason"],
                |zone| self.spans(zone, period.clone()),
                |span| span.time_ms.start,
                |span: &Span| {
                    let unsure = span.count.map_or(Cell::Unknown, |_| Cell::Flag(span.unsure));
                    [
                        count(span.count),
                        unsure,
                        span.reason.as_deref().map_or(Cell::Unknown, Cell::Text),
                    ]
                },
            ),
            Table::Events => sheet.write(
                ["event", "stay", "track", "dwell_s", "late"],
                |zone| self.events(zone, period.clone()),
                |event| event.time_ms,
                |it| {
                    let dwell = it.dwell_s.map_or(Cell::Unknown, Cell::Tenths);
                    [
                        Cell::Text(&it.event),
                        Cell::Whole(it.stay),
                        Cell::Whole(it.track),
                        dwell,
                        Cell::Flag(it.is_late),
                    ]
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
                let edges_ms: Vec<_> =
                    unit.edges_ms(self.calendar, period).take(most + 1).collect();
                if edges_ms.len() > most {
                    let cause =
                        format!("that would be over {MAX_PERIODS} rows: choose a shorter period");
                    return Err(Error::Io(io::Error::other(cause)));
                }
                sheet.write(
                    [
                        "unknown_s",
                        "occupied_s",
                        "visits",
                        "most_people",
                        "floor",
                        "mean_count",
                        "share_in_use",
                    ],
                    |zone| {
                        let (floor, periods) =
                            (self.floors.get(zone), self.periods(zone, &edges_ms)?);
                        Ok(edges_ms
                            .windows(2)
                            .zip(periods)
                            .map(|(edges, period)| (edges[0]..edges[1], floor, period))
                            .collect())
                    },
                    |(time_ms, ..)| time_ms.start,
                    |&(
                        ref time_ms,
                        floor,
                        Period { unknown_ms, occupied_ms, people_ms, visits, most },
                    )| {
                        let known_ms = time_ms.end - time_ms.start - unknown_ms;
                        let per_known = |ms: i64| {
                            most.map_or(Cell::Unknown, |_| {
                                Cell::Thousandths(ms as f64 / known_ms.max(1) as f64)
                            })
                        };
                        [
                            seconds(unknown_ms),
                            most.map_or(Cell::Unknown, |_| seconds(occupied_ms)),
                            count(most.map(|_| visits)),
                            count(most),
                            floor.map_or(Cell::Unknown, |id| Cell::Plain(id.clone())),
                            per_known(people_ms),
                            per_known(occupied_ms),
                        ]
                    },
                )
            }
        }
    }
}

/// Writes a row for each of the `days`.
pub fn export_days(days: &[Day], format: Format, out: &mut impl Write) -> Result<(), Error> {
    let measures = Measure::ALL.map(Measure::column).into_iter().flat_map(|(name, unit)| {
        ["", "_usual_from", "_usual_to"].map(|part| format!("{name}{part}{unit}"))
    });
    let columns = Vec::from_iter(["date".into(), "unknown_s".into()].into_iter().chain(measures));
    let row = |day: &Day| {
        let measures = Measure::ALL.into_iter().flat_map(|measure| {
            let usual = day.usual[measure as usize];
            let values =
                [day.values[measure as usize], usual.map(|it| it[0]), usual.map(|it| it[1])];
            values.map(|value| match value {
                None => Cell::Unknown,
                Some(value) if measure.is_time_of_day() => Cell::Plain(measure.text(value)),
                Some(value) => Cell::Whole(value),
            })
        });
        Vec::from_iter(
            [Cell::Plain(day.date.to_string()), Cell::Whole(day.unknown_s)]
                .into_iter()
                .chain(measures),
        )
    };
    Sheet { format, out }
        .write(&Vec::from_iter(columns.iter().map(String::as_str)), days.iter().map(row))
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
    Sheet { format, out }.write(&["time", "alert", "label", "until"], rows)
}

struct ZoneSheet<'a, W> {
    sheet: Sheet<'a, W>,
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
        self.sheet.write(&columns, rows)
    }
}

struct Sheet<'a, W> {
    format: Format,
    out: &'a mut W,
}

impl<W: Write> Sheet<'_, W> {
    fn write<'a>(
        mut self,
        columns: &'a [&str],
        rows: impl Iterator<Item = impl IntoIterator<Item = Cell<'a>>>,
    ) -> Result<(), Error> {
        match self.format {
            Format::Csv => writeln!(self.out, "{}", columns.join(","))?,
            Format::Json => write!(self.out, "[")?,
        }
        for (index, cells) in rows.enumerate() {
            match self.format {
                Format::Csv => self.csv_row(cells.into_iter())?,
                Format::Json => self.json_row(index, columns.iter().zip(cells))?,
            }
        }
        if self.format == Format::Json {
            writeln!(self.out, "\n]")?;
        }
        Ok(self.out.flush()?)
    }

    fn csv_row<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> io::Result<()> {
        for (index, cell) in cells.enumerate() {
            self.out.write_all(&b","[..index.min(1)])?;
            match cell {
                Cell::Unknown => {}
                Cell::Plain(text) => self.out.write_all(text.as_bytes())?,
                Cell::Text(text) => self.csv_text(text)?,
                other => self.number(&other)?,
            }
        }
        self.out.write_all(b"\n")
    }

    /// A spreadsheet may take whatever does not begin with a letter for a formula, a number or a
    /// date. An apostrophe before it prevents that.
    fn csv_text(&mut self, text: &str) -> io::Result<()> {
        let guard = if text.starts_with(char::is_alphabetic) { "" } else { "'" };
        if text.bytes().any(|byte| b"\",;\t\r\n".contains(&byte)) {
            return write!(self.out, "\"{guard}{}\"", text.replace('"', "\"\""));
        }
        self.out.write_all(guard.as_bytes())?;
        self.out.write_all(text.as_bytes())
    }

    fn json_row<'a>(
        &mut self,
        row: usize,
        cells: impl Iterator<Item = (&'a &'a str, Cell<'a>)>,
    ) -> io::Result<()> {
        self.out.write_all(if row == 0 { b"\n" } else { b",\n" })?;
        for (index, (column, cell)) in cells.enumerate() {
            write!(self.out, "{}\"{column}\":", if index == 0 { '{' } else { ',' })?;
            match cell {
                Cell::Unknown => self.out.write_all(b"null")?,
                Cell::Plain(text) => serde_json::to_writer(&mut *self.out, &text)?,
                Cell::Text(text) => serde_json::to_writer(&mut *self.out, text)?,
                other => self.number(&other)?,
            }
        }
        self.out.write_all(b"}")
    }

    fn number(&mut self, cell: &Cell) -> io::Result<()> {
        match cell {
            Cell::Whole(number) => write!(self.out, "{number}"),
            Cell::Tenths(number) => write!(self.out, "{number:.1}"),
            Cell::Thousandths(number) => write!(self.out, "{number:.3}"),
            Cell::Flag(flag) => write!(self.out, "{flag}"),
            Cell::Unknown | Cell::Plain(_) | Cell::Text(_) => Ok(()),
        }
    }
}
