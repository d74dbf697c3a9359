//! Which column of a header holds what.

use crate::{Column, Hints, clock::Unit};
use rti_text::{Separator, excerpt};

/// Words that say nothing of what a column holds.
const FILLERS: [&str; 16] = [
    "id", "node", "mac", "addr", "address", "name", "no", "nr", "in", "dbm", "db", "utc", "iso",
    "unix", "epoch", "value",
];

/// The words for each unit of time.
const UNITS: [(&[&str], Unit); 4] = [
    (&["ms", "msec", "millis", "milliseconds"], Unit::Milliseconds),
    (&["us", "µs", "μs", "usec", "micros", "microseconds"], Unit::Microseconds),
    (&["ns", "nsec", "nanos", "nanoseconds"], Unit::Nanoseconds),
    (&["s", "sec", "seconds"], Unit::Seconds),
];

/// The titles of a column, in small letters and without fillers.
fn usual_titles(column: Column) -> &'static [&'static str] {
    match column {
        Column::Time => &["time", "timestamp", "ts", "t", "datetime", "uptime"],
        Column::Transmitter => &["tx", "source", "src", "from", "transmitter", "sender"],
        Column::Receiver => &["rx", "target", "to", "receiver", "dst", "dest", "destination"],
        Column::Rss => &["rssi", "rss", "rxpower", "signal", "signalstrength"],
        Column::Channel => &["channel", "chan", "ch"],
    }
}

/// The title of one column.
struct Title<'a> {
    text: &'a str,
    words: Vec<String>,
}

impl<'a> Title<'a> {
    fn new(text: &'a str) -> Self {
        let mut spaced = String::new();
        for (c, next) in text.chars().zip(text.chars().skip(1).chain([' '])) {
            spaced.push(c);
            spaced.extend((c.is_lowercase() && next.is_uppercase()).then_some(' '));
        }
        let spaced = spaced.to_lowercase().replace("d bm", "dbm");
        let words = spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        Self { text, words: words.map(Into::into).collect() }
    }

    fn has(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    /// Whether it is one of the usual titles.
    fn is(&self, column: Column) -> bool {
        let is_unit = |word: &&str| UNITS.iter().any(|(words, _)| words.contains(word));
        let telling = self.words.iter().map(String::as_str);
        let telling = telling.filter(|word| !FILLERS.contains(word) && !is_unit(word));
        match telling.collect::<String>().as_str() {
            // The shortest of the units' words, such as `s` and `us`, may mean anything by themselves.
            "" if column == Column::Time => {
                self.has(&["unix", "epoch", "ms"])
                    || self.words.iter().any(|word| word.len() > 3 && is_unit(&word.as_str()))
            }
            "" => column == Column::Rss && self.has(&["dbm"]),
            telling => usual_titles(column).contains(&telling),
        }
    }

    /// Whether it has such a title among other words, as `wifi_rssi` has.
    fn mentions(&self, column: Column) -> bool {
        match column {
            Column::Time => self.has(&["time", "timestamp", "date"]),
            Column::Rss => self.has(&["rssi", "rss", "power"]) && !self.has(&["tx"]),
            _ => false,
        }
    }
}

/// Which cell of a line of readings holds what.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub separator: Separator,
    pub count: usize,
    /// The date, if it stands apart from the time.
    pub date: Option<usize>,
    /// Without it, the time stands before the line.
    pub time: Option<usize>,
    /// The unit that the time's title names.
    pub unit: Option<Unit>,
    pub link: [usize; 2],
    pub rss: usize,
    pub channel: Option<usize>,
    /// A warning that names the column which was taken, if several could hold the signal strength.
    pub remark: Option<String>,
}

/// The separator that cuts a header into the most titles, and their number.
pub(crate) fn shape(line: &str) -> (Separator, usize) {
    let count = |separator: Separator| (separator, separator.split(line).count());
    let marked = [Separator::Tab, Separator::Comma, Separator::Semicolon].map(count);
    let best = marked.into_iter().max_by_key(|(_, count)| *count).filter(|(_, count)| *count > 2);
    best.unwrap_or_else(|| count(Separator::Space))
}

impl Columns {
    /// The columns of a header, or what is wrong with it. `None` if the line is no header. Lines that
    /// have a time before them are `stamped`, and need no column for it.
    pub fn of(line: &str, stamped: bool, hints: &Hints) -> Option<Result<Self, String>> {
        let (separator, _) = shape(line);
        Self::of_titles(separator.split(line), separator, stamped, hints)
    }

    /// As [`Self::of`], from titles that are already split.
    pub fn of_titles<'a>(
        titles: impl Iterator<Item = &'a str>,
        separator: Separator,
        stamped: bool,
        hints: &Hints,
    ) -> Option<Result<Self, String>> {
        let header = HeaderLine { titles: titles.map(Title::new).collect(), hints };
        let needed = [Column::Time, Column::Transmitter, Column::Receiver, Column::Rss];
        let found = needed.iter().filter(|&&column| !header.candidates(column).is_empty()).count();
        (found >= 2 && header.titles.len() >= 3).then(|| header.columns(separator, stamped))
    }
}

/// Whether a title is a usual one of a `column`.
pub(super) fn is_usual(title: &str, column: Column) -> bool {
    Title::new(title).is(column)
}

/// The titles above a table of readings, and the user's choice among them.
struct HeaderLine<'a> {
    titles: Vec<Title<'a>>,
    hints: &'a Hints,
}

impl HeaderLine<'_> {
    fn chosen(&self, column: Column) -> Option<&str> {
        self.hints.columns.iter().find(|(role, _)| *role == column).map(|(_, title)| title.trim())
    }

    fn matching(&self, fits: impl Fn(&Title) -> bool) -> Vec<usize> {
        (0..self.titles.len()).filter(|&index| fits(&self.titles[index])).collect()
    }

    fn candidates(&self, column: Column) -> Vec<usize> {
        if let Some(chosen) = self.chosen(column) {
            return self.matching(|title| title.text.eq_ignore_ascii_case(chosen));
        }
        let usual = self.matching(|title| title.is(column));
        if usual.is_empty() { self.matching(|title| title.mentions(column)) } else { usual }
    }

    fn list(&self, indices: impl IntoIterator<Item = usize>) -> String {
        let titles = indices.into_iter().take(20).map(|index| excerpt(self.titles[index].text));
        titles.collect::<Vec<_>>().join(", ")
    }

    fn optional(&self, column: Column) -> Result<Option<usize>, String> {
        let (flag, all) = (column.flag(), self.list(0..self.titles.len()));
        match (&self.candidates(column)[..], self.chosen(column)) {
            ([], Some(chosen)) => {
                Err(format!("{flag} is {}, but the columns are {all}", excerpt(chosen)))
            }
            ([], None) => Ok(None),
            ([only], _) => Ok(Some(*only)),
            (several, _) => {
                let titles = self.list(several.iter().copied());
                Err(format!(
                    "{column} may be in any of the columns {titles}: choose one with {flag}"
                ))
            }
        }
    }

    fn required(&self, column: Column) -> Result<usize, String> {
        self.optional(column)?.ok_or_else(|| {
            let (flag, all) = (column.flag(), self.list(0..self.titles.len()));
            format!("no column is known to hold {column}: choose one of {all} with {flag}")
        })
    }

    fn columns(&self, separator: Separator, stamped: bool) -> Result<Columns, String> {
        let time =
            if stamped { self.optional(Column::Time)? } else { Some(self.required(Column::Time)?) };
        let rss = self.required(Column::Rss)?;
        let mut others = self.matching(|title| title.mentions(Column::Rss));
        others.retain(|&other| other != rss);
        let remark = (!others.is_empty() && self.chosen(Column::Rss).is_none()).then(|| {
            let (taken, others, flag) = (self.list([rss]), self.list(others), Column::Rss.flag());
            format!("the signal strength is taken from {taken}, not from {others}; {flag} chooses")
        });
        let unit =
            time.and_then(|time| UNITS.iter().find(|(words, _)| self.titles[time].has(words)));
        let dates = self.matching(|title| title.words == ["date"]);
        Ok(Columns {
            separator,
            count: self.titles.len(),
            date: dates.into_iter().find(|&date| Some(date) != time),
            time,
            unit: unit.map(|(_, unit)| *unit),
            link: [self.required(Column::Transmitter)?, self.required(Column::Receiver)?],
            rss,
            channel: self.optional(Column::Channel)?,
            remark,
        })
    }
}
