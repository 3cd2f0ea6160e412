//! Deferred acceptance (Gale and Shapley, 1962), with no prices.
//!
//! Pairs propose in order of payoff. CUs are indifferent between acceptable pairs, so each ranks them at
//! random. A pair proposes to a CU at most once, so its rank can be drawn when it does.

use serde::{Deserialize, Serialize};

use super::outcome::refill;
use super::{Matching, Pairing, PayoffTable};
use crate::random::Dice;

#[derive(Default, Serialize, Deserialize)]
pub struct NoTransfer {
    /// Payoffs by pair; a CU that has been asked is struck out.
    #[serde(skip)]
    untried: Vec<f64>,
    /// How each CU ranks the pair that it holds.
    #[serde(skip)]
    held_rank: Vec<f64>,
    #[serde(skip)]
    suitors: Vec<usize>,
}

impl Pairing for NoTransfer {
    fn pair(&mut self, payoffs: &PayoffTable, dice: &mut Dice, matching: &mut Matching) {
        let (rows, columns) = payoffs.size();
        let stride = payoffs.transpose(1.0, &mut self.untried);
        refill(&mut self.held_rank, rows, -1.0);
        self.suitors.clear();
        self.suitors.extend(0..columns);
        loop {
            let mut proposals = 0;
            // Each suitor's place passes to whoever its proposal leaves without a partner.
            self.suitors.retain_mut(|suitor| {
                let untried = &mut self.untried[*suitor * stride..][..rows];
                let favourite =
                    (0..rows).reduce(|best, row| if untried[row] > untried[best] { row } else { best });
                let Some(row) = favourite.filter(|&row| untried[row] >= 0.0) else { return false };
                untried[row] = -1.0;
                proposals += 1;
                let rank = dice.uniform();
                if rank < self.held_rank[row] {
                    return true;
                }
                self.held_rank[row] = rank;
                let jilted = matching.release(row);
                matching.couple(row, *suitor, 0.0);
                jilted.inspect(|&jilted| *suitor = jilted).is_some()
            });
            if proposals == 0 {
                return;
            }
            matching.book_round(0, proposals);
        }
    }
}
