//! A link's scattered rays, and the tones that they become while its ends move in straight lines.
//!
//! The gain is `h = Σ exp(2πj (u·x_tx / λ + v·x_rx / λ + c f_ambient t + φ)) / √32`, where each ray has unit
//! vectors `u` and `v`, a cosine `c` and a phase `φ`. It depends on positions, so Doppler shifts follow from
//! the real motion and the phase never jumps at a turn.

use fearless_simd::{prelude::*, u32x16};

use super::motion::Piece;
use super::sinusoids::{TONES, Tones};
use crate::math::lanes::{
    LANES, Lanes, load, sin_cos, splat, store, unit_interval, vectorised, wrapped_phase,
};

/// Each ray becomes one tone.
pub const RAYS: usize = TONES;

#[derive(Clone, Copy, Debug)]
pub struct Scattering {
    pub ambient_hz: f64,
    /// Steady power over scattered power; 0 for Rayleigh fading.
    pub k_factor: f64,
}

impl Scattering {
    /// The power of n rays has the distribution function `1 - e^-p (1 + p (2 - p) / 4n)`, up to terms in 1/n².
    /// Left alone, that would raise a cell-edge user's rate by 0.3%. Giving out `p (1 + (p - 2) / 4n)` makes it
    /// exponential. A steady ray shrinks the error, and with it the bend, which always keeps the mean at 1.
    fn bend(self) -> [f32; 2] {
        let scattered = 1.0 / (1.0 + self.k_factor);
        let curve = scattered * scattered / (4.0 * RAYS as f64);
        let second_moment = 1.0 + scattered * (2.0 - scattered);
        [(1.0 - curve * second_moment) as f32, curve as f32]
    }
}

#[repr(C, align(64))]
pub struct Rays {
    /// `u.x`, `u.y`, `v.x`, `v.y` and `c` of each ray.
    slopes: [[f32; RAYS]; 5],
    /// In turns.
    phases: [f32; RAYS],
    scattering: Scattering,
    /// As in [`Tones`].
    amplitude: f32,
    steady: f32,
    bend: [f32; 2],
}

/// For rays `first..first + 16`, a point in (0, 1) such that each of 32 equal strata holds one ray.
///
/// Ray `i` falls in stratum `step × i + shift`. Different odd steps spread the rays over several such
/// dimensions at once, and a random shift for each makes the dimensions independent.
#[inline(always)]
pub fn stratum<S: Simd>(simd: S, first: usize, step: u32, shift: u32, jitter: Lanes<S>) -> Lanes<S> {
    let ray = u32x16::from_fn(simd, |lane| (first + lane) as u32);
    unit_interval::<S, 5>(ray * step + shift, 0) + (jitter - 0.5) * (1.0 / RAYS as f32)
}

impl Rays {
    pub const UNDRAWN: Self = Self {
        slopes: [[0.0; RAYS]; 5],
        phases: [0.0; RAYS],
        scattering: Scattering { ambient_hz: 0.0, k_factor: 0.0 },
        amplitude: 0.0,
        steady: 0.0,
        bend: [0.0; 2],
    };

    pub fn draw(&mut self, words: &[u32; 2 * RAYS], scattering: Scattering) {
        let k_factor = scattering.k_factor;
        self.scattering = scattering;
        self.amplitude = (1.0 / (RAYS as f64 * (1.0 + k_factor))).sqrt() as f32;
        self.steady = (k_factor / (1.0 + k_factor)).sqrt() as f32;
        self.bend = scattering.bend();
        vectorised!(simd => self.draw_directions(simd, words));
    }

    #[inline(always)]
    fn draw_directions<S: Simd>(&mut self, simd: S, words: &[u32; 2 * RAYS]) {
        // The top 5 bits of the second half of the words are left over for draws that the rays share.
        let spare = |index: usize| words[RAYS + index] >> 27;
        // A third of a cell's offset keeps any two rays from being exact mirror images.
        let skew = 1.0 / 3.0 / 65_536.0;
        for first in [0, LANES] {
            let angles = u32x16::from_slice(simd, &words[first..][..LANES]);
            let others = u32x16::from_slice(simd, &words[RAYS + first..][..LANES]);
            let mut u = sin_cos(stratum(simd, first, 1, 0, unit_interval::<S, 16>(angles, 0) + skew));
            let mut v = sin_cos(stratum(simd, first, 7, spare(0), unit_interval::<S, 16>(angles, 16) + skew));
            let c = sin_cos(stratum(simd, first, 13, spare(1), unit_interval::<S, 14>(others, 0) + skew)).1;
            if self.scattering.k_factor > 0.0 {
                // Power does not depend on a common phase, so measure phases against the steady ray. That ray
                // leaves one end as it reaches the other, and so shifts only with their relative motion.
                let bearing = (spare(2) << 10 | spare(3) << 5 | spare(4)) as f32 / 32_768.0;
                let (sin, cos) = sin_cos(splat(simd, bearing));
                u = (u.0 - sin, u.1 - cos);
                v = (v.0 + sin, v.1 + cos);
            }
            for (slope, values) in [u.1, u.0, v.1, v.0, c].iter().zip(&mut self.slopes) {
                store(*slope, &mut values[first..]);
            }
            store(unit_interval::<S, 13>(others, 14), &mut self.phases[first..]);
        }
    }

    /// Each ray's phase at the start of `piece`, and its frequency during it.
    #[inline(always)]
    pub fn tones<S: Simd>(&self, simd: S, piece: &Piece, wavelengths_per_metre: f64) -> Tones {
        let Self { amplitude, steady, bend, .. } = *self;
        let ambient_hz = self.scattering.ambient_hz;
        let (tx, rx) = (piece.tx.position * wavelengths_per_metre, piece.rx.position * wavelengths_per_metre);
        let place = [tx.x, tx.y, rx.x, rx.y, ambient_hz * piece.start_s];
        let (tx, rx) = (piece.tx.velocity * wavelengths_per_metre, piece.rx.velocity * wavelengths_per_metre);
        let turns = |rate: f64| (rate * piece.subframe_s) as f32;
        let pace = [turns(tx.x), turns(tx.y), turns(rx.x), turns(rx.y), turns(ambient_hz)];
        let mut tones = Tones { phases: [0.0; RAYS], frequencies: [0.0; RAYS], amplitude, steady, bend };
        self.project(simd, place, pace, &mut tones);
        tones
    }

    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, place: [f64; 5], pace: [f32; 5], tones: &mut Tones) {
        for first in [0, LANES] {
            let mut frequency = splat(simd, 0.0);
            let mut slopes = [frequency; 5];
            for axis in 0..5 {
                slopes[axis] = load(simd, &self.slopes[axis][first..]);
                frequency += slopes[axis] * pace[axis];
            }
            store(
                wrapped_phase(&slopes, place) + load(simd, &self.phases[first..]),
                &mut tones.phases[first..],
            );
            store(frequency, &mut tones.frequencies[first..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::channel::motion::Motion;
    use crate::units::Vec2;

    /// Phases are uniform, so the complex gain's autocorrelation is the mean of `cos(2π f τ)` over the tones.
    #[test]
    fn the_gain_has_the_autocorrelation_of_three_bessel_functions() {
        let dice = &mut crate::random::test_dice(1);
        for [tx_hz, rx_hz, ambient_hz] in
            [[0.0, 0.0, 9.34], [9.34, 0.0, 0.0], [9.34, 9.34, 0.0], [9.34, 30.0, 5.0]]
        {
            // At one wavelength a metre, a speed is its Doppler shift. The ends move in step, as a pair's do.
            let [tx, rx] =
                [tx_hz, rx_hz].map(|hz| Motion { position: Vec2::ZERO, velocity: Vec2::new(0.6, 0.8) * hz });
            let piece = Piece { subframes: 0..1, start_s: 0.0, subframe_s: 1e-3, tx, rx };
            let link = |_| {
                let mut rays = Rays::UNDRAWN;
                rays.draw(&dice.words(), Scattering { ambient_hz, k_factor: 0.0 });
                vectorised!(simd => rays.tones(simd, &piece, 1.0)).frequencies
            };
            let frequencies: Vec<f32> = (0..300).flat_map(link).collect();
            let error = |lag: f64| {
                let found =
                    frequencies.iter().map(|&turns| libm::cos(TAU * f64::from(turns) * lag)).sum::<f64>()
                        / frequencies.len() as f64;
                (found
                    - [tx_hz, rx_hz, ambient_hz]
                        .map(|hz| libm::j0(TAU * hz * lag / 1e3))
                        .iter()
                        .product::<f64>())
                .abs()
            };
            let worst = (0..300).step_by(3).map(f64::from).map(error).fold(0.0, f64::max);
            println!("{tx_hz}, {rx_hz} and {ambient_hz} Hz: autocorrelation within {worst:.4}");
            assert!(worst < 0.025);
        }
    }
}
