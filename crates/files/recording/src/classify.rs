//! Which format one line fits, or a message that says why it fits none.

use crate::{
    Format, LogFormat, MAX_CHANNELS, Options,
    fields::{self, LineFormat},
    link_count, matrix, multispin, reciprocity, rows,
    xandem::{self, Kit},
};
use rti_model::internal::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Matrix,
    Rows,
    Xandem(Kit),
    MultiSpin,
}

/// `None` if the column count rules a format out. Otherwise the values decide.
type Verdict = Option<Result<Kind, String>>;
type Trial = fn(&[u8], LineFormat, &Options) -> Verdict;

/// The format that a line fits, or why it fits none.
pub(crate) fn classify(
    bytes: &[u8],
    shape: LineFormat,
    options: &Options,
    log: Option<LogFormat>,
) -> Result<Kind, String> {
    let trials: &[Trial] = match options.format {
        _ if log == Some(LogFormat::Readings) => {
            return Err(
                "readings need a header that names their time, tx, rx and rssi columns".into()
            );
        }
        _ if log == Some(LogFormat::MultiSpinText) => {
            let (found, needed) = (shape.columns, multispin::columns(options.nodes));
            let cause = format!(
                "{found} columns do not fit {} nodes: multi-Spin frames have {needed}",
                options.nodes
            );
            return as_multispin(bytes, shape, options).unwrap_or(Err(cause));
        }
        // Only a matrix can start with a minus sign: the other formats start with an id or a counter.
        None if bytes.trim_ascii_start().starts_with(b"-") => &[as_matrix],
        None if matches!(as_multispin(bytes, shape, options), Some(Ok(_))) => &[as_multispin],
        // With three nodes, rows would pass for a matrix, but never the other way round.
        None => &[as_rows, as_xandem, as_matrix],
        Some(Format::Matrix) => &[as_matrix],
        Some(Format::Rows { .. }) => &[as_rows],
        Some(Format::Xandem) => &[as_xandem],
    };
    let mut causes = Vec::new();
    for verdict in trials.iter().filter_map(|trial| trial(bytes, shape, options)) {
        match verdict {
            Ok(kind) => return Ok(kind),
            // The most common format is tried last, and its cause should be read first.
            Err(cause) => causes.insert(0, cause),
        }
    }
    Err(if causes.is_empty() { wrong_columns(bytes, shape, options) } else { causes.join("; ") })
}

fn as_matrix(bytes: &[u8], shape: LineFormat, options: &Options) -> Verdict {
    let (values, links) = (shape.columns.checked_sub(1)?, link_count(options.nodes));
    let fits = values % links == 0 && (1..=MAX_CHANNELS).contains(&(values / links));
    (fits && !xandem::has_prefix(bytes))
        .then(|| check_matrix(bytes, shape, options, values / links))
}

fn check_matrix(
    bytes: &[u8],
    shape: LineFormat,
    options: &Options,
    channels: usize,
) -> Result<Kind, String> {
    let mut rss = Vec::new();
    matrix::parse(bytes, shape, &mut rss).map_err(|flaw| flaw.to_string())?;
    if options.format.is_none() {
        const OVERRIDE: &str = "--format matrix reads it anyway";
        let positive = rss.iter().filter(|&&value| fields::is_too_strong(value)).count();
        if positive > rss.iter().filter(|&&value| value < 0).count() {
            return Err(format!("most values are not negative, as dBm would be; {OVERRIDE}"));
        }
        if let Some(better) = reciprocity::better_layout(&rss, options.nodes) {
            return Err(format!(
                "{} nodes are listed, but the values pair up as those of {}: check the node list; {OVERRIDE}",
                options.nodes,
                layout(better)
            ));
        }
    }
    match options.channels.filter(|&expected| expected != channels) {
        Some(expected) => Err(format!(
            "{} columns are {}, but the network has {}",
            shape.columns,
            layout((options.nodes, channels)),
            counted(expected, "channel")
        )),
        None => Ok(Kind::Matrix),
    }
}

fn as_multispin(bytes: &[u8], shape: LineFormat, &Options { nodes, .. }: &Options) -> Verdict {
    (shape.columns == multispin::columns(nodes)).then(|| {
        let row = multispin::parse(bytes, shape).map(|_| Kind::MultiSpin);
        row.map_err(|flaw| format!("as multi-Spin frames of {nodes} nodes, {flaw}"))
    })
}

fn as_rows(bytes: &[u8], shape: LineFormat, &Options { nodes, .. }: &Options) -> Verdict {
    rows::columns(nodes).contains(&shape.columns).then(|| {
        let row = rows::parse(bytes, shape, &mut vec![0; nodes]);
        row.map(|_| Kind::Rows).map_err(|flaw| format!("as receiver rows of {nodes} nodes, {flaw}"))
    })
}

fn as_xandem(bytes: &[u8], shape: LineFormat, &Options { nodes, .. }: &Options) -> Verdict {
    let (kit, mut heard) = (Kit::of(bytes), vec![0; nodes]);
    if !kit.columns(nodes).contains(&shape.columns) {
        return None;
    }
    match xandem::parse(bytes, shape, kit, &mut heard) {
        // The node's own column is the only one that may be positive.
        Ok(_) if heard.iter().filter(|&&value| fields::is_too_strong(value)).count() > 1 => None,
        Ok(_) => Some(Ok(Kind::Xandem(kit))),
        Err(flaw) => Some(Err(format!("as a Xandem log of {nodes} nodes, {flaw}"))),
    }
}

fn wrong_columns(bytes: &[u8], shape: LineFormat, options: &Options) -> String {
    let Options { nodes, channels, format, .. } = *options;
    let matrix = match channels {
        Some(channels) => format!("a matrix has {}", link_count(nodes) * channels + 1),
        None => format!("a matrix has {} per channel and 1 for the time", link_count(nodes)),
    };
    let rows = rows::columns(nodes);
    let rows = format!("receiver rows have {} or {}", rows.start(), rows.end());
    let needs = match (format, xandem::has_prefix(bytes)) {
        (Some(Format::Xandem), _) | (None, true) => {
            format!("a Xandem log has {}", Kit::of(bytes).columns(nodes).start())
        }
        (Some(format), true) => return format!("this is a Xandem log, not the format `{format}`"),
        (Some(Format::Matrix), false) => matrix,
        (Some(Format::Rows { .. }), false) => rows,
        (None, false) => format!("{matrix}, and {rows}"),
    };
    let mut cause = format!("{} columns do not fit {nodes} nodes: {needs}", shape.columns);
    let fitting: Vec<_> =
        reciprocity::layouts(shape.columns.saturating_sub(1)).map(layout).collect();
    if !fitting.is_empty() && matrix::parse(bytes, shape, &mut Vec::new()).is_ok() {
        cause += &format!(" (it would fit {})", fitting.join(", or "));
    }
    cause
}

fn layout((nodes, channels): (usize, usize)) -> String {
    format!("{nodes} nodes on {}", counted(channels, "channel"))
}
