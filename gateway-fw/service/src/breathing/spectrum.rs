//! How much of each rate one pair of nodes shows on one channel.

use super::{
    tunables::TUNABLES,
    window::{MISSING, POINTS, STEP_S, STEPS_PER_DB},
};
use microfft::{Complex32, complex::cfft_256};
use rti_model::internal::BREATHS_PER_MIN;
use std::{array, f32::consts::TAU, ops::RangeInclusive};

/// The length of the transform. The window is padded to it, so that a peak spans several bins.
const LENGTH: usize = 256;
/// The breaths a minute from one bin to the next.
pub(super) const BIN_PER_MIN: f32 = 60.0 / (STEP_S as f32 * LENGTH as f32);
/// The bins in which a breath can peak.
pub(super) const BAND: RangeInclusive<usize> =
    bins(*BREATHS_PER_MIN.start()) - 1..=bins(*BREATHS_PER_MIN.end());
/// The bins that are kept: the band, and one more to place a peak at its edge.
pub(super) const BINS: usize = *BAND.end() + 2;
const NOISE_BINS: (usize, usize) =
    (bins(TUNABLES.noise_span_per_min.0), bins(TUNABLES.noise_span_per_min.1));
/// The bins below this are not used, because removing the trend removes their power.
const FIRST_BIN: usize = 2;
/// A link needs this many points, which is half of a window.
const LEAST_POINTS: usize = POINTS / 2;
/// The points over which a window fades in and out, so that strong rates leak little into others.
const FADE_POINTS: f32 = POINTS as f32 / 10.0;

/// The number of bins that is nearest to a rate.
pub(super) const fn bins(per_min: f32) -> usize {
    (per_min / BIN_PER_MIN + 0.5) as usize
}

/// A link's window in decibels, less its trend.
pub(super) type Trace = [f32; POINTS];

/// The traces of both directions. A point that one direction lacks is taken from the other.
pub(super) fn traces(directions: &[[i16; POINTS]; 2]) -> Option<[Trace; 2]> {
    let [forth, back] = directions.each_ref().map(centred);
    let (forth, back) = (forth.or(back)?, back.or(forth)?);
    let either = |own: &Trace, other: &Trace| {
        detrended(array::from_fn(|at| if own[at].is_nan() { other[at] } else { own[at] }))
    };
    Some([either(&forth, &back), either(&back, &forth)])
}

/// Decibels from the median, and NaN where a point is missing.
fn centred(points: &[i16; POINTS]) -> Option<Trace> {
    let heard = points.iter().filter(|&&point| point != MISSING).count();
    let mut sorted = (heard >= LEAST_POINTS).then_some(*points)?;
    let median = f32::from(*sorted.select_nth_unstable(heard / 2).1);
    let clip = |db: f32| db.clamp(-TUNABLES.clip_db, TUNABLES.clip_db);
    let db = |point: i16| clip((f32::from(point) - median) / STEPS_PER_DB);
    Some(points.map(|point| if point == MISSING { f32::NAN } else { db(point) }))
}

/// Takes away the straight line that fits best, and puts missing points on it.
fn detrended(trace: Trace) -> Trace {
    let [mut count, mut times, mut squares, mut sum, mut products] = [0.0_f32; 5];
    for (at, db) in trace.iter().enumerate().filter(|(_, db)| !db.is_nan()) {
        let time = at as f32;
        (count, times, squares) = (count + 1.0, times + time, squares + time * time);
        (sum, products) = (sum + db, products + time * db);
    }
    let slope = (count * products - times * sum) / (count * squares - times * times);
    let start = (sum - slope * times) / count;
    array::from_fn(
        |at| if trace[at].is_nan() { 0.0 } else { trace[at] - start - slope * at as f32 },
    )
}

/// The mean of both directions.
pub(super) fn common([forth, back]: &[Trace; 2]) -> Trace {
    array::from_fn(|at| forth[at].midpoint(back[at]))
}

/// The amplitude of a rate in some successive `points`, in decibels.
pub(super) fn amplitude_db(points: &[f32], per_min: f32) -> f32 {
    let turn = TAU * per_min / 60.0 * STEP_S as f32;
    let mean = points.iter().sum::<f32>() / points.len() as f32;
    let (step, zero) = (Complex32::new(turn.cos(), turn.sin()), Complex32::default());
    let sum = points.iter().fold(zero, |sum, db| sum * step + (db - mean));
    2.0 * sum.norm_sqr().sqrt() / points.len() as f32
}

/// Each bin's power, as a multiple of the noise at nearby rates.
#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    /// The spectrum of the two directions' mean. A body moves both together.
    pub common: [f32; BINS],
    /// The spectrum of their difference, less what a body can cause.
    pub opposed: [f32; BINS],
}

impl Spectrum {
    pub fn new([forth, back]: &[Trace; 2]) -> Self {
        // One complex transform gives those of two real traces: here their mean, and half their difference.
        let mut input = [Complex32::default(); LENGTH];
        for (at, point) in input[..POINTS].iter_mut().enumerate() {
            let fade = ((at.min(POINTS - 1 - at) as f32 + 0.5) / FADE_POINTS).min(1.0);
            *point = Complex32::new(forth[at] + back[at], forth[at] - back[at]) * (fade / 2.0);
        }
        let output = cfft_256(&mut input);
        let power = |bin: usize, sign: f32| {
            let mirrored = output[(LENGTH - bin) % LENGTH].conj();
            (output[bin] + mirrored * sign).norm_sqr() / (4 * POINTS) as f32
        };
        let common: [f32; BINS + NOISE_BINS.1] = array::from_fn(|bin| power(bin, 1.0));
        let differing: [f32; BINS + NOISE_BINS.1] = array::from_fn(|bin| power(bin, -1.0));
        let (common_noise, differing_noise) = (noise(&common), noise(&differing));
        let rounding = TUNABLES.rounding_db * (POINTS as f32).sqrt() / 2.0;
        let opposed = |bin: usize| {
            let allowed = (rounding + TUNABLES.unequal_share * common[bin].sqrt()).powi(2);
            // Rounding may hide a breath in one direction, but cannot turn it upside down.
            (differing[bin] - allowed.min(common[bin])).max(0.0) / differing_noise[bin]
        };
        Self {
            common: array::from_fn(|bin| common[bin] / common_noise[bin]),
            opposed: array::from_fn(opposed),
        }
    }
}

/// The noise in each bin from just below the band on. Slow changes fall steeply with the rate, so it
/// is at least the mean of the bins below.
fn noise(powers: &[f32; BINS + NOISE_BINS.1]) -> [f32; BINS] {
    let mut before = [0.0; BINS + NOISE_BINS.1 + 1];
    for (bin, power) in powers.iter().enumerate() {
        before[bin + 1] = before[bin] + power;
    }
    let (near, far) = NOISE_BINS;
    let mut noise = [f32::INFINITY; BINS];
    for (bin, noise) in noise.iter_mut().enumerate().skip(BAND.start() - 1) {
        let first = bin.saturating_sub(far).max(FIRST_BIN);
        let (below, count) = (before[bin - near + 1] - before[first], bin - near + 1 - first);
        let above = before[bin + far + 1] - before[bin + near];
        let around = (below + above) / (count + far - near + 1) as f32;
        *noise = around.max(below / count as f32) + TUNABLES.least_noise_db2;
    }
    noise
}

/// The rate at which some `values` peak around a bin, by a parabola through it and its neighbours.
pub(super) fn peak_per_min(values: &[f32; BINS], bin: usize) -> f32 {
    let (below, at, above) = (values[bin - 1], values[bin], values[bin + 1]);
    let bend = 2.0 * at - below - above;
    let shift = if bend > 0.0 { ((above - below) / (2.0 * bend)).clamp(-1.0, 1.0) } else { 0.0 };
    (bin as f32 + shift) * BIN_PER_MIN
}
