//! Underlay: a pair sends all the time on a CU's channel, at a share of its full power, and does not relay.
//!
//! With `x`, `z`, `w` and `v` the SNRs from CU to BS, DT to BS, DT to DR and CU to DR, and `p` that share, the CU
//! gets `R(x / (1 + p z))` and the pair `R(p w / (1 + v))`. `R` is the Shannon rate, or the rate of the highest step.
//! This is the setting of Feng et al. (IEEE Trans. Commun., 2013) and of Liang, Li and Xu (the same journal, 2017).

mod instant;
mod shared_channel;
mod solver;

pub use self::instant::{UnderlayChoice, UnderlaySnrs};
pub use self::shared_channel::{Sharer, cu_sinr, pair_sinr};
pub use self::solver::UnderlaySolver;

#[cfg(test)]
mod tests;
