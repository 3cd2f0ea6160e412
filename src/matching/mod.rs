//! Pairing rules. They work on a plain table of payoffs and know nothing of radio.

mod auction;
mod bidding;
mod no_transfer;
mod optimal;
mod outcome;
mod pairing;
mod random;
mod table;
mod warm_start;

pub use self::auction::{Auction, AuctionSettings};
pub use self::no_transfer::NoTransfer;
pub use self::optimal::Optimal;
pub use self::outcome::{Matching, Messages};
pub use self::pairing::Pairing;
pub use self::random::Random;
#[cfg(feature = "embed")]
pub use self::table::MAX_PAYOFF;
pub use self::table::{PayoffTable, WIDTH, sanitised};

#[cfg(test)]
mod no_transfer_tests;
#[cfg(test)]
mod tests;
