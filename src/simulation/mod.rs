//! One replication: the loop that joins users, channel and schemes. Start reading at `step.rs`.

mod accumulator;
mod air_time;
mod attachment;
mod baseline;
mod bound;
mod cell;
mod instance;
mod logging;
mod observer;
mod planned;
mod range;
mod recorder;
mod replication;
mod sketch;
mod step;
mod user;
mod world;

pub use self::bound::{bound, has_bound};
pub use self::observer::{FrameRow, GeometryRow, Log, Observer, PayoffRow, Row, SubframeRow, UnderlayRow};
pub use self::replication::{Delivery, Replication, UnderlayDelivery};
