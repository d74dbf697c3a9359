//! The cells of one line, and the numbers in them.

use std::iter;

/// What stands between the cells of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// `;`, which spreadsheets use where the comma marks decimals.
    Semicolon,
    /// One tab.
    Tab,
    /// `,`
    Comma,
    /// Any run of white space.
    Space,
}

/// Why a cell is not a number. The text quotes the cell.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberError {
    /// There is nothing in it.
    #[error("a cell is empty")]
    Empty,
    /// It is something else, or is not finite.
    #[error("{0} is not a number")]
    Invalid(String),
    /// It can be read in two ways.
    #[error("the comma in {0} may mark decimals or thousands: write a point, or no mark")]
    Ambiguous(String),
}

impl Separator {
    /// The separator that a line of numbers uses.
    pub fn of(line: &str) -> Self {
        let line = line.trim();
        // A separator is the wrong one if it leaves several numbers in one cell.
        let crowded = |cell: &str| {
            let mut words = cell.split_whitespace();
            words.clone().count() > 1 && words.all(|word| Self::Space.number(word).is_ok())
        };
        let fits = |separator: &Self| {
            let mut cells = separator.split(line);
            cells.clone().count() > 1 && !cells.any(|cell| crowded(cell) || cell.ends_with(','))
        };
        [Self::Semicolon, Self::Tab, Self::Comma].into_iter().find(fits).unwrap_or(Self::Space)
    }

    /// The byte that usually stands for it.
    pub fn byte(self) -> u8 {
        match self {
            Self::Semicolon => b';',
            Self::Tab => b'\t',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }

    /// The cells of a line, without the spaces and quotes around them, and without the empty
    /// ones at its end.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> + Clone {
        let parts = move |c: char| match self {
            Self::Space => c.is_whitespace(),
            _ => c == char::from(self.byte()),
        };
        let mut rest = line.trim_end_matches(|c: char| c.is_whitespace() || parts(c));
        iter::from_fn(move || {
            if self == Self::Space {
                rest = rest.trim_start();
            }
            if rest.is_empty() {
                return None;
            }
            let mut quoted = false;
            let has_quotes = rest.trim_start_matches(' ').starts_with('"');
            let (cell, after) = rest
                .split_once(|c| {
                    quoted ^= has_quotes && c == '"';
                    !quoted && parts(c)
                })
                .unwrap_or((rest, ""));
            rest = after;
            let cell = cell.trim();
            Some(cell.strip_prefix('"').and_then(|c| c.strip_suffix('"')).unwrap_or(cell).trim())
        })
    }

    /// The finite number in a cell, with a decimal point or a decimal comma.
    pub fn number(self, cell: &str) -> Result<f64, NumberError> {
        if cell.is_empty() {
            return Err(NumberError::Empty);
        }
        let value = cell.parse().ok().or_else(|| respelled(cell));
        let value = value.filter(|value| value.is_finite());
        let value = value.ok_or_else(|| NumberError::Invalid(excerpt(cell)))?;
        // Where commas part the cells, a quoted comma is as likely to group thousands.
        let grouped = |(_, digits): (&str, &str)| digits.len() == 3 && value.abs() >= 1.0;
        if self == Self::Comma && cell.split_once(',').is_some_and(grouped) {
            return Err(NumberError::Ambiguous(excerpt(cell)));
        }
        Ok(value)
    }
}

/// Whether a text is a number whose thousands are set apart, as in `1 250`, `1'250.5` or `1,250.5`.
pub fn has_grouped_thousands(text: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped_by = |mark: char| {
        let whole = text.trim_start_matches(['-', '+', '\u{2212}']);
        let (whole, decimals) =
            whole.split_once(|c| c != mark && ".,".contains(c)).unwrap_or((whole, ""));
        whole.split_once(mark).is_some_and(|(first, rest)| {
            (1..=3).contains(&first.len())
                && [first, decimals].into_iter().all(is_digits)
                && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
        })
    };
    [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}', ',', '.']
        .into_iter()
        .any(is_grouped_by)
}

/// Parses a number that has a decimal comma or a typographic minus, without allocating.
fn respelled(cell: &str) -> Option<f64> {
    let mut plain = [0; 40];
    let mut length = 0;
    for c in cell.chars() {
        *plain.get_mut(length)? = match c {
            ',' => b'.',
            '\u{2212}' => b'-',
            _ => u8::try_from(c).ok()?,
        };
        length += 1;
    }
    str::from_utf8(&plain[..length]).ok()?.parse().ok()
}

/// The start of a user's text, quoted and escaped for a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 30;
    match text.char_indices().nth(MAX_CHARS) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_write_a_row_gives_its_numbers() {
        for line in [
            "1,-2.5,3",
            "1, -2.5, 3, ",
            "1,\t-2.5,\t3",
            "1;-2,5;3;;",
            "1\t-2,5\t3",
            "\t1   -2,5 3",
            "1 -2.5\t3",
            "\"1\",\"-2,5\",\"3\"",
            "+1.0 \u{2212}2.5 3e0",
        ] {
            let separator = Separator::of(line);
            let numbers: Result<Vec<_>, _> =
                separator.split(line).map(|cell| separator.number(cell)).collect();
            assert_eq!(numbers, Ok(vec![1.0, -2.5, 3.0]), "{line}");
        }
    }

    #[test]
    fn doubtful_numbers_are_refused() {
        assert!(matches!(Separator::Comma.number("1,234"), Err(NumberError::Ambiguous(_))));
        for cell in ["", "NaN", "inf", "1e999", "1.234,5", "3 m", "12-"] {
            assert!(Separator::Semicolon.number(cell).is_err(), "{cell}");
        }
    }
}
