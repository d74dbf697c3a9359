//! What the radios of one network measure.
//!
//! A pair's field is its line of sight, plus one reflection off each body, plus a few echoes
//! off fixed things. The echoes add up differently on each channel, which gives the fade
//! levels. A body shadows whichever of these paths it stands in, so a link in a deep fade
//! may well grow stronger, and may react to someone far from its line of sight.
//!
//! An inner wall weakens the pairs that it stands between, and the reflection off a body behind it.

use crate::{Environment, random::Random};
use num_complex::Complex64;
use rand::{RngExt, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;
use rti_model::{
    NOT_HEARD, Point, Segment,
    internal::{between, walls_between},
    reflection,
};
use rti_site::{Link, Network};
use std::f64::consts::{LN_10, TAU};

const ECHOES: usize = 4;
const BODY_RADIUS_M: f64 = 0.16;
/// The standard deviation of a body's sway and breathing.
const SWAY_M: f64 = 0.01;
/// The excess path over which a body's shadow, in decibels, falls to 1/e.
const SHADOW_WIDTH_M: f64 = 0.04;
/// The excess path at which a reflection has 1/e of the amplitude that the paper's model
/// gives it. That model is of a flat mirror, and overstates a distant body.
const REFLECTION_REACH_M: f64 = 2.5;
/// How far beyond the outermost nodes the outer walls stand. Bodies outside them have no effect.
const WALL_M: f64 = 1.0;
/// What an inner wall takes from a path through it, in decibels: between plasterboard and brick.
const INNER_WALL_DB: f64 = 3.5;
/// The standard deviation of a receiver's gain, which makes a pair's directions differ.
const RECEIVER_GAIN_DB: f64 = 1.0;
/// The standard deviation of a measured amplitude, as a share of it.
const MEASUREMENT_NOISE: f64 = 0.025;
/// The mean noise power (2σ²) of −100 dBm.
const NOISE_FLOOR_MW: f64 = 1e-10;
/// The samples in one measurement of power (*K*).
const POWER_SAMPLES: f64 = 512.0;
const SENSITIVITY_DBM: f64 = -95.0;

/// A network's fixed radio paths, and the source of its noise.
#[derive(Clone, Debug)]
pub(crate) struct Radios {
    environment: Environment,
    bounds: (Point, Point),
    wavelengths: Vec<f64>,
    pairs: Vec<Pair>,
    walls: Vec<Segment>,
    matrix_len: usize,
    /// The distance between a link's values on neighbouring channels, in matrix order.
    channel_stride: usize,
    random: Random,
}

/// Two nodes. Both directions travel the same paths.
#[derive(Clone, Debug)]
struct Pair {
    ends: [Point; 2],
    /// For each direction, its column on the first channel and its mean power in milliwatts.
    directions: [(usize, f64); 2],
    bounces: [Point; ECHOES],
    /// The field of each echo, by channel.
    echoes: Vec<[Complex64; ECHOES]>,
}

impl Radios {
    pub fn new(
        network: &Network,
        walls: Vec<Segment>,
        environment: Environment,
        mut random: Random,
    ) -> Self {
        let wavelength =
            |&channel| reflection::wavelength(reflection::channel_frequency_hz(channel));
        let gains: Vec<f64> =
            network.nodes.iter().map(|_| RECEIVER_GAIN_DB * normal(&mut random.0)).collect();
        let mut radios = Self {
            environment,
            bounds: network.bounds(),
            wavelengths: network.channels.iter().map(wavelength).collect(),
            pairs: Vec::new(),
            walls,
            matrix_len: network.matrix_len(),
            channel_stride: network.matrix_len() / network.channels.len(),
            random,
        };
        for (receiver, _) in (0..).zip(&network.nodes) {
            for transmitter in 0..receiver {
                let pair = radios.pair(network, Link { receiver, transmitter }, &gains);
                radios.pairs.push(pair);
            }
        }
        radios
    }

    /// Gives this `share` of the echoes another place and phase.
    pub fn move_echoes(&mut self, share: f64) {
        let (random, (min, max)) = (&mut self.random.0, self.bounds);
        for pair in &mut self.pairs {
            for echo in 0..ECHOES {
                if random.random::<f64>() < share {
                    pair.bounces[echo] = Point::new(
                        random.random_range(min.x..=max.x),
                        random.random_range(min.y..=max.y),
                    );
                    let turn = Complex64::from_polar(1.0, TAU * random.random::<f64>());
                    pair.echoes.iter_mut().for_each(|fields| fields[echo] *= turn);
                }
            }
        }
    }

    fn pair(&mut self, network: &Network, link: Link, gains_db: &[f64]) -> Pair {
        let (random, (min, max)) = (&mut self.random.0, self.bounds);
        let sight = network.segment(link);
        let mean_dbm = self.environment.path_loss.expected_dbm(sight.length())
            + self.environment.offset_db * normal(random);
        let back = Link { receiver: link.transmitter, transmitter: link.receiver };
        let passed = through_walls(walls_between(&self.walls, sight.from, sight.to)).powi(2);
        let directions = [link, back].map(|link| {
            let dbm = mean_dbm + gains_db[usize::from(link.receiver)];
            (network.matrix_column(link, 0), 10_f64.powf(dbm / 10.0) * passed)
        });
        let bounces = [(); ECHOES].map(|()| {
            let x = random.random_range(min.x - WALL_M..max.x + WALL_M);
            Point::new(x, random.random_range(min.y - WALL_M..max.y + WALL_M))
        });
        // Echoes that come a long way round are the weaker ones.
        let detours = bounces.map(|bounce| sight.excess_path(bounce));
        let weights = detours.map(|detour| (1.0 + detour / sight.length()).powi(-2));
        let scale = self.environment.echo_share / weights.iter().sum::<f64>();
        let turns = [(); ECHOES].map(|()| random.random::<f64>());
        let echoes = self.wavelengths.iter().map(|wavelength| {
            std::array::from_fn(|echo| {
                let phase = TAU * (turns[echo] - detours[echo] / wavelength);
                Complex64::from_polar((scale * weights[echo]).sqrt(), phase)
            })
        });
        Pair { ends: [sight.from, sight.to], directions, bounces, echoes: echoes.collect() }
    }

    /// One sweep in matrix order, with bodies at `people`.
    pub fn sweep(&mut self, people: impl Iterator<Item = Point>) -> Vec<i8> {
        let (random, (min, max)) = (&mut self.random.0, self.bounds);
        let bodies: Vec<Point> = people
            .filter(|at| (min.x - WALL_M..max.x + WALL_M).contains(&at.x))
            .filter(|at| (min.y - WALL_M..max.y + WALL_M).contains(&at.y))
            .map(|at| Point::new(at.x + SWAY_M * normal(random), at.y + SWAY_M * normal(random)))
            .collect();
        let mut rss = vec![NOT_HEARD; self.matrix_len];
        let mut fields = vec![Complex64::ZERO; self.wavelengths.len()];
        for pair in &self.pairs {
            pair.fields(&self.environment, &self.walls, &self.wavelengths, &bodies, &mut fields);
            for (channel, field) in fields.iter().enumerate() {
                let amplitude = field.norm_sqr().sqrt();
                for (column, mean_mw) in pair.directions {
                    rss[column + channel * self.channel_stride] =
                        measure(&self.environment, amplitude, mean_mw, random);
                }
            }
        }
        rss
    }
}

impl Pair {
    /// The field on each channel, relative to the mean amplitude in an empty room.
    fn fields(
        &self,
        environment: &Environment,
        walls: &[Segment],
        wavelengths: &[f64],
        bodies: &[Point],
        fields: &mut [Complex64],
    ) {
        let [from, to] = self.ends;
        let passed = |legs: &[(Point, Point)]| {
            let shadows = legs.iter().flat_map(|&(from, to)| {
                bodies.iter().map(move |&body| shadow(excess_path(from, to, body)))
            });
            (-environment.body_loss_db * LN_10 / 20.0 * shadows.sum::<f64>()).exp()
        };
        let further_walls = |body| {
            (walls_between(walls, from, body) + walls_between(walls, body, to))
                .saturating_sub(walls_between(walls, from, to))
        };
        // The reflections are multiplied. For weak ones that is the same as adding them, and it stays
        // right when two bodies stand on the line of sight.
        fields.fill(((1.0 - environment.echo_share).sqrt() * passed(&[(from, to)])).into());
        for &body in bodies {
            let excess = excess_path(from, to, reflection_point(from, to, body));
            let amplitude = environment.reflection().amplitude(distance(from, to), excess)
                * (-(excess / REFLECTION_REACH_M).powi(2)).exp()
                * through_walls(further_walls(body));
            for (field, wavelength) in fields.iter_mut().zip(wavelengths) {
                *field *= 1.0 - Complex64::from_polar(amplitude, -TAU * excess / wavelength);
            }
        }
        let shares = self.bounces.map(|bounce| passed(&[(from, bounce), (bounce, to)]));
        for (field, echoes) in fields.iter_mut().zip(&self.echoes) {
            *field +=
                echoes.iter().zip(shares).map(|(echo, share)| echo * share).sum::<Complex64>();
        }
    }
}

/// What a receiver reports of a field: the paper's noise model, in whole decibels.
fn measure(environment: &Environment, amplitude: f64, mean_mw: f64, random: &mut ChaCha8Rng) -> i8 {
    let spread = (environment.unrest.powi(2) + (MEASUREMENT_NOISE * amplitude).powi(2)).sqrt();
    let signal_mw = mean_mw * (amplitude + spread * normal(random)).powi(2);
    let noise_mw = NOISE_FLOOR_MW * (1.0 + normal(random) / POWER_SAMPLES.sqrt());
    let dbm = 10.0 * (signal_mw + noise_mw).log10();
    let lost = random.random::<f64>() < environment.packet_loss;
    if lost || dbm < SENSITIVITY_DBM { NOT_HEARD } else { dbm.round().min(-1.0) as i8 }
}

/// The share of an amplitude that passes so many inner walls.
fn through_walls(count: usize) -> f64 {
    if count == 0 { 1.0 } else { (-INNER_WALL_DB * LN_10 / 20.0 * count as f64).exp() }
}

/// The share of its full loss that a body causes at an excess path.
fn shadow(excess_path: f64) -> f64 {
    if excess_path < 10.0 * SHADOW_WIDTH_M { (-excess_path / SHADOW_WIDTH_M).exp() } else { 0.0 }
}

/// The point of a round body that is nearest to a line of sight.
fn reflection_point(from: Point, to: Point, body: Point) -> Point {
    let (dx, dy) = (to.x - from.x, to.y - from.y);
    let along = ((body.x - from.x) * dx + (body.y - from.y) * dy) / (dx * dx + dy * dy);
    let nearest = between(from, to, along.clamp(0.0, 1.0));
    between(body, nearest, (BODY_RADIUS_M / distance(body, nearest)).min(1.0))
}

// The model crate's geometry is `no_std`, and its square root is too slow for this inner loop.
fn distance(a: Point, b: Point) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

fn excess_path(from: Point, to: Point, by: Point) -> f64 {
    distance(from, by) + distance(by, to) - distance(from, to)
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_echoes_and_shadow_the_field_follows_the_reflection_model() {
        let environment = Environment { echo_share: 0.0, body_loss_db: 0.0, ..Environment::OPEN };
        let ends = [Point::new(0.0, 0.0), Point::new(4.0, 0.0)];
        let echoes = vec![[Complex64::ZERO; ECHOES]];
        let pair = Pair { ends, directions: [(0, 1.0); 2], bounces: [ends[0]; ECHOES], echoes };
        for step in 0..30 {
            let surface = 0.02 * f64::from(step);
            let mut field = [Complex64::ZERO];
            let body = Point::new(2.0, surface + BODY_RADIUS_M);
            pair.fields(&environment, &[], &[0.123], &[body], &mut field);
            let excess = 2.0 * surface.hypot(2.0) - 4.0;
            let expected = environment.reflection().gain_db(4.0, excess, 0.123);
            assert!((10.0 * field[0].norm_sqr().log10() - expected).abs() < 0.03, "{surface}");
        }
    }
}
