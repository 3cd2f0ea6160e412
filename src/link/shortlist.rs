//! Shortlists: the few pairs that each CU may be matched with during a frame.
//!
//! If each CU kept its own favourites, all would name the same few pairs with short links. So the lists are
//! built from best assignments instead. Each round gives every CU one more pair, spread evenly over the pairs.

use crate::cooperation::Plan;
use crate::fields::{Fields, Restored};
use crate::matching::{Matching, Optimal, Pairing, PayoffTable};
use crate::mobility::{Column, PairId, Population, PresenceChange, Role, Row};
use crate::random::Dice;

/// A couple's score is its payoff plus this weight times the CU's mean rate. It ranks the unacceptable couples.
const CU_RATE_WEIGHT: f64 = 0.2;
/// Added to every score, so that an assignment never leaves a CU out to give another a better pair.
const BASE_SCORE: f64 = 1000.0;

pub struct Shortlist {
    /// By row, each in ascending order.
    lists: Vec<Vec<PairId>>,
    /// The pairs that are on any list, in ascending order.
    listed_pairs: Vec<PairId>,
    /// All candidate couples, in the order of the lists.
    places: Vec<(Row, Column)>,
}

impl Shortlist {
    /// `plans` has every couple, row by row. `length` must not be above the number of pairs.
    pub fn new(
        plans: &[Plan],
        length: usize,
        population: &Population,
        table: &mut PayoffTable,
        mut rng: Dice,
    ) -> Self {
        let (cus, pairs) = population.size();
        let mut chosen: Vec<Vec<Column>> = vec![Vec::new(); cus];
        let mut solver = Optimal::default();
        table.reshape(population.present(Role::Cu), population.present(Role::D2d));
        for wanted in 1..=length {
            // With more CUs than pairs, one assignment cannot serve them all.
            while chosen.iter().any(|columns| columns.len() < wanted) {
                table.write_rows(|row, scores| {
                    for (score, plan) in scores.iter_mut().zip(&plans[row * pairs..]) {
                        *score = BASE_SCORE + plan.payoff().max(0.0) + CU_RATE_WEIGHT * plan.mean_cu_rate();
                    }
                    for column in &chosen[row] {
                        scores[column.0] = -1.0;
                    }
                    if chosen[row].len() == wanted {
                        scores.fill(-1.0);
                    }
                });
                let mut matching = Matching::new(table);
                solver.pair(table, &mut rng, &mut matching);
                for (row, column) in matching.couples() {
                    chosen[row].push(Column(column));
                }
            }
        }
        let ids =
            |columns: Vec<Column>| columns.into_iter().map(|column| population.pair_in(column)).collect();
        Self::of(chosen.into_iter().map(ids).collect(), population)
    }

    fn of(mut lists: Vec<Vec<PairId>>, population: &Population) -> Self {
        for list in &mut lists {
            list.sort_unstable();
        }
        let mut listed_pairs = lists.concat();
        listed_pairs.sort_unstable();
        listed_pairs.dedup();
        let mut places = Vec::new();
        for (row, list) in lists.iter().enumerate() {
            places.extend(list.iter().filter_map(|&pair| Some((Row(row), population.column_of(pair)?))));
        }
        Self { lists, listed_pairs, places }
    }

    #[inline]
    pub fn of_cu(&self, row: Row) -> &[PairId] {
        &self.lists[row.0]
    }

    pub fn longest(&self) -> usize {
        self.lists.iter().map(Vec::len).max().unwrap_or(0)
    }

    #[inline]
    pub fn couples(&self) -> &[(Row, Column)] {
        &self.places
    }

    pub fn pairs(&self) -> &[PairId] {
        &self.listed_pairs
    }

    /// A newcomer is on no list, and has none, until the next frame.
    pub fn update(&mut self, change: PresenceChange, population: &Population) {
        let mut lists = std::mem::take(&mut self.lists);
        change.update(Role::Cu, &mut lists, Vec::new);
        for list in &mut lists {
            list.retain(|&pair| change.user != pair.into());
        }
        *self = Self::of(lists, population);
    }

    pub fn save(&self, fields: &mut Fields) {
        let ids = |list: &Vec<PairId>| Vec::from_iter(list.iter().map(|pair| pair.0));
        fields.put("shortlists", Vec::from_iter(self.lists.iter().map(ids)));
    }

    pub fn restored(fields: &Fields, population: &Population) -> Restored<Option<Self>> {
        if !fields.has("shortlists") {
            return Ok(None);
        }
        let lists: Vec<Vec<usize>> = fields.list("shortlists", population.size().0)?;
        let shortlist = Self::of(
            lists.into_iter().map(|list| list.into_iter().map(PairId).collect()).collect(),
            population,
        );
        if shortlist.pairs().iter().any(|&pair| population.column_of(pair).is_none()) {
            return Err("a shortlist names a pair that is absent".to_owned());
        }
        Ok(Some(shortlist))
    }
}
