//! Pairing rules, policies and schemes that are written in Python. `python/d2dsim/_runners.py` is the other half.

mod frame;
mod gate;
mod instance;
mod lent;
mod queues;
mod registered;
mod registry;
mod roles;
mod subframe;
mod turns;

pub use self::frame::Frame;
pub use self::gate::{Gate, is_inside};
pub use self::queues::Queues;
pub use self::registered::{Factory, Parts};
pub use self::registry::registry;
pub use self::roles::default_report_bits;
pub use self::subframe::Subframe;
pub use self::turns::Turns;
