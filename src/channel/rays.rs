//! A link's scattered rays, and the tones that they become while its ends move in straight lines.
//!
//! The gain is `h = Σ exp(2πj (u·x_tx / λ + v·x_rx / λ + c f_ambient t + φ)) / √32`, where each ray has unit
//! vectors `u` and `v`, a cosine `c` and a phase `φ`. It depends on positions, so Doppler shifts follow from
//! the real motion and the phase never jumps at a turn.

use fearless_simd::{prelude::*, u32x16};

use super::link::Piece;
use super::sinusoids::Tones;
use crate::math::lanes::{
    LANES, Lanes, load, sin_cos, splat, store, unit_interval, vectorised, wrapped_phase,
};

pub const RAYS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Scattering {
    pub ambient_hz: f64,
    /// Steady power over scattered power; 0 for Rayleigh fading.
    pub k_factor: f64,
}

pub struct Rays {
    /// `u.x`, `u.y`, `v.x`, `v.y` and `c` of each ray.
    slopes: [[f32; RAYS]; 5],
    /// In turns.
    phases: [f32; RAYS],
    scattering: Scattering,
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
    pub fn new(words: &[u32; 2 * RAYS], scattering: Scattering) -> Self {
        let mut rays = Self { slopes: [[0.0; RAYS]; 5], phases: [0.0; RAYS], scattering };
        vectorised!(simd => rays.draw(simd, words));
        rays
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S, words: &[u32; 2 * RAYS]) {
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
                (u, v) = ((u.0 - sin, u.1 - cos), (v.0 + sin, v.1 + cos));
            }
            for (slope, values) in [u.1, u.0, v.1, v.0, c].into_iter().zip(&mut self.slopes) {
                store(slope, &mut values[first..]);
            }
            store(unit_interval::<S, 13>(others, 14), &mut self.phases[first..]);
        }
    }

    /// Each ray's phase at the start of `piece`, and its frequency during it.
    pub fn tones(&self, piece: &Piece, wavelengths_per_metre: f64) -> Tones {
        let Scattering { ambient_hz, k_factor } = self.scattering;
        let [tx, rx] = [piece.tx, piece.rx].map(|end| end.position * wavelengths_per_metre);
        let place = [tx.x, tx.y, rx.x, rx.y, ambient_hz * piece.start_s];
        let [tx, rx] = [piece.tx, piece.rx].map(|end| end.velocity * wavelengths_per_metre);
        let pace = [tx.x, tx.y, rx.x, rx.y, ambient_hz].map(|rate| (rate * piece.subframe_s) as f32);
        let mut tones = Tones {
            phases: [0.0; RAYS],
            frequencies: [0.0; RAYS],
            amplitude: (1.0 / (RAYS as f64 * (1.0 + k_factor))).sqrt() as f32,
            steady: (k_factor / (1.0 + k_factor)).sqrt() as f32,
        };
        vectorised!(simd => self.project(simd, place, pace, &mut tones));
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
