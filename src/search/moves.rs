//! Where a search starts in the grid, and the steps that it takes from there.
//!
//! For a budget of bits the period is no free choice: whatever else changes, it becomes the shortest that fits.

use super::grid::{Axis, Grid, Kind, Variant};
use crate::scheme::Family;

/// A shorter period is tried if it is guessed to pass the budget by less than this factor.
const GUESS_SLACK: f64 = 1.08;

/// The moves within one budget.
pub struct Moves<'a> {
    pub grid: &'a Grid,
    pub budget: f64,
}

impl Moves<'_> {
    /// A few unlike variants that fill the budget.
    pub fn starts(&self, family: Family) -> Vec<Variant> {
        let part = |axis: Axis, share: f64| {
            (share * self.grid.length(axis).saturating_sub(1) as f64).round() as usize
        };
        let mut starts = Vec::new();
        for (bits, candidates, matching) in
            [(0.25, 0.2, 0.0), (0.5, 0.45, 0.0), (0.75, 0.45, 0.5), (1.0, 1.0, 0.0)]
        {
            let start = |kind: Kind| {
                Variant::first(kind)
                    .with(Axis::Bits, part(Axis::Bits, bits))
                    .with(Axis::Candidates, part(Axis::Candidates, candidates))
                    .with(Axis::ReportsAMatching, part(Axis::ReportsAMatching, matching))
            };
            let kind = if family == Family::TwoTimescale { Kind::TwoTimescale } else { Kind::Average };
            starts.extend((self.grid.count(kind) > 0).then(|| self.fitted(start(kind), 1.0)));
        }
        // If none fits, the thriftiest shows how far off the budget is.
        let thriftiest = starts.first().map(|start| Variant::first(start.kind));
        starts.retain(|&start| self.grid.guess_bits(start) <= self.budget);
        if starts.is_empty() {
            thriftiest.map(|start| self.fitted(start, 1.0)).into_iter().collect()
        } else {
            starts
        }
    }

    /// The variants next to one that sends `bits`, which might give the pairs more.
    pub fn bolder(&self, variant: Variant, bits: f64) -> Vec<Variant> {
        let mut changed = self.along(variant, Axis::Policy, &[-1, 1]);
        changed.push(variant.with(Axis::Policy, 0));
        changed.extend(self.along(variant, Axis::Bits, &[-1, 1, -2, 2]));
        changed.extend(
            [Axis::Candidates, Axis::ReportsAMatching]
                .iter()
                .flat_map(|&axis| self.along(variant, axis, &[-1, 1])),
        );
        changed.extend(
            [Axis::Step, Axis::Reserve, Axis::Headroom]
                .iter()
                .flat_map(|&axis| self.along(variant, axis, &[-1])),
        );
        changed.extend((variant.kind == Kind::Instant).then(|| variant.as_kind(Kind::Average)));
        let mut moves = self.refitted(variant, bits, changed);
        let scale = self.scale(variant, bits);
        let periods = self.along(variant, Axis::Period, &[-1, 1]).into_iter();
        moves.extend(
            periods.filter(|&other| scale * self.grid.guess_bits(other) <= GUESS_SLACK * self.budget),
        );
        moves
    }

    /// The variants next to it that might serve the CUs better.
    pub fn safer(&self, variant: Variant, bits: f64) -> Vec<Variant> {
        let mut changed = Vec::from_iter(
            (0..self.grid.length(Axis::Policy)).map(|place| variant.with(Axis::Policy, place)),
        );
        changed.extend(
            [Axis::Step, Axis::Reserve, Axis::Headroom]
                .iter()
                .flat_map(|&axis| self.along(variant, axis, &[1, 2])),
        );
        changed.extend((variant.kind == Kind::Average).then(|| variant.as_kind(Kind::Instant)));
        self.refitted(variant, bits, changed)
    }

    /// The same variant with the shortest period that fits.
    pub fn within_budget(&self, variant: Variant, bits: f64) -> Vec<Variant> {
        self.refitted(variant, bits, vec![variant])
    }

    fn along(&self, variant: Variant, axis: Axis, offsets: &[isize]) -> Vec<Variant> {
        let places = offsets.iter().filter_map(|&offset| variant.at(axis).checked_add_signed(offset));
        let others =
            places.filter(|&place| place < self.grid.length(axis)).map(|place| variant.with(axis, place));
        others.filter(|&other| other != variant).collect()
    }

    /// What a variant really sends, over the guess.
    fn scale(&self, variant: Variant, bits: f64) -> f64 {
        Some(bits / self.grid.guess_bits(variant)).filter(|scale| scale.is_normal()).unwrap_or(1.0)
    }

    /// Each of `changed` that fits the budget with some period. If `variant` does best with a longer period than the
    /// budget asks, as it may when control is charged, they keep to about its bits.
    fn refitted(&self, variant: Variant, bits: f64, changed: Vec<Variant>) -> Vec<Variant> {
        let scale = self.scale(variant, bits);
        let is_thrifty = variant.at(Axis::Period) > self.fitted(variant, scale).at(Axis::Period) + 1;
        let moves = Self {
            grid: self.grid,
            budget: if is_thrifty { self.budget.min(1.25 * bits) } else { self.budget },
        };
        let fitted = changed.into_iter().map(|other| moves.fitted(other, scale));
        fitted.filter(|&other| scale * self.grid.guess_bits(other) <= self.budget).collect()
    }

    /// With the shortest period at which `scale` times its guessed bits fit, or else the longest.
    fn fitted(&self, variant: Variant, scale: f64) -> Variant {
        let count = self.grid.length(Axis::Period);
        let mut periods = (0..count).map(|place| variant.with(Axis::Period, place));
        periods
            .find(|&other| scale * self.grid.guess_bits(other) <= self.budget)
            .unwrap_or(variant.with(Axis::Period, count - 1))
    }
}
