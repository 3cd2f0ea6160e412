//! Modulation and coding schemes (MCSs): the rates at which an adaptive link can send, and the SNR that each needs.
//!
//! Scenarios call them steps. The standard ones are the CQI tables of 3GPP TS 38.214, section 5.2.2.1. A step of efficiency `e`, in
//! bit/s/Hz, needs an SNR of `10^(gap_db / 10) (2^e - 1)`: Shannon's bound, plus a gap for a real code.

use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::check::{Checked, require};
use crate::math::lanes::{LANES, Lanes, splat};
use crate::units::from_db;

/// The most steps that a table may have.
pub const MAX_MCS_COUNT: usize = 32;

/// Table 5.2.2.1-2: bits in a symbol, and the code rate times 1024.
#[rustfmt::skip]
const CQI_64: [(u32, u32); 15] = [
    (2, 78), (2, 120), (2, 193), (2, 308), (2, 449), (2, 602),
    (4, 378), (4, 490), (4, 616),
    (6, 466), (6, 567), (6, 666), (6, 772), (6, 873), (6, 948),
];

/// Table 5.2.2.1-3, in the same form.
#[rustfmt::skip]
const CQI_256: [(u32, u32); 15] = [
    (2, 78), (2, 193), (2, 449),
    (4, 378), (4, 490), (4, 616),
    (6, 466), (6, 567), (6, 666), (6, 772), (6, 873),
    (8, 711), (8, 797), (8, 885), (8, 948),
];

/// A scenario's choice of steps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum StepTable {
    /// NR's 15 steps up to 256-QAM, from 0.15 to 7.41 bit/s/Hz.
    #[default]
    Cqi256,
    /// NR's 15 steps up to 64-QAM, from 0.15 to 5.55 bit/s/Hz.
    Cqi64,
    /// Each step's efficiency in bit/s/Hz, and the SNR in dB that it needs. No gap is added.
    Steps(Vec<(f64, f64)>),
}

impl StepTable {
    /// The problem, if any, is with the table as a whole and has no key of its own.
    pub fn check(&self) -> Checked {
        let Self::Steps(steps) = self else { return Ok(()) };
        require(
            (1..=MAX_MCS_COUNT).contains(&steps.len()),
            "",
            format!("the table has {} steps", steps.len()),
            format!("give 1 to {MAX_MCS_COUNT} steps, each as (efficiency, snr_db)"),
        )?;
        for (number, &(efficiency, snr_db)) in (1..).zip(steps) {
            require(
                (0.001..=100.0).contains(&efficiency),
                "",
                format!("step {number} has an efficiency of {efficiency:?} bit/s/Hz"),
                "use a value from 0.001 to 100; a step is (efficiency, snr_db), in that order",
            )?;
            require(
                (-100.0..=150.0).contains(&snr_db),
                "",
                format!("step {number} needs an SNR of {snr_db:?} dB"),
                "use a value from -100 to 150; a step is (efficiency, snr_db), with the SNR in dB",
            )?;
        }
        // Steps are compared as they will be used, in single precision.
        for (number, pair) in (2..).zip(steps.windows(2)) {
            let [below, step] = [pair[0], pair[1]];
            let help = "list the steps from the slowest to the fastest, each needing more SNR than the last";
            require(
                step.0 as f32 > below.0 as f32,
                "",
                format!("step {number} is no faster than the one before: {} after {}", step.0, below.0),
                help,
            )?;
            require(
                from_db(step.1) as f32 > from_db(below.1) as f32,
                "",
                format!(
                    "step {number} needs no more SNR than the one before: {} after {} dB",
                    step.1, below.1
                ),
                help,
            )?;
        }
        Ok(())
    }
}

/// A table that is ready for use. MCSs count from 1, and MCS 0 means that nothing can be sent.
#[derive(Clone, Debug)]
pub struct McsTable {
    count: u8,
    efficiencies: [f32; MAX_MCS_COUNT + 1],
    /// Linear. Places beyond the last MCS hold NaN, which no SNR reaches, not even an infinite one.
    least_snrs: [f32; MAX_MCS_COUNT + 1],
}

impl McsTable {
    /// `table` must have passed its check.
    pub fn new(table: &StepTable, gap_db: f64) -> Self {
        let standard = |&(bits, code_rate): &(u32, u32)| {
            let efficiency = f64::from(bits * code_rate) / 1024.0;
            (efficiency, from_db(gap_db) * (libm::exp2(efficiency) - 1.0))
        };
        let rows: Vec<(f64, f64)> = match table {
            StepTable::Cqi256 => CQI_256.iter().map(standard).collect(),
            StepTable::Cqi64 => CQI_64.iter().map(standard).collect(),
            StepTable::Steps(own) => own.iter().map(|&(efficiency, db)| (efficiency, from_db(db))).collect(),
        };
        let mut efficiencies = [0.0; MAX_MCS_COUNT + 1];
        let mut least_snrs = [f32::NAN; MAX_MCS_COUNT + 1];
        least_snrs[0] = 0.0;
        for (mcs, &(efficiency, least_snr)) in (1..).zip(&rows) {
            efficiencies[mcs] = efficiency as f32;
            least_snrs[mcs] = least_snr as f32;
        }
        Self { count: rows.len() as u8, efficiencies, least_snrs }
    }

    /// The number of MCSs, which is also the highest MCS.
    #[inline]
    pub fn count(&self) -> u8 {
        self.count
    }

    /// The rate of an MCS, in bit/s/Hz.
    #[inline]
    pub fn efficiency(&self, mcs: u8) -> f32 {
        self.efficiencies[usize::from(mcs)]
    }

    /// The least linear SNR at which a block sent at this MCS arrives.
    #[inline]
    pub fn least_snr(&self, mcs: u8) -> f32 {
        self.least_snrs[usize::from(mcs)]
    }

    /// The highest efficiency that is below `limit`, or 0.
    pub fn below(&self, limit: f32) -> f32 {
        (1..=self.count)
            .map(|mcs| self.efficiency(mcs))
            .take_while(|&efficiency| efficiency < limit)
            .last()
            .unwrap_or(0.0)
    }

    /// The MCS with this efficiency, or 0.
    pub fn mcs_of(&self, efficiency: f32) -> u8 {
        self.efficiencies[1..=self.count.into()]
            .iter()
            .position(|&known| known == efficiency)
            .map_or(0, |place| place as u8 + 1)
    }

    /// The highest MCS that a linear SNR allows.
    #[inline]
    pub fn mcs_for(&self, snr: f32) -> u8 {
        // Counting a fixed number of places needs no branch on the SNR, and compiles to a few vector operations.
        let reached = |places: &[f32]| places.iter().map(|&least| u32::from(snr >= least)).sum::<u32>() as u8;
        let among_first = reached(&self.least_snrs[1..=LANES]);
        if usize::from(self.count) <= LANES {
            return among_first;
        }
        among_first + reached(&self.least_snrs[LANES + 1..])
    }

    /// The efficiency of the MCS for each SNR.
    #[inline(always)]
    pub fn rates_of<S: Simd>(&self, snrs: Lanes<S>) -> Lanes<S> {
        let mut rates = splat(snrs.simd, 0.0);
        // Groups of a fixed size need no loop of their own. No SNR reaches the places beyond the last mcs.
        let groups =
            self.least_snrs[1..].as_chunks::<8>().0.iter().zip(self.efficiencies[1..].as_chunks::<8>().0);
        for (least_snrs, efficiencies) in groups.take(usize::from(self.count).div_ceil(8)) {
            for mcs in 0..8 {
                rates = snrs.simd_ge(least_snrs[mcs]).select(splat(snrs.simd, efficiencies[mcs]), rates);
            }
        }
        rates
    }

    /// The same for each `snr × scale`. Both slices hold the same whole number of vectors.
    #[cfg(test)]
    pub fn rates_for(&self, snrs: &[f32], scale: f32, out: &mut [f32]) {
        use crate::math::lanes::{load, store, vectorised};
        vectorised!(simd => for at in (0..snrs.len()).step_by(LANES) {
            store(self.rates_of(load(simd, &snrs[at..]) * scale), &mut out[at..]);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::tests::on_every_level;
    use crate::units::to_db;

    fn longest() -> StepTable {
        StepTable::Steps((1..=32).map(|step| (f64::from(step) / 4.0, f64::from(step) - 9.0)).collect())
    }

    #[test]
    fn the_standard_tables_have_the_efficiencies_that_ts_38_214_prints() {
        #[rustfmt::skip]
        let printed = [
            (StepTable::Cqi64, [0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305,
                3.3223, 3.9023, 4.5234, 5.1152, 5.5547]),
            (StepTable::Cqi256, [0.1523, 0.3770, 0.8770, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234,
                5.1152, 5.5547, 6.2266, 6.9141, 7.4063]),
        ];
        for (table, efficiencies) in printed {
            let steps = McsTable::new(&table, 2.5);
            assert_eq!((steps.count(), steps.efficiency(0), steps.least_snr(0)), (15, 0.0, 0.0));
            for (step, efficiency) in (1..).zip(efficiencies) {
                assert!((steps.efficiency(step) - efficiency).abs() < 6e-5, "{table:?} {step}");
            }
        }
        // 2^7.40625 - 1 = 168.63, which is 22.27 dB.
        assert!((to_db(McsTable::new(&StepTable::Cqi256, 2.5).least_snr(15).into()) - 24.77).abs() < 0.005);
    }

    #[test]
    fn no_gap_is_added_to_a_table_of_ones_own() {
        assert_eq!(McsTable::new(&StepTable::Steps(vec![(2.0, 10.0)]), 2.5).least_snr(1), 10.0);
    }

    #[test]
    fn a_step_starts_exactly_at_its_least_snr_in_both_forms_on_every_instruction_set() {
        for table in [StepTable::Cqi256, StepTable::Steps(vec![(1.0, 0.0)]), longest()] {
            let steps = McsTable::new(&table, 2.5);
            let mut cases = vec![(0.0, 0), (f32::NAN, 0), (f32::INFINITY, steps.count())];
            for step in 1..=steps.count() {
                cases.extend([(steps.least_snr(step), step), (steps.least_snr(step).next_down(), step - 1)]);
            }
            cases.resize(cases.len().next_multiple_of(LANES), (0.0, 0));
            for &(snr, step) in &cases {
                assert_eq!(steps.mcs_for(snr), step, "{table:?} at {snr}");
            }
            let snrs: Vec<f32> = cases.iter().map(|case| case.0).collect();
            for scale in [1.0, 0.37] {
                let scalar: Vec<f32> =
                    snrs.iter().map(|snr| steps.efficiency(steps.mcs_for(snr * scale))).collect();
                let vector = || {
                    let mut rates = vec![-1.0; snrs.len()];
                    steps.rates_for(&snrs, scale, &mut rates);
                    rates
                };
                assert!(on_every_level(vector).iter().all(|rates| *rates == scalar));
            }
        }
    }

    #[test]
    fn a_bad_table_is_refused_with_its_step_and_cause() {
        assert!(longest().check().is_ok());
        for (steps, words) in [
            (vec![], "has 0 steps"),
            (vec![(1.0, 1.0); 33], "has 33 steps"),
            (vec![(-6.0, 0.15)], "step 1 has an efficiency of -6"),
            (vec![(0.0, 0.0)], "step 1 has an efficiency of 0"),
            (vec![(1.0, 0.0), (f64::NAN, 1.0)], "step 2 has an efficiency of NaN"),
            (vec![(1.0, f64::INFINITY)], "step 1 needs an SNR of inf"),
            (vec![(2.0, 0.0), (1.0, 3.0)], "step 2 is no faster"),
            (vec![(1.0, 0.0), (1.0 + 1e-12, 3.0)], "step 2 is no faster"),
            (vec![(1.0, 0.0), (2.0, 3.0), (3.0, 3.0)], "step 3 needs no more SNR"),
        ] {
            let message = StepTable::Steps(steps).check().unwrap_err().message;
            assert!(message.contains(words), "{message}");
        }
    }
}
