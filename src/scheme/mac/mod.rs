//! Medium access control (MAC): what the engine keeps and does on behalf of one scheme in one cell.

mod context;
mod couples;
mod forecast;
mod frame;
mod matcher;
mod mean_gains;
mod planning;
mod qos;
mod state;
mod strongest;
mod subframe;
mod utility;

pub use self::context::StepContext;
pub use self::couples::Couple;
pub use self::frame::Frame;
pub use self::planning::Planning;
pub use self::qos::Guarantee;
pub use self::state::{Lasting, Mac, MacSettings, MacUser};
pub use self::strongest::Strongest;
pub use self::subframe::{Subframe, Utility};
pub use self::utility::{Candidate, CuStatus, Offer, UnderlayOptions};
