//! Days in words, for the console and for the weekly message.

use super::{Day, Measure};
use serde_json::{Value, json};

impl Measure {
    /// The name of the measure's column in an export, and the unit that ends that name.
    pub(crate) fn column(self) -> (&'static str, &'static str) {
        match self {
            Self::GotUp => ("got_up", ""),
            Self::WentToBed => ("went_to_bed", ""),
            Self::InBed => ("in_bed", "_s"),
            Self::NightVisits => ("night_visits", ""),
            Self::Out => ("out", "_s"),
            Self::Moving => ("moving", "_s"),
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::GotUp => "Got up",
            Self::WentToBed => "Went to bed",
            Self::InBed => "In bed",
            Self::NightVisits => "Bathroom at night",
            Self::Out => "Out",
            Self::Moving => "Moving",
        }
    }

    pub(crate) fn is_time_of_day(self) -> bool {
        matches!(self, Self::GotUp | Self::WentToBed)
    }

    /// A value as people read it.
    pub(crate) fn text(self, value: i64) -> String {
        match self {
            Self::GotUp | Self::WentToBed => {
                format!("{:02}:{:02}", value / 3600 % 24, value / 60 % 60)
            }
            Self::NightVisits => value.to_string(),
            _ => length(value),
        }
    }

    /// How far outside its usual range a value has to be to be pointed out.
    fn margin(self) -> i64 {
        match self {
            Self::NightVisits => 1,
            Self::Moving => 600,
            _ => 1800,
        }
    }
}

fn length(seconds: i64) -> String {
    match (seconds / 3600, seconds / 60 % 60) {
        (0, minutes) => format!("{minutes} min"),
        (hours, 0) => format!("{hours} h"),
        (hours, minutes) => format!("{hours} h {minutes} min"),
    }
}

impl Day {
    fn usual_text(&self, measure: Measure) -> Option<String> {
        let [low, high] = self.usual[measure as usize]?.map(|value| measure.text(value));
        Some(if low == high { low } else { format!("{low} to {high}") })
    }

    /// How a value differs from the usual, if it does so clearly.
    fn remark(&self, measure: Measure) -> Option<&'static str> {
        let (value, [low, high]) = self.comparable(measure).zip(self.usual[measure as usize])?;
        let [below, above] =
            if measure.is_time_of_day() { ["earlier", "later"] } else { ["less", "more"] };
        (value < low - measure.margin())
            .then_some(below)
            .or((value > high + measure.margin()).then_some(above))
    }

    fn name(&self) -> String {
        self.date.format("%A %-d %B").to_string()
    }

    fn unknown_text(&self) -> Option<String> {
        (self.unknown_s >= 60).then(|| length(self.unknown_s))
    }
}

pub(crate) fn as_json(day: &Day) -> Value {
    let measure = |it: Measure| {
        let text = day.values[it as usize].map(|value| it.text(value));
        json!({ "title": it.title(), "text": text, "usual": day.usual_text(it), "remark": day.remark(it) })
    };
    json!({ "name": day.name(), "unknown": day.unknown_text(), "measures": Measure::ALL.map(measure) })
}

/// A paragraph for each day, and then the usual ranges of the last.
pub(crate) fn as_message(days: &[Day]) -> String {
    let paragraph = |day: &Day| {
        let part = |it: Measure| {
            let text = day.values[it as usize].map_or("unknown".into(), |value| it.text(value));
            let remark = day.remark(it).map(|remark| format!(" ({remark} than usual)"));
            format!("{}: {text}{}.", it.title(), remark.unwrap_or_default())
        };
        let unknown = day.unknown_text().map(|text| format!(" Nothing is known of {text}."));
        let parts = Measure::ALL.map(part).join(" ");
        format!("{}\n{parts}{}", day.name(), unknown.unwrap_or_default())
    };
    let range = |it: Measure| Some(format!("{}: {}.", it.title(), days.last()?.usual_text(it)?));
    let ranges = Vec::from_iter(Measure::ALL.into_iter().filter_map(range));
    let usual = (!ranges.is_empty()).then(|| format!("Usually\n{}", ranges.join(" ")));
    Vec::from_iter(days.iter().map(paragraph).chain(usual)).join("\n\n")
}
