//! What a scheme asks of its plans.

use super::rates::Snrs;
use crate::mobility::{Column, PresenceChange, Role, Row};

/// Other cells' mean interference on each CU's channel, over the noise.
#[derive(Clone, Debug, PartialEq)]
pub struct MeanInterference {
    /// By row.
    pub at_bs: Vec<f64>,
    /// By column and row.
    pub at_dts: Vec<Vec<f64>>,
    pub at_drs: Vec<Vec<f64>>,
}

impl MeanInterference {
    /// Noise and interference over noise alone, at the BS, the DT and the DR of a couple.
    pub fn noise_rise(&self, row: Row, column: Column) -> [f64; 3] {
        [self.at_bs[row.0], self.at_dts[column.0][row.0], self.at_drs[column.0][row.0]]
            .map(|heard| 1.0 + heard)
    }

    /// Nothing is known of what a user who has just arrived hears.
    pub fn update(&mut self, change: PresenceChange) {
        change.update(Role::Cu, &mut self.at_bs, || 0.0);
        for by_column in [&mut self.at_dts, &mut self.at_drs] {
            by_column.iter_mut().for_each(|by_row| change.update(Role::Cu, by_row, || 0.0));
            change.update(Role::D2d, by_column, || vec![0.0; self.at_bs.len()]);
        }
    }

    /// A couple's mean SNRs with the interference taken as noise.
    pub fn lower(&self, snrs: Snrs, row: Row, column: Column) -> Snrs {
        let [at_bs, at_dt, at_dr] = self.noise_rise(row, column);
        Snrs::new([snrs.cu_bs / at_bs, snrs.cu_dt / at_dt, snrs.dt_bs / at_bs, snrs.dt_dr / at_dr])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    /// By row: the mean rate to plan for.
    pub target_rates: Vec<f64>,
    /// By row and by column: the factor by which the user's margin lowers its SNRs.
    pub cu_sinr_offsets: Vec<f64>,
    pub pair_sinr_offsets: Vec<f64>,
    pub interference: Option<MeanInterference>,
}

impl Terms {
    /// One aim for all, no margins and no interference.
    pub fn plain((rows, columns): (usize, usize), target_rate: f64) -> Self {
        Self {
            target_rates: vec![target_rate; rows],
            cu_sinr_offsets: vec![1.0; rows],
            pair_sinr_offsets: vec![1.0; columns],
            interference: None,
        }
    }
}
