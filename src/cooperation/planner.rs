//! The plans of all couples at a frame's start.
//!
//! What belongs to one CU or one pair is computed once for its row or column. All schemes share the table,
//! and it is kept from frame to frame while nobody moves.

use super::plan::{Plan, Solver};
use super::rates::Snrs;
use super::scene::Scene;
use crate::channel::{Fading, Link};
use crate::math::parallel;
use crate::mobility::Role;
use crate::units::{Time, Vec2};

/// Plans solved in one go: enough to fill vectors, few enough to share between threads.
const CHUNK: usize = 512;

/// Rows and columns are places among the CUs and pairs that are present.
pub struct Planner {
    solver: Solver,
    time: Time,
    /// The crowd's turnover and positions for which the rest holds.
    layout: Option<(u64, Vec<Vec2>)>,
    /// Each CU's mean SNR to the base station, and its mean rate alone.
    rows: Vec<(f64, f64)>,
    /// Each pair's mean SNRs to the base station and to its receiver, and its mean rate with all the time.
    columns: Vec<(f64, f64, f64)>,
    table: Vec<Plan>,
    /// The minimum rate for which `table` was solved.
    solved_for: Option<f64>,
}

impl Planner {
    pub fn new(fading: &Fading) -> Self {
        let solver = Solver::new(fading);
        Self {
            solver,
            time: Time::ZERO,
            layout: None,
            rows: vec![],
            columns: vec![],
            table: vec![],
            solved_for: None,
        }
    }

    /// Whether there is no fading, so that every subframe is a tie.
    pub fn is_steady(&self) -> bool {
        matches!(self.solver, Solver::Steady)
    }

    /// Takes the users as they stand at `time`.
    pub fn survey(&mut self, scene: Scene<'_>, time: Time) {
        let Scene { channel, crowd } = scene;
        self.time = time;
        let positions = || crowd.everyone().map(|user| crowd.position(user, time));
        let (turnover, known) = self.layout.get_or_insert((u64::MAX, Vec::new()));
        if *turnover == crowd.turnover() && positions().eq(known.iter().copied()) {
            return;
        }
        *turnover = crowd.turnover();
        known.clear();
        known.extend(positions());
        self.solved_for = None;
        let snr = |link| channel.mean_snr(link, crowd, time);
        self.rows.clear();
        self.rows.extend(crowd.present(Role::Cu).iter().map(|&cu| {
            let direct = snr(Link::CuToBs { cu });
            (direct, self.solver.mean_rate(direct))
        }));
        self.columns.clear();
        self.columns.extend(crowd.present(Role::D2d).iter().map(|&pair| {
            let own = snr(Link::DtToDr { pair });
            (snr(Link::DtToBs { pair }), own, self.solver.mean_rate(own))
        }));
    }

    /// The expected rate of a CU without a relay.
    pub fn mean_direct_rate(&self, row: usize) -> f64 {
        self.rows[row].1
    }

    /// The expected rate of any lone link with this mean SNR.
    pub fn mean_rate(&self, snr: f64) -> f64 {
        self.solver.mean_rate(snr)
    }

    pub fn mean_snrs(&self, scene: Scene<'_>, row: usize, column: usize) -> Snrs {
        let (cu, pair) = (scene.crowd.present(Role::Cu)[row], scene.crowd.present(Role::D2d)[column]);
        let cu_dt = scene.channel.mean_snr(Link::CuToDt { cu, pair }, scene.crowd, self.time);
        Snrs { cu_bs: self.rows[row].0, cu_dt, dt_bs: self.columns[column].0, dt_dr: self.columns[column].1 }
    }

    /// Every couple's plan, row by row.
    pub fn table(&mut self, scene: Scene<'_>, min_rate: f64) -> &[Plan] {
        if self.solved_for != Some(min_rate) {
            let (mut table, width) = (std::mem::take(&mut self.table), self.columns.len());
            table.resize(self.rows.len() * width, Plan::unacceptable(0.0));
            self.solve(scene, |index| (index / width, index % width), min_rate, &mut table);
            (self.table, self.solved_for) = (table, Some(min_rate));
        }
        &self.table
    }

    /// The plans of the couples at the given rows and columns.
    pub fn plans(&self, scene: Scene<'_>, couples: &[(usize, usize)], min_rate: f64) -> Vec<Plan> {
        if self.solved_for == Some(min_rate) {
            return couples
                .iter()
                .map(|(row, column)| self.table[row * self.columns.len() + column])
                .collect();
        }
        let mut plans = vec![Plan::unacceptable(0.0); couples.len()];
        self.solve(scene, |index| couples[index], min_rate, &mut plans);
        plans
    }

    /// The plans of couples with the given mean SNRs.
    pub fn plans_for(&self, means: &[Snrs], min_rate: f64) -> Vec<Plan> {
        let mut plans = vec![Plan::unacceptable(0.0); means.len()];
        self.solver.solve(|index| (means[index], self.mean_rate(means[index].dt_dr)), min_rate, &mut plans);
        plans
    }

    fn solve(
        &self,
        scene: Scene<'_>,
        place: impl Fn(usize) -> (usize, usize) + Sync,
        min_rate: f64,
        out: &mut [Plan],
    ) {
        parallel::for_each_chunk(out, CHUNK, CHUNK * self.solver.plan_ns(), |chunk, out| {
            let couple = |index| {
                let (row, column) = place(chunk * CHUNK + index);
                (self.mean_snrs(scene, row, column), self.columns[column].2)
            };
            self.solver.solve(couple, min_rate, out);
        });
    }
}
