//! The values that a rounded report can take.

use std::sync::Arc;

use crate::units::from_db;

/// `2^bits` linear values, evenly spaced in dB, with both ends of the range among them.
#[derive(Clone, Debug)]
pub struct Levels {
    values: Arc<[f64]>,
}

impl Levels {
    /// `bits` must be at least 1.
    pub fn new(bits: u32, (low_db, high_db): (f64, f64)) -> Self {
        let last = (1_u32 << bits) - 1;
        let value = |level| from_db(low_db + (high_db - low_db) * f64::from(level) / f64::from(last));
        Self { values: (0..=last).map(value).collect() }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Of one level to the one below it.
    pub fn ratio(&self) -> f64 {
        self.values[1] / self.values[0]
    }

    /// The highest level that is not above `value`, or else the lowest of all.
    #[inline]
    pub fn at_or_below(&self, value: f64) -> f64 {
        self.values[self.values.partition_point(|&level| level <= value).saturating_sub(1)]
    }

    /// The nearest level in dB.
    pub fn nearest(&self, value: f64) -> f64 {
        self.at_or_below(value * self.ratio().sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::to_db;

    #[test]
    fn two_bits_over_30_db_give_a_level_every_10_db() {
        let levels = Levels::new(2, (-20.0, 10.0));
        for (db, down, nearest) in
            [(-90.0, -20.0, -20.0), (-14.0, -20.0, -10.0), (4.9, 0.0, 0.0), (50.0, 10.0, 10.0)]
        {
            assert!((to_db(levels.at_or_below(from_db(db))) - down).abs() < 1e-9);
            assert!((to_db(levels.nearest(from_db(db))) - nearest).abs() < 1e-9);
        }
    }
}
