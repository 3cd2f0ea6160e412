//! One scheme's state in one cell, and what the engine does before and after the scheme's turns.

use super::context::StepContext;
use super::couples::Couples;
use super::matcher::Matcher;
use super::mean_gains::{MeanGains, Means};
use super::qos::{Guarantee, QosState, QosTracker};
use crate::channel::{Link, Receiver};
use crate::fields::{Fields, Restored};
use crate::link::{Grants, HarqUser, Ledger, LinkState, LinkUse, Message, OllaState, Sharing, Signaling};
use crate::matching::Pairing;
use crate::mobility::{Column, CuId, PairId, Population, PresenceChange, Role, Row};
use crate::random::Dice;
use crate::traffic::{Queue, Queues, Traffic};

#[derive(Clone, Copy)]
pub struct MacSettings<'a> {
    pub signaling: &'a Signaling,
    /// One channel's bandwidth times the length of a subframe.
    pub symbols: f64,
    pub min_rate: f64,
    pub guarantee: Guarantee,
    pub link_use: LinkUse,
    /// Whether the scheme may read the instantaneous gains of couples that it did not pair on mean gains.
    pub reads_any_couple: bool,
    /// By role.
    pub traffic: [&'a Traffic; 2],
    /// Plans reserve time for this many times what a CU offers on average.
    pub headroom: f64,
}

/// What a user keeps even while it is in no cell.
#[derive(Clone, Default)]
pub struct Lasting {
    pub olla: Option<OllaState>,
    /// The scheme's own numbers about a CU.
    pub notes: Option<Vec<f64>>,
}

/// One user's state under one scheme, while it is between two cells. A part that it lacks starts afresh.
#[derive(Default)]
pub struct MacUser {
    pub lasting: Lasting,
    queue: Option<Queue>,
    pub blocks: Option<HarqUser>,
    qos: QosState,
    direct_efficiency: Option<f32>,
}

impl From<Lasting> for MacUser {
    fn from(lasting: Lasting) -> Self {
        Self { lasting, ..Self::default() }
    }
}

pub struct Mac {
    pub link: LinkState,
    pub qos: QosTracker,
    /// The decisions that stand.
    pub grants: Grants,
    pub couples: Couples,
    /// By row: the scheme's own numbers about each CU.
    pub notes: Vec<Vec<f64>>,
    /// One channel's bandwidth times the length of a subframe.
    pub symbols: f64,
    pub sharing: Sharing,
    headroom: f64,
    pub(super) report_every: u64,
    pub(super) matcher: Matcher,
    pub(super) mean_gains: MeanGains,
    /// Whether anything has been decided in this subframe.
    pub(super) has_decided: bool,
    /// Whether any share in this subframe is neither 0 nor 1.
    has_fractions: bool,
    /// Whether the base station has paid for its header in this subframe.
    has_sent_decisions: bool,
    /// By column: whether the pair has a grant. Empty until a single decision needs to know.
    pub(super) busy_pairs: Vec<bool>,
    /// By column, in whole vectors: 1 if the pair last reported anything to send, and else 0.
    pub(super) pairs_with_data: Vec<f32>,
    /// The first rule that the scheme broke.
    violation: Option<String>,
}

impl Mac {
    pub fn new(settings: MacSettings<'_>, context: &StepContext<'_>) -> Self {
        let MacSettings {
            signaling,
            symbols,
            link_use: link_use @ LinkUse { sharing, report_every, .. },
            ..
        } = settings;
        let population = context.population();
        let (rows, columns) = population.size();
        let ledger = Ledger::new(signaling, symbols, population.size());
        let link = LinkState::new(
            &context.radio,
            ledger,
            Queues::new(settings.traffic, population, context.seed),
            link_use,
        );
        // A link's mean gives a rounded report its scale and a coarse one its bins, stands in for a lost or an old one,
        // and sets a CU's own rate.
        let rests_on_means = !signaling.has_exact_reports() || link.has_knowledge();
        let needed_means = if rests_on_means && settings.reads_any_couple {
            Means::All
        } else if rests_on_means || settings.guarantee == Guarantee::NoWorseThanDirect {
            Means::OwnLinks
        } else {
            Means::Nothing
        };
        Self {
            qos: QosTracker::new(
                settings.min_rate,
                settings.guarantee,
                link.queues.of(Role::Cu).is_some(),
                rows,
            ),
            link,
            grants: Grants::new(rows),
            couples: Couples::default(),
            notes: vec![Vec::new(); rows],
            symbols,
            sharing,
            headroom: settings.headroom,
            report_every,
            matcher: Matcher::default(),
            mean_gains: MeanGains::new(needed_means, sharing.links_between()),
            has_decided: false,
            has_fractions: false,
            has_sent_decisions: false,
            busy_pairs: Vec::with_capacity(columns),
            pairs_with_data: Vec::new(),
            violation: None,
        }
    }

    /// Starts a frame of `length` subframes.
    pub fn begin_frame(&mut self, context: &StepContext<'_>, length: u64) {
        self.link.ledger.overhead.begin_frame(length);
        self.link.start_frame(&context.radio);
        self.mean_gains.begin_frame(&mut self.link.ledger, context.population());
        context.population().cus().for_each(|(row, _)| self.set_qos_target(context, row));
    }

    /// Works out what a CU's own link should give in this frame, and how much the CU has to send in it: what it offers
    /// on average, with some headroom, and what it last reported as waiting.
    fn set_qos_target(&mut self, context: &StepContext<'_>, row: Row) {
        let known_rate =
            self.qos.own_links.as_ref().and_then(|_| self.link.mean_direct_rate(&context.radio, row));
        let (population, LinkState { ledger, queues, .. }) = (context.population(), &self.link);
        if let Some(own) = &mut self.qos.own_links {
            let link = Link::CuToBs { cu: population.cu_in(row).0 };
            let snr = context.planner.reported_mean(context.radio.view, link, context.radio.now);
            let rate = context.planner.mean_rate(snr / context.radio.noise_rise(row, Receiver::BaseStation));
            own.expected[row] = known_rate.unwrap_or(rate) * ledger.direct_data_share(population.size().0);
        }
        if let Some(demands) = &mut self.qos.demands {
            let offered_bits = queues.offered_bits_a_second(Role::Cu).unwrap_or(0.0) * context.subframe_s();
            let waiting_bits = queues.last_report(Role::Cu, row.0).map_or(0.0, |queue| queue.backlog_bits);
            let frame_length = ledger.overhead.frame_length() as f64;
            demands[row] = (self.headroom * offered_bits + waiting_bits / frame_length) / self.symbols;
        }
    }

    /// Starts a subframe. Packets arrive, and each CU reports its own link if the scheme's period says so.
    #[inline(always)]
    pub fn begin_subframe(&mut self, context: &mut StepContext<'_>) {
        self.link.ledger.overhead.begin_subframe();
        self.link.reports.begin_subframe();
        self.has_sent_decisions = false;
        if let Some(harq) = &mut self.link.harq {
            harq.restore_grants(&mut self.grants);
            self.link.ledger.book(Message::Other, std::mem::take(&mut harq.unacknowledged));
        }
        if self.link.queues.exist() {
            self.link.queues.begin_subframe(context.radio.now, context.subframe_end());
        }
        if self.report_every == 1 || context.radio.subframe.is_multiple_of(self.report_every) {
            self.report_own_links(context);
        }
    }

    /// Makes this a subframe with reports: each CU reports its own link, and all grants lapse.
    #[inline(always)]
    pub(super) fn report_own_links(&mut self, context: &mut StepContext<'_>) {
        self.clear_decisions();
        self.link.csi(context.radio.lend()).receive_own_links();
        if let Some(own) = &mut self.qos.own_links {
            let population = context.population();
            let data_share = self.link.ledger.direct_data_share(population.size().0);
            let csi = self.link.csi(context.radio.lend());
            for (row, _) in population.cus() {
                own.reported[row] = csi.best_direct_rate(row) * data_share;
            }
        }
    }

    #[inline(always)]
    pub(super) fn clear_decisions(&mut self) {
        self.grants.clear();
        self.has_decided = false;
        self.has_fractions = false;
        self.busy_pairs.clear();
    }

    /// Books the latest `count` decisions, of which `fractions` give a share other than 0 or 1.
    #[inline]
    pub(super) fn book_decisions(&mut self, count: usize, fractions: usize) {
        let ledger = &mut self.link.ledger;
        ledger.book(Message::Decision, ledger.decision_bits(count, fractions));
        if count > 0 && !std::mem::replace(&mut self.has_sent_decisions, true) {
            ledger.book_headers(1);
        }
        self.has_fractions |= fractions > 0;
    }

    /// Ends the scheme's turn. If there were reports, the MCSs are chosen on them.
    #[inline(always)]
    pub fn end_decisions(&mut self, context: &mut StepContext<'_>) {
        if !self.link.reports.has_own_links() {
            return;
        }
        if self.has_fractions {
            self.check_shares();
        }
        if !self.grants.underlay.is_sorted_by_key(|grant| grant.row.0) {
            self.grants.underlay.sort_by_key(|grant| grant.row.0);
        }
        self.link.csi(context.radio.lend()).choose_mcs(&mut self.grants);
    }

    fn restore_grants(&mut self) {
        self.link.harq.iter_mut().for_each(|harq| harq.restore_grants(&mut self.grants));
    }

    #[inline(never)]
    fn check_shares(&mut self) {
        let Grants { partners, shares, .. } = &self.grants;
        let wrong = partners.couples().find(|&(row, _)| !(0.0..=1.0).contains(&shares[row]));
        if let Some((row, pair)) = wrong {
            self.record_violation(format!("gave pair {} a share of {}, outside 0 to 1", pair.0, shares[row]));
        }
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
        self.matcher.pair(pairing, rng, &mut self.link.ledger, &mut self.couples);
        if let Some(couple) = self.couples.list.iter().find(|couple| !couple.price.is_finite()) {
            self.record_violation(format!("set the price of CU {} to {}", couple.cu, couple.price));
        }
    }

    /// The first subframe after the rounds of a pairing that is under way.
    #[inline]
    pub fn pairing_ends_at(&self) -> Option<u64> {
        self.matcher.pending.as_ref().map(|pending| pending.ends_at)
    }

    /// Puts the couples of the pairing that was under way in place of the old ones. Their plans may then be outdated.
    pub fn end_pairing(&mut self) {
        let Some(pending) = self.matcher.pending.take() else { return };
        self.couples = pending.couples;
        self.restore_grants();
        if let Some(grants) = pending.grants {
            self.grants = grants;
        }
    }

    /// Follows an arrival or departure that the population has already seen. The state of a user who leaves is moved
    /// into `user`, and that of one who arrives out of it. Plans may then be outdated.
    pub fn transfer(&mut self, change: PresenceChange, user: &mut MacUser, context: &StepContext<'_>) {
        let population = context.population();
        self.restore_grants();
        self.link.transfer(change, &context.radio, &mut user.lasting.olla, &mut user.blocks);
        self.link.queues.transfer(change, &mut user.queue, context.radio.now);
        self.qos.transfer(change, &mut user.qos, context.radio.subframe);
        change.transfer(Role::Cu, &mut self.notes, &mut user.lasting.notes, Vec::new);
        self.matcher.update(change, population, user.direct_efficiency);
        self.grants.transfer(change, &mut user.direct_efficiency);
        self.couples.locate(population);
        self.busy_pairs.clear();
        if let Some(row) = change.new_row() {
            self.set_qos_target(context, row);
        }
    }

    /// What [lasts](Lasting) of each user is saved with the users.
    pub fn save(&self, fields: &mut Fields) {
        self.link.ledger.save(fields);
        self.link.save(fields);
        self.qos.save(fields);
        self.couples.save(fields);
        self.matcher.save(fields);
        if self.report_every > 1 {
            let standing = self.link.harq.as_ref().and_then(|harq| harq.standing_grants());
            fields.put("allocation", standing.unwrap_or(&self.grants).save());
        }
    }

    pub fn restore(&mut self, fields: &Fields, context: &mut StepContext<'_>) -> Restored {
        let population = context.population();
        self.link.ledger.restore(fields)?;
        self.link.restore(fields, &mut context.radio)?;
        self.qos.restore(fields)?;
        self.couples = Couples::restored(fields, population)?;
        self.matcher.restore(fields, population)?;
        if let Some(grants) = fields.optional("allocation")? {
            self.grants = Grants::restored(&grants, population)?;
        }
        Ok(())
    }
}
