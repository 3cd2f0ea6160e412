//! Channel state information (CSI): the rates that a scheme expects from its reports, and the MCSs that they allow
//! (Yuan et al., equations 1, 2 and 4).
//!
//! On an `Adaptive` link, each user's margin comes off its reported SINR first. A scheme that has
//! [`Knowledge`] goes by expected rates instead, and has no margins.

use super::cache::capacity;
use super::grants::{Grants, Sharing};
use super::harq::{Harq, HarqUser};
use super::knowledge::Knowledge;
use super::model::{LinkModel, Radio, rates_of};
use super::olla::{Olla, OllaState, less_margin};
use super::partners::{Partner, Partners};
use super::reports::{ReportStore, Reports, Request};
use super::settings::Margin;
use super::signaling::{Ledger, ReportBits};
use crate::channel::Fading;
use crate::cooperation::{
    Choice, McsTable, Rates, Sharer, UnderlayOutlook, UnderlaySnrs, cu_rate, cu_sinr, pair_sinr, relayed_snr,
};
use crate::fields::{Fields, Restored};
use crate::math::lanes::{LANES, in_vectors, load, splat, store, vectorised};
use crate::mobility::{Column, PerCu, PresenceChange, Role, Row};
use crate::traffic::Queues;

type Vector = [f32; LANES];

/// What sixteen couples need besides their three links: their CUs' own SINRs and direct rates, and both sides' offsets.
struct Sides {
    cu_bs: Vector,
    direct: Vector,
    cu_offsets: Vector,
    pair_offsets: Vector,
}

/// The expected rates of a list of couples, in whole vectors.
#[derive(Default)]
struct RateList {
    /// On each hop of the relayed way.
    hops: Vec<f32>,
    cus: Vec<f32>,
    pairs: Vec<f32>,
}

impl RateList {
    /// `links` has the SINRs from CU to DT, DT to BS and DT to DR, and `sides(vector)` the rest.
    #[inline(always)]
    fn fill(
        &mut self,
        links: [&[f32]; 3],
        table: Option<&McsTable>,
        floor: f32,
        sides: impl Fn(usize) -> Sides,
    ) {
        let Self { hops, cus, pairs } = self;
        if hops.len() != links[0].len() {
            [&mut *hops, cus, pairs].into_iter().for_each(|rates| rates.resize(links[0].len(), 0.0));
        }
        vectorised!(simd => for (vector, cu_dt) in in_vectors(links[0]).iter().enumerate() {
            let (at, floor, sides) = (vector * LANES, splat(simd, floor), sides(vector));
            let relayed = relayed_snr(load(simd, &sides.cu_bs), load(simd, cu_dt), load(simd, &links[1][at..]));
            let hop = rates_of(table, less_margin(relayed, load(simd, &sides.cu_offsets), floor));
            let pair_link = less_margin(load(simd, &links[2][at..]), load(simd, &sides.pair_offsets), floor);
            store(hop, &mut hops[at..]);
            store(cu_rate(load(simd, &sides.direct), hop), &mut cus[at..]);
            store(rates_of(table, pair_link), &mut pairs[at..]);
        });
    }
}

/// What has been worked out from the present reports.
struct Estimates {
    /// By row, and by column in whole vectors: the users' SINR offsets.
    cu_offsets: PerCu<f32>,
    pair_offsets: Vec<f32>,
    direct: PerCu<f32>,
    /// For a row of the table of all couples, or for the shortlists.
    listed: RateList,
    /// For each CU with its one of `partners`, if `has_partners`.
    matched: RateList,
    partners: Partners,
    has_partners: bool,
    sharers: Vec<Sharer>,
    /// With knowledge, by row: the efficiency of the CU's MCS on its own link, and the choices behind the rates in
    /// `direct` and in `matched`.
    direct_efficiencies: PerCu<f32>,
    choices: Vec<[Choice; 3]>,
}

/// How a scheme uses a cell's links.
#[derive(Clone, Copy)]
pub struct LinkUse {
    /// False if pairs never send.
    pub cooperates: bool,
    pub sharing: Sharing,
    /// Whether each couple keeps one mode for a frame.
    pub fixes_modes: bool,
    pub report_every: u64,
    pub report_bits: Option<ReportBits>,
}

impl LinkUse {
    /// That of the cell without cooperation.
    pub const DIRECT: Self = Self {
        cooperates: false,
        sharing: Sharing::Relay,
        fixes_modes: false,
        report_every: 1,
        report_bits: None,
    };

    /// `None` unless it `is_wanted`. Without fading, a report is as good as its expectation.
    fn knowledge(
        self,
        radio: &Radio<'_>,
        ledger: &Ledger,
        queues: &Queues,
        is_wanted: bool,
    ) -> Option<Box<Knowledge>> {
        let new = || {
            Knowledge::new(
                radio,
                &ledger.sizes,
                self.report_bits,
                self.report_every,
                self.cooperates,
                Role::BOTH.map(|role| queues.of(role).is_some()),
            )
        };
        (is_wanted && *radio.view.channel.fading() != Fading::Off).then(|| Box::new(new()))
    }
}

/// One scheme's side of a cell's links.
pub struct LinkState {
    pub ledger: Ledger,
    pub queues: Queues,
    pub olla: Olla,
    pub harq: Option<Box<Harq>>,
    pub reports: ReportStore,
    estimates: Estimates,
    usage: LinkUse,
}

impl LinkState {
    pub fn new(radio: &Radio<'_>, mut ledger: Ledger, queues: Queues, usage: LinkUse) -> Self {
        let population = radio.view.population;
        for role in Role::BOTH.into_iter().filter(|&role| queues.of(role).is_some()) {
            ledger.expect_buffer_reports(role);
        }
        let knowledge = usage.knowledge(
            radio,
            &ledger,
            &queues,
            usage.report_bits.is_some() || radio.model.is_expected(),
        );
        let margin = if knowledge.is_some() {
            Some(Margin::Expected)
        } else {
            radio.model.margin(usage.report_every == 1)
        };
        let margin = margin.zip(radio.model.mcs_table());
        let harq = Harq::new(radio.model.harq, population).map(Box::new);
        ledger.set_report_bits(usage.report_bits);
        ledger.overhead.has_acknowledgements = harq.is_some();
        let ones = PerCu::new(population.size().0, 1.0);
        Self {
            olla: margin.map(|(margin, table)| Olla::new(margin, table, population)).unwrap_or_default(),
            reports: ReportStore::new(radio, &ledger, &queues, usage.sharing, usage.fixes_modes, knowledge),
            harq,
            usage,
            ledger,
            queues,
            estimates: Estimates {
                cu_offsets: ones.clone(),
                pair_offsets: Vec::new(),
                direct_efficiencies: ones.clone(),
                choices: Vec::new(),
                direct: ones,
                listed: RateList::default(),
                matched: RateList::default(),
                partners: Partners::default(),
                has_partners: false,
                sharers: Vec::new(),
            },
        }
    }

    #[inline(always)]
    pub fn csi<'a>(&'a mut self, radio: Radio<'a>) -> Csi<'a> {
        let reports = Reports::new(radio, &mut self.reports, &mut self.ledger, &mut self.queues);
        Csi { reports, olla: &self.olla, estimates: &mut self.estimates }
    }

    /// The efficiencies of the MCSs on the CUs' own links, on an `Adaptive` link.
    #[inline]
    pub fn direct_efficiencies(&self) -> &PerCu<f32> {
        if self.has_knowledge() { &self.estimates.direct_efficiencies } else { &self.estimates.direct }
    }

    /// Whether the scheme goes by expected rates.
    #[inline(always)]
    pub fn has_knowledge(&self) -> bool {
        self.reports.knowledge.is_some()
    }

    /// Says that the scheme asks for plans. On `Shannon`, a threshold that was planned for true rates would misread rounded
    /// reports, so from then on the scheme goes by expected rates.
    pub fn expect_plans(&mut self, radio: &Radio<'_>) {
        let is_rounded = self.ledger.sizes.quantize
            && !radio.model.is_adaptive()
            && self.usage.sharing != Sharing::Underlay;
        if let Some(knowledge) =
            self.usage.knowledge(radio, &self.ledger, &self.queues, is_rounded && !self.has_knowledge())
        {
            self.reports.go_by(knowledge);
            self.start_frame(radio);
        }
    }

    pub fn start_frame(&mut self, radio: &Radio<'_>) {
        self.reports.knowledge.iter_mut().for_each(|knowledge| knowledge.start_frame(radio));
    }

    /// With knowledge, what a CU can expect of its own link in this frame.
    pub fn mean_direct_rate(&mut self, radio: &Radio<'_>, row: Row) -> Option<f64> {
        Some(self.reports.knowledge.as_mut()?.mean_direct_rates(radio.view)[row.0])
    }

    /// Under HARQ, puts the blocks that are due ahead of `grants`.
    #[inline(always)]
    pub fn schedule_repeats(&mut self, grants: &mut Grants, radio: &Radio<'_>) {
        if let Some(harq) = &mut self.harq {
            harq.schedule(grants, radio.subframe, radio.view.population, &self.queues);
        }
    }

    /// What a user could send in this subframe. It is infinite for a full buffer, and for a block that is repeated.
    #[inline]
    pub fn sendable_bits(&self, role: Role, place: usize) -> f64 {
        match &self.harq {
            None => self.queues.backlog_bits(role, place),
            Some(harq) if harq.repeated_time(role, place).is_some() => f64::INFINITY,
            Some(_) => self.queues.unsent_bits(role, place),
        }
    }

    /// The factor by which a user's recent margin, and the rounding of its reports, lower the SINRs that its MCSs are
    /// chosen on.
    pub fn planned_sinr_offset(&self, role: Role, place: usize, model: &LinkModel) -> f64 {
        self.olla.mean_sinr_offset(role, place)
            * if model.is_adaptive() { model.rounding_loss() } else { 1.0 }
    }

    /// Follows an arrival or departure that the population has already seen, but for the user's queue.
    pub fn transfer(
        &mut self,
        change: PresenceChange,
        radio: &Radio<'_>,
        olla: &mut Option<OllaState>,
        blocks: &mut Option<HarqUser>,
    ) {
        self.ledger.set_population(radio.view.population.size());
        self.harq.iter_mut().for_each(|harq| harq.transfer(change, blocks));
        self.estimates.direct_efficiencies.update(change);
        self.olla.transfer(change, olla);
        self.reports.update(change, radio);
        self.estimates.cu_offsets.update(change);
        self.estimates.direct.update(change);
    }

    pub fn save(&self, fields: &mut Fields) {
        self.queues.save(fields);
        self.olla.save(fields);
        self.harq.iter().for_each(|harq| harq.save(fields));
        self.reports.save(fields);
    }

    pub fn restore(&mut self, fields: &Fields, radio: &mut Radio<'_>) -> Restored {
        self.queues.restore(fields)?;
        self.olla.restore(fields)?;
        self.harq.iter_mut().try_for_each(|harq| harq.restore(fields))?;
        if Knowledge::is_in(fields) {
            self.expect_plans(radio);
        }
        self.reports.restore(fields, radio)
    }
}

/// All that a scheme can learn of the channel in a subframe. Each method receives the reports that it needs, so
/// nothing is known that has not been booked.
pub struct Csi<'a> {
    reports: Reports<'a>,
    olla: &'a Olla,
    estimates: &'a mut Estimates,
}

impl Csi<'_> {
    /// Pays for reports ahead of reading them; see [`Reports::book`].
    #[inline(always)]
    pub fn book(&mut self, request: Request<'_>) {
        self.reports.book(request);
    }

    /// See [`Reports::book_candidates_for_relaying`].
    #[inline]
    pub fn book_candidates_for_relaying(&mut self) {
        self.reports.book_candidates_for_relaying();
    }

    /// Receives reports that the choice of MCSs will need.
    #[inline(always)]
    pub fn receive(&mut self, request: Request<'_>) {
        self.reports.receive(request);
    }

    /// Receives each CU's report of its own link. It must come first in a subframe with reports.
    #[inline(always)]
    pub fn receive_own_links(&mut self) {
        self.reports.receive(Request::OwnLinks);
        if !self.reports.are_rates() {
            self.estimate_own_links();
        }
    }

    fn estimate_own_links(&mut self) {
        let Estimates { cu_offsets, direct, has_partners, direct_efficiencies, choices, .. } = self.estimates;
        *has_partners = false;
        if let Some((knowledge, view)) = self.reports.knowledge() {
            choices.resize(view.population.size().0, [Choice::NOTHING; 3]);
            for (row, _) in view.population.cus() {
                let choice = knowledge.choose_direct(view, row);
                (direct[row], direct_efficiencies[row], choices[row.0][0]) =
                    (choice.rate, choice.efficiency, choice);
            }
            return;
        }
        for (offset, user) in cu_offsets.padded_mut().iter_mut().zip(self.olla.states(Role::Cu)) {
            *offset = user.sinr_offset as f32;
        }
        let (table, sinrs) = (self.reports.model().mcs_table(), in_vectors(self.reports.own_links()));
        vectorised!(simd => for (vector, rates) in direct.vectors_mut().iter_mut().enumerate() {
            let (offsets, floor) = (load(simd, &cu_offsets.vectors()[vector]), splat(simd, self.olla.sinr_floor));
            store(rates_of(table, less_margin(load(simd, &sinrs[vector]), offsets, floor)), rates);
        });
    }

    /// The rate of each CU's own link, by row, in whole vectors.
    #[inline]
    pub fn direct_rates(&self) -> &[f32] {
        if self.reports.are_rates() { self.reports.own_links() } else { self.estimates.direct.padded() }
    }

    /// The rate of a CU's own link with no margin taken off.
    pub fn best_direct_rate(&self, row: Row) -> f64 {
        if self.reports.has_knowledge() {
            return self.estimates.direct[row].into();
        }
        let (model, reported) = (self.reports.model(), self.reports.own_links()[row.0]);
        if self.reports.are_rates() {
            reported.into()
        } else if model.is_adaptive() {
            model.rate_of(reported).into()
        } else {
            // A `Shannon` link carries its true SINR, and the best guess at that is the middle of the reported level.
            capacity(reported / model.rounding_loss() as f32).into()
        }
    }

    /// The rates of one couple.
    #[inline(always)]
    pub fn couple(&mut self, row: Row, column: Column) -> Rates {
        self.reports.receive(Request::Couple(row, column));
        if self.reports.has_knowledge() {
            return self.expected_couple(row, column);
        }
        let links = self.reports.couple(row, column);
        if self.reports.are_rates() {
            return Rates::widened([self.reports.own_links()[row.0], links[0], links[1]]);
        }
        self.estimate_couple(row, column, links)
    }

    #[inline(never)]
    fn expected_couple(&mut self, row: Row, column: Column) -> Rates {
        let choices = self.reports.knowledge().map(|(knowledge, view)| knowledge.choose(view, row, column));
        let [cu, pair] = choices.unwrap_or([Choice::NOTHING; 2]);
        Rates::widened([self.estimates.direct[row], cu.rate, pair.rate])
    }

    fn estimate_couple(&self, row: Row, column: Column, [cu_dt, dt_bs, dt_dr]: [f32; 3]) -> Rates {
        let rate = |sinr, role, place| {
            self.reports.model().rate_of(less_margin(
                sinr,
                self.olla.sinr_offset(role, place),
                self.olla.sinr_floor,
            ))
        };
        let hop = rate(relayed_snr(self.reports.own_links()[row.0], cu_dt, dt_bs), Role::Cu, row.0);
        let direct = self.estimates.direct[row];
        Rates::widened([direct, cu_rate(direct, hop), rate(dt_dr, Role::D2d, column.0)])
    }

    /// Calls `take` with the rates of each couple on the shortlists, and with the length of its CU's list.
    #[inline]
    pub fn for_each_listed(&mut self, mut take: impl FnMut(Row, Column, Rates, usize)) {
        self.reports.receive(Request::Candidates);
        if self.reports.has_knowledge() {
            let mut place = 0;
            while let Some((list, &(row, column))) =
                self.reports.shortlist().and_then(|list| Some((list, list.couples().get(place)?)))
            {
                let listed = list.of_cu(row).len();
                take(row, column, self.expected_couple(row, column), listed);
                place += 1;
            }
            return;
        }
        self.reports.gather_listed();
        let Some(shortlist) = self.reports.shortlist() else { return };
        let (couples, (own_links, links)) = (shortlist.couples(), self.reports.gathered());
        let Estimates { cu_offsets, direct, listed, .. } = self.estimates;
        let [mut direct_rates, mut cu_rates, mut d2d_rates] = [own_links, links[0], links[1]];
        if !self.reports.are_rates() {
            listed.fill(
                links,
                self.reports.model().mcs_table(),
                self.olla.sinr_floor,
                #[inline(always)]
                |vector| {
                    let mut sides = Sides {
                        cu_bs: [0.0; LANES],
                        direct: [0.0; LANES],
                        cu_offsets: [1.0; LANES],
                        pair_offsets: [1.0; LANES],
                    };
                    for (lane, &(row, column)) in (0..LANES).zip(&couples[vector * LANES..]) {
                        sides.cu_bs[lane] = own_links[row.0];
                        sides.direct[lane] = direct[row];
                        sides.cu_offsets[lane] = cu_offsets[row];
                        sides.pair_offsets[lane] = self.olla.sinr_offset(Role::D2d, column.0);
                    }
                    sides
                },
            );
            [direct_rates, cu_rates, d2d_rates] = [direct.padded(), &listed.cus, &listed.pairs];
        }
        for ((&(row, column), &cu), &d2d) in couples.iter().zip(cu_rates).zip(d2d_rates) {
            take(row, column, Rates::widened([direct_rates[row.0], cu, d2d]), shortlist.of_cu(row).len());
        }
    }

    /// Calls `take` for each CU with its direct rate, and its `r_C` and `r_D` with every pair, by column. The last
    /// pair is repeated to fill whole vectors. There must be no shortlists.
    #[inline(always)]
    pub fn for_each_row(&mut self, mut take: impl FnMut(Row, f32, [&[f32]; 2])) {
        self.reports.receive(Request::Candidates);
        let (cus, pairs) = self.reports.population().size();
        if !self.reports.are_rates() {
            let offsets = (0..pairs.next_multiple_of(LANES))
                .map(|column| self.olla.sinr_offset(Role::D2d, column.min(pairs - 1)));
            self.estimates.pair_offsets.clear();
            self.estimates.pair_offsets.extend(offsets);
        }
        for row in (0..cus).map(Row) {
            let (direct, rates) = if self.reports.are_rates() {
                let (own_links, [cu_rates, d2d_rates, _]) = self.reports.row(row);
                (own_links[row.0], [cu_rates, d2d_rates])
            } else {
                self.estimate_row(row);
                (self.estimates.direct[row], [&self.estimates.listed.cus[..], &self.estimates.listed.pairs])
            };
            take(row, direct, rates);
        }
    }

    #[inline(never)]
    fn estimate_row(&mut self, row: Row) {
        if let Some((knowledge, view)) = self.reports.knowledge() {
            let (RateList { cus, pairs, .. }, count) = (&mut self.estimates.listed, view.population.size().1);
            let mut choices = [Choice::NOTHING; 2];
            [&mut *cus, pairs].into_iter().for_each(|rates| rates.resize(count.next_multiple_of(LANES), 0.0));
            for (column, (cu, pair)) in cus.iter_mut().zip(pairs).enumerate() {
                if column < count {
                    choices = knowledge.choose(view, row, Column(column));
                }
                [*cu, *pair] = [choices[0].rate, choices[1].rate];
            }
            return;
        }
        self.reports.gather_row(row);
        let (own_links, links) = self.reports.row(row);
        let Estimates { cu_offsets, pair_offsets, direct, listed, .. } = self.estimates;
        let (cu_bs, direct, cu_offset) = (own_links[row.0], direct[row], cu_offsets[row]);
        listed.fill(
            links,
            self.reports.model().mcs_table(),
            self.olla.sinr_floor,
            #[inline(always)]
            |vector| Sides {
                cu_bs: [cu_bs; LANES],
                direct: [direct; LANES],
                cu_offsets: [cu_offset; LANES],
                pair_offsets: in_vectors(pair_offsets)[vector],
            },
        );
    }

    /// Each CU's direct rate, and its `r_C` and `r_D` with its partner, by row, in whole vectors.
    #[inline(always)]
    pub fn matched(&mut self, partners: &Partners) -> ([&[f32]; 3], &Olla, &Queues) {
        self.reports.receive(Request::Partners(partners));
        self.reports.gather_partners(partners);
        let rates = if self.reports.are_rates() {
            let (own_links, [cu_rates, d2d_rates, _]) = self.reports.partners();
            [own_links, cu_rates, d2d_rates]
        } else {
            self.estimate_matched(partners);
            [self.estimates.direct.padded(), &self.estimates.matched.cus, &self.estimates.matched.pairs]
        };
        (rates, self.olla, self.reports.queues())
    }

    /// The reports of `partners` must have been gathered.
    #[inline(never)]
    fn estimate_matched(&mut self, partners: &Partners) {
        self.estimates.partners.copy_from(partners);
        self.estimates.has_partners = true;
        if self.reports.has_knowledge() {
            return self.expect_matched(partners);
        }
        let population = self.reports.population();
        let (own_links, links) = self.reports.partners();
        let Estimates { cu_offsets, direct, matched, .. } = self.estimates;
        matched.fill(
            links,
            self.reports.model().mcs_table(),
            self.olla.sinr_floor,
            #[inline(always)]
            |vector| {
                let mut pair_offsets = [1.0; LANES];
                if self.olla.is_on() {
                    for (offset, partner) in pair_offsets.iter_mut().zip(partners.vectors()[vector]) {
                        if let Some(column) = partner.pair().and_then(|pair| population.column_of(pair)) {
                            *offset = self.olla.sinr_offset(Role::D2d, column.0);
                        }
                    }
                }
                Sides {
                    cu_bs: in_vectors(own_links)[vector],
                    direct: direct.vectors()[vector],
                    cu_offsets: cu_offsets.vectors()[vector],
                    pair_offsets,
                }
            },
        );
        // A CU that is alone has no rates through a partner.
        let RateList { hops, cus, pairs } = matched;
        for (vector, partners) in partners.vectors().iter().enumerate() {
            let [hops, cus, pairs] = [&mut *hops, &mut *cus, &mut *pairs]
                .map(|rates| &mut rates.as_chunks_mut::<LANES>().0[vector]);
            let direct = &direct.vectors()[vector];
            for lane in 0..LANES {
                let is_alone = partners[lane] == Partner::NOBODY;
                hops[lane] = if is_alone { 0.0 } else { hops[lane] };
                cus[lane] = if is_alone { direct[lane] } else { cus[lane] };
                pairs[lane] = if is_alone { 0.0 } else { pairs[lane] };
            }
        }
    }

    fn expect_matched(&mut self, partners: &Partners) {
        let Some((knowledge, view)) = self.reports.knowledge() else { return };
        let Estimates { matched: RateList { cus, pairs, .. }, choices, .. } = self.estimates;
        [&mut *cus, pairs].into_iter().for_each(|rates| rates.resize(partners.vectors().len() * LANES, 0.0));
        for (row, [direct, cu, pair]) in choices.iter_mut().enumerate() {
            let column = partners.of(Row(row)).and_then(|pair| view.population.column_of(pair));
            [*cu, *pair] =
                column.map_or([*direct, Choice::NOTHING], |column| knowledge.choose(view, Row(row), column));
            (cus[row], pairs[row]) = (cu.rate, pair.rate);
        }
    }

    /// The SINRs of a couple that would underlay, with the margins taken off the two links that carry data. With
    /// knowledge they are the expected ones, and the expected rates come with them.
    pub fn underlay(&mut self, row: Row, column: Column) -> (UnderlaySnrs, Option<UnderlayOutlook>) {
        self.reports.receive(Request::Underlay(row, column));
        match self.expected_underlay(row, column) {
            Some((outlook, sinrs)) => (UnderlaySnrs::new(sinrs), Some(outlook)),
            None => (self.underlay_less_margins(row, column), None),
        }
    }

    fn expected_underlay(&mut self, row: Row, column: Column) -> Option<(UnderlayOutlook, [f64; 4])> {
        let relay_power = self.reports.has_knowledge().then(|| self.reports.relay_power(column))?;
        self.reports.knowledge().map(|(knowledge, view)| knowledge.underlay(view, row, column, relay_power))
    }

    fn underlay_less_margins(&mut self, row: Row, column: Column) -> UnderlaySnrs {
        let mut sinrs = self.reports.underlay(row, column);
        sinrs.cu_bs = f64::from(sinrs.cu_bs as f32 * self.olla.sinr_offset(Role::Cu, row.0));
        sinrs.dt_dr *= f64::from(self.olla.sinr_offset(Role::D2d, column.0));
        sinrs
    }

    /// The SINR from the DT of `from` to the DR of `to`, on a CU's channel.
    pub fn between_pairs(&mut self, row: Row, from: Column, to: Column) -> f64 {
        self.reports.receive(Request::BetweenPairs(row, from, to));
        self.reports.between_pairs(row, from, to)
    }

    /// On an `Adaptive` link, gives each grant its MCS from its reports. They must have been received.
    #[inline]
    pub fn choose_mcs(&mut self, grants: &mut Grants) {
        if !self.reports.model().is_adaptive() {
            return;
        }
        if !(self.estimates.has_partners && self.estimates.partners.same_as(&grants.partners)) {
            self.reports.gather_partners(&grants.partners);
            self.estimate_matched(&grants.partners);
        }
        if self.reports.has_knowledge() {
            return self.choose_expected_mcs(grants);
        }
        grants.direct_efficiencies.copy_from(self.estimates.direct.padded());
        grants.hop_efficiencies.copy_from(&self.estimates.matched.hops);
        grants.pair_efficiencies.copy_from(&self.estimates.matched.pairs);
        if !grants.underlay.is_empty() {
            self.choose_underlay_mcs(grants);
        }
    }

    #[inline(never)]
    fn choose_expected_mcs(&mut self, grants: &mut Grants) {
        let model = self.reports.model();
        let has_harq = model.harq.repeats().is_some();
        let expected_yield = |choice: Choice| if has_harq { choice.expected_yield() } else { 1.0 };
        for (row, &[direct, cu, pair]) in self.estimates.choices.iter().enumerate() {
            let row = Row(row);
            grants.hop_efficiencies[row] = if cu.is_relayed { cu.efficiency } else { 0.0 };
            // A CU takes the faster way, so the direct MCS that it keeps in case its relay leaves must be the slower.
            grants.direct_efficiencies[row] = match model.mcs_table() {
                Some(table) if cu.is_relayed && direct.efficiency >= cu.efficiency / 2.0 => {
                    table.below(cu.efficiency / 2.0)
                }
                _ => direct.efficiency,
            };
            grants.pair_efficiencies[row] = pair.efficiency;
            [grants.expected_yields[0][row], grants.expected_yields[1][row]] = [cu, pair].map(expected_yield);
        }
        for on_channel in grants.underlay.chunk_by_mut(|a, b| a.row == b.row) {
            let row = on_channel[0].row;
            let outlooks = Vec::from_iter(
                on_channel.iter().filter_map(|grant| self.expected_underlay(row, grant.column)),
            );
            // Of several pairs on a channel, all but one count as noise with their expected power.
            let others =
                outlooks.iter().zip(&*on_channel).skip(1).map(|((_, sinrs), grant)| sinrs[1] * grant.power);
            let cu = outlooks[0].0.choice(Role::Cu, on_channel[0].power, others.sum());
            (grants.direct_efficiencies[row], grants.expected_yields[0][row]) =
                (cu.efficiency, expected_yield(cu));
            for (place, (outlook, _)) in outlooks.iter().enumerate() {
                let (column, power) = (on_channel[place].column, on_channel[place].power);
                let others = on_channel.iter().filter(|other| other.column != column);
                let heard =
                    others.map(|other| other.power * self.reports.between_pairs(row, other.column, column));
                let pair = outlook.choice(Role::D2d, power, heard.sum());
                (on_channel[place].efficiency, on_channel[place].expected_yield) =
                    (pair.efficiency, expected_yield(pair));
            }
        }
    }

    #[inline(never)]
    fn choose_underlay_mcs(&mut self, grants: &mut Grants) {
        let mut sharers = std::mem::take(&mut self.estimates.sharers);
        for on_channel in grants.underlay.chunk_by_mut(|a, b| a.row == b.row) {
            let row = on_channel[0].row;
            sharers.clear();
            for grant in on_channel.iter() {
                sharers
                    .push(Sharer { snrs: self.underlay_less_margins(row, grant.column), power: grant.power });
            }
            grants.direct_efficiencies[row] = self.floored_rate(Role::Cu, row.0, cu_sinr(&sharers));
            for place in 0..on_channel.len() {
                let column = on_channel[place].column;
                let heard_from =
                    |other: usize| self.reports.between_pairs(row, on_channel[other].column, column);
                let sinr = pair_sinr(&sharers, place, false, heard_from);
                on_channel[place].efficiency = self.floored_rate(Role::D2d, column.0, sinr);
            }
        }
        self.estimates.sharers = sharers;
    }

    /// The rate for an SINR that has the user's margin off it already.
    fn floored_rate(&self, role: Role, place: usize, lowered: f64) -> f32 {
        let reported = (lowered / f64::from(self.olla.sinr_offset(role, place))) as f32;
        self.reports.model().rate_of((lowered as f32).max(reported.min(self.olla.sinr_floor)))
    }
}
