//! Reports of channel state information (CSI): what one scheme's base station has paid for, and what it has received.
//!
//! [`Reports::receive`] is the only way by which an instantaneous gain reaches a scheme. It books what is not yet paid for, and then makes
//! each report: the SINR as it was measured, interference included, rounded down to a level about the link's mean, and
//! perhaps lost. In place of a lost report the BS keeps the last one that arrived, or else takes that mean.
//!
//! A scheme that goes by expected rates keeps its reports in its [`Knowledge`], which knows their bins and their ages.
//!
//! Exact reports need no copy, so for them the store is a view of the measured gains.
//!
//! A node pays for one header and one buffer report in a subframe, however many gains it sends. A pair is one node.

use std::collections::HashSet;

use super::cache::{Content, GainCache, MatchedGains, UnderlayGains};
use super::grants::Sharing;
use super::interference::{ActiveTransmitters, Interference};
use super::knowledge::Knowledge;
use super::link_table::{CoupleLink, LinkTable, ReportedLink};
use super::model::{Impairments, LinkModel, Radio};
use super::partners::Partners;
use super::shortlist::Shortlist;
use super::signaling::{GainCounts, Ledger, Message};
use crate::channel::ChannelView;
use crate::cooperation::UnderlaySnrs;
use crate::fields::{Fields, Restored};
use crate::math::lanes::LANES;
use crate::mobility::{Column, PairId, PerCu, Population, PresenceChange, Role, Row};
use crate::traffic::Queues;

/// The links whose reports a scheme asks for.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    /// Each CU's link to the BS.
    OwnLinks,
    /// The three links of each couple on the shortlists, or of all couples if there are none.
    Candidates,
    /// Those of each CU with its partner.
    Partners(&'a Partners),
    Couple(Row, Column),
    /// The three links that matter if a pair underlays a CU's channel.
    Underlay(Row, Column),
    /// From the first pair's DT to the second one's DR, on a CU's channel. It is never rounded or lost.
    BetweenPairs(Row, Column, Column),
}

/// What has been paid for in the present subframe.
#[derive(Default)]
struct Paid {
    own_links: bool,
    candidates: bool,
    has_partners: bool,
    partners: Partners,
    couples: Vec<(Row, Column)>,
    /// For underlay: a channel's row, and the columns of a pair that sends and of one that hears it.
    underlay: HashSet<[usize; 3]>,
    /// By column: the pairs that have sent. Empty if that changes no cost.
    senders: Vec<bool>,
}

pub struct ReportStore {
    /// `None` if every pair is a candidate for every CU.
    pub shortlist: Option<Shortlist>,
    /// The last report of each link that arrived. `None` if reports are exact.
    arrived: Option<LinkTable>,
    /// Present, in place of `arrived`, if the scheme goes by expected rates.
    pub knowledge: Option<Box<Knowledge>>,
    /// Whether `arrived` matters beyond the subframe.
    loses_reports: bool,
    /// The SINRs of the CUs' own links, unless [reports are rates](Reports::are_rates).
    own_sinrs: PerCu<f32>,
    paid: Paid,
    /// The modes whose links a couple reports, and whether it reports only for the one that it has for the frame.
    sharing: Sharing,
    fixed_in_mode: bool,
    /// Whether a link fades alike on all channels, so that a pair reports its own two links only once.
    is_flat: bool,
    counts_senders: bool,
    /// The gains of partners. Blocks meet the true ones, which are also the measured ones unless those differ.
    pub(super) true_partners: MatchedGains,
    measured_partners: MatchedGains,
    /// Room for three links of each of a list of couples.
    planes: [Vec<f32>; 3],
}

impl ReportStore {
    /// A couple that is `fixed_in_mode` for a frame reports only for that mode.
    pub fn new(
        radio: &Radio<'_>,
        ledger: &Ledger,
        queues: &Queues,
        sharing: Sharing,
        fixed_in_mode: bool,
        knowledge: Option<Box<Knowledge>>,
    ) -> Self {
        let population = radio.view.population;
        let is_flat = radio.view.channel.is_flat();
        let impairments = radio.model.impairments.as_ref().filter(|_| knowledge.is_none());
        Self {
            shortlist: None,
            // Interference differs between channels even where the fading does not.
            arrived: impairments.map(|_| LinkTable::new(population, is_flat && radio.transmitters.is_none())),
            loses_reports: impairments.is_some_and(|impairments| impairments.loss > 0.0),
            own_sinrs: PerCu::new(population.size().0, 1.0),
            paid: Paid::default(),
            sharing,
            fixed_in_mode,
            knowledge,
            is_flat,
            counts_senders: is_flat || queues.of(Role::D2d).is_some() || ledger.sizes.header_bits > 0,
            true_partners: MatchedGains::default(),
            measured_partners: MatchedGains::default(),
            planes: Default::default(),
        }
    }

    /// Keeps all later reports in `knowledge`.
    pub fn go_by(&mut self, knowledge: Box<Knowledge>) {
        (self.knowledge, self.arrived) = (Some(knowledge), None);
    }

    #[inline]
    pub fn begin_subframe(&mut self) {
        let paid = &mut self.paid;
        (paid.own_links, paid.candidates, paid.has_partners) = (false, false, false);
        paid.couples.clear();
        paid.underlay.clear();
        paid.senders.clear();
    }

    /// Whether the CUs have reported their own links in this subframe.
    #[inline]
    pub fn has_own_links(&self) -> bool {
        self.paid.own_links
    }

    /// The numbers of candidate couples, and of the pairs in them.
    #[inline]
    pub fn candidate_counts(&self, population: &Population) -> (usize, usize) {
        let (cus, pairs) = population.size();
        self.shortlist
            .as_ref()
            .map_or((cus * pairs, pairs), |list| (list.couples().len(), list.pairs().len()))
    }

    /// The candidate couple at `place` among them all, in a cell of so many `pairs`.
    #[inline]
    pub fn candidate(&self, place: usize, pairs: usize) -> (Row, Column) {
        self.shortlist
            .as_ref()
            .map_or_else(|| (Row(place / pairs), Column(place % pairs)), |list| list.couples()[place])
    }

    /// The gains that `couples` couples report, if there are `pairs` different pairs among them, and if so many of
    /// them are `underlaying` for the frame.
    #[inline(always)]
    pub fn gains_of(&self, couples: usize, pairs: usize, underlaying: usize) -> GainCounts {
        let [cu_dt, cu_dr] = match self.sharing {
            Sharing::Underlay => [0, couples],
            Sharing::Either if !self.fixed_in_mode => [couples; 2],
            _ => [couples - underlaying, underlaying],
        };
        let of_pairs = if self.is_flat { pairs } else { couples };
        [0, cu_dt, of_pairs, of_pairs, cu_dr]
    }

    pub fn update(&mut self, change: PresenceChange, radio: &Radio<'_>) {
        let population = radio.view.population;
        self.knowledge.iter_mut().for_each(|knowledge| knowledge.update(change, radio));
        self.own_sinrs.update(change);
        self.arrived.iter_mut().for_each(|arrived| arrived.update(change));
        self.shortlist.iter_mut().for_each(|shortlist| shortlist.update(change, population));
    }

    pub fn save(&self, fields: &mut Fields) {
        if let Some(arrived) = self.arrived.as_ref().filter(|_| self.loses_reports) {
            arrived.save(fields, "heard_reports");
        }
        self.knowledge.iter().for_each(|knowledge| knowledge.save(fields));
        if let Some(shortlist) = &self.shortlist {
            shortlist.save(fields);
        }
    }

    pub fn restore(&mut self, fields: &Fields, radio: &mut Radio<'_>) -> Restored {
        self.shortlist = Shortlist::restored(fields, radio.view.population)?;
        radio.model.expect_shortlists(self.shortlist.as_ref().map_or(0, Shortlist::longest));
        self.knowledge.iter_mut().try_for_each(|knowledge| knowledge.restore(fields, radio.view))?;
        let arrived = self.arrived.as_mut().filter(|_| self.loses_reports);
        arrived.map_or(Ok(()), |arrived| arrived.restore(fields, "heard_reports"))
    }
}

/// An SINR, as an SNR and the factor by which interference lowers it.
type Sinr = [f32; 2];

/// One scheme's reports in the present subframe.
pub struct Reports<'a> {
    radio: Radio<'a>,
    store: &'a mut ReportStore,
    ledger: &'a mut Ledger,
    queues: &'a mut Queues,
}

impl<'a> Reports<'a> {
    #[inline(always)]
    pub fn new(
        radio: Radio<'a>,
        store: &'a mut ReportStore,
        ledger: &'a mut Ledger,
        queues: &'a mut Queues,
    ) -> Self {
        Self { radio, store, ledger, queues }
    }

    /// Books the reports of `request` as far as they are not paid for, and puts those that arrive in the store.
    /// Asking twice in a subframe changes nothing.
    #[inline(always)]
    pub fn receive(&mut self, request: Request<'_>) {
        if !self.is_paid(request) {
            self.book(request);
        }
        if self.store.arrived.is_some() || self.has_knowledge() {
            self.make_reports(request);
        }
        if matches!(request, Request::OwnLinks) && !self.are_rates() && !self.has_knowledge() {
            self.read_own_sinrs();
        }
    }

    // Booking.

    #[inline(always)]
    fn is_paid(&self, request: Request<'_>) -> bool {
        let paid = &self.store.paid;
        match request {
            Request::OwnLinks => paid.own_links,
            Request::Candidates => paid.candidates,
            Request::Partners(partners) => {
                let is_among_them = |(row, pair)| paid.partners.of(row) == Some(pair);
                paid.has_partners
                    && (partners.same_as(&paid.partners) || partners.couples().all(is_among_them))
            }
            Request::Couple(row, column) => self.is_paid_couple(row, column),
            Request::Underlay(row, column) => {
                self.store.sharing != Sharing::Relay && self.is_paid_couple(row, column)
                    || paid.underlay.contains(&[row.0, column.0, column.0])
            }
            Request::BetweenPairs(row, from, to) => paid.underlay.contains(&[row.0, from.0, to.0]),
        }
    }

    #[inline]
    fn is_paid_couple(&self, row: Row, column: Column) -> bool {
        let paid = &self.store.paid;
        self.is_paid_candidate(row, column)
            || paid.has_partners && paid.partners.of(row) == Some(self.population().pair_in(column))
            // A decision usually follows its report at once.
            || paid.couples.iter().rev().any(|&couple| couple == (row, column))
    }

    #[inline]
    fn is_paid_candidate(&self, row: Row, column: Column) -> bool {
        let is_listed = |list: &Shortlist| list.of_cu(row).contains(&self.population().pair_in(column));
        self.store.paid.candidates && self.store.shortlist.as_ref().is_none_or(is_listed)
    }

    /// Pays for `request` without reading it. Each kind of request is paid for once in a subframe, but a single
    /// couple every time, unless all candidates have reported and it is one of them.
    #[inline(always)]
    pub fn book(&mut self, request: Request<'_>) {
        let population = self.population();
        match request {
            Request::OwnLinks | Request::Candidates | Request::Partners(_) | Request::Underlay(..)
                if self.is_paid(request) => {}
            Request::OwnLinks => {
                self.store.paid.own_links = true;
                let cus = population.size().0;
                self.ledger.book_gains([cus, 0, 0, 0, 0]);
                self.book_senders(Role::Cu, 0..cus);
            }
            Request::Candidates => self.book_candidates(),
            Request::Partners(partners) => {
                self.store.paid.has_partners = true;
                self.store.paid.partners.copy_from(partners);
                if !self.store.paid.candidates {
                    self.book_couples(
                        partners.count(),
                        partners.underlaying,
                        partners.couples().map(|(_, pair)| pair),
                    );
                } else if self.store.shortlist.is_some() {
                    located(partners, population).for_each(|(row, column)| self.book_couple(row, column));
                }
            }
            Request::Couple(row, column) => {
                self.book_relay_links(self.is_paid_candidate(row, column).into());
                self.book_couple(row, column);
            }
            Request::Underlay(row, column) => {
                self.store.paid.underlay.insert([row.0, column.0, column.0]);
                self.book_couples(1, 1, [population.pair_in(column)].into_iter());
            }
            Request::BetweenPairs(row, from, to) => {
                let is_new = self.store.paid.underlay.insert([row.0, from.0, to.0]);
                self.ledger.book(Message::Gain, is_new.into());
            }
        }
    }

    fn book_candidates(&mut self) {
        self.store.paid.candidates = true;
        let population = self.population();
        let (couples, _) = self.store.candidate_counts(population);
        if let Some(shortlist) = self.store.shortlist.take() {
            self.book_couples(couples, 0, shortlist.pairs().iter().copied());
            self.store.shortlist = Some(shortlist);
            return;
        }
        self.book_couples(couples, 0, population.pairs().map(|(_, pair)| pair).take(couples));
        if self.store.sharing != Sharing::Underlay {
            self.fill_tables();
        }
    }

    /// Partners change in most subframes if all couples report, so their true gains come cheapest from a table too.
    fn fill_tables(&mut self) {
        let LinkModel { gains, measured_gains, .. } = self.radio.model;
        [gains].into_iter().chain(measured_gains).for_each(|gains| gains.fill_table(self.radio.view));
    }

    /// Under `Underlay`, candidates do not report the link from CU to DT. This books it for so many `couples`.
    fn book_relay_links(&mut self, couples: usize) {
        if self.store.sharing == Sharing::Underlay {
            self.ledger.book_gains([0, couples, 0, 0, 0]);
        }
    }

    /// Books the candidates' reports with all the links that relaying needs, whatever the scheme's sharing.
    #[inline]
    pub fn book_candidates_for_relaying(&mut self) {
        self.book(Request::Candidates);
        self.book_relay_links(self.store.candidate_counts(self.population()).0);
        if self.store.sharing == Sharing::Underlay && self.store.shortlist.is_none() {
            self.fill_tables();
        }
    }

    fn book_couple(&mut self, row: Row, column: Column) {
        if !self.is_paid_candidate(row, column) {
            self.store.paid.couples.push((row, column));
            self.book_couples(1, 0, [self.population().pair_in(column)].into_iter());
        }
    }

    /// Books the gains of `couples` couples, to which all of `pairs` belong.
    #[inline(always)]
    fn book_couples(&mut self, couples: usize, underlaying: usize, pairs: impl Iterator<Item = PairId>) {
        let mut new_senders = 0;
        if self.store.counts_senders {
            let population = self.population();
            self.store.paid.senders.resize(population.size().1, false);
            for Column(column) in pairs.filter_map(|pair| population.column_of(pair)) {
                if !std::mem::replace(&mut self.store.paid.senders[column], true) {
                    self.book_senders(Role::D2d, column..column + 1);
                    new_senders += 1;
                }
            }
        }
        self.ledger.book_gains(self.store.gains_of(couples, new_senders, underlaying));
    }

    /// Books the headers and the buffer reports of the users in `places`. Those are never late, rounded or lost.
    #[inline(always)]
    fn book_senders(&mut self, role: Role, places: std::ops::Range<usize>) {
        self.ledger.book_senders(role, places.len());
        if self.queues.of(role).is_some() {
            places.for_each(|place| self.queues.send_report(role, place, self.radio.now));
        }
    }

    // Making reports.

    #[inline(never)]
    fn make_reports(&mut self, request: Request<'_>) {
        let population = self.population();
        let relaying = |reports: &mut Self, (row, column)| {
            let snrs = reports.measured_couple(row, column);
            for (link, snr) in CoupleLink::FOR_RELAYING.into_iter().zip(snrs) {
                reports.make_report(ReportedLink::Couple(row, column, link), snr);
            }
        };
        match request {
            Request::OwnLinks => {
                self.store
                    .knowledge
                    .iter_mut()
                    .for_each(|knowledge| knowledge.begin_subframe(self.radio.subframe));
                self.listen_with(None);
                for (row, _) in population.cus() {
                    self.make_report(ReportedLink::Own(row), self.measured_gains().direct()[row.0]);
                }
            }
            Request::Candidates => {
                for place in 0..self.store.candidate_counts(population).0 {
                    relaying(self, self.store.candidate(place, population.size().1));
                }
            }
            Request::Partners(partners) => {
                self.listen_with(Some(partners));
                located(partners, population).for_each(|couple| relaying(self, couple));
            }
            Request::Couple(row, column) => relaying(self, (row, column)),
            Request::Underlay(row, column) => {
                let snrs = self.measured_underlay(row, column);
                for (link, snr) in CoupleLink::FOR_UNDERLAY.into_iter().zip(snrs) {
                    self.make_report(ReportedLink::Couple(row, column, link), snr);
                }
            }
            Request::BetweenPairs(..) => {}
        }
    }

    /// Rounds the SINR of a link whose measured SNR is `snr`, and stores it unless the report is lost.
    #[inline(always)]
    fn make_report(&mut self, link: ReportedLink, snr: f32) {
        if self.store.knowledge.as_ref().is_some_and(|knowledge| !knowledge.is_reported(link))
            || self.is_lost(link)
        {
            return;
        }
        let [snr, factor] = self.with_interference(link, snr);
        let sinr = snr * factor;
        if let Some(knowledge) = &mut self.store.knowledge {
            return knowledge.receive(self.radio.view, link, sinr);
        }
        let mean = self.mean_sinr(link);
        let levels =
            self.radio.model.impairments.as_ref().and_then(|impairments| impairments.gain_levels.as_ref());
        if let Some(arrived) = &mut self.store.arrived {
            *arrived.at(link) =
                levels.map_or(sinr, |levels| (levels.at_or_below(f64::from(sinr) / mean) * mean) as f32);
        }
    }

    #[inline(always)]
    fn is_lost(&self, link: ReportedLink) -> bool {
        let Some(Impairments { loss, draws, .. }) = &self.radio.model.impairments else { return false };
        let view = self.radio.view;
        let key =
            || view.channel.key_on_channel(link.link(view.population), view.population.cu_in(link.row()).0);
        *loss > 0.0 && draws.uniform(key(), self.radio.subframe) < *loss
    }

    /// The link's mean SNR as reported at the frame's start, with the last frame's mean interference as noise.
    #[inline]
    fn mean_sinr(&mut self, link: ReportedLink) -> f64 {
        let mean = self.radio.model.impairments.as_mut().and_then(|impairments| impairments.means.get(link));
        let mean = f64::from(mean.unwrap_or_default());
        if self.radio.transmitters.is_none() {
            return mean;
        }
        mean / self.radio.noise_rise(link.row(), link.receiver(self.population()))
    }

    // Measuring: the channel as it was `csi_delay_subframes` ago.

    #[inline(always)]
    fn measured_gains(&self) -> &GainCache {
        self.radio.model.measured_gains.as_ref().unwrap_or(&self.radio.model.gains)
    }

    #[inline(always)]
    fn measured_couple(&mut self, row: Row, column: Column) -> [f32; 3] {
        let LinkModel { gains, measured_gains, .. } = self.radio.model;
        measured_gains.as_mut().unwrap_or(gains).couple(self.radio.view, row, column)
    }

    #[inline]
    fn measured_underlay_gains(&mut self) -> &mut UnderlayGains {
        self.radio.model.measured_underlay_gains.as_mut().unwrap_or(&mut self.radio.model.underlay_gains)
    }

    #[inline]
    fn measured_underlay(&mut self, row: Row, column: Column) -> [f32; 3] {
        let view = self.radio.view;
        self.measured_underlay_gains().couple(view, row, view.population.pair_in(column))
    }

    #[inline(always)]
    fn with_interference(&mut self, link: ReportedLink, snr: f32) -> Sinr {
        let view = self.radio.view;
        let LinkModel { interference, measured_interference, .. } = self.radio.model;
        let Some((heard, transmitters)) =
            measuring(interference, measured_interference, self.radio.transmitters)
        else {
            return [snr, 1.0];
        };
        [snr, heard.factor(view, transmitters, link.row(), link.receiver(view.population))]
    }

    /// Lets the BS, and the devices of any `partners`, measure their interference a vector at a time.
    #[inline]
    fn listen_with(&mut self, partners: Option<&Partners>) {
        let LinkModel { interference, measured_interference, .. } = self.radio.model;
        if let Some((heard, transmitters)) =
            measuring(interference, measured_interference, self.radio.transmitters)
        {
            partners.into_iter().for_each(|partners| heard.tune(transmitters, partners));
            heard.listen_at_bs(self.radio.view, transmitters);
        }
    }

    // Reading the store.

    #[inline(always)]
    pub fn population(&self) -> &'a Population {
        self.radio.view.population
    }

    #[inline(always)]
    pub fn has_knowledge(&self) -> bool {
        self.store.knowledge.is_some()
    }

    /// The scheme's knowledge, if it goes by expected rates. Nothing below this holds its reports then.
    #[inline(always)]
    pub fn knowledge(&mut self) -> Option<(&mut Knowledge, ChannelView<'a>)> {
        Some((self.store.knowledge.as_mut()?, self.radio.view))
    }

    /// The share of its full power at which a pair's link to the BS is measured: that of a relay.
    #[inline]
    pub fn relay_power(&mut self, column: Column) -> f64 {
        let view = self.radio.view;
        self.measured_underlay_gains().relay_power(view, view.population.pair_in(column))
    }

    /// For its MCSs and its settings. Its gains are not for schemes.
    #[inline(always)]
    pub fn model(&self) -> &LinkModel {
        self.radio.model
    }

    /// For their buffer reports.
    #[inline(always)]
    pub fn queues(&self) -> &Queues {
        self.queues
    }

    #[inline]
    pub fn shortlist(&self) -> Option<&Shortlist> {
        self.store.shortlist.as_ref()
    }

    /// Whether the store gives Shannon rates in place of SINRs: the CU's direct one, and a couple's `r_C` and `r_D`.
    #[inline(always)]
    pub fn are_rates(&self) -> bool {
        self.measured_gains().content() == Content::Rates
    }

    /// Whether the store holds just the measured gains.
    #[inline(always)]
    fn is_view(&self) -> bool {
        self.store.arrived.is_none() && self.radio.transmitters.is_none()
    }

    /// What the BS holds of one link. Its `measured` SNR counts only if reports are exact.
    #[inline(always)]
    fn held(&mut self, link: ReportedLink, measured: f32) -> Sinr {
        match &mut self.store.arrived {
            Some(arrived) => [arrived.get(link).unwrap_or_else(|| self.mean_sinr(link) as f32), 1.0],
            None => self.with_interference(link, measured),
        }
    }

    fn read_own_sinrs(&mut self) {
        if self.store.arrived.is_some() {
            for (row, _) in self.population().cus() {
                self.store.own_sinrs[row] = self.held(ReportedLink::Own(row), 0.0)[0];
            }
            return;
        }
        let LinkModel { gains, measured_gains, interference, measured_interference, .. } = self.radio.model;
        self.store.own_sinrs.copy_from(measured_gains.as_ref().unwrap_or(gains).direct());
        if let Some((heard, transmitters)) =
            measuring(interference, measured_interference, self.radio.transmitters)
        {
            let factors = heard.listen_at_bs(self.radio.view, transmitters);
            self.store
                .own_sinrs
                .padded_mut()
                .iter_mut()
                .zip(factors)
                .for_each(|(sinr, factor)| *sinr *= factor);
        }
    }

    /// The CUs' own links, by row, in whole vectors.
    #[inline(always)]
    pub fn own_links(&self) -> &[f32] {
        if self.are_rates() { self.measured_gains().direct() } else { self.store.own_sinrs.padded() }
    }

    /// One couple's links from CU to DT, DT to BS and DT to DR.
    #[inline(always)]
    pub fn couple(&mut self, row: Row, column: Column) -> [f32; 3] {
        if self.is_view() { self.measured_couple(row, column) } else { self.held_couple(row, column) }
    }

    fn held_couple(&mut self, row: Row, column: Column) -> [f32; 3] {
        let snrs = if self.store.arrived.is_some() { [0.0; 3] } else { self.measured_couple(row, column) };
        std::array::from_fn(|link| {
            let [snr, factor] =
                self.held(ReportedLink::Couple(row, column, CoupleLink::FOR_RELAYING[link]), snrs[link]);
            snr * factor
        })
    }

    /// Copies the links of `couples` into the planes, each at the place that comes with it.
    #[inline(never)]
    fn gather(&mut self, length: usize, couples: impl Iterator<Item = (usize, (Row, Column))>) {
        self.store.planes.iter_mut().for_each(|plane| plane.resize(length.next_multiple_of(LANES), 0.0));
        for (place, (row, column)) in couples {
            let sinrs = self.couple(row, column);
            let [first, second, third] = &mut self.store.planes;
            [first[place], second[place], third[place]] = sinrs;
        }
    }

    /// The CUs' own links, and the three links of the couples that were gathered last.
    #[inline(always)]
    pub fn gathered(&self) -> (&[f32], [&[f32]; 3]) {
        let [first, second, third] = &self.store.planes;
        (self.own_links(), [first, second, third])
    }

    /// Gathers the couples on the shortlists, in their order.
    pub fn gather_listed(&mut self) {
        let shortlist = self.store.shortlist.take();
        let couples = shortlist.as_ref().map_or(&[][..], Shortlist::couples);
        self.gather(couples.len(), couples.iter().copied().enumerate());
        self.store.shortlist = shortlist;
    }

    /// Readies [`Reports::row`], unless reports are rates.
    #[inline]
    pub fn gather_row(&mut self, row: Row) {
        if self.is_view() {
            return;
        }
        let pairs = self.population().size().1;
        self.gather(pairs, (0..pairs).map(|column| (column, (row, Column(column)))));
        for plane in &mut self.store.planes {
            let last = plane[..pairs].last().copied().unwrap_or(0.0);
            plane[pairs..].fill(last);
        }
    }

    /// As [`Reports::gathered`], for one CU with every pair, by column. The last pair is repeated to fill whole vectors.
    #[inline(always)]
    pub fn row(&self, row: Row) -> (&[f32], [&[f32]; 3]) {
        if !self.is_view() {
            return self.gathered();
        }
        let gains = self.measured_gains();
        let (first, second) = (gains.table_plane(row, 0), gains.table_plane(row, 1));
        (self.own_links(), [first, second, if self.are_rates() { second } else { gains.table_plane(row, 2) }])
    }

    /// Readies [`Reports::partners`].
    #[inline(always)]
    pub fn gather_partners(&mut self, partners: &Partners) {
        let view = self.radio.view;
        if self.has_knowledge() {
            return;
        }
        if self.store.arrived.is_some() {
            let couples = located(partners, view.population).map(|(row, column)| (row.0, (row, column)));
            return self.gather(view.population.size().0, couples);
        }
        let LinkModel { gains, measured_gains, .. } = self.radio.model;
        match measured_gains {
            Some(gains) => self.store.measured_partners.seek(gains, view, partners),
            None => self.store.true_partners.seek(gains, view, partners),
        }
        if !self.is_view() {
            self.add_partners_interference(partners);
        }
    }

    /// [`Reports::with_interference`] for all partners at once.
    #[inline(never)]
    fn add_partners_interference(&mut self, partners: &Partners) {
        self.listen_with(Some(partners));
        let mut planes = std::mem::take(&mut self.store.planes);
        let LinkModel { interference, measured_interference, .. } = &*self.radio.model;
        if let Some((heard, transmitters)) =
            measured_interference.as_ref().or(interference.as_ref()).zip(self.radio.transmitters)
        {
            let [at_bs, at_dt, at_dr] = heard.factors(transmitters);
            for ((plane, snrs), factors) in
                planes.iter_mut().zip(self.measured_partners()).zip([at_dt, at_bs, at_dr])
            {
                plane.clear();
                plane.extend(snrs.iter().zip(factors).map(|(snr, factor)| snr * factor));
            }
        }
        self.store.planes = planes;
    }

    #[inline(always)]
    fn measured_partners(&self) -> [&[f32]; 3] {
        match &self.radio.model.measured_gains {
            Some(gains) => self.store.measured_partners.planes(gains),
            None => self.store.true_partners.planes(&self.radio.model.gains),
        }
    }

    /// As [`Reports::gathered`], for each CU with its partner, by row. They mean nothing for a CU that has none.
    #[inline(always)]
    pub fn partners(&self) -> (&[f32], [&[f32]; 3]) {
        if self.is_view() { (self.own_links(), self.measured_partners()) } else { self.gathered() }
    }

    /// The links of a couple that would underlay. The pair's are at its full power.
    pub fn underlay(&mut self, row: Row, column: Column) -> UnderlaySnrs {
        let snrs = self.measured_underlay(row, column);
        let [dt_bs, dt_dr, cu_dr] = std::array::from_fn(|link| {
            self.held(ReportedLink::Couple(row, column, CoupleLink::FOR_UNDERLAY[link]), snrs[link])
                .map(f64::from)
        });
        let cu_bs = if self.are_rates() {
            self.measured_gains().direct_snr(row)
        } else {
            self.store.own_sinrs[row].into()
        };
        let relay_power = self.relay_power(column);
        UnderlaySnrs::new([
            cu_bs,
            dt_bs[0] / relay_power * dt_bs[1],
            dt_dr[0] * dt_dr[1],
            cu_dr[0] * cu_dr[1],
        ])
    }

    /// The link from the DT of `from` to the DR of `to`, on a CU's channel.
    pub fn between_pairs(&mut self, row: Row, from: Column, to: Column) -> f64 {
        let view = self.radio.view;
        let [sender, hearer] = [from, to].map(|column| view.population.pair_in(column));
        let snr = self.measured_underlay_gains().between_pairs(view, row, sender, hearer);
        let [snr, factor] = self.with_interference(ReportedLink::Couple(row, to, CoupleLink::DtDr), snr);
        f64::from(snr * factor)
    }
}

/// The receivers and the senders of the subframe in which the reports were measured; `None` if there is only one cell.
#[inline(always)]
fn measuring<'a, 'b>(
    present: &'a mut Option<Interference>,
    earlier: &'a mut Option<Interference>,
    transmitters: Option<&'b ActiveTransmitters>,
) -> Option<(&'a mut Interference, &'b ActiveTransmitters)> {
    let transmitters = transmitters?.when_measured();
    Some((earlier.as_mut().or(present.as_mut())?, transmitters))
}

/// The rows and columns of the couples of `partners`.
#[inline]
fn located(partners: &Partners, population: &Population) -> impl Iterator<Item = (Row, Column)> {
    partners.couples().filter_map(|(row, pair)| Some((row, population.column_of(pair)?)))
}
