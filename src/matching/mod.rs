//! Pairing rules. They work on a plain table of payoffs and know nothing of radio.

mod auction;
mod no_transfer;
mod optimal;
mod outcome;
mod random;
mod table;
mod warm_start;

pub use self::auction::{Auction, AuctionSettings};
pub use self::no_transfer::NoTransfer;
pub use self::optimal::Optimal;
pub use self::outcome::{Matching, Messages};
pub use self::random::Random;
pub use self::table::{PayoffTable, WIDTH, sanitised};
use crate::random::Dice;

/// A rule that decides which pair relays for which CU.
pub trait Pairing {
    /// Fills `matching`, which starts empty, and books on it every message that the rule sends.
    fn pair(&mut self, payoffs: &PayoffTable, dice: &mut Dice, matching: &mut Matching);

    /// Whether the rule pairs without looking at payoffs. It is then shown a table of zeros, and with two
    /// timescales only its couples report their mean gains.
    fn is_blind(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests;
