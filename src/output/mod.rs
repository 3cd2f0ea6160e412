//! The result folder: its manifest, tables, logs and checkpoints.

mod atomic;
mod checkpoint;
#[cfg(feature = "embed")]
pub mod copy;
mod csv_cell;
mod distributions;
pub mod files;
mod folder;
mod holdings;
mod integrity;
mod job;
mod journal;
mod log_file;
mod log_kinds;
mod log_merge;
mod log_options;
mod log_part;
mod log_size;
mod logs;
mod manifest;
mod outdated;
mod point_info;
mod scenario_file;
mod shard;
mod stamp;
mod table_file;
mod tables;

pub use self::atomic::{check_writable, write_file};
pub use self::checkpoint::CheckpointFile;
pub use self::csv_cell::{Maybe, quoted};
pub use self::folder::Folder;
pub use self::holdings::Holdings;
pub use self::job::Job;
pub use self::journal::Journal;
pub use self::log_file::{LogReader, adopt_format_1_parts, assemble_log};
pub use self::log_options::LogOptions;
pub use self::logs::JobLogs;
pub use self::manifest::{FORMAT_VERSION, Manifest, Timings};
pub use self::outdated::corrections_of;
pub use self::point_info::{PointInfo, SchemeInfo, Target};
pub use self::shard::{Deal, Shard};
pub use self::stamp::Stamp;
pub use self::tables::write_tables;
