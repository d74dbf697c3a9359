//! Reads recordings in every format, clean and damaged.
#![cfg(test)]

mod damage;
mod formats;
mod logs;
mod properties;

use rti_recording::{Options, Reader, RssSweep};
use std::io::Cursor;

/// What came of reading a recording to its end.
#[derive(Debug, PartialEq)]
struct Read {
    sweeps: Vec<RssSweep>,
    skipped: Vec<u64>,
}

impl Read {
    fn times_ms(&self) -> Vec<f64> {
        self.sweeps.iter().map(|sweep| sweep.time.millis()).collect()
    }
}

fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Read, String> {
    let source = Cursor::new(bytes.as_ref().to_vec());
    let mut reader = Reader::new(source, "f", options).map_err(|error| error.to_string())?;
    let sweeps = reader.by_ref().collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    Ok(Read { sweeps, skipped: reader.skipped().first_lines.clone() })
}

fn read(bytes: impl AsRef<[u8]>, nodes: usize) -> Result<Read, String> {
    read_with(bytes, &Options::new(nodes))
}

#[track_caller]
fn assert_refused(result: Result<Read, String>, start: &str) {
    let error = result.unwrap_err();
    assert!(error.starts_with(start), "{error}");
}
