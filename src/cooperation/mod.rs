//! One CU and one pair: their rates (the paper's equations 1 to 4), and what cooperation is worth in the long
//! run (Theorem 1).

mod belief;
mod levels;
mod mcs;
mod plan;
mod planner;
mod rates;
mod recent;
mod terms;
mod underlay;
mod underlay_planner;

pub use self::belief::{
    Choice, ExpectedRates, FadingLaw, Lattice, LinkLaw, MAX_AGES, Observation, Resolution, State,
    UnderlayOutlook, Workspace, mean_rate, plan_on_states,
};
pub use self::levels::Levels;
pub use self::mcs::{McsTable, StepTable};
pub use self::plan::{Plan, rate_ratio};
pub use self::planner::Planner;
pub use self::rates::{Rates, Snrs, cu_rate, relayed_snr, shared_rates};
pub use self::terms::{MeanInterference, Terms};
pub use self::underlay::{Sharer, UnderlayChoice, UnderlaySnrs, cu_sinr, pair_sinr};
