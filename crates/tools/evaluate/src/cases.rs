//! A list of runs to score, each in a group.

use crate::{Error, Trial};
use rti_model::error::ErrorKind;
use rti_recording::{Hints, NodeNames, Options, Reader};
use rti_site::{Name, Site, SiteFile};
use rti_text::Table;
use std::path::{Path, PathBuf};

const COLUMNS: [&str; 5] = ["group", "nodes", "calibration", "run", "truth"];
/// Recordings do not name their channels, and no method needs their numbers.
const FIRST_CHANNEL: u8 = 11;

/// The files of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The runs of a group are scored together.
    pub group: String,
    /// The node list.
    pub nodes: PathBuf,
    /// The recording to calibrate from.
    pub calibration: PathBuf,
    /// The recording to locate people in.
    pub run: PathBuf,
    /// Where they were.
    pub truth: PathBuf,
}

impl Case {
    /// Reads a table with the columns `group`, `nodes`, `calibration`, `run` and `truth`, whose
    /// paths are relative to its own folder.
    pub fn read_all(path: &Path) -> Result<Vec<Self>, Error> {
        let table =
            Table::parse(&rti_text::read(path).map_err(|error| Error::of(error.kind(), error))?);
        let (header, columns) = crate::columns::find(&table, path, COLUMNS)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut cases = Vec::new();
        for row in table.rows_below(header) {
            let cells = columns.map(|column| row.cell(column));
            if let Some((_, name)) = cells.iter().zip(COLUMNS).find(|(cell, _)| cell.is_empty()) {
                return Err(Error::in_line(path, row.line, format!("column `{name}` is empty")));
            }
            let [group, files @ ..] = cells;
            let files = files.map(|file| folder.join(file));
            if let Some(file) = files.iter().find(|file| !file.exists()) {
                return Err(Error::in_line(
                    path,
                    row.line,
                    format!("there is no {}", file.display()),
                ));
            }
            let [nodes, calibration, run, truth] = files;
            cases.push(Self { group: group.to_owned(), nodes, calibration, run, truth });
        }
        if cases.is_empty() {
            return Err(Error::in_line(path, header.line, "there are no rows below the header"));
        }
        Ok(cases)
    }

    /// Reads its files.
    pub fn load(&self) -> Result<Trial, Error> {
        let nodes = rti_site::read_node_list(&self.nodes, false)
            .map_err(|error| Error::of(error.kind(), error))?;
        let (mut options, mut hints) = (Options::new(nodes.len()), Hints::default());
        hints.nodes = Some(NodeNames::new(nodes.iter().map(|node| (node.id, None))));
        let calibration = Reader::open_with(&self.calibration, &options, &hints)
            .map_err(|error| Error::of(error.kind(), error))?;
        options.channels = Some(calibration.channels());
        let run = Reader::open_with(&self.run, &options, &hints)
            .map_err(|error| Error::of(error.kind(), error))?;
        let channels = (FIRST_CHANNEL..=u8::MAX).take(run.channels()).collect();
        let site = Site::from_file(&SiteFile::single_network(Name::lossy("case"), nodes, channels))
            .map_err(|flaw| Error::at(ErrorKind::Format, self.nodes.display(), flaw))?;
        Trial::read(site, calibration, run, &self.truth)
    }
}
