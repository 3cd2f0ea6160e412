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
    /// In some replication, a CU cannot get its minimum under any scheme.
    OutOfReach,
}

impl Bound {
    /// By point. The run has bounds only in the replications that give the frontier its figures.
    pub fn read(summary: &Summary) -> Result<BTreeMap<usize, Self>> {
        let mut samples: BTreeMap<usize, Option<Sample>> = BTreeMap::new();
        if files::is_marked(&summary.folder.join(files::BOUND)) {
            for_each_row(
                &summary.folder,
                files::BOUND,
                ["point", "d2d_sum_rate_bound"],
                |[point, bound]| {
                    let sample = samples.entry(whole(point)?).or_insert(Some(Sample::default()));
                    match number(bound)? {
                        Some(bound) => sample.iter_mut().for_each(|sample| sample.add(bound)),
                        None => *sample = None,
                    }
                    Ok(())
                },
            )?;
        }
        let bound = |sample: Option<Sample>| sample.and_then(Estimate::of).map_or(Self::OutOfReach, Self::At);
        Ok(samples.into_iter().map(|(point, sample)| (point, bound(sample))).collect())
    }

    pub fn estimate(self) -> Option<Estimate> {
        if let Self::At(estimate) = self { Some(estimate) } else { None }
    }
}
