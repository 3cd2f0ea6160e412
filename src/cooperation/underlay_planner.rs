//! The underlay plans of all couples, kept for as long as the mean gains and the terms stay.

use std::sync::OnceLock;

use super::mcs::McsTable;
use super::terms::Terms;
use super::underlay::{UnderlayChoice, UnderlaySnrs, UnderlaySolver};
use crate::channel::Fading;
use crate::math::parallel;
use crate::mobility::{Column, Row};

/// Rough cost of one plan, in nanoseconds.
const PLAN_NS: usize = 3000;

pub struct UnderlayPlanner {
    fading: Fading,
    mcs_table: Option<McsTable>,
    /// Made when it is first needed, as most runs have no underlay.
    solver: OnceLock<UnderlaySolver>,
    solved: Option<(Terms, Vec<UnderlayChoice>)>,
}

impl UnderlayPlanner {
    pub fn new(fading: &Fading, mcs_table: Option<&McsTable>) -> Self {
        Self { fading: fading.clone(), mcs_table: mcs_table.cloned(), solver: OnceLock::new(), solved: None }
    }

    pub fn plan(&self, means: UnderlaySnrs, target_rate: f64) -> UnderlayChoice {
        self.solver
            .get_or_init(|| UnderlaySolver::new(&self.fading, self.mcs_table.as_ref()))
            .plan(means, target_rate)
    }

    /// Every couple's plan, row by row.
    pub fn solve(
        &self,
        terms: &Terms,
        means: impl Fn(Row, Column) -> UnderlaySnrs + Sync,
    ) -> Vec<UnderlayChoice> {
        let width = terms.pair_sinr_offsets.len();
        let mut table = vec![
            UnderlayChoice { power: 0.0, cu_rate: 0.0, d2d_rate: -1.0 };
            terms.target_rates.len() * width
        ];
        parallel::for_each_chunk(&mut table, width, width * PLAN_NS, |row, plans| {
            for (column, plan) in plans.iter_mut().enumerate() {
                *plan = self.plan(means(Row(row), Column(column)), terms.target_rates[row]);
            }
        });
        table
    }

    pub fn keep(&mut self, table: Vec<UnderlayChoice>, terms: &Terms) {
        self.solved = Some((terms.clone(), table));
    }

    /// Call this when the mean gains change.
    pub fn forget(&mut self) {
        self.solved = None;
    }

    pub fn is_solved_for(&self, terms: &Terms) -> bool {
        self.solved.as_ref().is_some_and(|(known, _)| known == terms)
    }

    pub fn table(&self) -> &[UnderlayChoice] {
        self.solved.as_ref().map_or(&[], |(_, table)| table)
    }
}
