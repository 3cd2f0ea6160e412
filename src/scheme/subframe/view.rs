//! What a scheme can learn in a subframe.

use crate::cooperation::Rates;
use crate::mobility::{Column, CuId, PairId, Role, Row};
use crate::random::Dice;
use crate::scheme::context::StepContext;
use crate::scheme::couples::Couple;
use crate::scheme::ledger::Message;
use crate::scheme::mac::Mac;
use crate::traffic::QueueReport;

/// A scheme's view of one subframe. Whatever it reveals is booked in the scheme's ledger.
///
/// Rates are those that the reports promise. A report may be old, rounded or lost, as the `signaling` keys say,
/// and on an `Adaptive` link the user's margin comes off it. Other cells' interference in the last subframe counts
/// as noise. The charge for signaling is not taken off.
/// Naming a user who is not present, or deciding twice about one, ends the run with an error.
pub struct Subframe<'a> {
    pub(crate) context: StepContext<'a>,
    pub(crate) mac: &'a mut Mac,
}

impl<'a> Subframe<'a> {
    /// The number of the subframe, from 0 at the start of the run.
    #[inline]
    pub fn index(&self) -> u64 {
        self.context.subframe
    }

    /// The length of a subframe, in seconds.
    pub fn length_s(&self) -> f64 {
        self.context.subframe_s()
    }

    /// One channel's bandwidth times the length of a subframe: the bits that a rate of 1 bit/s/Hz carries in it.
    pub fn symbols(&self) -> f64 {
        self.mac.symbols
    }

    /// The number of this cell, from 0. Each cell has a scheme of its own.
    pub fn cell(&self) -> usize {
        self.context.cell
    }

    /// The indexes of the CUs that are present, in ascending order.
    #[inline]
    pub fn cus(&self) -> &'a [usize] {
        self.context.view.population.present(Role::Cu)
    }

    /// The indexes of the pairs that are present, in ascending order.
    #[inline]
    pub fn pairs(&self) -> &'a [usize] {
        self.context.view.population.present(Role::D2d)
    }

    /// The couples of the last pairing, less those in which somebody has left.
    #[inline]
    pub fn couples(&self) -> &[Couple] {
        self.mac.couples.list()
    }

    /// Whether the CUs have reported in this subframe. If not, the last decisions still stand.
    /// See [`Scheme::report_every`](crate::Scheme::report_every).
    #[inline]
    pub fn has_reports(&self) -> bool {
        self.mac.reports.own_links
    }

    /// The mean rate that each CU needs, net of any charge, in bit/s/Hz.
    #[inline]
    pub fn min_rate(&self) -> f64 {
        self.mac.service.min_rate()
    }

    /// The mean rate that `cu` is promised: the minimum, or under `NoWorseThanDirect` what its own link would
    /// give if that is more. With packets it is no more than the CU has to send. `None` if the CU is not present.
    pub fn target_rate(&self, cu: usize) -> Option<f64> {
        self.row_of(cu).map(|row| self.mac.service.target(row))
    }

    /// Subframes left in the outage window, this one included.
    pub fn remaining(&self) -> u64 {
        self.mac.service.window_end - self.index()
    }

    /// What `cu` still needs in this outage window, as a sum of subframe rates net of any charge. `None` if the CU
    /// is not present.
    pub fn owed(&self, cu: usize) -> Option<f64> {
        self.row_of(cu).map(|row| self.mac.service.owed(row, self.remaining()))
    }

    /// What `cu` received in the last subframe, net of any charge; `None` if it was not there.
    pub fn last_rate(&self, cu: usize) -> Option<f64> {
        self.mac.service.last_rate(self.row_of(cu)?)
    }

    /// The last buffer report of `cu`, which it sends with its own gain. `None` if it is absent or its buffer is full.
    pub fn cu_queue(&self, cu: usize) -> Option<QueueReport> {
        self.mac.queues.last_report(Role::Cu, self.row_of(cu)?.0)
    }

    /// The last buffer report of `pair`, which it sends with the gains of any of its couples. A pair that has never
    /// reported seems to have nothing. `None` if it is absent or its buffer is full.
    pub fn pair_queue(&self, pair: usize) -> Option<QueueReport> {
        self.mac.queues.last_report(Role::D2d, self.context.view.population.column_of(PairId(pair))?.0)
    }

    /// The share of this subframe left for data if `more_bits` are still to be sent; 1 without the charge.
    #[inline]
    pub fn data_share(&self, more_bits: u64) -> f64 {
        self.mac.ledger.charge.subframe_data_share(more_bits)
    }

    /// The share of the air time left for data if subframes carry `bits` of control on average, besides the
    /// messages of the frame's start. A scheme that sends in bursts should aim by this; 1 without the charge.
    pub fn mean_data_share(&self, bits: f64) -> f64 {
        self.mac.ledger.charge.mean_data_share(0, bits)
    }

    /// The rate of a CU's own link, which is paid for in each subframe with reports; `None` if the CU is absent.
    pub fn direct_rate(&mut self, cu: usize) -> Option<f64> {
        let row = self.row_of(cu)?;
        self.begin_reports();
        Some(self.mac.csi(&mut self.context).direct_rates()[row.0].into())
    }

    /// The rates of one couple, for three gain reports; free for a candidate after [`Subframe::pair_up`].
    #[inline]
    pub fn report(&mut self, cu: usize, pair: usize) -> Rates {
        let Some((row, column)) = self.mac.locate(self.context.view.population, cu, pair) else {
            return Rates::default();
        };
        self.begin_reports();
        if !self.was_reported_as_candidate(row, column) {
            self.book_couple(row, column);
        }
        self.reported_rates(row, column)
    }

    /// Books a message of the scheme's own design.
    pub fn send(&mut self, bits: u32) {
        self.mac.ledger.book(Message::Other, bits.into());
    }

    /// Random numbers for this subframe. Each call starts the same sequence again.
    pub fn rng(&self) -> Dice {
        self.context.rng(3, self.index())
    }

    /// Another name for [`Subframe::rng`].
    pub fn dice(&self) -> Dice {
        self.rng()
    }

    #[inline]
    fn row_of(&self, cu: usize) -> Option<Row> {
        self.context.view.population.row_of(CuId(cu))
    }

    #[inline]
    pub(in crate::scheme) fn begin_reports(&mut self) {
        if !self.has_reports() {
            self.report_out_of_turn();
        }
    }

    #[inline(never)]
    fn report_out_of_turn(&mut self) {
        self.mac.report_own_links(&mut self.context);
    }

    /// The rates of a couple whose report has been booked.
    #[inline(always)]
    pub(super) fn reported_rates(&mut self, row: Row, column: Column) -> Rates {
        self.mac.csi(&mut self.context).couple(row, column)
    }

    #[inline]
    pub(super) fn was_reported_as_candidate(&self, row: Row, column: Column) -> bool {
        let pair = || self.context.view.population.pair_in(column);
        self.mac.reports.candidates
            && self.mac.shortlist.as_ref().is_none_or(|shortlist| shortlist.of_cu(row).contains(&pair()))
    }

    #[inline]
    pub(super) fn book_couple(&mut self, row: Row, column: Column) {
        let population = self.context.view.population;
        let pair = population.pair_in(column);
        self.mac.reports.book_couples(&mut self.mac.ledger, 1, [pair].into_iter());
        self.mac.hear_pair_queues(&self.context);
        if self.context.link.is_adaptive() {
            self.mac.reports.note_single(population.cu_in(row), pair);
        }
    }

    /// Books the gains of the couples that stand, as far as they are not paid for.
    #[inline(always)]
    pub(super) fn book_standing_couples(&mut self) {
        self.begin_reports();
        if std::mem::replace(&mut self.mac.reports.standing, true) {
            return;
        }
        if !self.mac.reports.candidates {
            let count = self.mac.reporting_couples(&self.context);
            let pairs = self.mac.couples.all().take(count).map(Couple::pair_id);
            self.mac.reports.book_couples(&mut self.mac.ledger, count, pairs);
            self.mac.hear_pair_queues(&self.context);
        } else if self.mac.shortlist.is_some() {
            self.book_unlisted_couples();
        }
    }

    #[inline(never)]
    fn book_unlisted_couples(&mut self) {
        for place in 0..self.couples().len() {
            let Couple { row, column, .. } = self.couples()[place];
            if !self.was_reported_as_candidate(row, column) {
                self.book_couple(row, column);
            }
        }
    }
}
