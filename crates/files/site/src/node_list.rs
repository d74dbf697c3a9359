//! Lists of node coordinates: `id,x,y` with a header, or bare `x y` lines.

use crate::{Name, NodeEntry, Site, SiteError, SiteFile, size::check_list_size};
use rti_model::Address;
use rti_text::{Row, Table, excerpt};
use std::{collections::BTreeMap, path::Path};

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
    Ok(NodeList::parse(text, path, feet)?.nodes)
}

/// All that a node list says.
#[non_exhaustive]
pub struct NodeList {
    /// In the order of their ids.
    pub nodes: Vec<NodeEntry>,
    /// The nodes' addresses, by id. An error here matters only to a caller that needs addresses.
    pub addresses: Result<BTreeMap<u32, Address>, SiteError>,
    /// The floor that all nodes are on.
    pub floor: Option<String>,
    /// The titles of the columns that hold anything else.
    pub unused: Vec<String>,
}

impl NodeList {
    /// As [`read_node_list`].
    pub fn read(path: &Path, feet: bool) -> Result<Self, SiteError> {
        Self::parse(&rti_text::read_lossy(path)?, path, feet)
    }

    /// As [`parse_node_list`].
    pub fn parse(text: &str, path: &Path, feet: bool) -> Result<Self, SiteError> {
        let at = |(line, cause): Fault| SiteError::in_line(path, line, cause);
        check_list_size(text).map_err(at)?;
        let table = Table::parse(text);
        let (columns, rows) = columns(&table, feet).map_err(at)?;
        let mut nodes = nodes(&table, &columns, &rows).map_err(at)?;
        let addresses = addresses(&columns, &rows, &nodes).map_err(at);
        nodes.sort_by_key(|node| node.id);
        let floor = columns.floor.map(|index| rows[0].cell(index).to_owned());
        let used = [columns.id, Some(columns.x), Some(columns.y), columns.address, columns.floor];
        let is_unused = |index: usize| {
            !used.contains(&Some(index)) && rows.iter().any(|row| !row.cell(index).is_empty())
        };
        let titles =
            table.header(&["x", "y"]).into_iter().flat_map(|row| row.cells.iter().enumerate());
        let unused = titles.filter(|(index, _)| is_unused(*index)).map(|(_, title)| title.clone());
        Ok(Self {
            nodes,
            addresses,
            floor: floor.filter(|it| !it.is_empty()),
            unused: unused.collect(),
        })
    }
}

/// Which cell holds what.
#[derive(Default)]
struct Columns {
    id: Option<usize>,
    address: Option<usize>,
    floor: Option<usize>,
    x: usize,
    y: usize,
    count: usize,
    /// The length of the unit of x, and of y.
    unit_m: [f64; 2],
}

/// The columns, and the rows with nodes.
fn columns(table: &Table, feet: bool) -> Result<(Columns, Vec<&Row>), Fault> {
    let has_numbers =
        |row: &Row, least| row.cells.iter().filter(|c| table.number(c).is_ok()).count() >= least;
    Ok(match table.header(&["x", "y"]) {
        Some(header) => {
            let mut rows = table.rows_below(header).peekable();
            let units = rows.next_if(|row| !has_numbers(row, 1) && is_row_of_units(header, row));
            let rows: Vec<_> = rows.collect();
            (named_columns(header, units, &rows, feet)?, rows)
        }
        None => {
            // A title starts with a word. So may a damaged first node, but that also has numbers.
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
            (bare_columns(table, &rows, feet)?, rows)
        }
    })
}

/// The nodes, in the order of their rows.
fn nodes(table: &Table, columns: &Columns, rows: &[&Row]) -> Result<Vec<NodeEntry>, Fault> {
    check_decimal_marks(rows, columns)?;
    let entry = |(row, place): (&&Row, u32)| {
        node(table, row, columns, place).map_err(|cause| (row.line, cause))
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
    Ok(file.nodes)
}

fn addresses(
    columns: &Columns,
    rows: &[&Row],
    nodes: &[NodeEntry],
) -> Result<BTreeMap<u32, Address>, Fault> {
    let mut owners = BTreeMap::new();
    for (row, node) in rows.iter().zip(nodes) {
        let Some(text) = columns.address.map(|index| row.cell(index)).filter(|it| !it.is_empty())
        else {
            continue;
        };
        let address: Address =
            text.parse().map_err(|error| (row.line, format!("address: {error}")))?;
        if let Some(other) = owners.insert(address, node.id) {
            return Err((row.line, format!("node {} has the address of node {other}", node.id)));
        }
    }
    Ok(owners.into_iter().map(|(address, id)| (id, address)).collect())
}

/// The unit of length that a row gives in a column. A cell with only `in` means inches.
fn unit_in(row: &Row, index: usize) -> Option<f64> {
    let words = row.words(index);
    words
        .iter()
        .find_map(|word| unit_m(word))
        .or_else(|| (words == ["in"]).then(|| unit_m("inch"))?)
}

fn is_row_of_units(header: &Row, row: &Row) -> bool {
    ["x", "y"]
        .iter()
        .all(|axis| header.column(axis).and_then(|index| unit_in(row, index)).is_some())
}

fn named_columns(
    header: &Row,
    units: Option<&Row>,
    rows: &[&Row],
    feet: bool,
) -> Result<Columns, Fault> {
    let fault = |cause: String| (header.line, cause);
    let axis = |name| {
        let index = header.column(name).ok_or_else(|| fault(format!("no column {name}")))?;
        let words = header.words(index);
        if (index + 1..header.cells.len()).any(|other| header.words(other) == words) {
            return Err(fault(format!("two columns are named {name}")));
        }
        let title = excerpt(units.unwrap_or(header).cell(index));
        let titled = words.iter().skip(1).find_map(|word| unit_m(word));
        let below = units.and_then(|row| unit_in(row, index));
        if titled.zip(below).is_some_and(|(titled, below)| titled != below) {
            return Err(fault(format!("{name} has one unit here, and another in the row below")));
        }
        match titled.or(below) {
            Some(unit) if feet && unit != FOOT_M => {
                Err(fault(format!("feet were asked for, but the column is {title}")))
            }
            Some(unit) => Ok((index, unit)),
            None => Ok((index, if feet { FOOT_M } else { 1.0 })),
        }
    };
    let ((x, x_unit), (y, y_unit)) = (axis("x")?, axis("y")?);
    let floor = header.column("floor");
    if let Some(floor) = floor
        && let Some(row) = rows.iter().find(|row| row.cell(floor) != rows[0].cell(floor))
    {
        return Err((row.line, "a node list covers one floor: use a site file for more".into()));
    }
    let names = ["id", "node id", "node", "sensor", "radio", "number", "no", "nr"];
    let id = names.iter().find_map(|name| header.column(name));
    // A column named "address" may hold street or IP addresses, so its cells are checked too.
    let is_address = |&index: &usize| {
        let words = header.words(index);
        let has = |titles: &[&str]| words.iter().any(|word| titles.contains(&word.as_str()));
        has(&["address", "addr", "mac", "eui", "eui64"])
            && rows.iter().any(|row| row.cell(index).parse::<Address>().is_ok())
    };
    let address = (0..header.cells.len()).find(is_address);
    let id = id.filter(|&id| Some(id) != address);
    Ok(Columns { id, address, floor, x, y, count: header.cells.len(), unit_m: [x_unit, y_unit] })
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

fn bare_columns(table: &Table, rows: &[&Row], feet: bool) -> Result<Columns, Fault> {
    let unit_m = [if feet { FOOT_M } else { 1.0 }; 2];
    let Some(first) = rows.first() else {
        return Err((1, "no nodes: expected a header `id,x,y`, or lines of `x y`".into()));
    };
    // NumPy writes even an id with an exponent. A plain `1.0` is more likely an x coordinate.
    let id = |cell: &str| {
        let number = table.number(cell).ok().filter(|_| cell.contains(['e', 'E']));
        cell.parse().ok().or(number.filter(|&id| f64::from(id as u32) == id).map(|id| id as u32))
    };
    let ids: Option<Vec<u32>> = rows.iter().map(|row| id(row.cell(0))).collect();
    let cause = match first.cells.len() {
        2 => return Ok(Columns { x: 0, y: 1, count: 2, unit_m, ..Columns::default() }),
        3 if ids.is_some_and(|ids| ids.is_sorted_by(|a, b| a < b)) => {
            return Ok(Columns { id: Some(0), x: 1, y: 2, count: 3, unit_m, ..Columns::default() });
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
            "id,x,y\n-,cm,[mm]\n1,0,500\n2,325,-1000\n",
            "id;x;y\n1E+00;0;5E-01\n2,00E+00;3.25;-1\n",
            "1.000e+00 0.000e+00 5.000e-01\n2.000e+00 3.250e+00 -1.000e+00\n",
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
            ("x (m),y (m)\ncm,cm\n0,0\n1,1\n", "n:1: x has one unit here"),
            ("x,y,floor\n0,0,a\n1,1,b\n", "n:3: a node list covers one floor"),
        ] {
            let error = parse(text, false).unwrap_err();
            assert!(error.starts_with(start), "{error}");
        }
    }
}
