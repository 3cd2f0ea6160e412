//! Sums of one scheme's rates over an interval, by row.

use fearless_simd::Simd;

use crate::fields::{Fields, Restored};
use crate::link::{Partner, Partners, TransportBlocks};
use crate::math::wide::Wide;
use crate::metrics::Collector;
use crate::mobility::{CuId, PerCu, Population, PresenceChange, Role, Row};
use crate::scheme::{Mac, StepContext};

/// Methods take no collector during the warm-up.
pub struct RateAccumulator {
    /// The interval's first subframe.
    start: u64,
    cu_sums: PerCu<f64>,
    /// Subframes in which the CU fell short.
    shortfalls: PerCu<f64>,
    /// Who relays for the CU, since when, and what that pair has received since then.
    partners: Partners,
    partners_since: PerCu<u64>,
    d2d_sums: PerCu<f64>,
}

impl RateAccumulator {
    pub fn new(rows: usize) -> Self {
        Self {
            start: 0,
            cu_sums: PerCu::new(rows, 0.0),
            shortfalls: PerCu::new(rows, 0.0),
            partners: Partners::new(rows),
            partners_since: PerCu::new(rows, 0),
            d2d_sums: PerCu::new(rows, 0.0),
        }
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    /// Follows an arrival or a departure at the start of the interval.
    pub fn transfer(&mut self, change: PresenceChange, partner: &mut Option<Partner>) {
        for sums in [&mut self.cu_sums, &mut self.shortfalls, &mut self.d2d_sums] {
            sums.update(change);
        }
        self.partners.transfer(change, partner);
        self.partners_since.update(change);
        if let Some(row) = change.new_row() {
            self.partners_since[row] = self.start;
        }
    }

    /// Notes the CUs whose partner in this subframe is not their last one.
    #[inline(always)]
    pub fn note_partners(
        &mut self,
        partners: &Partners,
        mac: &Mac,
        context: &StepContext<'_>,
        collector: Option<&mut Collector>,
    ) {
        if !self.partners.same_as(partners) {
            self.change_partners(partners, mac, context, collector);
        }
    }

    #[inline(never)]
    fn change_partners(
        &mut self,
        partners: &Partners,
        mac: &Mac,
        context: &StepContext<'_>,
        mut collector: Option<&mut Collector>,
    ) {
        for (row, cu) in context.population().cus() {
            if self.partners.of(row) == partners.of(row) {
                continue;
            }
            self.credit_partner(row, cu, context.radio.subframe, collector.as_deref_mut());
            self.partners.set(row, partners.of(row));
            // A CU that has only just arrived changes nothing by taking its first partner.
            if let Some(collector) = &mut collector {
                collector.add_partner_changes(u64::from(mac.qos.last_rate(row).is_some()));
            }
        }
    }

    #[inline]
    fn credit_partner(&mut self, row: Row, cu: CuId, until: u64, collector: Option<&mut Collector>) {
        let since = std::mem::replace(&mut self.partners_since[row], until);
        let sum = std::mem::take(&mut self.d2d_sums[row]);
        // A partner who has left the cell has been credited already.
        if let (Some(collector), Some(pair)) = (collector, self.partners.of(row).filter(|_| until > since)) {
            collector.add_couple(cu, pair, until - since, sum);
        }
    }

    /// Adds one subframe. A rate below `least_rate` is a shortfall, if the CU had more to send.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, blocks: &TransportBlocks, least_rate: f64) {
        for (vector, (cu_sums, (cus, relays))) in
            self.cu_sums.vectors_mut().iter_mut().zip(blocks.by_row()).enumerate()
        {
            let cu_rates = Wide::load(simd, &cus.rates);
            cu_rates.add_to(cu_sums);
            Wide::load(simd, &relays.rates).add_to(&mut self.d2d_sums.vectors_mut()[vector]);
            let is_short = Wide::splat(simd, least_rate).is_above(cu_rates);
            (blocks.cu_wants_more.wide(simd, vector) * is_short)
                .add_to(&mut self.shortfalls.vectors_mut()[vector]);
        }
    }

    /// Ends the interval before subframe `end`.
    pub fn close(&mut self, population: &Population, end: u64, mut collector: Option<&mut Collector>) {
        let length = end - std::mem::replace(&mut self.start, end);
        for (row, cu) in population.cus() {
            self.credit_partner(row, cu, end, collector.as_deref_mut());
            if let Some(collector) = &mut collector {
                collector.add_cu(cu, length, self.cu_sums[row], self.shortfalls[row]);
            }
        }
        self.cu_sums.reset();
        self.shortfalls.reset();
        if let Some(collector) = collector {
            collector.add_time(population.present(Role::D2d), length);
        }
    }

    /// The CU and the pair of each couple in the last subframe.
    pub fn last_couples(&self, population: &Population) -> Vec<(usize, usize)> {
        self.partners.couples().map(|(row, pair)| (population.cu_in(row).0, pair.0)).collect()
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("interval_start", self.start);
        self.cu_sums.save(fields, "interval_cu_sums");
        self.shortfalls.save(fields, "interval_shortfalls");
        self.partners.save(fields, "last_partners");
        self.partners_since.save(fields, "partners_since");
        self.d2d_sums.save(fields, "partner_sums");
    }

    pub fn restore(&mut self, fields: &Fields, population: &Population) -> Restored {
        self.start = fields.get("interval_start")?;
        self.cu_sums.restore(fields, "interval_cu_sums")?;
        self.shortfalls.restore(fields, "interval_shortfalls")?;
        self.partners.restore(fields, "last_partners", population)?;
        self.partners_since.restore(fields, "partners_since")?;
        self.d2d_sums.restore(fields, "partner_sums")
    }
}
