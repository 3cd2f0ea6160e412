//! Control messages: their sizes, the ledger that counts them, and the air time that they take.

mod ledger;
mod overhead;
mod report_bits;
mod settings;

pub use self::ledger::{Count, GainCounts, Ledger, Message};
pub use self::overhead::rate_before_overhead;
pub use self::report_bits::ReportBits;
pub use self::settings::Signaling;
