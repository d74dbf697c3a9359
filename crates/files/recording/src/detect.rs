//! Tells a recording's format from its first lines.

use crate::{
    Format, Hints, LogFormat, Options, RecordingError,
    classify::{Kind, classify},
    fields::{self, LineFormat},
    header::{self, Header},
    input::Input,
    readings::Syntax,
    skips::LINES_OF_ANOTHER_SHAPE,
    xandem,
};
use rti_text::excerpt;

/// How many lines of titles and start-up messages may precede the data.
const MAX_PREAMBLE_LINES: usize = 1000;
/// A Xandem gateway prints lines of up to three numbers when it starts. They are not damaged data.
const MAX_CHATTER_COLUMNS: usize = 3;

const TRY_READINGS: &str = "any log can be rewritten in the readings format: a header \
    `time,tx,rx,rssi`, and then a line for each packet";

/// How the lines of data look.
pub(crate) enum Content {
    Numbers(Kind, LineFormat),
    Readings(Syntax),
}

pub(crate) struct Detected {
    pub content: Content,
    /// The first line of data, or the header of readings.
    pub line: u64,
    /// Whether the recording starts with a [`Header`].
    pub has_header: bool,
    pub comments: Vec<String>,
}

/// The first lines that had one shape.
struct Candidate {
    shape: LineFormat,
    kind: Result<Kind, String>,
    line: u64,
    count: usize,
}

/// A torn line can fit a format by chance, so two lines must agree, unless the column count
/// is known in advance or there are no more.
pub(crate) fn detect(
    input: &mut Input,
    options: &Options,
    hints: &Hints,
) -> Result<Detected, RecordingError> {
    let mut options = *options;
    let (mut has_header, mut comments, mut first_text) = (false, Vec::new(), None);
    let mut candidates: Vec<Candidate> = Vec::new();
    for index in 0..MAX_PREAMBLE_LINES {
        let Some(line) = input.peek(index)?.map(|line| line.number) else { break };
        if options.format.is_none()
            && hints.format != Some(LogFormat::MultiSpinText)
            && let Some(syntax) = Syntax::of(input, index, options.nodes, hints)?
        {
            return Ok(Detected { content: Content::Readings(syntax), line, has_header, comments });
        }
        let Some(line) = input.peek(index)? else { break };
        let (number, bytes) = (line.number, line.bytes);
        if let Some(comment) = header::comment(bytes) {
            match Header::parse(&comment, &options).map_err(|cause| input.error(number, cause))? {
                Some(found) => {
                    has_header = true;
                    options.channels = Some(found.channels);
                    options.format.get_or_insert(Format::Matrix);
                }
                None => comments.push(comment),
            }
            continue;
        }
        if fields::is_blank(bytes) {
            continue;
        }
        if !fields::is_numeric(bytes) && !xandem::has_prefix(bytes) {
            first_text.get_or_insert_with(|| (number, excerpt(&String::from_utf8_lossy(bytes))));
            continue;
        }
        let shape = LineFormat::of(bytes);
        let kind = classify(bytes, shape, &options, hints.format);
        let enough = match kind {
            Ok(Kind::Matrix) if options.channels.is_some() => 1,
            Ok(_) => 2,
            Err(_) if shape.columns > MAX_CHATTER_COLUMNS => LINES_OF_ANOTHER_SHAPE,
            Err(_) => usize::MAX,
        };
        let same = |c: &Candidate| c.shape == shape && c.kind.as_ref().ok() == kind.as_ref().ok();
        let place = candidates.iter().position(same).unwrap_or(candidates.len());
        if place == candidates.len() {
            candidates.push(Candidate { shape, kind, line: number, count: 0 });
        }
        candidates[place].count += 1;
        if candidates[place].count >= enough {
            candidates = vec![candidates.swap_remove(place)];
            break;
        }
    }
    // A torn line has lost columns, so the widest line is the most likely to be whole.
    let rank = |c: &Candidate| {
        (c.shape.columns > MAX_CHATTER_COLUMNS, c.count, c.kind.is_ok(), c.shape.columns)
    };
    match (candidates.into_iter().max_by_key(rank), first_text) {
        (Some(Candidate { shape, kind, line, .. }), _) => {
            let kind = kind.map_err(|cause| input.error(line, cause))?;
            Ok(Detected { content: Content::Numbers(kind, shape), line, has_header, comments })
        }
        (None, Some((line, text))) => Err(input.error(
            line,
            format!("not a recording: expected lines of signal strengths, but found {text}; {TRY_READINGS}"),
        )),
        (None, None) => Err(input.error(1, "the recording is empty")),
    }
}
