//! Tables of mean losses by link and time. Their text, cells and numbers are read as those of a mobility trace are.

mod header;
mod node;
mod rows;
mod table;

pub use self::node::Node;
pub use self::rows::LossSample;
pub use self::table::LossTable;
