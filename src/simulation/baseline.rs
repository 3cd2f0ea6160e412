//! What each CU's own link gives on the same channel: the rate that it would have under `Direct`, if other cells
//! interfered as they do under the scheme.

use fearless_simd::Simd;

use crate::fields::{Fields, Restored};
use crate::link::LinkState;
use crate::math::lanes::in_vectors;
use crate::math::wide::Wide;
use crate::metrics::Timing;
use crate::mobility::{PerCu, PresenceChange, Role};
use crate::scenario::Point;
use crate::scheme::{Ledger, StepContext};

pub struct DirectBaseline {
    link: LinkState,
    /// The share of the air time that the CUs' own reports leave.
    data_share: f64,
    rates: PerCu<f32>,
    /// Sums of rates over the measured time: since the CU arrived, and by id for its earlier stays.
    sums: PerCu<f64>,
    earlier_sums: Vec<f64>,
    /// False if CUs have packets, so that their rates say nothing of their links, or if the run was resumed
    /// from a release that did not keep these.
    is_whole: bool,
}

impl DirectBaseline {
    pub fn new(point: &Point, context: &StepContext<'_>) -> Self {
        let population = context.view.population;
        let rows = population.size().0;
        Self {
            link: LinkState::new(context.link, population, true),
            // Each CU brings a channel with it, so this does not depend on their number.
            data_share: Ledger::new(&point.scenario.signaling, point.symbols(), (1, 0)).direct_data_share(1),
            rates: PerCu::new(rows, 0.0),
            sums: PerCu::new(rows, 0.0),
            earlier_sums: vec![0.0; population.count(Role::Cu)],
            is_whole: !point.has_packets(Role::Cu),
        }
    }

    #[inline(always)]
    pub fn report(&mut self, context: &mut StepContext<'_>) {
        if self.is_whole {
            context.csi(&mut self.link).report_direct();
        }
    }

    #[inline(always)]
    pub fn add_subframe<S: Simd>(&mut self, simd: S, context: &mut StepContext<'_>, timing: &Timing) {
        if !self.is_whole {
            return;
        }
        let is_measured = context.subframe >= timing.warmup;
        let mut csi = context.csi(&mut self.link);
        let rates = in_vectors(csi.send_direct(simd, &mut self.rates));
        if is_measured {
            for (sums, rates) in self.sums.vectors_mut().iter_mut().zip(rates) {
                Wide::widened(simd, rates).add_to(sums);
            }
        }
    }

    pub fn update(&mut self, change: PresenceChange) {
        if let Some(row) = change.vacated_row() {
            self.earlier_sums[change.user.index] += self.sums[row];
        }
        self.link.update(change);
        self.rates.update(change);
        self.sums.update(change);
    }

    /// By CU: the sum of its rates over the measured time, net of any charge. `present` has the CU of each row.
    pub fn sums(&self, present: &[usize]) -> Option<Vec<f64>> {
        let mut sums = self.earlier_sums.clone();
        for (&cu, sum) in present.iter().zip(self.sums.rows()) {
            sums[cu] += sum;
        }
        self.is_whole.then(|| sums.into_iter().map(|sum| sum * self.data_share).collect())
    }

    pub fn save(&self, fields: &mut Fields, name: &str) {
        if self.is_whole {
            let mut own = Fields::default();
            self.link.save(&mut own);
            self.sums.save(&mut own, "sums");
            own.put("earlier_sums", self.earlier_sums.clone());
            fields.put(name, own);
        }
    }

    pub fn restore(&mut self, fields: &Fields, name: &str) -> Restored {
        let Some(own) = fields.optional::<Fields>(name)? else {
            self.is_whole = false;
            return Ok(());
        };
        self.earlier_sums = own.list("earlier_sums", self.earlier_sums.len())?;
        self.sums.restore(&own, "sums")?;
        self.link.restore(&own)
    }
}
