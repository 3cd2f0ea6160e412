//! Limits on the size of a scenario. Each is checked before the memory behind it is taken.
//!
//! A scenario within them may still be too large for the machine, which `campaign::resources` finds out.

pub const FILE_BYTES: u64 = 16 << 20;
pub const NESTING: usize = 32;
/// Of each role, in all cells together.
pub const USERS: usize = 100_000;
const _: () = assert!(USERS <= crate::channel::MAX_USERS);
/// That fade at one receiver.
pub const INTERFERERS: usize = 1000;
/// CUs times pairs in a cell at once. Pairing on mean gains takes about 30 bytes a couple and scheme.
pub const COUPLES: usize = 50_000_000;
/// The same with a per-subframe scheme, which takes about 2 kB a couple, or 4 kB with delayed reports.
pub const PER_SUBFRAME_COUPLES: usize = 1_000_000;
pub const SCHEMES: usize = 64;
/// The schemes that a search may add at one point.
pub const FINALISTS: usize = 32;
pub const SWEEP_POINTS: usize = 10_000;
/// Sweep points times values in the scenario, since each point has its own copy.
pub const SWEEP_VALUES: usize = 100_000_000;
pub const REPLICATIONS: u64 = 1_000_000;
/// Replications over all sweep points.
pub const JOBS: u64 = 10_000_000;
/// Of warm-up and of measured time, each; about three years.
pub const SECONDS: f64 = 1e8;
pub const SUBFRAMES: f64 = 1e12;
/// Of a scheme's name.
pub const NAME_LETTERS: usize = 60;
