//! Keyed random streams. A stream depends on its key alone, never on what else has been drawn.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitCircle};

use crate::math::hash::mixed;
use crate::units::Vec2;

/// What a stream is for. The numbers are part of every result: never change one.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Placement = 1,
    Movement = 2,
    Receiver = 3,
    Fading = 4,
    Shadowing = 5,
    LineOfSight = 6,
    Pairing = 7,
    ReportLoss = 8,
    Traffic = 20,
    Indoor = 12,
    PilotNoise = 21,
    Ties = 22,
}

/// The root of all randomness in one replication.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub seed: u64,
    pub replication: u64,
}

impl Seed {
    /// Stream number `index` of those that serve `purpose` for `subject`, a user or a link.
    pub fn stream(self, purpose: Purpose, subject: u64, index: u64) -> Dice {
        let mut key = [0; 32];
        for (bytes, word) in
            key.chunks_exact_mut(8).zip([self.seed, self.replication, purpose as u64, subject])
        {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(index);
        Dice(rng)
    }

    /// For a `purpose` that needs one number for each link in each subframe, where a stream each would be slow.
    pub fn keyed_draws(self, purpose: Purpose) -> KeyedDraws {
        KeyedDraws(self.stream(purpose, 0, 0).0.next_u64())
    }
}

/// Random numbers as a hash of their keys.
#[derive(Clone, Copy, Debug)]
pub struct KeyedDraws(u64);

impl KeyedDraws {
    /// Uniform from 0 up to, but not including, 1.
    #[inline]
    pub fn uniform(self, subject: u64, index: u64) -> f64 {
        let word = mixed(mixed(self.0 ^ subject).wrapping_add(index.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        (word >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// Random numbers that repeat with the scenario's seed. Draw from nothing else, or runs will not repeat.
#[derive(Clone, Debug)]
pub struct Dice(ChaCha8Rng);

impl Dice {
    /// Uniform from 0 up to, but not including, 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform over the whole numbers from 0 to `count - 1`; 0 if `count` is 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1) as u64) as usize
    }

    pub(crate) fn between(&mut self, (min, max): (f64, f64)) -> f64 {
        min + (max - min) * self.uniform()
    }

    /// Exponential with mean 1. `rand_distr`'s version would call the system's `exp`, which differs by CPU.
    pub(crate) fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.uniform())
    }

    /// Standard normal, by Box and Muller's method.
    pub(crate) fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * self.direction().x
    }

    /// A unit vector that points anywhere.
    pub(crate) fn direction(&mut self) -> Vec2 {
        let [x, y] = UnitCircle.sample(&mut self.0);
        Vec2::new(x, y)
    }

    #[inline]
    pub(crate) fn words<const N: usize>(&mut self) -> [u32; N] {
        let mut bytes = [[0; 4]; N];
        self.0.fill_bytes(bytes.as_flattened_mut());
        bytes.map(u32::from_le_bytes)
    }
}

#[cfg(test)]
pub fn test_dice(seed: u64) -> Dice {
    Seed { seed, replication: 0 }.stream(Purpose::Pairing, 0, 0)
}
