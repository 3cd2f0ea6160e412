//! Traffic: when users' packets arrive, and the queues in which they wait.

mod activity;
mod queue;
mod queues;
mod settings;
mod source;
mod window;

pub use self::activity::QueueActivity;
pub use self::queue::{Fate, Queue, QueueReport};
pub use self::queues::{PacketRecord, Queues};
pub use self::settings::Traffic;
