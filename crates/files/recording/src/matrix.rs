//! The matrix format: a line per sweep.

use crate::{
    RecordingError, RssSweep,
    clock::{self, PaceCheck, Unit},
    fields::{CutCheck, Flaw, LineFormat, is_too_strong},
    input::Input,
};
use rti_model::NOT_HEARD;
use rti_text::{Line, Separator};

/// How many values are checked and converted at once.
const BLOCK: usize = 16;

pub(crate) struct Matrix {
    shape: LineFormat,
    unit: Unit,
    cut: CutCheck,
    /// These two checks each give at most one warning.
    pace: Option<PaceCheck>,
    doubted_strength: bool,
}

impl Matrix {
    /// Without a `unit`, looks ahead for it.
    pub fn new(
        input: &mut Input,
        shape: LineFormat,
        unit: Option<Unit>,
        is_live: bool,
    ) -> Result<Self, RecordingError> {
        let pace = unit.is_none().then(PaceCheck::default);
        let unit = unit.map_or_else(|| find_unit(input, shape, is_live), Ok)?;
        Ok(Self { shape, unit, cut: CutCheck::default(), pace, doubted_strength: false })
    }

    pub fn read(&mut self, line: Line, sweep: &mut RssSweep) -> Result<(), Flaw> {
        let (time, digits) = parse(line.bytes, self.shape, &mut sweep.rss)?;
        sweep.time = clock::timestamp(time, self.unit).ok_or_else(|| Flaw::Value {
            index: self.shape.columns - 1,
            cause: format!("{time:e} is too large for a time"),
        })?;
        self.cut.pass(line, sweep.time, digits)
    }

    /// A warning, if a sweep could be read but its values or its times look wrong.
    pub fn warning(&mut self, sweep: &RssSweep) -> Option<String> {
        // A fold vectorizes, which a search that stops early does not.
        let any_too_strong = sweep.rss.iter().fold(false, |any, &value| any | is_too_strong(value));
        if any_too_strong && !self.doubted_strength {
            self.doubted_strength = true;
            return Some(
                "a value is 0 dBm or more, and is read so: a lost packet must be 127".into(),
            );
        }
        self.pace.as_mut()?.warning(sweep.time)
    }
}

/// The unit of the first times. If the source `is_live`, later lines are waited for only if the first
/// time leaves a doubt.
fn find_unit(input: &mut Input, shape: LineFormat, is_live: bool) -> Result<Unit, RecordingError> {
    let (mut times, mut rss, mut index) = (Vec::new(), Vec::new(), 0);
    loop {
        let line = input.peek(index)?;
        let parsed = line.and_then(|line| parse(line.bytes, shape, &mut rss).ok());
        times.extend(parsed.map(|(time, _)| time));
        if is_live && matches!(times[..], [first] if clock::is_likely_ms(first)) {
            return Ok(Unit::Milliseconds);
        }
        if let Some(unit) = clock::unit(&times, line.is_some()) {
            return Ok(unit);
        }
        index += 1;
    }
}

/// Fills `rss`, and gives the time as written and the length of its cell.
pub(crate) fn parse(
    bytes: &[u8],
    shape: LineFormat,
    rss: &mut Vec<i8>,
) -> Result<(f64, usize), Flaw> {
    rss.resize(shape.columns - 1, NOT_HEARD);
    parse_plain(bytes, shape.separator, rss).map_or_else(|| parse_any(bytes, shape, rss), Ok)
}

fn parse_any(bytes: &[u8], shape: LineFormat, rss: &mut [i8]) -> Result<(f64, usize), Flaw> {
    let mut time = (0.0, 0);
    for cell in shape.cells(bytes)? {
        match rss.get_mut(cell.index) {
            Some(value) => *value = cell.dbm()?,
            None => time = (cell.number()?, cell.text.len()),
        }
    }
    Ok(time)
}

/// The fast path, for lines as programs write them. A line that it cannot read goes to [`parse_any`],
/// which also gives the error messages.
fn parse_plain(mut bytes: &[u8], separator: Separator, rss: &mut [i8]) -> Option<(f64, usize)> {
    let mark = separator.byte();
    for values in rss.chunks_mut(BLOCK) {
        if let Some((text, rest)) = bytes.split_first_chunk()
            && let Ok(values) = values.try_into()
            && parse_block(text, mark, values)
        {
            bytes = rest;
        } else {
            for value in values {
                (*value, bytes) = parse_value(bytes, mark)?;
            }
        }
    }
    let mut cells = separator.split(str::from_utf8(bytes).ok()?);
    let time = cells.next().filter(|_| cells.next().is_none())?;
    Some((separator.number(time).ok()?, time.len()))
}

/// Nearly every value is `-dd` or `127`, which makes four bytes with its separator. A run of
/// those converts without a branch, so the compiler uses vector instructions.
fn parse_block(text: &[u8; 4 * BLOCK], mark: u8, values: &mut [i8; BLOCK]) -> bool {
    let zero = u32::from_le_bytes([b'-', b'0', b'0', mark]);
    let not_heard = u32::from_le_bytes([b'1', b'2', b'7', mark]);
    let (words, _) = text.as_chunks();
    // Narrowing each value inside the loop would keep it from being vectorized.
    let (mut wrong, mut wide) = (0, [0; BLOCK]);
    for (value, word) in wide.iter_mut().zip(words) {
        let word = u32::from_le_bytes(*word);
        let lost = u32::from(word == not_heard).wrapping_neg();
        let digits = (word ^ zero) & !lost;
        // Adding six carries out of the low half of a byte if that is above nine.
        wrong |= (digits | digits.wrapping_add(0x0006_0600)) & 0xfff0_f0ff;
        let size = (digits >> 8 & 0xf).wrapping_mul(10).wrapping_add(digits >> 16 & 0xf);
        *value = (lost & NOT_HEARD as u32).wrapping_sub(size);
    }
    *values = wide.map(|value| value as i8);
    wrong == 0
}

/// One value and its separator, and what follows them.
fn parse_value(mut bytes: &[u8], mark: u8) -> Option<(i8, &[u8])> {
    while let [b' ', rest @ ..] = bytes {
        bytes = rest;
    }
    let (sign, digits) = bytes.strip_prefix(b"-").map_or((1, bytes), |digits| (-1, digits));
    let mut size = 0_i16;
    for (count, &byte) in digits.iter().take(4).enumerate() {
        match byte {
            b'0'..=b'9' => size = size * 10 + i16::from(byte - b'0'),
            _ if byte == mark && count > 0 => {
                return Some((i8::try_from(sign * size).ok()?, &digits[count + 1..]));
            }
            _ => return None,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_fast_path_reads_clean_lines_and_never_differs_on_damaged_ones(
            rss in prop::collection::vec(prop_oneof![30 => -99..=-10_i8, 5 => Just(127), 1 => any::<i8>()], 1..70),
            separator in prop::sample::select(&[Separator::Space, Separator::Comma, Separator::Tab, Separator::Semicolon][..]),
            place in any::<prop::sample::Index>(),
            byte in prop_oneof![any::<u8>(), 0x20..0x40_u8],
        ) {
            let mark = char::from(separator.byte());
            let line: String = rss.iter().map(|value| format!("{value}{mark}")).collect();
            let mut line = (line + "12.5").into_bytes();
            let (mut fast, mut slow) = (vec![0; rss.len()], vec![0; rss.len()]);
            prop_assert_eq!(parse_plain(&line, separator, &mut fast), Some((12.5, 4)));
            prop_assert_eq!(&fast, &rss);

            *place.get_mut(&mut line) = byte;
            if let Some(time) = parse_plain(&line, separator, &mut fast) {
                let shape = LineFormat { separator, columns: rss.len() + 1 };
                prop_assert_eq!(parse_any(&line, shape, &mut slow), Ok(time));
                prop_assert_eq!(fast, slow);
            }
        }
    }
}
