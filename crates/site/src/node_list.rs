//! Lists of node coordinates: `id,x,y` with a header, or bare `x y` lines.

use crate::{Name, NodeEntry, Site, SiteError, SiteFile};
use rti_text::{Row, Table, excerpt};
use std::path::Path;

const FOOT_M: f64 = 0.3048;
/// A row with one of these is a header that lacks a column, and not a title.
const HEADER_WORDS: [&str; 6] = ["id", "x", "y", "z", "lat", "latitude"];

/// A line, and what is wrong on it.
type Fault = (usize, String);

/// Reads a node list, and gives its nodes in the order of their ids.
///
/// Coordinates are metres, unless `feet` is set or the header names another unit.
pub fn read_node_list(path: &Path, feet: bool) -> Result<Vec<NodeEntry>, SiteError> {
    parse_node_list(&rti_text::read_lossy(path)?, path, feet)
}

/// As [`read_node_list`], from the text of a file. Errors name `path`.
pub fn parse_node_list(text: &str, path: &Path, feet: bool) -> Result<Vec<NodeEntry>, SiteError> {
    nodes(&Table::parse(text), feet).map_err(|(line, cause)| SiteError::in_line(path, line, cause))
}

/// Which cell holds what.
struct Columns {
    id: Option<usize>,
    x: usize,
    y: usize,
    count: usize,
    /// The length of the unit of x, and of y.
    unit_m: [f64; 2],
}

fn nodes(table: &Table, feet: bool) -> Result<Vec<NodeEntry>, Fault> {
    let has_numbers =
        |row: &Row, least| row.cells.iter().filter(|c| table.number(c).is_ok()).count() >= least;
    let (columns, rows) = match table.header(&["x", "y"]) {
        Some(header) => {
            let rows: Vec<_> = table.rows_below(header).collect();
            (named_columns(header, &rows, feet)?, rows)
        }
        None => {
            // A title has words. A damaged first node has not, or has numbers as well.
            let is_title = |row: &&Row| {
                row.cell(0).starts_with(|c: char| !c.is_numeric() && !"+-.\u{2212}".contains(c))
                    && !has_numbers(row, 2)
                    && !(row.cells.len() == 2 && has_numbers(row, 1) && row.cell(0).len() < 4)
            };
            let rows: Vec<_> = table.rows().skip_while(is_title).collect();
            if let (Some(above), Some(first)) =
                (table.rows().take_while(is_title).last(), rows.first())
                && above.cells.len() == first.cells.len()
                && HEADER_WORDS.iter().any(|word| above.column(word).is_some())
            {
                return Err((above.line, "the header needs the columns x and y".into()));
            }
            (bare_columns(&rows, feet)?, rows)
        }
    };
    check_decimal_marks(&rows, &columns)?;
    let entry = |(row, place): (&&Row, u32)| {
        node(table, row, &columns, place).map_err(|cause| (row.line, cause))
    };
    let entries = rows.iter().zip(1..).map(entry).collect::<Result<Vec<_>, _>>()?;
    if entries.len() < 2 {
        let line = rows.first().map_or(1, |row| row.line);
        return Err((line, format!("a network needs two nodes, but this lists {}", entries.len())));
    }
    // Only the nodes are judged here: a long list may be shared among several gateways.
    let mut file = SiteFile::single_network(Name::lossy("nodes"), entries, Vec::new());
    file.gateways.clear();
    if let Err(flaw) = Site::from_file(&file)
        && flaw.table == "node"
    {
        return Err((rows.get(flaw.index).map_or(1, |row| row.line), flaw.cause));
    }
    file.nodes.sort_by_key(|node| node.id);
    Ok(file.nodes)
}

fn named_columns(header: &Row, rows: &[&Row], feet: bool) -> Result<Columns, Fault> {
    let fault = |cause: String| (header.line, cause);
    let axis = |name| {
        let index = header.column(name).ok_or_else(|| fault(format!("no column {name}")))?;
        let words = header.words(index);
        if (index + 1..header.cells.len()).any(|other| header.words(other) == words) {
            return Err(fault(format!("two columns are named {name}")));
        }
        let title = excerpt(header.cell(index));
        match words.iter().skip(1).find_map(|word| unit_m(word)) {
            Some(unit) if feet && unit != FOOT_M => {
                Err(fault(format!("feet were asked for, but the column is {title}")))
            }
            Some(unit) => Ok((index, unit)),
            None => Ok((index, if feet { FOOT_M } else { 1.0 })),
        }
    };
    let ((x, x_unit), (y, y_unit)) = (axis("x")?, axis("y")?);
    if let Some(floor) = header.column("floor")
        && let Some(row) = rows.iter().find(|row| row.cell(floor) != rows[0].cell(floor))
    {
        return Err((row.line, "a node list covers one floor: use a site file for more".into()));
    }
    let names = ["id", "node id", "node", "sensor", "radio", "number", "no", "nr"];
    let id = names.iter().find_map(|name| header.column(name));
    Ok(Columns { id, x, y, count: header.cells.len(), unit_m: [x_unit, y_unit] })
}

fn unit_m(word: &str) -> Option<f64> {
    match word {
        "m" | "metre" | "metres" | "meter" | "meters" => Some(1.0),
        "cm" => Some(0.01),
        "mm" => Some(0.001),
        "ft" | "feet" | "foot" => Some(FOOT_M),
        "inch" | "inches" => Some(0.0254),
        _ => None,
    }
}

fn bare_columns(rows: &[&Row], feet: bool) -> Result<Columns, Fault> {
    let unit_m = [if feet { FOOT_M } else { 1.0 }; 2];
    let Some(first) = rows.first() else {
        return Err((1, "no nodes: expected a header `id,x,y`, or lines of `x y`".into()));
    };
    let ids: Option<Vec<u32>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    let cause = match first.cells.len() {
        2 => return Ok(Columns { id: None, x: 0, y: 1, count: 2, unit_m }),
        3 if ids.is_some_and(|ids| ids.is_sorted_by(|a, b| a < b)) => {
            return Ok(Columns { id: Some(0), x: 1, y: 2, count: 3, unit_m });
        }
        3 => "three columns may be `id x y` or `x y z`: add a header that names them".into(),
        count => format!("{count} columns, but a list without a header `id,x,y` has `x y`"),
    };
    Err((first.line, cause))
}

/// In a file with both marks, one of them may group thousands.
fn check_decimal_marks(rows: &[&Row], columns: &Columns) -> Result<(), Fault> {
    let first_with = |mark| {
        let has = |row: &&&Row| [columns.x, columns.y].iter().any(|&i| row.cell(i).contains(mark));
        rows.iter().find(has).map(|row| row.line)
    };
    match (first_with('.'), first_with(',')) {
        (Some(point), Some(comma)) => Err((
            point.max(comma),
            format!("line {point} has a decimal point and line {comma} a comma: use one of them"),
        )),
        _ => Ok(()),
    }
}

fn node(table: &Table, row: &Row, columns: &Columns, place: u32) -> Result<NodeEntry, String> {
    if row.cells.len() > columns.count {
        return Err(format!(
            "{} columns where {} are expected; decimal commas need `;` between columns",
            row.cells.len(),
            columns.count
        ));
    }
    let number = |name, index| table.number(row.cell(index)).map_err(|e| format!("{name}: {e}"));
    let id = match columns.id {
        // Nodes with letters are numbered through the alphabet.
        Some(index)
            if row.cell(index).len() == 1 && row.cell(index).starts_with(char::is_alphabetic) =>
        {
            u32::from(row.cell(index).as_bytes()[0].to_ascii_uppercase() - b'A' + 1)
        }
        Some(index) => {
            let id = number("id", index)?;
            if f64::from(id as u32) != id {
                return Err(format!("id: {id} is not a whole number from 0 to {}", u32::MAX));
            }
            id as u32
        }
        None => place,
    };
    let x = number("x", columns.x)? * columns.unit_m[0];
    let y = number("y", columns.y)? * columns.unit_m[1];
    Ok(NodeEntry { id, x, y, floor: None })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, feet: bool) -> Result<Vec<(u32, f64, f64)>, String> {
        let nodes = parse_node_list(text, Path::new("n"), feet).map_err(|e| e.to_string())?;
        Ok(nodes.iter().map(|node| (node.id, node.x, node.y)).collect())
    }

    #[test]
    fn every_way_to_save_a_list_gives_the_same_nodes() {
        for text in [
            "id,x,y\n1,0,0.5\n2,3.25,-1\n",
            "Lab 2, north\r\n\r\nID;X;Y\r\n1;0;0,5\r\n;;\r\n2;3,25;-1",
            "Y (m)\tNode ID\tX (m)\tnote\n-1\t2\t3.25\tby the door\n0.5\t1\t0\n",
            "x_cm,y_cm,z_cm\n0,50,100\n325,-100,100\n",
            "# the hall\n 0.00  0.50\n 3.25 -1.00 # door",
            "Floor 2\n0 0,5\n3,25 -1\n",
            "1,0,0.5\n2,3.25,-1\n",
            "id,x,y\nB,3.25,-1\na,0,0.5\n",
        ] {
            assert_eq!(parse(text, false), Ok(vec![(1, 0.0, 0.5), (2, 3.25, -1.0)]), "{text}");
        }
    }

    #[test]
    fn feet_come_from_the_flag_or_the_header() {
        let expected = Ok(vec![(1, 0.0, 0.0), (2, 3.048, 0.0)]);
        assert_eq!(parse("0 0\n10 0", true), expected);
        assert_eq!(parse("x (ft),y (ft)\n0,0\n10,0", false), expected);
        assert!(parse("x (m),y (m)\n0,0\n10,0", true).unwrap_err().starts_with("n:1: feet"));
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        for (text, start) in [
            ("", "n:1: no nodes"),
            ("id,x,y\n1,0,0\n\n2,0,0\n", "n:4: node 2 is at the same spot as node 1"),
            ("id,x,y\n1,0,0\n1,1,0\n", "n:3: node 1 is listed twice"),
            ("id,x,y\n1,0,0\n2,1\n", "n:3: y: a cell is empty"),
            ("id,x,y\n1,0,0\n2,NaN,1\n", "n:3: x: \"NaN\" is not a number"),
            ("id,x,y\n1,0,5,0,0\n2,1,5,0,0\n", "n:2: 5 columns where 3 are expected"),
            ("id;x;y\n1;1.250;0\n2;1,5;0\n", "n:3: line 2 has a decimal point"),
            ("id,x\n1,0\n2,3\n", "n:1: the header needs the columns x and y"),
            ("0.5 0 1\n2.5 0 1\n", "n:1: three columns may be"),
            ("NaN 0\n1 0\n2 0\n", "n:1: x: \"NaN\""),
            ("x,y,floor\n0,0,a\n1,1,b\n", "n:3: a node list covers one floor"),
        ] {
            let error = parse(text, false).unwrap_err();
            assert!(error.starts_with(start), "{error}");
        }
    }
}
