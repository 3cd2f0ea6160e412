//! One replication: the loop that joins users, channel and schemes. Start reading at `step.rs`.

mod accumulator;
mod acknowledging;
mod air_time;
mod attachment;
mod baseline;
mod carrying;
mod cell;
mod checkpoint;
mod closing;
mod delivery;
mod handover;
mod instance;
mod interfering;
mod logging;
mod observer;
mod packets;
mod planned;
mod range;
mod recorder;
mod replication;
mod results;
mod sketch;
mod step;
mod stepping;
mod world;

pub use self::observer::{FrameRow, GeometryRow, Log, Observer, PayoffRow, Row, SubframeRow, UnderlayRow};
pub use self::replication::Replication;
pub use self::stepping::{Delivery, UnderlayDelivery};
