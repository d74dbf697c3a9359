//! What the formats share: the cells of a line, and what can be wrong with them.

use rti_model::{NOT_HEARD, Timestamp};
use rti_text::{Line, Separator, excerpt};
use std::ops::RangeInclusive;

/// Why a line is not used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("{found} columns where {expected} are expected")]
    Columns { found: usize, expected: usize },
    #[error("column {}: {cause}", index + 1)]
    Value { index: usize, cause: String },
    #[error("{}: {cause}", excerpt(key))]
    Key { key: String, cause: String },
    #[error("it is no JSON object with a reading")]
    NotJson,
    #[error("it has no time")]
    NoTime,
    #[error("it holds bytes that are not text")]
    NotText,
    #[error("it is torn or damaged, and precedes the first whole line")]
    BeforeData,
    #[error("it was cut off inside its time")]
    Cut,
}

impl Flaw {
    /// The cell at `index` holds a `text` that does not have the expected `meaning`.
    pub fn is_not(index: usize, text: &str, meaning: &str) -> Self {
        Self::Value { index, cause: format!("{} is not {meaning}", excerpt(text)) }
    }

    /// The cell at `index` names a channel that the first lines did not have.
    pub fn new_channel(index: usize, channel: usize) -> Self {
        Self::Value { index, cause: format!("the log began without channel {channel}") }
    }
}

/// How the lines of one recording are cut into cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LineFormat {
    pub separator: Separator,
    pub columns: usize,
}

impl LineFormat {
    /// The shape of one line.
    pub fn of(bytes: &[u8]) -> Self {
        let text = String::from_utf8_lossy(bytes);
        let separator = Separator::of(&text);
        Self { separator, columns: cells(&text, separator).count() }
    }

    /// The cells of a line, if it has this shape.
    pub fn cells(self, bytes: &[u8]) -> Result<impl Iterator<Item = Cell<'_>>, Flaw> {
        let Self { separator, columns } = self;
        let cells = cells(str::from_utf8(bytes).map_err(|_| Flaw::NotText)?, separator);
        match cells.clone().count() {
            found if found != columns => Err(Flaw::Columns { found, expected: columns }),
            _ => Ok(cells.enumerate().map(move |(index, text)| Cell { index, text, separator })),
        }
    }
}

/// A spreadsheet may have left an empty column before the first.
fn cells(line: &str, separator: Separator) -> impl Iterator<Item = &str> + Clone {
    separator.split(line).skip_while(|cell| cell.is_empty())
}

/// Whether a value is 0 dBm or more, which no radio receives. It may have lost its minus sign.
pub(crate) fn is_too_strong(rss: i8) -> bool {
    rss.cast_unsigned() < NOT_HEARD.cast_unsigned()
}

/// Whether a line has nothing but separators.
pub(crate) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| b" \t,;\"\x1a".contains(byte))
}

/// Whether a line is numbers, or a piece of such a line, and not a title.
pub(crate) fn is_numeric(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let separator = Separator::of(&text);
    let cells = cells(&text, separator);
    2 * cells.clone().filter(|cell| separator.number(cell).is_ok()).count() > cells.count()
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub index: usize,
    pub text: &'a str,
    separator: Separator,
}

impl Cell<'_> {
    pub fn flaw(self, meaning: &str) -> Flaw {
        Flaw::is_not(self.index, self.text, meaning)
    }

    pub fn number(self) -> Result<f64, Flaw> {
        let flaw = |error| Flaw::Value { index: self.index, cause: format!("{error}") };
        self.separator.number(self.text).map_err(flaw)
    }

    /// A whole number in `range`, even if it is written `-60.0`.
    pub fn whole(self, range: RangeInclusive<i32>, meaning: &str) -> Result<i32, Flaw> {
        let value = match self.text.parse() {
            Ok(value) => Some(value),
            Err(_) => Some(self.number()?).filter(|v| v.fract() == 0.0).map(|v| v as i32),
        };
        value.filter(|value| range.contains(value)).ok_or_else(|| self.flaw(meaning))
    }

    /// A signed signal strength. MATLAB and NumPy write `NaN` for a lost packet.
    pub fn dbm(self) -> Result<i8, Flaw> {
        if self.text.eq_ignore_ascii_case("nan") {
            return Ok(NOT_HEARD);
        }
        Ok(self.whole(-128..=127, "a signal strength in whole dBm")? as i8)
    }
}

/// Notices a last line that lost the end of its time.
///
/// Editors leave the last line end out too, so that alone proves nothing. But a time that has
/// lost digits lies before the one above it, which a clock seldom does.
#[derive(Default)]
pub(crate) struct CutCheck {
    /// The time of the previous line, and the length of its last cell.
    previous: Option<(Timestamp, usize)>,
}

impl CutCheck {
    pub fn pass(&mut self, line: Line, time: Timestamp, digits: usize) -> Result<(), Flaw> {
        // A time that has just gained a digit, and then lost it, is as long as the one above.
        let is_cut = |above: (Timestamp, usize)| (time, digits) < above && digits <= above.1;
        if !line.ended && self.previous.is_some_and(is_cut) {
            return Err(Flaw::Cut);
        }
        self.previous = Some((time, digits));
        Ok(())
    }
}
