//! The plans of all couples at a frame's start, from the statistical channel state information.
//!
//! What belongs to one CU or one pair is computed once for its row or column. All schemes share the tables,
//! and the latest are kept from frame to frame while nobody moves.

use std::sync::Mutex;

use super::levels::Levels;
use super::mcs::McsTable;
use super::plan::{Plan, Solver};
use super::rates::Snrs;
use super::recent::Recent;
use super::terms::Terms;
use super::underlay::{UnderlayChoice, UnderlaySnrs};
use super::underlay_planner::UnderlayPlanner;
use crate::channel::{ChannelView, Fading, Link};
use crate::math::parallel;
use crate::mobility::{Column, Row};
use crate::units::{Time, Vec2};

/// Plans solved in one go: enough to fill vectors, few enough to share between threads.
const CHUNK: usize = 512;

pub struct Planner {
    solver: Solver,
    underlay: UnderlayPlanner,
    /// Present if mean gains are rounded.
    levels: Option<Levels>,
    time: Time,
    /// The number of arrivals and departures, and the positions, for which the rest holds.
    layout: Option<(u64, Vec<Vec2>)>,
    /// Each CU's mean SNR to the base station, and its mean rate alone.
    rows: Vec<(f64, f64)>,
    /// Each pair's mean SNRs to the base station and to its receiver, and its mean rate with all the time.
    columns: Vec<(f64, f64, f64)>,
    tables: Recent<Terms, Plan>,
    /// The plans of some couples, by their mean SNRs and aims.
    lists: Mutex<Recent<Vec<(Snrs, f64)>, Plan>>,
}

impl Planner {
    pub fn new(fading: &Fading, mcs_table: Option<&McsTable>, levels: Option<Levels>) -> Self {
        Self {
            solver: mcs_table
                .map_or_else(|| Solver::new(fading), |mcs_table| Solver::stepped(fading, mcs_table)),
            underlay: UnderlayPlanner::new(fading, mcs_table),
            levels,
            time: Time::ZERO,
            layout: None,
            rows: Vec::new(),
            columns: Vec::new(),
            tables: Recent::default(),
            lists: Default::default(),
        }
    }

    /// Whether there is no fading, so that every subframe is a tie.
    #[inline]
    pub fn is_steady(&self) -> bool {
        self.solver.is_steady()
    }

    /// A link's mean SNR as it is reported.
    pub fn reported_mean(&self, view: ChannelView<'_>, link: Link, time: Time) -> f64 {
        let snr = view.mean_snr(link, time);
        self.levels.as_ref().map_or(snr, |levels| levels.nearest(snr))
    }

    /// Takes the mean gains of the users as they stand at `time`.
    pub fn update_means(&mut self, view: ChannelView<'_>, time: Time) {
        let population = view.population;
        let is_steady = time == self.time || !view.channel.changes_at_rest();
        self.time = time;
        let positions_at = |time| population.everyone().map(move |user| view.paths.position(user, time));
        let positions =
            || std::iter::once(time).chain(view.channel.powers_set_at(time)).flat_map(positions_at);
        let (presence_changes, known) = self.layout.get_or_insert((u64::MAX, Vec::new()));
        if is_steady
            && *presence_changes == population.presence_changes()
            && positions().eq(known.iter().copied())
        {
            return;
        }
        *presence_changes = population.presence_changes();
        known.clear();
        known.extend(positions());
        self.tables.clear();
        self.underlay.forget();
        self.rows.clear();
        for (_, cu) in population.cus() {
            let direct = self.reported_mean(view, Link::CuToBs { cu: cu.0 }, time);
            self.rows.push((direct, self.solver.mean_rate(direct)));
        }
        self.columns.clear();
        for (_, pair) in population.pairs() {
            let dt_bs = self.reported_mean(view, Link::DtToBs { pair: pair.0 }, time);
            let dt_dr = self.reported_mean(view, Link::DtToDr { pair: pair.0 }, time);
            self.columns.push((dt_bs, dt_dr, self.solver.mean_rate(dt_dr)));
        }
    }

    /// A CU's mean SNR to the base station, and its expected rate without a relay.
    pub fn own_link(&self, row: Row) -> (f64, f64) {
        self.rows[row.0]
    }

    /// A pair's mean SNR to the base station.
    pub fn mean_dt_bs(&self, column: Column) -> f64 {
        self.columns[column.0].0
    }

    /// The expected rate of any lone link with this mean SNR.
    pub fn mean_rate(&self, snr: f64) -> f64 {
        self.solver.mean_rate(snr)
    }

    pub fn mean_snrs(&self, view: ChannelView<'_>, row: Row, column: Column) -> Snrs {
        let link = Link::CuToDt { cu: view.population.cu_in(row).0, pair: view.population.pair_in(column).0 };
        let (dt_bs, dt_dr, _) = self.columns[column.0];
        Snrs::new([self.rows[row.0].0, self.reported_mean(view, link, self.time), dt_bs, dt_dr])
    }

    /// The mean SNRs less the margins and the interference of `terms`.
    pub fn planned_snrs(&self, view: ChannelView<'_>, terms: &Terms, row: Row, column: Column) -> Snrs {
        let snrs = self.mean_snrs(view, row, column);
        let Snrs { cu_bs, cu_dt, dt_bs, dt_dr } =
            terms.interference.as_ref().map_or(snrs, |interference| interference.lower(snrs, row, column));
        let sinr_offset = terms.cu_sinr_offsets[row.0];
        Snrs::new([
            cu_bs * sinr_offset,
            cu_dt * sinr_offset,
            dt_bs * sinr_offset,
            dt_dr * terms.pair_sinr_offsets[column.0],
        ])
    }

    /// Every couple's plan, row by row.
    pub fn table(&mut self, view: ChannelView<'_>, terms: &Terms) -> &[Plan] {
        if self.tables.recall(terms) {
            return self.tables.latest();
        }
        let width = self.columns.len();
        let mut table = self.tables.make_room(self.rows.len() * width);
        table.resize(self.rows.len() * width, Plan::unacceptable(0.0));
        // Couples that are solved together must have one aim.
        let chunk = if terms.target_rates.iter().all(|&target_rate| target_rate == terms.target_rates[0]) {
            CHUNK
        } else {
            width
        };
        parallel::for_each_chunk(&mut table, chunk, chunk * self.solver.plan_ns(), |number, out| {
            let first = number * chunk;
            let couple = |index: usize| {
                let column = Column((first + index) % width);
                let snrs = self.planned_snrs(view, terms, Row((first + index) / width), column);
                // Only the solver for steps meets margins, and it needs no mean D2D rate.
                let is_known = terms.interference.is_none();
                (snrs, if is_known { self.columns[column.0].2 } else { self.mean_rate(snrs.dt_dr) })
            };
            self.solver.solve(couple, terms.target_rates[first / width], out);
        });
        self.tables.insert(terms.clone(), table);
        self.tables.latest()
    }

    /// The plans of some couples.
    pub fn plans(&self, view: ChannelView<'_>, terms: &Terms, couples: &[(Row, Column)]) -> Vec<Plan> {
        if let Some(table) = self.tables.get(terms) {
            return couples
                .iter()
                .map(|(row, column)| table[row.0 * self.columns.len() + column.0])
                .collect();
        }
        let request = |&(row, column): &(Row, Column)| {
            (self.planned_snrs(view, terms, row, column), terms.target_rates[row.0])
        };
        self.remembered_plans_for(couples.iter().map(request).collect())
    }

    /// The mean SNRs of a couple under underlay, less the margins and the interference of `terms`.
    fn underlay_snrs(&self, view: ChannelView<'_>, terms: &Terms, row: Row, column: Column) -> UnderlaySnrs {
        let cu = view.population.cu_in(row).0;
        let pair = view.population.pair_in(column).0;
        let dt_bs = view.channel.full_power_mean_snr(Link::DtToBs { pair }, view.paths, self.time);
        let dt_bs = self.levels.as_ref().map_or(dt_bs, |levels| levels.nearest(dt_bs));
        let (_, dt_dr, _) = self.columns[column.0];
        let [at_bs, _, at_dr] =
            terms.interference.as_ref().map_or([1.0; 3], |heard| heard.noise_rise(row, column));
        UnderlaySnrs::new([
            self.rows[row.0].0 * terms.cu_sinr_offsets[row.0] / at_bs,
            dt_bs / at_bs,
            dt_dr * terms.pair_sinr_offsets[column.0] / at_dr,
            self.reported_mean(view, Link::CuToDr { cu, pair }, self.time) / at_dr,
        ])
    }

    /// A couple's power under underlay, and its two mean rates.
    pub fn underlay_plan(
        &self,
        view: ChannelView<'_>,
        terms: &Terms,
        row: Row,
        column: Column,
    ) -> UnderlayChoice {
        self.underlay.plan(self.underlay_snrs(view, terms, row, column), terms.target_rates[row.0])
    }

    /// The same for every couple, row by row.
    pub fn underlay_table(&mut self, view: ChannelView<'_>, terms: &Terms) -> &[UnderlayChoice] {
        if !self.underlay.is_solved_for(terms) {
            let table =
                self.underlay.solve(terms, |row, column| self.underlay_snrs(view, terms, row, column));
            self.underlay.keep(table, terms);
        }
        self.underlay.table()
    }

    /// [`Planner::plans_for`], unless that was asked lately. Under the charge, users at rest ask the same in each frame.
    pub fn remembered_plans_for(&self, couples: Vec<(Snrs, f64)>) -> Vec<Plan> {
        let Ok(mut lists) = self.lists.lock() else { return self.plans_for(&couples) };
        if !lists.recall(&couples) {
            lists.make_room(couples.len());
            let plans = self.plans_for(&couples);
            lists.insert(couples, plans);
        }
        lists.latest().to_vec()
    }

    /// The plans of couples with the given mean SNRs and aims.
    pub fn plans_for(&self, couples: &[(Snrs, f64)]) -> Vec<Plan> {
        let mut plans = vec![Plan::unacceptable(0.0); couples.len()];
        let mut first = 0;
        for group in couples.chunk_by(|a, b| a.1 == b.1) {
            let couple = |index: usize| (group[index].0, self.mean_rate(group[index].0.dt_dr));
            self.solver.solve(couple, group[0].1, &mut plans[first..first + group.len()]);
            first += group.len();
        }
        plans
    }
}
