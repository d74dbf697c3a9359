//! Streams the sweeps of a recording in any format.

use crate::{
    Format, Hints, LogFormat, MAX_NODES, Options, RecordingError, RssSweep, Skipped,
    classify::Kind,
    clock::Unit,
    detect::{Content, Detected, detect},
    fields,
    header::{self, Header},
    input::Input,
    link_count,
    matrix::Matrix,
    multispin::MultiSpin,
    prefix,
    readings::Readings,
    rows::Rows,
    skips::Skips,
    xandem::{self, Xandem},
};
use indicatif::{ProgressBar, ProgressStyle};
use rti_model::error::ErrorKind;
use std::{
    fs::File,
    io::{self, IsTerminal, Read},
    path::Path,
};

enum Decoder {
    Matrix(Matrix),
    Rows(Rows),
    Xandem(Xandem),
    MultiSpin(MultiSpin),
    Readings(Box<Readings>),
}

/// The sweeps of a recording, in the order of the file.
///
/// A damaged line is skipped with a warning in the log. An error ends the recording.
pub struct Reader {
    input: Input,
    decoder: Decoder,
    /// As given, with the channels filled in.
    options: Options,
    channels: usize,
    first_line: u64,
    comments: Vec<String>,
    skips: Skips,
    live: bool,
    sweeps: u64,
    ended: bool,
}

impl Reader {
    /// Opens a file, or standard input for `-`, and waits for enough lines to tell the format.
    pub fn open(path: &Path, options: &Options) -> Result<Self, RecordingError> {
        Self::open_with(path, options, &Hints::default())
    }

    /// Like [`Reader::open`], with hints for the formats that name nodes and columns.
    pub fn open_with(
        path: &Path,
        options: &Options,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let (source, name, size): (Box<dyn Read + Send>, _, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), "<stdin>".to_owned(), None)
        } else {
            let name = path.display().to_string();
            let file = File::open(path).map_err(|error| RecordingError::io(&name, error))?;
            let size =
                file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
            (Box::new(file), name, size)
        };
        let live = size.is_none();
        if !(options.progress && io::stderr().is_terminal()) {
            return Self::start(source, &name, live, options, hints);
        }
        let progress = progress_bar(&name, size);
        let mut reader = Self::start(progress.wrap_read(source), &name, live, options, hints)?;
        // The bar is drawn only once sweeps are read, so that two open files do not share a line.
        reader.skips.progress = Some(progress);
        Ok(reader)
    }

    /// Reads any stream, and waits for enough lines to tell the format. Messages use `name`.
    pub fn new(
        source: impl Read + Send + 'static,
        name: &str,
        options: &Options,
    ) -> Result<Self, RecordingError> {
        Self::new_with(source, name, options, &Hints::default())
    }

    /// Like [`Reader::new`], with hints for the formats that name nodes and columns.
    pub fn new_with(
        source: impl Read + Send + 'static,
        name: &str,
        options: &Options,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        Self::start(source, name, true, options, hints)
    }

    fn start(
        source: impl Read + Send + 'static,
        name: &str,
        live: bool,
        options: &Options,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let nodes = options.nodes;
        if !(2..=MAX_NODES).contains(&nodes) {
            let cause = format!("{name}: a recording has 2 to {MAX_NODES} nodes, not {nodes}");
            return Err(RecordingError::new(ErrorKind::Invalid, cause));
        }
        let mut input = Input::new(source, name)?;
        let Detected { content, line, has_header, comments } = detect(&mut input, options, hints)?;
        let unit = options.time_unit.map(Unit::from).or(hints.time_unit);
        let unit = unit.or(has_header.then_some(Unit::Milliseconds));
        let (channels, decoder) = match content {
            Content::Readings(syntax) => {
                let readings = Readings::new(&mut input, syntax, line, live, nodes, unit, hints)?;
                while input.peek(0)?.is_some_and(|above| above.number < line) {
                    input.take()?;
                }
                (readings.channels(), Decoder::Readings(readings.into()))
            }
            Content::Numbers(Kind::MultiSpin, shape) => {
                let frames = MultiSpin::new(&mut input, shape, line, hints)?;
                (frames.mesh.channels().len(), Decoder::MultiSpin(frames))
            }
            Content::Numbers(Kind::Matrix, shape) => {
                let matrix = Matrix::new(&mut input, shape, unit, live)?;
                ((shape.columns - 1) / link_count(nodes), Decoder::Matrix(matrix))
            }
            Content::Numbers(Kind::Rows, shape) => {
                let first_id = match options.format {
                    Some(Format::Rows { first_id }) => first_id,
                    _ => None,
                };
                (1, Decoder::Rows(Rows::new(&mut input, shape, nodes, first_id)?))
            }
            Content::Numbers(Kind::Xandem(kit), shape) => {
                let log = Xandem::new(&mut input, shape, kit, nodes)?;
                (log.channels, Decoder::Xandem(log))
            }
        };
        if let Some(expected) = options.channels.filter(|&expected| expected != channels) {
            let cause = format!("the network has {expected} channels, but this has {channels}");
            return Err(input.error(line, cause));
        }
        Ok(Self {
            input,
            decoder,
            options: Options { channels: Some(channels), ..*options },
            channels,
            first_line: line,
            comments,
            skips: Skips::new(name),
            live,
            sweeps: 0,
            ended: false,
        })
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.skips.name
    }

    /// The format, if it is one with a line per packet.
    pub fn log_format(&self) -> Option<LogFormat> {
        match self.decoder {
            Decoder::Readings(_) => Some(LogFormat::Readings),
            Decoder::MultiSpin(_) => Some(LogFormat::MultiSpinText),
            _ => None,
        }
    }

    /// The format. It is [`Format::Matrix`] where [`Reader::log_format`] gives another.
    pub fn format(&self) -> Format {
        match &self.decoder {
            Decoder::Matrix(_) | Decoder::MultiSpin(_) | Decoder::Readings(_) => Format::Matrix,
            Decoder::Rows(rows) => Format::Rows { first_id: Some(rows.first_id) },
            Decoder::Xandem(_) => Format::Xandem,
        }
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The comments at the top, such as one that marks the data as simulated.
    pub fn comments(&self) -> &[String] {
        &self.comments
    }

    /// Whether the source is not a plain file, so that the next sweep may be long in coming.
    pub fn is_live(&self) -> bool {
        self.live
    }

    /// The lines that were skipped so far.
    pub fn skipped(&self) -> &Skipped {
        &self.skips.skipped
    }

    /// Reads the next sweep into `sweep`, whose memory a matrix reuses. Gives `false` at the end.
    pub fn read_into(&mut self, sweep: &mut RssSweep) -> Result<bool, RecordingError> {
        if self.ended {
            return Ok(false);
        }
        if let (0, Some(progress)) = (self.sweeps, &self.skips.progress) {
            progress.set_draw_target(indicatif::ProgressDrawTarget::stderr());
        }
        let read = self.next_sweep(sweep);
        self.ended = read != Ok(true);
        self.sweeps += u64::from(!self.ended);
        read
    }

    fn next_sweep(&mut self, sweep: &mut RssSweep) -> Result<bool, RecordingError> {
        loop {
            let ended = match &mut self.decoder {
                Decoder::Rows(rows) => rows.ended.take(),
                Decoder::Xandem(log) => log.pop(),
                Decoder::MultiSpin(frames) => frames.ended.pop_front(),
                Decoder::Readings(readings) => readings.pop()?,
                Decoder::Matrix(_) => None,
            };
            if let Some(ended) = ended {
                *sweep = ended;
                return Ok(true);
            }
            let Some(whole) = self.input.take()? else { break };
            let line = prefix::strip(whole);
            let (number, bytes) = (line.number, line.bytes);
            if let Some(comment) = header::comment(bytes) {
                // A recording that was appended to has a header in its middle.
                let header = Header::parse(&comment, &self.options);
                header.map_err(|cause| self.input.error(number, cause))?;
                continue;
            }
            let is_xandem = matches!(self.decoder, Decoder::Xandem(_));
            let is_torn_data =
                || if is_xandem { xandem::has_prefix(bytes) } else { fields::is_numeric(bytes) };
            if fields::is_blank(bytes) || number < self.first_line && !is_torn_data() {
                continue;
            }
            let read = match &mut self.decoder {
                _ if number < self.first_line => Err(fields::Flaw::BeforeData),
                Decoder::Matrix(matrix) => matrix.read(line, sweep),
                Decoder::Rows(rows) => rows.read(line),
                Decoder::Xandem(log) => log.read(line),
                Decoder::MultiSpin(frames) => frames.read(line),
                Decoder::Readings(readings) => readings.read(whole),
            };
            if let Err(flaw) = read {
                self.skips.add(number, flaw, !is_xandem && is_torn_data())?;
                continue;
            }
            self.skips.settle();
            // Only in a matrix is one line a whole sweep.
            if let Decoder::Matrix(matrix) = &mut self.decoder {
                if let Some(warning) = matrix.warning(sweep) {
                    self.skips.warn(number, warning);
                }
                return Ok(true);
            }
        }
        self.end(sweep)
    }

    fn end(&mut self, sweep: &mut RssSweep) -> Result<bool, RecordingError> {
        let last = match &mut self.decoder {
            Decoder::Rows(rows) => rows.partial.finish(),
            Decoder::Readings(readings) => readings.finish()?,
            _ => None,
        };
        if let Some(last) = last {
            *sweep = last;
            return Ok(true);
        }
        self.skips.finish();
        if self.sweeps == 0 {
            return Err(self.input.error(self.first_line, "the recording has no whole sweep"));
        }
        if let Decoder::Xandem(log) = &self.decoder
            && let lines @ 1.. = log.lines_in_sweep
        {
            tracing::info!("{}: left out the last {lines} lines, less than a sweep", self.name());
        }
        Ok(false)
    }
}

impl Iterator for Reader {
    type Item = Result<RssSweep, RecordingError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut sweep = RssSweep::default();
        self.read_into(&mut sweep).map(|more| more.then_some(sweep)).transpose()
    }
}

fn progress_bar(name: &str, size: Option<u64>) -> ProgressBar {
    let template = match size {
        Some(_) => "{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left",
        None => "{msg} {spinner} {bytes}",
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::with_draw_target(size, indicatif::ProgressDrawTarget::hidden());
    bar.with_style(style).with_message(name.to_owned())
}
