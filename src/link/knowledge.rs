//! What a scheme that goes by expected rates knows of its links: their laws, their last reports, and what follows.
//!
//! A link's law rests on its mean SINR and its ends' speeds at the frame's start. A report is kept as a fading gain, or
//! as its bin, with the subframe in which it arrived. So one that was not renewed counts for as much as its age allows.
//!
//! Fresh reports in few bins have few states. The choices for them are worked out once for each couple and frame.

use std::sync::Arc;

use super::link_table::{CoupleLink, LinkTable, ReportedLink};
use super::model::Radio;
use super::signaling::{ReportBits, Signaling};
use crate::channel::ChannelView;
use crate::cooperation::{
    Choice, ExpectedRates, FadingLaw, Lattice, Levels, LinkLaw, MAX_AGES, Observation, Plan, Resolution,
    State, UnderlayChoice, UnderlayOutlook, Workspace, mean_rate, plan_on_states,
};
use crate::fields::{Fields, Restored};
use crate::mobility::{Column, PresenceChange, Role, Row, User};

/// The most states of one couple, and of all together, whose choices are kept.
const MAX_LISTED: [usize; 2] = [4096, 2_000_000];
/// The most states that a rough plan and a fine one go through. A lattice stands for more.
const MAX_PLANNED: [usize; 2] = [512, 8192];
/// Under HARQ, the price of a repeat over its link's mean rate, and what comes on top of that for a perfect report if
/// pairs compete for the subframe. A repeat goes out blind, so it is dearer the better the sender could have chosen.
/// Both come from a grid search on the paper's cell at 1.4 to 30 m/s.
const REPEAT_PRICES: [f32; 2] = [0.8, 0.4];

/// Whether a plan is one of many that a pairing compares, or one that a couple will follow.
#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    Rough,
    Fine,
}

/// What has been worked out for one couple from its laws.
#[derive(Clone, Default)]
struct CoupleMemo {
    /// The CU's and the pair's choice for each state of fresh reports; empty if they are not listed.
    choices: [Vec<Choice>; 2],
    /// By accuracy: the last plan, with its target rate.
    plans: [Option<(f64, Plan)>; 2],
    /// The last choices that were not listed, with their subframe. A couple that is chosen is asked about again.
    latest: Option<(u64, [Choice; 2])>,
}

/// What holds for the whole run.
struct Reporting {
    /// By kind of link.
    resolutions: [Arc<Resolution>; 5],
    rates: Arc<ExpectedRates>,
    /// For each group of the subframes for which a decision stands: a few of them, counted from the first.
    ages: Vec<Vec<u64>>,
    delay: u64,
    period: u64,
    round_trip: Option<u64>,
    /// Whether pairs may take a CU's subframes.
    has_rivals: bool,
    /// By role.
    has_packets: [bool; 2],
    loss: f64,
    mean_levels: Option<Levels>,
    /// By accuracy.
    lattices: [Lattice; 2],
}

pub struct Knowledge {
    reporting: Arc<Reporting>,
    /// Each link's mean SNR as it was reported, and its noise and mean interference over noise alone.
    means: LinkTable<Option<[f32; 2]>>,
    /// By row, and by column.
    speeds: [Vec<f64>; 2],
    reports: LinkTable<Option<(f32, u64)>>,
    /// The law of a link whose report has just arrived, and the factor that turns its SINR into a fading gain.
    laws: LinkTable<Option<(LinkLaw, f32)>>,
    /// Row by row.
    couples: Vec<CoupleMemo>,
    /// By row: the choices on the CU's own link for each bin, the one for its present report, and its mean rate.
    own_choices: Vec<Vec<Choice>>,
    direct: Vec<Choice>,
    mean_direct_rates: Vec<f64>,
    subframe: u64,
    workspace: Workspace,
}

impl Knowledge {
    /// Reports come every `period` subframes. A scheme that never `cooperates` leaves each CU its whole channel.
    pub fn new(
        radio: &Radio<'_>,
        signaling: &Signaling,
        bits: Option<ReportBits>,
        period: u64,
        cooperates: bool,
        has_packets: [bool; 2],
    ) -> Self {
        let law = FadingLaw::new(radio.view.channel.fading().k_factor());
        let resolutions = match (bits, signaling.gain_levels()) {
            (Some(bits), _) => bits.by_kind().map(|bits| Arc::new(Resolution::equally_likely(&law, bits))),
            (None, levels) => {
                let with_levels = |levels: Levels| Resolution::with_edges(&law, &levels.values()[1..]);
                let shared = Arc::new(levels.map_or_else(|| Resolution::exact(&law), with_levels));
                std::array::from_fn(|_| Arc::clone(&shared))
            }
        };
        // The groups grow, since the correlation changes most at first.
        let groups = period.min(MAX_AGES as u64);
        let start = |group: u64| group.max(period * group * group / (groups * groups));
        let lengths =
            Vec::from_iter((0..groups).map(|group| (start(group), start(group + 1) - start(group))));
        let some_of = |&(start, length): &(u64, u64)| {
            let count = length.min(4);
            (0..count).map(|place| start + (2 * place + 1) * length / (2 * count)).collect()
        };
        let shares = lengths.iter().map(|&(_, length)| length as f32 / period as f32).collect();
        let harq = radio
            .model
            .harq
            .repeats()
            .map(|(repeats, is_incremental)| (repeats.max_transmissions, is_incremental));
        let population = radio.view.population;
        let mut knowledge = Self {
            reporting: Arc::new(Reporting {
                resolutions,
                rates: Arc::new(ExpectedRates::new(radio.model.mcs_table(), harq, shares)),
                ages: lengths.iter().map(some_of).collect(),
                delay: signaling.csi_delay_subframes.into(),
                period,
                has_rivals: cooperates,
                has_packets,
                round_trip: radio
                    .model
                    .harq
                    .repeats()
                    .map(|(repeats, _)| repeats.round_trip_subframes.into()),
                loss: signaling.report_loss,
                mean_levels: signaling.mean_levels(),
                lattices: [Lattice::rough(&law), Lattice::fine(&law)],
            }),
            means: LinkTable::new(population, false),
            speeds: Role::BOTH.map(|role| vec![0.0; population.present(role).len()]),
            reports: LinkTable::new(population, radio.view.channel.is_flat() && radio.transmitters.is_none()),
            laws: LinkTable::new(population, false),
            couples: Vec::new(),
            own_choices: Vec::new(),
            direct: Vec::new(),
            mean_direct_rates: Vec::new(),
            subframe: 0,
            workspace: Workspace::default(),
        };
        knowledge.take_missing_means(radio);
        knowledge.forget(radio.view);
        knowledge
    }

    // The laws.

    /// Takes the means and the speeds of a frame's start.
    pub fn start_frame(&mut self, radio: &Radio<'_>) {
        let population = radio.view.population;
        let means = std::mem::replace(&mut self.means, LinkTable::new(population, false));
        self.take_missing_means(radio);
        let speeds = Role::BOTH.map(|role| {
            population.present(role).iter().map(|&index| speed(radio, User { role, index })).collect()
        });
        if std::mem::replace(&mut self.speeds, speeds) != self.speeds || means != self.means {
            self.forget(radio.view);
        }
    }

    /// Follows an arrival or departure that the population has already seen.
    pub fn update(&mut self, change: PresenceChange, radio: &Radio<'_>) {
        let role = change.user.role;
        change.update(role, &mut self.speeds[role as usize], || speed(radio, change.user));
        self.means.update(change);
        self.reports.update(change);
        self.take_missing_means(radio);
        self.forget(radio.view);
    }

    fn take_missing_means(&mut self, radio: &Radio<'_>) {
        let population = radio.view.population;
        self.means.complete(population, |link| {
            let snr = radio.view.mean_snr(link.link(population), radio.now);
            let snr = self.reporting.mean_levels.as_ref().map_or(snr, |levels| levels.nearest(snr));
            Some([
                snr.clamp(1e-15, 1e15) as f32,
                radio.noise_rise(link.row(), link.receiver(population)) as f32,
            ])
        });
    }

    /// Drops all that was worked out from the laws.
    fn forget(&mut self, view: ChannelView<'_>) {
        let (cus, pairs) = view.population.size();
        self.laws = LinkTable::new(view.population, false);
        self.couples.clear();
        self.couples.resize(cus * pairs, CoupleMemo::default());
        self.direct.resize(cus, Choice::NOTHING);
        self.own_choices =
            (0..cus).map(|row| self.listed_singles(view, ReportedLink::Own(Row(row)))).collect();
        self.mean_direct_rates.clear();
    }

    /// The law of a link whose report arrived so many subframes ago, or never.
    fn law_after(
        &mut self,
        view: ChannelView<'_>,
        link: ReportedLink,
        subframes: Option<u64>,
    ) -> (LinkLaw, f32) {
        let [snr, noise_rise] = self.means.at(link).unwrap_or([1.0; 2]).map(f64::from);
        let mut law = LinkLaw { mean: (snr / noise_rise) as f32, ..LinkLaw::default() };
        let [cus, pairs] = &self.speeds;
        let autocorrelation = view.channel.autocorrelation(match link {
            ReportedLink::Own(row) => [cus[row.0], 0.0],
            ReportedLink::Couple(_, column, CoupleLink::DtBs) => [pairs[column.0], 0.0],
            ReportedLink::Couple(_, column, CoupleLink::DtDr) => [pairs[column.0]; 2],
            ReportedLink::Couple(row, column, _) => [cus[row.0], pairs[column.0]],
        });
        law.repeat_memory =
            self.reporting.round_trip.map_or(0.0, |lag| autocorrelation.at(lag) * autocorrelation.at(lag))
                as f32;
        law.repeat_price = REPEAT_PRICES[0];
        law.avoids_repeats = self.reporting.has_packets
            [usize::from(matches!(link, ReportedLink::Couple(.., CoupleLink::DtDr)))];
        let Reporting { resolutions, ages, delay, .. } = &*self.reporting;
        let Some(subframes) = subframes.filter(|_| !resolutions[link.kind()].is_silent()) else {
            return (law, 0.0);
        };
        let filter = view.channel.predictor.map(|(wiener, delay)| wiener.filter(autocorrelation, snr, delay));
        let at = |age: &u64| match &filter {
            Some(filter) => filter.correlation(subframes + age),
            None => autocorrelation.at(delay + subframes + age),
        };
        for (correlation, ages) in law.correlations.iter_mut().zip(ages) {
            let (sum, squares) = ages.iter().map(at).fold((0.0, 0.0), |sums, c| (sums.0 + c, sums.1 + c * c));
            *correlation = (squares / ages.len() as f64).min(1.0).sqrt().copysign(sum) as f32;
        }
        if self.reporting.has_rivals && !pairs.is_empty() {
            law.repeat_price += REPEAT_PRICES[1] * law.correlations[0] * law.correlations[0];
        }
        (law, (noise_rise / snr / filter.map_or(1.0, |filter| filter.power)) as f32)
    }

    #[inline(always)]
    fn fresh_law(&mut self, view: ChannelView<'_>, link: ReportedLink) -> &(LinkLaw, f32) {
        if self.laws.at(link).is_none() {
            *self.laws.at(link) = Some(self.law_after(view, link, Some(0)));
        }
        self.laws.at(link).get_or_insert((LinkLaw::default(), 0.0))
    }

    // The reports.

    #[inline]
    pub fn begin_subframe(&mut self, subframe: u64) {
        self.subframe = subframe;
    }

    #[inline(always)]
    pub fn is_reported(&self, link: ReportedLink) -> bool {
        !self.reporting.resolutions[link.kind()].is_silent()
    }

    /// Keeps the report of a measured SINR.
    #[inline(always)]
    pub fn receive(&mut self, view: ChannelView<'_>, link: ReportedLink, sinr: f32) {
        let gain = sinr * self.fresh_law(view, link).1;
        *self.reports.at(link) = Some((self.reporting.resolutions[link.kind()].report(gain), self.subframe));
    }

    /// The link's report, if it has arrived in this subframe or none is ever sent.
    #[inline(always)]
    fn fresh_report(&mut self, link: ReportedLink) -> Option<f32> {
        if !self.is_reported(link) {
            return Some(0.0);
        }
        self.reports.at(link).filter(|&(_, arrival)| arrival == self.subframe).map(|(report, _)| report)
    }

    /// The link's law and its last report.
    #[inline(always)]
    fn last_report(&mut self, view: ChannelView<'_>, link: ReportedLink) -> (LinkLaw, f32) {
        if let Some(report) = self.fresh_report(link) {
            return (self.fresh_law(view, link).0, report);
        }
        let held = *self.reports.at(link);
        let subframes = held.map(|(_, arrival)| self.subframe.saturating_sub(arrival));
        (self.law_after(view, link, subframes).0, held.map_or(0.0, |(report, _)| report))
    }

    // The choices.

    /// The choice on a CU's own link, once its report has been received. It must come first in a subframe with reports.
    #[inline]
    pub fn choose_direct(&mut self, view: ChannelView<'_>, row: Row) -> Choice {
        let link = ReportedLink::Own(row);
        let listed =
            self.fresh_report(link).and_then(|bin| self.own_choices[row.0].get(bin as usize).copied());
        self.direct[row.0] = listed.unwrap_or_else(|| self.single(view, link));
        self.direct[row.0]
    }

    fn single(&mut self, view: ChannelView<'_>, link: ReportedLink) -> Choice {
        let known = self.last_report(view, link);
        self.reporting.rates.single(&self.reporting.observation(link, known))
    }

    /// The choice for each bin of a fresh report; none if there are many.
    fn listed_singles(&mut self, view: ChannelView<'_>, link: ReportedLink) -> Vec<Choice> {
        let (law, bins) = (self.fresh_law(view, link).0, self.reporting.listed_bins(link).unwrap_or(0));
        (0..bins)
            .map(|bin| self.reporting.rates.single(&self.reporting.observation(link, (law, bin as f32))))
            .collect()
    }

    /// The choices of the CU and of the pair, if that pair relays.
    #[inline]
    pub fn choose(&mut self, view: ChannelView<'_>, row: Row, column: Column) -> [Choice; 2] {
        let links @ [x, y, z, w] = ReportedLink::of_couple(row, column, CoupleLink::FOR_RELAYING);
        let place = self.list(view, row, column);
        if let Some((_, choices)) = self.couples[place].latest.filter(|latest| latest.0 == self.subframe) {
            return choices;
        }
        let mut listed = [None; 2];
        if !self.couples[place].choices[0].is_empty()
            && let (Some(own), Some(first), Some(second)) =
                (self.fresh_report(x), self.fresh_report(y), self.fresh_report(z))
        {
            let [firsts, seconds] = [y, z].map(|link| self.reporting.listed_bins(link).unwrap_or(1));
            let state = (own as usize * seconds + second as usize) * firsts + first as usize;
            listed[0] = Some(self.couples[place].choices[0][state]);
        }
        listed[1] =
            self.fresh_report(w).and_then(|bin| self.couples[place].choices[1].get(bin as usize).copied());
        if let [Some(cu), Some(pair)] = listed {
            return [cu, pair];
        }
        let cu = listed[0].unwrap_or_else(|| {
            let known = [self.last_report(view, x), self.last_report(view, y), self.last_report(view, z)];
            self.reporting.relayed(links, known, self.direct[row.0], &mut self.workspace)
        });
        let choices = [cu, listed[1].unwrap_or_else(|| self.single(view, w))];
        self.couples[place].latest = Some((self.subframe, choices));
        choices
    }

    /// Lists a couple's choices if that is worth while and not yet done, and returns its place.
    #[inline(always)]
    fn list(&mut self, view: ChannelView<'_>, row: Row, column: Column) -> usize {
        let place = row.0 * self.speeds[1].len() + column.0;
        if self.couples[place].choices[1].is_empty() && !self.own_choices[row.0].is_empty() {
            self.couples[place].choices =
                self.listed_choices(view, row, column, MAX_LISTED[1] / self.couples.len());
        }
        place
    }

    /// The CU's are left out if there are more than `most`. The bins must be few enough to list.
    #[inline(never)]
    fn listed_choices(
        &mut self,
        view: ChannelView<'_>,
        row: Row,
        column: Column,
        most: usize,
    ) -> [Vec<Choice>; 2] {
        let [x, y, z, w] = ReportedLink::of_couple(row, column, CoupleLink::FOR_RELAYING);
        let counts = [x, y, z].map(|link| self.reporting.listed_bins(link).unwrap_or(1));
        self.workspace.choices.clear();
        if counts.iter().product::<usize>() <= most.min(MAX_LISTED[0]) {
            let laws = [x, y, z].map(|link| (link, self.fresh_law(view, link).0));
            let links = laws.map(|(link, law)| self.reporting.observation(link, (law, 0.0)));
            self.reporting.rates.couples(
                links.each_ref(),
                counts,
                &self.own_choices[row.0],
                &mut self.workspace,
            );
        }
        [self.workspace.choices.clone(), self.listed_singles(view, w)]
    }

    /// The rates that a couple expects if it underlays. `relay_power` is the share of its full power at which the DT's
    /// link to the BS is measured.
    pub fn underlay(
        &mut self,
        view: ChannelView<'_>,
        row: Row,
        column: Column,
        relay_power: f64,
    ) -> (UnderlayOutlook, [f64; 4]) {
        let links = ReportedLink::of_couple(row, column, CoupleLink::FOR_UNDERLAY);
        let known = links.map(|link| self.last_report(view, link));
        let links = self.reporting.at_full_power(links, known, relay_power);
        (UnderlayOutlook::new(&self.reporting.rates, &links), links.map(|link| link.expected_sinr().into()))
    }

    // The plans.

    /// The laws and the reports of `links` at each point of a lattice. A report may be one that was not renewed.
    fn sample<const N: usize>(
        &mut self,
        view: ChannelView<'_>,
        links: [ReportedLink; N],
        accuracy: Accuracy,
    ) -> Vec<[(LinkLaw, f32); N]> {
        let reporting = Arc::clone(&self.reporting);
        let lattice = &reporting.lattices[accuracy as usize];
        // By link and by the number of reports in a row that were lost.
        let mut laws = links.map(|link| vec![(Some(0), self.fresh_law(view, link).0)]);
        let at_point = |point| {
            let point = lattice.point(point);
            std::array::from_fn(|place| {
                let ((gain, chance), link) = (point[place], links[place]);
                let lost =
                    if chance > reporting.loss { 0.0 } else { libm::log(chance) / libm::log(reporting.loss) };
                let subframes = (reporting.loss < 1.0).then(|| (lost.min(1e6) as u64) * reporting.period);
                let found = laws[place].iter().find(|known| known.0 == subframes).map(|known| known.1);
                let law = found.unwrap_or_else(|| self.law_after(view, link, subframes).0);
                laws[place].extend(found.is_none().then_some((subframes, law)));
                (law, subframes.map_or(0.0, |_| reporting.resolutions[link.kind()].report(gain)))
            })
        };
        // Losses double the number of axes.
        let copies = if reporting.loss > 0.0 && accuracy == Accuracy::Fine { 4 } else { 1 };
        (0..copies * lattice.points()).map(at_point).collect()
    }

    /// The mean rate of each CU on its own link, by row.
    pub fn mean_direct_rates(&mut self, view: ChannelView<'_>) -> &[f64] {
        for row in self.mean_direct_rates.len()..self.direct.len() {
            let link = ReportedLink::Own(Row(row));
            let rate = if self.reporting.loss == 0.0 && !self.own_choices[row].is_empty() {
                let chances = (0..).map(|bin| self.reporting.resolutions[0].chance_of(bin));
                mean_rate(self.own_choices[row].iter().zip(chances).map(|(&choice, chance)| (chance, choice)))
            } else {
                let points = self.sample(view, [link], Accuracy::Rough).into_iter();
                mean_rate(points.map(|[known]| {
                    (1.0, self.reporting.rates.single(&self.reporting.observation(link, known)))
                }))
            };
            self.mean_direct_rates.push(rate);
        }
        &self.mean_direct_rates
    }

    /// Theorem 1 for one couple.
    pub fn plan(
        &mut self,
        view: ChannelView<'_>,
        row: Row,
        column: Column,
        target_rate: f64,
        accuracy: Accuracy,
    ) -> Plan {
        let place = row.0 * self.speeds[1].len() + column.0;
        if let Some((_, plan)) =
            self.couples[place].plans[accuracy as usize].filter(|known| known.0 == target_rate)
        {
            return plan;
        }
        let links = ReportedLink::of_couple(row, column, CoupleLink::FOR_RELAYING);
        let count: Option<usize> = links.iter().map(|&link| self.reporting.listed_bins(link)).product();
        let mut states = if self.reporting.loss == 0.0
            && count.is_some_and(|count| count <= MAX_PLANNED[accuracy as usize])
        {
            self.list(view, row, column);
            let mut choices = self.couples[place].choices.clone();
            if choices[0].is_empty() {
                choices = self.listed_choices(view, row, column, usize::MAX);
            }
            self.reporting.all_states(links, &choices)
        } else {
            let points = self.sample(view, links, accuracy);
            let Self { reporting, workspace, .. } = self;
            let state = |[x, y, z, w]: [(LinkLaw, f32); 4]| {
                let single = |link, known| reporting.rates.single(&reporting.observation(link, known));
                State {
                    chance: 1.0,
                    cu: reporting.relayed(links, [x, y, z], single(links[0], x), workspace),
                    pair: single(links[3], w),
                }
            };
            points.into_iter().map(state).collect()
        };
        let plan = plan_on_states(&mut states, target_rate);
        self.couples[place].plans[accuracy as usize] = Some((target_rate, plan));
        plan
    }

    /// The power of a couple that underlays for a whole frame, and its two mean rates.
    pub fn underlay_plan(
        &mut self,
        view: ChannelView<'_>,
        (row, column): (Row, Column),
        relay_power: f64,
        target_rate: f64,
        accuracy: Accuracy,
    ) -> UnderlayChoice {
        let links = ReportedLink::of_couple(row, column, CoupleLink::FOR_UNDERLAY);
        let points = self.sample(view, links, accuracy).into_iter();
        let outlook = |known| {
            UnderlayOutlook::new(
                &self.reporting.rates,
                &self.reporting.at_full_power(links, known, relay_power),
            )
        };
        UnderlayOutlook::plan(&Vec::from_iter(points.map(outlook)), target_rate)
    }

    pub fn save(&self, fields: &mut Fields) {
        self.means.save(fields, "known_means");
        fields.put("known_speeds", self.speeds.clone());
        if self.reporting.loss > 0.0 {
            self.reports.save(fields, "known_reports");
        }
    }

    /// Whether `fields` hold saved knowledge.
    pub fn is_in(fields: &Fields) -> bool {
        fields.has("known_means")
    }

    pub fn restore(&mut self, fields: &Fields, view: ChannelView<'_>) -> Restored {
        self.means.restore(fields, "known_means")?;
        let speeds: [Vec<f64>; 2] = fields.get("known_speeds")?;
        if speeds.each_ref().map(Vec::len) != self.speeds.each_ref().map(Vec::len) {
            return Err("`known_speeds` is for other users".to_owned());
        }
        self.speeds = speeds;
        if self.reporting.loss > 0.0 {
            self.reports.restore(fields, "known_reports")?;
        }
        self.forget(view);
        Ok(())
    }
}

fn speed(radio: &Radio<'_>, user: User) -> f64 {
    radio.view.paths.leg(user, radio.now).velocity.length()
}

impl Reporting {
    #[inline(always)]
    fn observation(&self, link: ReportedLink, (law, report): (LinkLaw, f32)) -> Observation<'_> {
        Observation { law, resolution: &self.resolutions[link.kind()], report }
    }

    /// The number of the link's bins, if there are no more than `report_bits` can give.
    #[inline(always)]
    fn listed_bins(&self, link: ReportedLink) -> Option<usize> {
        self.resolutions[link.kind()].bin_count().filter(|&count| count <= 16)
    }

    /// The CU's choice, given what is known of the first three `links`.
    #[inline]
    fn relayed(
        &self,
        links: [ReportedLink; 4],
        known: [(LinkLaw, f32); 3],
        direct: Choice,
        workspace: &mut Workspace,
    ) -> Choice {
        let links = [0, 1, 2].map(|place| self.observation(links[place], known[place]));
        self.rates.couples(links.each_ref(), [1; 3], &[direct], workspace);
        workspace.choices[0]
    }

    fn at_full_power(
        &self,
        links: [ReportedLink; 4],
        mut known: [(LinkLaw, f32); 4],
        relay_power: f64,
    ) -> [Observation<'_>; 4] {
        known[1].0.mean /= relay_power as f32;
        std::array::from_fn(|place| self.observation(links[place], known[place]))
    }

    fn all_states(
        &self,
        links: [ReportedLink; 4],
        [cu_choices, pair_choices]: &[Vec<Choice>; 2],
    ) -> Vec<State> {
        let [x, y, z, w] = links.map(|link| &self.resolutions[link.kind()]);
        let [firsts, seconds] = [y, z].map(|resolution| resolution.bin_count().unwrap_or(1));
        let mut states = Vec::with_capacity(cu_choices.len() * pair_choices.len());
        for (state, &cu) in cu_choices.iter().enumerate() {
            let chance = x.chance_of(state / firsts / seconds)
                * z.chance_of(state / firsts % seconds)
                * y.chance_of(state % firsts);
            let with_pair = |(bin, &pair)| State { chance: chance * w.chance_of(bin), cu, pair };
            states.extend(pair_choices.iter().enumerate().map(with_pair));
        }
        states
    }
}
