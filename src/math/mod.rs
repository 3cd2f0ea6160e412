//! Numerical building blocks that give the same bits on every CPU.

pub mod cancel;
pub mod hash;
pub mod lanes;
pub mod marcum;
pub mod parallel;
pub mod quadrature;
pub mod shuffle;
pub mod wide;
