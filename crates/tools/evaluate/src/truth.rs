//! Known positions, read from a table.

use crate::Error;
use rti_model::{Point, Timestamp};
use rti_text::{Row, Separator, Table, excerpt, has_grouped_thousands};
use std::{collections::BTreeMap, path::Path};

const MAX_PEOPLE_PER_FRAME: usize = 1000;
const MAX_COORDINATE_M: f64 = 1e6;
const MAX_TIME_MS: f64 = 1e15;

/// The people in each frame, by the frame's time in whole milliseconds.
pub type Frames = BTreeMap<i64, Vec<Point>>;

/// The key in [`Frames`] of a sweep at `time`.
pub fn frame_key(time: Timestamp) -> i64 {
    time.millis().round_ties_even() as i64
}

/// Where people really were.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Truth {
    /// The frames that are scored.
    pub frames: Frames,
    /// Whether the file's `source` column says that the simulator made it.
    pub simulated: bool,
}

impl Truth {
    /// Reads a table with the columns `time_ms`, `x` and `y`: a row per person per frame, and
    /// empty `x` and `y` for nobody.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = rti_text::read_lossy(path).map_err(|error| Error::of(error.kind(), error))?;
        Self::parse(&text, path)
    }

    fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        Self::from_table(&Table::parse(text), path).map_err(|error| match grouped_number(text) {
            Some((line, cell)) => {
                let cause =
                    format!("{} has grouped thousands: write numbers without them", excerpt(cell));
                Error::in_line(path, line, cause)
            }
            None => error,
        })
    }

    fn from_table(table: &Table, path: &Path) -> Result<Self, Error> {
        let (header, [time, x, y]) = crate::columns::find(table, path, ["time_ms", "x", "y"])?;
        for column in [x, y] {
            let is_metres = |unit: &String| ["m", "metres", "meters"].contains(&unit.as_str());
            if !header.words(column).iter().skip(1).all(is_metres) {
                let name = excerpt(header.cell(column));
                let cause =
                    format!("coordinates must be metres, in columns `x` and `y`, not {name}");
                return Err(Error::in_line(path, header.line, cause));
            }
        }
        let (source, mut truth) = (header.column("source"), Self::default());
        for row in table.rows_below(header) {
            let at = |cause| Error::in_line(path, row.line, cause);
            let (ms, person) = entry(table, header, row, [time, x, y]).map_err(at)?;
            let people = truth.frames.entry(ms).or_default();
            if person.is_some_and(|person| people.contains(&person)) {
                return Err(at(format!("this place is listed twice at {ms} ms")));
            }
            people.extend(person);
            if people.len() > MAX_PEOPLE_PER_FRAME {
                return Err(at(format!("a frame has at most {MAX_PEOPLE_PER_FRAME} people")));
            }
            truth.simulated |= source.is_some_and(|column| row.cell(column) == "simulated");
        }
        if truth.frames.is_empty() {
            return Err(Error::in_line(path, header.line, "there are no rows below the header"));
        }
        Ok(truth)
    }
}

/// The first number with grouped thousands, and its line. A space inside a number looks like a
/// separator, so this splits every line at the separator of the header.
fn grouped_number(text: &str) -> Option<(usize, &str)> {
    let mut lines =
        (1..).zip(text.lines()).skip_while(|(_, line)| !line.to_lowercase().contains("time"));
    let separator = Separator::of(lines.next()?.1);
    let is_grouped = |cell: &&str| has_grouped_thousands(cell) && separator.number(cell).is_err();
    lines.find_map(|(number, line)| Some((number, separator.split(line).find(is_grouped)?)))
}

/// One row's time and person.
fn entry(
    table: &Table,
    header: &Row,
    row: &Row,
    [time, x, y]: [usize; 3],
) -> Result<(i64, Option<Point>), String> {
    // Unquoted decimal commas would otherwise be read as other columns.
    if row.cells.len() > header.cells.len() {
        return Err(format!(
            "{} cells, but the header has {}",
            row.cells.len(),
            header.cells.len()
        ));
    }
    let number = |column, limit: f64| {
        let name = excerpt(header.cell(column));
        match table.number(row.cell(column)) {
            Ok(number) if number.abs() <= limit => Ok(number),
            Ok(_) => Err(format!("column {name}: the value is beyond ±{limit:e}")),
            Err(error) => Err(format!("column {name}: {error}")),
        }
    };
    let ms = number(time, MAX_TIME_MS)?.round_ties_even() as i64;
    if row.cell(x).is_empty() && row.cell(y).is_empty() {
        return Ok((ms, None));
    }
    Ok((ms, Some(Point::new(number(x, MAX_COORDINATE_M)?, number(y, MAX_COORDINATE_M)?))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Truth, String> {
        Truth::parse(text, Path::new("t.csv")).map_err(|e| e.to_string())
    }

    #[test]
    fn a_spreadsheet_export_reads_as_the_clean_file() {
        let clean = parse("time_ms,x,y\n100,,\n200.5,1.5,2\n200,3,4\n").unwrap();
        let people = vec![Point::new(1.5, 2.0), Point::new(3.0, 4.0)];
        assert_eq!(clean.frames, Frames::from([(100, vec![]), (200, people)]));
        let saved = "Walk;;\r\nY [m];X [m];Time (ms)\r\n;;100\r\n\r\n2;1,5;200,5\r\n4;3;200\r\n";
        assert_eq!(parse(saved), Ok(clean));
    }

    #[test]
    fn errors_have_a_kind_and_keep_their_cause() {
        let missing = Truth::read(Path::new("no/such.csv")).unwrap_err();
        let mut causes =
            std::iter::successors(Some(&missing as &dyn std::error::Error), |it| it.source());
        let cause = causes.find_map(|it| it.downcast_ref::<std::io::Error>()).unwrap();
        assert_eq!(
            (missing.kind(), cause.kind()),
            (crate::ErrorKind::Io, std::io::ErrorKind::NotFound)
        );
        assert_eq!(rti_model::error::describe(&missing), format!("no/such.csv: {cause}"));
        assert_eq!(
            Truth::parse("", Path::new("t.csv")).unwrap_err().kind(),
            crate::ErrorKind::Format
        );
    }

    #[test]
    fn doubtful_files_are_refused_with_line_and_cause() {
        for (text, expected) in [
            ("time_s,x,y\n1,2,3\n", "t.csv:1: expected a header with the columns time_ms, x, y"),
            ("time_ms,x (ft),y (ft)\n1,2,3\n", "t.csv:1: coordinates must be metres"),
            ("time_ms,x,y\n", "t.csv:1: there are no rows"),
            ("time_ms,x,y\n1,2,3\n2,2,\n", "t.csv:3: column \"y\": a cell is empty"),
            ("time_ms,x,y\n1,2,5,3,5\n", "t.csv:2: 5 cells"),
            ("time_ms,x,y\n750,2,3\n1 250,2,3\n", "t.csv:3: \"1 250\" has grouped thousands"),
            ("time_ms;x;y\n1'250,5;2;3\n", "t.csv:2: \"1'250,5\" has grouped thousands"),
            ("time_ms,x,y\n\"1,250.5\",2,3\n", "t.csv:2: \"1,250.5\" has grouped thousands"),
            ("time_ms,x,y\n1,1e300,3\n", "t.csv:2: column \"x\": the value is beyond"),
            ("time_ms,x,y\n1,2,3\n1,2,3\n", "t.csv:3: this place is listed twice"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
