//! How often the tracks that are given a probability are real people.

use std::{fmt, ops::AddAssign};

const BINS: usize = 10;

/// Sums over minutes of tracks.
#[derive(Clone, Copy, Default)]
struct Bin {
    minutes: f64,
    /// Each minute times its probability.
    given: f64,
    real: f64,
}

/// It displays as a table with a row for each tenth that has tracks.
#[derive(Clone, Default)]
pub struct Reliability([Bin; BINS]);

impl Reliability {
    pub fn add(&mut self, probability: f64, is_real: bool, minutes: f64) {
        let bin = &mut self.0[((probability * BINS as f64) as usize).min(BINS - 1)];
        bin.minutes += minutes;
        bin.given += minutes * probability;
        bin.real += minutes * f64::from(is_real);
    }
}

impl AddAssign<&Self> for Reliability {
    fn add_assign(&mut self, other: &Self) {
        for (bin, other) in self.0.iter_mut().zip(&other.0) {
            bin.minutes += other.minutes;
            bin.given += other.given;
            bin.real += other.real;
        }
    }
}

impl fmt::Display for Reliability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "probability   minutes   given    real")?;
        for (index, bin) in self.0.iter().enumerate().filter(|(_, bin)| bin.minutes > 0.0) {
            let [from, to] = [index, index + 1].map(|edge| edge as f64 / BINS as f64);
            let [given, real] = [bin.given, bin.real].map(|sum| 100.0 * sum / bin.minutes);
            writeln!(f, "{from:.1} to {to:.1} {:10.1} {given:6.1}% {real:6.1}%", bin.minutes)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tracks_count_by_their_minutes_in_the_bin_of_their_probability() {
        let (mut table, mut other) = (Reliability::default(), Reliability::default());
        table.add(0.82, true, 3.0);
        other.add(0.86, false, 1.0);
        other.add(1.0, true, 2.0);
        table += &other;
        let expected = "probability   minutes   given    real\n\
                        0.8 to 0.9        4.0   83.0%   75.0%\n\
                        0.9 to 1.0        2.0  100.0%  100.0%\n";
        assert_eq!(table.to_string(), expected);
    }
}
