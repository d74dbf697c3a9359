//! A query, and the answers about one floor as JSON.

use super::{home, refusal::Refusal, summary::Summary};
use crate::{History, reader::PositionRow, thinning::LOOK_BACK_MS, time::VALID_MS};
use rti_settings::Alert;
use rti_site::{Area, Name, Rectangle, Site};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    collections::{BTreeMap, HashMap},
    ops::{ControlFlow, Range},
    time::{Duration, Instant},
};

/// A query that takes longer is given up, before the console gives up on it.
const TIME_LIMIT: Duration = Duration::from_secs(8);
/// The steps of a zone's timeline: a few pixels each on a desktop.
const STEPS: usize = 288;
/// These three keep an answer within the size of a message.
const MAX_STEPS_IN_ALL: usize = 100_000;
const MAX_POSITIONS: usize = 12_000;
const MAX_HEAT_SIDE: f64 = 160.0;
/// The longest piece of a playback.
const MAX_PLAYBACK_MS: i64 = 3_600_000;
/// The side of a cell of the heat map: about the width of a body.
const CELL_M: f64 = 0.25;
/// People are found this far outside their region.
const MARGIN_M: f64 = 0.5;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Query {
    what: What,
    floor: Option<Name>,
    alert: Option<Alert>,
    summary: Option<Summary>,
    from_ms: i64,
    to_ms: i64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum What {
    Timeline,
    Playback,
    Heat,
    Day,
    Week,
    Trial,
    Summary,
}

impl Query {
    pub fn parse(json: &[u8]) -> Result<Self, Refusal> {
        let query: Self =
            serde_json::from_slice(json).map_err(|it| Refusal::Invalid(it.to_string()))?;
        if query.period().is_empty()
            || ![query.from_ms, query.to_ms].iter().all(|it| VALID_MS.contains(it))
        {
            return Err(Refusal::Invalid("its times must rise, and lie from 1970 to 2199".into()));
        }
        Ok(query)
    }

    fn period(&self) -> Range<i64> {
        self.from_ms..self.to_ms
    }

    pub fn answer(&self, history: &History, site: &Site) -> Result<String, Refusal> {
        let floor = || match &self.floor {
            Some(id) if site.floors.iter().any(|floor| floor.id == *id) => Ok(id),
            Some(id) => Err(Refusal::Invalid(format!("the site has no floor `{id}`"))),
            None => Err(Refusal::Invalid("it names no floor".into())),
        };
        let zones: Vec<_> =
            site.zones.iter().filter(|zone| Some(&zone.floor) == self.floor.as_ref()).collect();
        let deadline = Instant::now() + TIME_LIMIT;
        let mut answer = match self.what {
            What::Timeline => floor().and_then(|_| self.timeline(history, &zones, deadline))?,
            What::Playback => self.playback(history, floor()?, &zones)?,
            What::Heat => self.heat(history, site, floor()?, deadline)?,
            What::Summary => {
                let summary = self
                    .summary
                    .as_ref()
                    .ok_or_else(|| Refusal::Invalid("it lacks `summary`".into()))?;
                summary.answer(history, site, self.floor.as_ref(), self.period())?
            }
            What::Day => home::day(history, site, self.to_ms)?,
            What::Week => home::week(history, site, self.period())?,
            What::Trial => home::trial(history, site, self.alert.as_ref(), self.period())?,
        };
        let recorded = history.recorded_ms()?;
        answer["recorded_ms"] = json!([recorded.start, recorded.end]);
        answer["has_positions"] = site.settings.history.positions.into();
        Ok(answer.to_string())
    }

    /// Each zone's totals, and its highest count in each step. A step in which nobody was seen is
    /// unknown if any part of it is. A zone with breathing rates also has their mean in each step.
    fn timeline(
        &self,
        history: &History,
        zones: &[&Area],
        deadline: Instant,
    ) -> Result<Value, Refusal> {
        let length_ms = self.to_ms - self.from_ms;
        let steps = (STEPS.min(MAX_STEPS_IN_ALL / zones.len().max(1)) as i64).clamp(1, length_ms);
        let edges_ms: Vec<_> =
            (0..=steps).map(|step| self.from_ms + length_ms * step / steps).collect();
        let mut rows = BTreeMap::new();
        for zone in zones {
            if Instant::now() > deadline {
                return Err(Refusal::TooMuch);
            }
            let periods = history.periods(zone.id.as_str(), &edges_ms)?;
            let counts =
                periods.iter().map(|it| it.most.filter(|&most| most > 0 || it.unknown_ms == 0));
            let mut row = json!({
                "counts": Vec::from_iter(counts),
                "unknown_ms": periods.iter().map(|it| it.unknown_ms).sum::<i64>(),
                "occupied_ms": periods.iter().map(|it| it.occupied_ms).sum::<i64>(),
                "visits": periods.iter().map(|it| it.visits).sum::<u32>(),
                "most": periods.iter().filter_map(|it| it.most).max(),
            });
            let breaths = history.breaths(zone.id.as_str(), self.period())?;
            if !breaths.is_empty() {
                row["breaths_per_min"] = json!(means(&breaths, &edges_ms));
            }
            rows.insert(&zone.id, row);
        }
        Ok(json!({ "zones": rows }))
    }

    /// Every row from the start on, up to a time that it names.
    fn playback(&self, history: &History, floor: &Name, zones: &[&Area]) -> Result<Value, Refusal> {
        let (floor, from_ms) = (floor.as_str(), self.from_ms);
        let mut to_ms = self.to_ms.min(from_ms + MAX_PLAYBACK_MS);
        let (mut before, mut rows) = (BTreeMap::new(), Vec::new());
        history.positions(floor, from_ms..to_ms, |row| {
            if row.time_ms <= from_ms {
                before.insert(row.track, row);
            } else if before.len() + rows.len() < MAX_POSITIONS {
                rows.push(row);
            } else {
                to_ms = row.time_ms;
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })?;
        let rows = before.into_values().filter(|row| row.place_cm.is_some()).chain(rows);
        let people = rows
            .map(|it| json!([it.time_ms, (it.track as u64).to_string(), it.place_cm, it.state]));
        let mut counts = BTreeMap::new();
        for zone in zones {
            let spans = history.spans(zone.id.as_str(), from_ms..to_ms)?.into_iter();
            counts.insert(&zone.id, Vec::from_iter(spans.map(|it| (it.time_ms.start, it.count))));
        }
        let coverage = history.coverage(floor, from_ms..to_ms)?;
        Ok(
            json!({ "to_ms": to_ms, "people": Vec::from_iter(people), "coverage": coverage, "zones": counts }),
        )
    }

    /// The seconds that people spent in each cell, and how long the floor was wholly known.
    fn heat(
        &self,
        history: &History,
        site: &Site,
        floor: &Name,
        deadline: Instant,
    ) -> Result<Value, Refusal> {
        let regions = site.regions().into_iter().filter(|region| region.floor == *floor);
        let bounds =
            regions.map(|it| Rectangle::from(it.polygon.bounds())).reduce(|a, b| a.union(&b));
        let no_regions = || Refusal::Invalid(format!("floor `{floor}` has no regions"));
        let Rectangle { min, max } = bounds.ok_or_else(no_regions)?.grown(MARGIN_M);
        let cell_m = CELL_M.max((max.x - min.x).max(max.y - min.y) / MAX_HEAT_SIDE);
        let [width, height] =
            [max.x - min.x, max.y - min.y].map(|side| (side / cell_m).ceil() as usize);

        let (mut cells_ms, to_ms) =
            (vec![0; width * height], self.to_ms.min(history.recorded_ms()?.end));
        let mut add = |row: &PositionRow, end_ms: i64| {
            let Some((x_cm, y_cm)) = row.place_cm else { return };
            let index = |cm: i32, edge: f64, count: usize| {
                (((f64::from(cm) / 100.0 - edge) / cell_m) as usize).min(count - 1)
            };
            let length_ms = end_ms.min(row.time_ms + LOOK_BACK_MS) - row.time_ms.max(self.from_ms);
            cells_ms[index(y_cm, min.y, height) * width + index(x_cm, min.x, width)] +=
                length_ms.max(0);
        };
        let (mut last_rows, mut is_late) = (HashMap::new(), false);
        history.positions(floor.as_str(), self.from_ms..to_ms, |row| {
            last_rows.remove(&row.track).iter().for_each(|last| add(last, row.time_ms));
            if row.place_cm.is_some() {
                last_rows.insert(row.track, row);
            }
            is_late = Instant::now() > deadline;
            if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if is_late {
            return Err(Refusal::TooMuch);
        }
        last_rows.values().for_each(|last| add(last, to_ms));

        let coverage = history.coverage(floor.as_str(), self.period())?;
        let ends_ms = coverage.iter().skip(1).map(|(time_ms, _)| *time_ms).chain([self.to_ms]);
        let known =
            coverage.iter().zip(ends_ms).filter(|((_, unknown), _)| unknown.as_deref() == Some(""));
        Ok(json!({
            "x": min.x, "y": min.y, "cell_m": cell_m, "width": width,
            "seconds": Vec::from_iter(cells_ms.iter().map(|ms: &i64| (ms + 500) / 1000)),
            "known_ms": known.map(|((start_ms, _), end_ms)| end_ms - start_ms).sum::<i64>(),
        }))
    }
}

/// The mean of the `rates`, which are in the order of their times, between each two of `edges_ms`.
fn means(rates: &[(i64, f64)], edges_ms: &[i64]) -> Vec<Option<f64>> {
    let first_from = |edge_ms: i64| rates.partition_point(|&(time_ms, _)| time_ms < edge_ms);
    let mean = |edges_ms: &[i64]| {
        let within = &rates[first_from(edges_ms[0])..first_from(edges_ms[1])];
        let sum: f64 = within.iter().map(|&(_, rate)| rate).sum();
        (!within.is_empty()).then(|| (10.0 * sum / within.len() as f64).round() / 10.0)
    };
    edges_ms.windows(2).map(mean).collect()
}
