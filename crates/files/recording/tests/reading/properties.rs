//! Any sweeps, in any format, saved in any way.

use crate::{Read, read};
use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use rti_model::{NOT_HEARD, Timestamp};
use rti_recording::RssSweep;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Matrix,
    SignedRows,
    UnsignedRows,
    EarlyXandem,
    LaterXandem,
}

#[derive(Clone, Debug)]
struct Recording {
    kind: Kind,
    nodes: usize,
    sweeps: Vec<RssSweep>,
}

fn recording() -> impl Strategy<Value = Recording> {
    use Kind::*;
    let kinds =
        prop::sample::select(&[Matrix, SignedRows, UnsignedRows, EarlyXandem, LaterXandem][..]);
    (kinds, 2..6_usize, 1..4_usize, 1..20_i64).prop_flat_map(|(kind, nodes, channels, quarters)| {
        let (channels, start_s) = match kind {
            SignedRows | UnsignedRows => (1, 86_390),
            _ => (channels, 1_600_000_000),
        };
        let value = prop_oneof![9 => -110..0_i8, 1 => Just(NOT_HEARD)];
        let rss = prop::collection::vec(value, nodes * (nodes - 1) * channels);
        prop::collection::vec(rss, 4..7).prop_map(move |all| {
            let time = |sweep: i64| Timestamp(start_s * 1_000_000 + sweep * quarters * 250_000);
            let sweeps = (0..).zip(all).map(|(n, rss)| RssSweep { time: time(n), rss }).collect();
            Recording { kind, nodes, sweeps }
        })
    })
}

impl Recording {
    /// The lines, with `|` between cells.
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for sweep in &self.sweeps {
            if let Kind::Matrix = self.kind {
                let values: String = sweep.rss.iter().map(|value| format!("{value}|")).collect();
                lines.push(format!("{values}{}", sweep.time.millis() / 1e3));
                continue;
            }
            for (channel, links) in sweep.rss.chunks(self.nodes * (self.nodes - 1)).enumerate() {
                lines.extend(
                    (0..self.nodes).map(|node| self.report(sweep.time, channel, node, links)),
                );
            }
        }
        lines
    }

    fn report(&self, time: Timestamp, channel: usize, receiver: usize, links: &[i8]) -> String {
        let heard = |own: &str, spell: fn(i8) -> String| {
            let from = links.chunks(self.nodes - 1).enumerate().map(|(transmitter, row)| {
                let index = receiver - usize::from(receiver > transmitter);
                if transmitter == receiver { own.to_owned() } else { spell(row[index]) }
            });
            from.collect::<Vec<_>>().join("|")
        };
        let signed = |value: i8| value.to_string();
        let unsigned = |value: i8| if value == NOT_HEARD { 0 } else { value as u8 }.to_string();
        let (id, ms, seconds) = (receiver + 1, time.0 / 1000, time.millis() / 1e3);
        let clock = format!(
            "{}|{}|{}|{}",
            ms / 3_600_000 % 24,
            ms / 60_000 % 60,
            ms / 1000 % 60,
            ms % 1000
        );
        match self.kind {
            Kind::SignedRows => format!("{receiver}|{}|{clock}", heard("-45", signed)),
            Kind::UnsignedRows => format!("{id}|{}|{clock}|", heard("0", unsigned)),
            Kind::LaterXandem => {
                format!("1|9|{channel}|0|{id}|300|300|{}|2.9|{seconds}", heard("1", signed))
            }
            _ => format!(
                "z_score:0|a:0|b:0|c:0|1|9|{channel}|{id}|0|7|7|{}|2.9|{seconds}",
                heard("1", signed)
            ),
        }
    }
}

/// Turns lines into the bytes of a file.
#[derive(Clone, Debug)]
struct Habit {
    separator: &'static str,
    decimal_comma: bool,
    line_end: &'static str,
    title: &'static str,
    final_line_end: bool,
    encoding: u8,
}

fn habit() -> impl Strategy<Value = Habit> {
    let separator = prop::sample::select(&[" ", "  ", "\t", ",", ", ", ";"][..]);
    let line_end = prop::sample::select(&["\n", "\r\n", "\r", "\n\n", " \r\n"][..]);
    let title = prop::sample::select(&["", "Küche, 2nd walk", "sep=;", "# a comment"][..]);
    (separator, any::<bool>(), line_end, title, any::<bool>(), 0..4_u8).prop_map(
        |(separator, comma, line_end, title, final_line_end, encoding)| Habit {
            separator,
            decimal_comma: comma && !separator.contains(','),
            line_end,
            title,
            final_line_end,
            encoding,
        },
    )
}

impl Habit {
    fn save(&self, lines: &[String]) -> Vec<u8> {
        let body =
            lines.join(self.line_end).replace('.', if self.decimal_comma { "," } else { "." });
        let end = if self.final_line_end { self.line_end } else { "" };
        let text = format!(
            "\u{feff}{}{}{}{end}",
            self.title,
            self.line_end,
            body.replace('|', self.separator)
        );
        match self.encoding {
            0 => text.trim_start_matches('\u{feff}').into(),
            1 => text.into(),
            2 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 250,
        max_shrink_iters: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_recording_reads_the_same_however_it_was_saved(recording in recording(), habit in habit()) {
        let read = read(habit.save(&recording.lines()), recording.nodes);
        prop_assert_eq!(read, Ok(Read { sweeps: recording.sweeps, skipped: Vec::new() }));
    }

    #[test]
    fn a_torn_line_is_named_and_costs_only_its_own_values(
        recording in recording(),
        line in any::<Index>(),
        cut in any::<Index>(),
    ) {
        let mut lines = recording.lines();
        let torn = 2 + line.index(lines.len() - 2);
        let last_cell = lines[torn].trim_end_matches('|').rfind('|').unwrap();
        lines[torn].truncate(1 + cut.index(last_cell));
        let read = read(lines.join("\n").replace('|', ",") + "\n", recording.nodes).unwrap();
        prop_assert_eq!(read.skipped, [torn as u64 + 1]);
        prop_assert!(read.sweeps.len() + 1 >= recording.sweeps.len());
        for sweep in read.sweeps {
            let truth = recording.sweeps.iter().find(|truth| truth.time == sweep.time).unwrap();
            prop_assert!(sweep.rss.iter().zip(&truth.rss).all(|(a, b)| a == b || *a == NOT_HEARD));
        }
    }

    #[test]
    fn any_damage_gives_whole_sweeps_or_an_error_with_the_file(
        recording in recording(),
        habit in habit(),
        damage in prop::collection::vec((any::<Index>(), any::<u8>()), 1..20),
        nodes in 2..6_usize,
    ) {
        let mut bytes = habit.save(&recording.lines());
        damage.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        match read(bytes, nodes) {
            Ok(read) => prop_assert!(read.sweeps.iter().all(|s| s.rss.len() % (nodes * (nodes - 1)) == 0)),
            Err(error) => prop_assert!(error.starts_with("f:")),
        }
    }
}
