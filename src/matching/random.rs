//! Blind pairing: as many couples as there can be, all equally likely.

use serde::{Deserialize, Serialize};

use super::{Matching, Pairing, PayoffTable};
use crate::random::Dice;

#[derive(Default, Serialize, Deserialize)]
pub struct Random {
    #[serde(skip)]
    deck: Vec<usize>,
}

impl Pairing for Random {
    fn pair(&mut self, payoffs: &PayoffTable, dice: &mut Dice, matching: &mut Matching) {
        let (rows, columns) = payoffs.size();
        self.deck.clear();
        self.deck.extend(0..rows.max(columns));
        for fewer in 0..rows.min(columns) {
            let drawn = self.deck.swap_remove(dice.below(self.deck.len()));
            let (row, column) = if rows <= columns { (fewer, drawn) } else { (drawn, fewer) };
            matching.couple(row, column, 0.0);
        }
        matching.announce();
    }

    fn is_blind(&self) -> bool {
        true
    }
}
