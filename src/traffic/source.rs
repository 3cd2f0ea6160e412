//! Arrivals. A user's packets are a function of the user and of when it entered the network, so all schemes see
//! the same ones, and a queue need not store them.

use super::settings::{Traffic, V2X_GAP_MS, V2X_SIZES, V2X_STEP_BYTES};
use crate::mobility::User;
use crate::random::{KeyedDraws, Purpose, Seed};
use crate::units::Time;

/// Added to a user's key, to keep its draws for sizes and for its start apart from those for gaps.
const SIZE_KEY: u64 = 1 << 40;
const START_KEY: u64 = 2 << 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet {
    /// Names its random draws. A user's packets have consecutive numbers.
    pub number: u64,
    pub arrival: Time,
}

pub struct Source {
    /// A gap is the first plus an exponential time with the second as its mean, in seconds.
    gap_s: (f64, f64),
    /// A packet has from 1 to `sizes` times this many bits, all equally likely.
    step_bits: u64,
    sizes: u64,
    draws: KeyedDraws,
    pub deadline: Option<Time>,
    pub buffer_bits: f64,
}

impl Source {
    /// `None` for a full buffer.
    pub fn new(traffic: &Traffic, seed: Seed) -> Option<Self> {
        let (gap_ms, step_bytes, sizes) = match traffic {
            Traffic::FullBuffer => return None,
            Traffic::Poisson(model) => ((0.0, model.mean_gap_ms), model.packet_bytes, 1),
            Traffic::Periodic(model) => ((model.period_ms, 0.0), model.packet_bytes, 1),
            Traffic::V2xAperiodic(_) => (V2X_GAP_MS, V2X_STEP_BYTES, V2X_SIZES),
        };
        let (deadline_ms, buffer_bytes) = traffic.limits();
        Some(Self {
            gap_s: (gap_ms.0 / 1e3, gap_ms.1 / 1e3),
            step_bits: 8 * step_bytes,
            sizes,
            draws: seed.keyed_draws(Purpose::Traffic),
            deadline: deadline_ms.map(|deadline_ms| Time::from_seconds(deadline_ms / 1e3)),
            buffer_bits: buffer_bytes.map_or(f64::INFINITY, |bytes| 8.0 * bytes as f64),
        })
    }

    /// The mean of what one user offers, in bit/s.
    pub fn bits_a_second(&self) -> f64 {
        (self.step_bits * (self.sizes + 1)) as f64 / 2.0 / (self.gap_s.0 + self.gap_s.1)
    }

    /// The first packet of a user who enters the network at `now`. The arrivals start in their steady state: the
    /// user enters during the fixed part of a gap or during its random part, in proportion to their lengths.
    pub fn first(&self, user: User, now: Time) -> Packet {
        let draw = |index: u64| self.draws.uniform(user.key() | START_KEY, 2 * now.0 as u64 + index);
        let number = (draw(0) * (1_u64 << 53) as f64) as u64;
        let (fixed_s, random_s) = self.gap_s;
        let fixed_left_s = (draw(1) * (fixed_s + random_s) - random_s).max(0.0);
        Packet { number, arrival: now.after(fixed_left_s + self.random_gap_s(user, number)) }
    }

    #[inline]
    pub fn after(&self, user: User, packet: Packet) -> Packet {
        let number = packet.number + 1;
        Packet { number, arrival: packet.arrival.after(self.gap_s.0 + self.random_gap_s(user, number)) }
    }

    #[inline]
    fn random_gap_s(&self, user: User, number: u64) -> f64 {
        if self.gap_s.1 == 0.0 {
            return 0.0;
        }
        -self.gap_s.1 * libm::log(1.0 - self.draws.uniform(user.key(), number))
    }

    #[inline]
    pub fn bits(&self, user: User, packet: Packet) -> f64 {
        if self.sizes == 1 {
            return self.step_bits as f64;
        }
        let steps = 1 + (self.draws.uniform(user.key() | SIZE_KEY, packet.number) * self.sizes as f64) as u64;
        (steps * self.step_bits) as f64
    }
}
