//! What the engine does before and after a scheme's turn, in a frame and in a subframe.

use super::context::StepContext;
use super::ledger::Message;
use super::mac::Mac;
use super::reports::PrepaidMeans;
use crate::channel::Link;
use crate::link::Allocation;
use crate::mobility::Row;

impl Mac {
    /// Starts a frame of `length` subframes.
    pub fn begin_frame(&mut self, context: &mut StepContext<'_>, length: u64) {
        let population = context.view.population;
        self.ledger.charge.begin_frame(length);
        PrepaidMeans::Nothing.book_up_to(self.needed_means, &mut self.ledger, population);
        self.reports.means = self.needed_means;
        self.reports.paired_on_means = false;
        for (row, _) in population.cus() {
            self.expect_own_rate(context, row);
            self.expect_demand(context, row);
        }
    }

    pub(super) fn expect_own_rate(&mut self, context: &StepContext<'_>, row: Row) {
        let Some(own) = &mut self.service.own_links else { return };
        let population = context.view.population;
        let link = Link::CuToBs { cu: population.cu_in(row).0 };
        let snr = context.planner.reported_mean(context.view, link, context.now);
        let rate = context.planner.mean_rate(snr / context.noise_rise(row));
        own.expected[row] = rate * self.ledger.direct_data_share(population.size().0);
    }

    /// Starts a subframe. If it is one of the scheme's period, each CU reports its own gain.
    #[inline(always)]
    pub fn begin_subframe(&mut self, context: &mut StepContext<'_>) {
        self.ledger.charge.begin_subframe();
        self.reports.begin_subframe();
        if self.queues.exist() {
            self.queues.begin_subframe(context.now, context.subframe_end());
        }
        if self.report_every == 1 || context.subframe.is_multiple_of(self.report_every) {
            self.report_own_links(context);
        }
    }

    /// Makes this a subframe with reports, unless it is one: each CU reports its gain, and all decisions lapse.
    #[inline(always)]
    pub fn report_own_links(&mut self, context: &mut StepContext<'_>) {
        if self.reports.own_links {
            return;
        }
        self.reports.own_links = true;
        self.clear_decisions();
        let cus = context.view.population.size().0;
        self.ledger.book(Message::Gain, cus as u64);
        self.ledger.book_headers(cus);
        self.hear_cu_queues(context);
        let population = context.view.population;
        let mut csi = context.csi(&mut self.link);
        csi.receive_own_links();
        if let Some(own) = &mut self.service.own_links {
            let data_share = self.ledger.direct_data_share(cus);
            for (row, _) in population.cus() {
                own.reported[row] = csi.best_direct_rate(row) * data_share;
            }
        }
    }

    #[inline(always)]
    pub(super) fn clear_decisions(&mut self) {
        self.allocation.clear();
        self.has_decided = false;
        self.has_fractions = false;
        self.busy_pairs.clear();
    }

    /// Ends the scheme's turn. If there were reports, the rate steps are chosen on them.
    #[inline(always)]
    pub fn end_decisions(&mut self, context: &mut StepContext<'_>) {
        if !self.reports.own_links {
            return;
        }
        if self.has_fractions {
            self.check_shares();
        }
        if !self.allocation.underlay.is_sorted_by_key(|decision| decision.row.0) {
            self.allocation.underlay.sort_by_key(|decision| decision.row.0);
        }
        let (allocation, mut csi) = self.allocation_and_link(context);
        csi.choose_steps(allocation);
    }

    #[inline(never)]
    fn check_shares(&mut self) {
        let Allocation { partners, shares, .. } = &self.allocation;
        let wrong = partners.couples().find(|&(row, _)| !(0.0..=1.0).contains(&shares[row]));
        if let Some((row, pair)) = wrong {
            self.record_violation(format!("gave pair {} a share of {}, outside 0 to 1", pair.0, shares[row]));
        }
    }
}
