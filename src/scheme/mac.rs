//! Medium access control (MAC) state: what the engine keeps on behalf of one scheme.

use fearless_simd::Simd;

use super::context::StepContext;
use super::couples::Couples;
use super::ledger::Ledger;
use super::matcher::Matcher;
use super::mode::Sharing;
use super::reports::{PrepaidMeans, ReportLog};
use super::service::{Guarantee, Service};
use super::shortlist::Shortlist;
use super::signaling::Signaling;
use crate::fields::{Fields, Restored};
use crate::link::{Allocation, Csi, LinkState, Transmission};
use crate::matching::Pairing;
use crate::mobility::{Column, CuId, PairId, Population, PresenceChange, Role, Row};
use crate::random::Dice;
use crate::traffic::{Queues, Traffic};

#[derive(Clone, Copy)]
pub struct MacSettings<'a> {
    pub signaling: &'a Signaling,
    /// One channel's bandwidth times the length of a subframe.
    pub symbols: f64,
    pub min_rate: f64,
    pub guarantee: Guarantee,
    pub report_every: u64,
    /// Whether the scheme may read the instantaneous gains of couples that it did not pair on mean gains.
    pub reads_any_couple: bool,
    /// By role.
    pub traffic: [&'a Traffic; 2],
    /// Plans reserve time for this many times what a CU offers on average.
    pub headroom: f64,
    pub sharing: Sharing,
    pub chooses_modes_on_reports: bool,
}

pub struct Mac {
    pub ledger: Ledger,
    pub service: Service,
    pub link: LinkState,
    pub queues: Queues,
    /// One channel's bandwidth times the length of a subframe.
    pub symbols: f64,
    pub(super) headroom: f64,
    pub(super) sharing: Sharing,
    pub(super) couples: Couples,
    pub(super) allocation: Allocation,
    pub(super) matcher: Matcher,
    /// `None` if every pair is a candidate for every CU.
    pub(super) shortlist: Option<Shortlist>,
    pub(super) reports: ReportLog,
    pub(super) report_every: u64,
    /// The mean gains that are needed in each frame, whatever the scheme itself asks for.
    pub(super) needed_means: PrepaidMeans,
    /// Whether anything has been decided in this subframe.
    pub(super) has_decided: bool,
    /// Whether any share in this subframe is neither 0 nor 1.
    pub(super) has_fractions: bool,
    /// By column: whether the pair relays in this subframe. Empty until a single decision needs to know.
    pub(super) busy_pairs: Vec<bool>,
    /// The first rule that the scheme broke.
    violation: Option<String>,
}

impl Mac {
    pub fn new(settings: MacSettings<'_>, context: &StepContext<'_>) -> Self {
        let population = context.view.population;
        let rows = population.size().0;
        let mut ledger = Ledger::new(settings.signaling, settings.symbols, population.size());
        ledger.means_between = settings.sharing.links_between();
        // A couple that was made for a frame keeps its mode, and reports only for that.
        let gains_between = if settings.chooses_modes_on_reports { ledger.means_between } else { 1 };
        let has_queues = settings.traffic.map(|traffic| !traffic.is_full_buffer());
        for role in Role::BOTH.into_iter().filter(|&role| has_queues[role as usize]) {
            ledger.expect_buffer_reports(role);
        }
        // A link's mean gives a rounded report its scale, stands in for a lost one, and sets a CU's own rate.
        let reports_need_means = settings.signaling.quantize || settings.signaling.report_loss > 0.0;
        let needed_means = if reports_need_means && settings.reads_any_couple {
            PrepaidMeans::All
        } else if reports_need_means || settings.guarantee == Guarantee::NoWorseThanDirect {
            PrepaidMeans::OwnLinks
        } else {
            PrepaidMeans::Nothing
        };
        Self {
            service: Service::new(settings.min_rate, settings.guarantee, has_queues[0], rows),
            queues: Queues::new(settings.traffic, population, context.seed),
            symbols: settings.symbols,
            headroom: settings.headroom,
            sharing: settings.sharing,
            link: LinkState::new(context.link, population, settings.report_every <= 1),
            couples: Couples::default(),
            allocation: Allocation::new(rows),
            matcher: Matcher::default(),
            shortlist: None,
            reports: ReportLog::new(
                &ledger,
                context.view.channel.is_flat(),
                gains_between,
                has_queues[1],
                population,
            ),
            report_every: settings.report_every.max(1),
            needed_means,
            has_decided: false,
            has_fractions: false,
            busy_pairs: Vec::with_capacity(population.size().1),
            violation: None,
            ledger,
        }
    }

    #[inline]
    pub fn couples(&self) -> &Couples {
        &self.couples
    }

    /// The decisions that stand.
    #[inline]
    pub fn allocation(&self) -> &Allocation {
        &self.allocation
    }

    /// Puts the decisions that stand on the true channel.
    #[inline(always)]
    pub fn transmit<S: Simd>(
        &mut self,
        simd: S,
        transmission: &mut Transmission,
        context: &mut StepContext<'_>,
    ) {
        let has_data = |role, place| self.queues.backlog_bits(role, place) > 0.0;
        transmission.send(simd, &self.allocation, &mut context.csi(&mut self.link), has_data);
    }

    /// The decisions that stand, and the link that they are carried out on.
    #[inline]
    pub fn allocation_and_link<'a>(
        &'a mut self,
        context: &'a mut StepContext<'_>,
    ) -> (&'a mut Allocation, Csi<'a>) {
        (&mut self.allocation, context.csi(&mut self.link))
    }

    /// The decisions that stand, and the users' margins.
    #[inline]
    pub fn allocation_and_margins(&mut self) -> (&Allocation, &mut LinkState) {
        (&self.allocation, &mut self.link)
    }

    #[inline]
    pub(super) fn csi<'a>(&'a mut self, context: &'a mut StepContext<'_>) -> Csi<'a> {
        self.allocation_and_link(context).1
    }

    /// The first subframe after the rounds of a pairing that is under way.
    #[inline]
    pub fn pairing_ends_at(&self) -> Option<u64> {
        self.matcher.pending.as_ref().map(|pending| pending.ends_at)
    }

    #[inline]
    pub fn violation(&self) -> Option<&str> {
        self.violation.as_deref()
    }

    #[cold]
    pub(super) fn record_violation(&mut self, violation: String) {
        self.violation.get_or_insert(violation);
    }

    /// The places of a CU and a pair that a scheme names. Naming an absent user breaks a rule.
    #[inline]
    pub(super) fn locate(
        &mut self,
        population: &Population,
        cu: usize,
        pair: usize,
    ) -> Option<(Row, Column)> {
        let places = population.row_of(CuId(cu)).zip(population.column_of(PairId(pair)));
        if places.is_none() {
            self.record_violation(format!("named CU {cu} and pair {pair}, who are not both in the cell"));
        }
        places
    }

    /// Runs `pairing` on the matcher's table, and takes its couples.
    pub(super) fn pair(&mut self, pairing: &mut dyn Pairing, rng: Dice) {
        self.matcher.pair(pairing, rng, &mut self.ledger, &mut self.couples);
        if let Some(couple) = self.couples.list.iter().find(|couple| !couple.price.is_finite()) {
            self.record_violation(format!("set the price of CU {} to {}", couple.cu, couple.price));
        }
    }

    /// Lets the couples of the pairing that was under way stand. Their plans may then need solving again.
    pub fn end_pairing(&mut self) {
        let Some(pending) = self.matcher.pending.take() else { return };
        self.couples = pending.couples;
        if let Some(allocation) = pending.allocation {
            self.allocation = allocation;
        }
    }

    /// Follows an arrival or departure that the population has already seen. Plans may then need solving again.
    pub fn update(&mut self, change: PresenceChange, context: &StepContext<'_>) {
        let population = context.view.population;
        self.ledger.set_population(population.size());
        self.service.update(change, context.subframe);
        self.link.update(change);
        self.queues.update(change, context.now);
        self.couples.locate(population);
        self.allocation.update(change);
        self.busy_pairs.clear();
        self.matcher.update(change, population);
        if let Some(shortlist) = &mut self.shortlist {
            shortlist.update(change, population);
        }
        if let Some(row) = change.new_row() {
            self.expect_own_rate(context, row);
            self.expect_demand(context, row);
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        self.ledger.save(fields);
        self.service.save(fields);
        self.link.save(fields);
        self.queues.save(fields);
        self.couples.save(fields);
        self.matcher.save(fields);
        if let Some(shortlist) = &self.shortlist {
            shortlist.save(fields);
        }
        if self.report_every > 1 {
            fields.put("allocation", self.allocation.save());
        }
    }

    pub fn restore(&mut self, fields: &Fields, context: &mut StepContext<'_>) -> Restored {
        let population = context.view.population;
        self.ledger.restore(fields)?;
        self.service.restore(fields)?;
        self.link.restore(fields)?;
        self.queues.restore(fields)?;
        self.couples = Couples::restored(fields, population)?;
        self.matcher.restore(fields, population)?;
        self.shortlist = Shortlist::restored(fields, population)?;
        context.link.expect_shortlists(self.shortlist.as_ref().map_or(0, Shortlist::longest));
        if let Some(allocation) = fields.optional("allocation")? {
            self.allocation = Allocation::restored(&allocation, population)?;
        }
        Ok(())
    }
}
