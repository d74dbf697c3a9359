//! Picks the rhythms out of a network's spectra, and follows them from one search to the next.

use super::{
    evidence::Evidence,
    spectrum::{BAND, BIN_PER_MIN, BINS, Spectrum, Trace, amplitude_db, bins, peak_per_min},
    tunables::TUNABLES,
    window::POINTS,
};
use rti_model::internal::BREATHS_PER_MIN;
use rti_wire::internal::MAX_RHYTHMS;

/// A rhythm's peak moves by at most this many bins between searches, and is as wide on each side.
const NEAR_BINS: usize = 2;
/// A peak elsewhere replaces an ongoing rhythm only if it has this many nats more.
const SWITCH_NATS: f32 = 3.0;

/// One pair on one channel, as it is in this search.
pub(super) struct Heard {
    pub nodes: [u32; 2],
    pub trace: Trace,
    pub spectrum: Spectrum,
}

/// A rhythm, and the links that carry it.
pub(super) struct Found<'a> {
    pub bin: usize,
    pub per_min: f32,
    pub nats: f32,
    /// The strongest first.
    pub carriers: Vec<&'a Heard>,
}

impl Found<'_> {
    /// The share of its amplitude that the last third of the window still has.
    fn recent_share(&self) -> f32 {
        let strength = |link: &&Heard| link.spectrum.common[self.bin];
        let recent_share = |link: &Heard| {
            let amplitude_db = |points: &[f32]| amplitude_db(points, self.per_min);
            let before_db = amplitude_db(&link.trace[..POINTS / 3]).max(amplitude_db(&link.trace));
            amplitude_db(&link.trace[POINTS - POINTS / 3..]) / before_db
        };
        let weighed: f32 = self.carriers.iter().map(|it| recent_share(it) * strength(it)).sum();
        weighed / self.carriers.iter().map(strength).sum::<f32>()
    }
}

/// The rate on some `carriers` near a bin, if it peaks there and is one that rti looks for.
pub(super) fn rate_on(carriers: &[&Heard], bin: usize) -> Option<f32> {
    let sums = std::array::from_fn(|bin| carriers.iter().map(|it| it.spectrum.common[bin]).sum());
    let per_min = peak_per_min(&sums, best_of(&sums, near(bin))?);
    let (least, most) = BREATHS_PER_MIN.into_inner();
    let kept = per_min.clamp(least, most);
    ((kept - per_min).abs() < BIN_PER_MIN / 2.0).then_some(kept)
}

/// The bins of the band that are near one.
fn near(bin: usize) -> impl Iterator<Item = usize> {
    BAND.filter(move |other| other.abs_diff(bin) <= NEAR_BINS)
}

fn best_of(values: &[f32; BINS], bins: impl Iterator<Item = usize>) -> Option<usize> {
    bins.max_by(|&a, &b| values[a].total_cmp(&values[b]))
}

/// Whether a bin is that of a rate, or of its second or third harmonic.
fn is_multiple(bin: usize, of_per_min: f32) -> bool {
    (1..=3).any(|times| bin.abs_diff(bins(times as f32 * of_per_min)) <= NEAR_BINS)
}

/// The state that is kept from one search to the next.
#[derive(Debug)]
pub(super) struct Search {
    evidence: Evidence,
    last_nats: [f32; BINS],
    last_bins: Vec<usize>,
    /// A *beat* is interference that looks like a rhythm. Each has its bin, and when it was last
    /// seen.
    beats: Vec<(usize, f64)>,
}

impl Search {
    /// For a network with this many pairs and channels.
    pub fn new(links: usize) -> Self {
        let evidence = Evidence::new(links);
        Self { evidence, last_nats: [0.0; BINS], last_bins: Vec::new(), beats: Vec::new() }
    }

    /// The rates of the beats.
    pub fn beats_per_min(&self) -> Vec<f32> {
        self.beats.iter().map(|&(bin, _)| bin as f32 * BIN_PER_MIN).collect()
    }

    /// The rhythms on these `links` at `time_s`. Each link goes to the strongest rhythm that it carries.
    pub fn rhythms<'a>(&mut self, time_s: f64, links: &'a [Heard]) -> Vec<Found<'a>> {
        self.note_beats(time_s, links);
        let mut nats = [0.0; BINS];
        links.iter().for_each(|link| self.evidence.add(&mut nats, &link.spectrum.common, 1.0));
        let all_nats = nats;
        let (mut free, mut found) = (Vec::from_iter(links), Vec::<Found>::new());
        for _ in 0..MAX_RHYTHMS {
            let Some(bin) = self.next_peak(&nats, &found) else { break };
            let strength = |link: &Heard| link.spectrum.common[bin];
            let carries = |link: &mut &Heard| strength(link) >= self.evidence.carrying;
            let mut carriers = Vec::from_iter(free.extract_if(.., carries));
            carriers.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
            let peak_nats = nats[bin];
            carriers.iter().for_each(|it| self.evidence.add(&mut nats, &it.spectrum.common, -1.0));
            if let Some(per_min) = rate_on(&carriers, bin).filter(|_| !carriers.is_empty()) {
                found.push(Found { bin, per_min, nats: peak_nats, carriers });
            }
        }
        self.last_nats = all_nats;
        let (to_begin, to_go_on) = TUNABLES.least_recent_share;
        found.retain(|it| {
            it.recent_share() >= if self.was_found(it.bin) { to_go_on } else { to_begin }
        });
        self.last_bins = found.iter().map(|it| it.bin).collect();
        found
    }

    /// Interference that repeats, such as a fluorescent lamp or another network's schedule, meets
    /// each packet at another phase. So it moves the two directions of a link differently. A body
    /// moves them alike.
    fn note_beats(&mut self, time_s: f64, links: &[Heard]) {
        let mut nats = [0.0; BINS];
        links.iter().for_each(|link| self.evidence.add(&mut nats, &link.spectrum.opposed, 1.0));
        let best = best_of(&nats, BAND).filter(|&bin| nats[bin] > TUNABLES.beat_nats);
        self.beats.retain(|&(bin, seen_s)| {
            time_s - seen_s < TUNABLES.beat_memory_s
                && best.is_none_or(|best| best.abs_diff(bin) > NEAR_BINS)
        });
        self.beats.splice(..0, best.map(|bin| (bin, time_s)));
        self.beats.truncate(MAX_RHYTHMS);
    }

    fn was_found(&self, bin: usize) -> bool {
        near(bin).any(|it| self.last_bins.contains(&it))
    }

    fn is_hidden_by_beat(&self, bin: usize) -> bool {
        let span = bins(TUNABLES.beat_span_per_min);
        let hides =
            |beat: usize| [beat / 2, beat, 2 * beat].iter().any(|it| it.abs_diff(bin) <= span);
        self.beats.iter().any(|&(beat, _)| hides(beat))
    }

    /// The bin of the strongest rhythm that is not among those `found`.
    fn next_peak(&self, nats: &[f32; BINS], found: &[Found]) -> Option<usize> {
        let is_free = |&bin: &usize| {
            !self.is_hidden_by_beat(bin) && !found.iter().any(|it| is_multiple(bin, it.per_min))
        };
        let is_peak = |&bin: &usize| nats[bin] >= nats[bin - 1].max(nats[bin + 1]);
        let goes_on = |bin: usize| nats[bin] > TUNABLES.keep_nats && self.was_found(bin);
        let begins = |bin: usize| {
            // A strong rhythm has sidebands, so each further one needs more.
            let times = (found.len() + 1) as f32;
            let (before, now) = (times * TUNABLES.begin_nats.0, times * TUNABLES.begin_nats.1);
            nats[bin] > now && self.last_nats[bin - 1..=bin + 1].iter().any(|&it| it > before)
        };
        let peaks = || BAND.filter(is_peak).filter(is_free).filter(|&it| goes_on(it) || begins(it));
        let ranked = std::array::from_fn(|it| nats[it] + SWITCH_NATS * f32::from(goes_on(it)));
        let best = best_of(&ranked, peaks())?;
        // On a link in a deep fade, a breath's harmonic can be the stronger peak. Prefer the base
        // rate.
        Some(
            peaks()
                .find(|&bin| bin < best && is_multiple(best, peak_per_min(nats, bin)))
                .unwrap_or(best),
        )
    }
}
