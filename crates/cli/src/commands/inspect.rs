//! `rti inspect`.

use crate::{recordings::RecordingArgs, services::printable};
use rti_recording::{NodeSummary, Reader, RssSweep, Summary, internal::why_mostly_empty};
use rti_site::Node;
use std::{
    io::{self, Write},
    path::PathBuf,
};

const EXAMPLES: &str = "\
Examples:
  rti inspect --nodes nodes.csv walk.txt
  rti inspect --site site.toml --gateway hall gateway.log";

/// A node with less than this share of the best node's packets is of no use, even if a stray one arrives.
const DEAD_SHARE: f64 = 0.01;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    network: RecordingArgs,
    /// The recording, or - for standard input
    recording: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (site, [mut reader]) = args.network.open([&args.recording])?;
    let nodes = &site.networks[0].nodes;
    let mut summary = Summary::new(nodes.len(), reader.channels());
    let mut sweep = RssSweep::default();
    while reader.read_into(&mut sweep)? {
        summary.add(&sweep);
    }
    let mut out = io::stdout().lock();
    for (name, value) in facts(&reader, &summary, nodes) {
        writeln!(out, "{name:14}{value}")?;
    }
    writeln!(out, "\n node  loss sending  loss receiving")?;
    for (node, losses) in nodes.iter().zip(summary.nodes()) {
        let (sending, receiving) = (percent(losses.loss_sending), percent(losses.loss_receiving));
        let state = fault(losses, &summary).map_or(String::new(), |fault| format!("  {fault}"));
        writeln!(out, "{:>5}  {sending:>12}  {receiving:>14}{state}", node.id)?;
    }
    Ok(())
}

fn facts(reader: &Reader, summary: &Summary, nodes: &[Node]) -> Vec<(&'static str, String)> {
    let format =
        reader.log_format().map_or_else(|| reader.format().to_string(), |log| log.name().into());
    let mut facts = vec![("format", format)];
    facts.extend(reader.comments().iter().map(|text| ("comment", printable(text))));
    facts.push(("nodes", nodes.len().to_string()));
    facts.push(("channels", reader.channels().to_string()));
    facts.push(("sweeps", summary.sweeps.to_string()));
    if let Some((first, last)) = summary.span {
        facts.push(("duration", format!("{:.1} s, from {first} to {last} ms", summary.duration_s)));
    }
    let rate = |hz| format!("{hz:.2} sweeps/s, longest gap {:.2} s", summary.longest_gap_s);
    facts.push(("rate", summary.rate_hz().map_or("unknown: the clock stands still".into(), rate)));
    if summary.steps_back > 0 {
        facts.push(("clock", format!("steps back: {}", summary.steps_back)));
    }
    if let Some((weakest, strongest)) = summary.range_dbm {
        facts.push(("signal", format!("{weakest} to {strongest} dBm")));
    }
    facts.push(("loss", percent(summary.loss())));
    if reader.channels() > 1 {
        facts.push(("  by channel", list(summary.channel_losses().into_iter().map(percent))));
    }
    facts.extend(why_mostly_empty(summary).map(|cause| ("note", cause)));
    let dead = nodes
        .iter()
        .zip(summary.nodes())
        .filter(|&(_, losses)| fault(losses, summary) == Some(DEAD));
    facts.push(("dead nodes", list(dead.map(|(node, _)| node.id))));
    let skipped = reader.skipped();
    let more = if skipped.count > skipped.first_lines.len() as u64 {
        format!(", … ({} in all)", skipped.count)
    } else {
        String::new()
    };
    facts.push(("skipped lines", list(skipped.first_lines.iter()) + &more));
    facts
}

const DEAD: &str = "dead";

/// What is wrong with a node. It is compared with the best node, so that none is blamed when all links
/// lose most packets.
fn fault(losses: NodeSummary, summary: &Summary) -> Option<&'static str> {
    let all = summary.nodes().into_iter().flat_map(|it| [it.loss_sending, it.loss_receiving]);
    let best = 1.0 - all.fold(1.0, f64::min);
    let is_lost = |loss: f64| 1.0 - loss <= DEAD_SHARE * best;
    match (is_lost(losses.loss_sending), is_lost(losses.loss_receiving)) {
        (true, true) => Some(DEAD),
        (true, false) => Some("not heard by the others"),
        (false, true) => Some("reports nothing"),
        (false, false) => None,
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    let items: Vec<_> = items.map(|item| item.to_string()).collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}
