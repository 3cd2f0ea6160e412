//! `bound.csv`, read back.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::metrics::Sample;
use crate::output::files;
use crate::report::read::{for_each_row, number, whole};
use crate::report::summary::{Estimate, Summary};

/// The most D2D sum rate that any relaying scheme could give while each CU gets its minimum.
#[derive(Clone, Copy)]
pub enum Bound {
    At(Estimate),
    /// In so many replications out of so many, a CU cannot get its minimum under any scheme.
    OutOfReach(u64, u64),
}

impl Bound {
    /// By point. The run has bounds only in the replications that give the frontier its figures.
    pub fn read(summary: &Summary) -> Result<BTreeMap<usize, Self>> {
        // With the number of replications that have none.
        let mut samples: BTreeMap<usize, (Sample, u64)> = BTreeMap::new();
        if files::is_marked(&summary.folder.join(files::BOUND)) {
            for_each_row(
                &summary.folder,
                files::BOUND,
                ["point", "d2d_sum_rate_bound"],
                |[point, bound]| {
                    let (sample, lacking) = samples.entry(whole(point)?).or_default();
                    number(bound)?.map_or_else(|| *lacking += 1, |bound| sample.add(bound));
                    Ok(())
                },
            )?;
        }
        let bound = |(sample, lacking): (Sample, u64)| {
            Estimate::of(sample)
                .filter(|_| lacking == 0)
                .map_or(Self::OutOfReach(lacking, lacking + sample.count()), Self::At)
        };
        Ok(samples.into_iter().map(|(point, sample)| (point, bound(sample))).collect())
    }

    pub fn estimate(self) -> Option<Estimate> {
        if let Self::At(estimate) = self { Some(estimate) } else { None }
    }
}
