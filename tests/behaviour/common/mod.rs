//! What the tests share.

mod lab;
mod library;
mod properties;
mod scenarios;
#[cfg(unix)]
mod signals;

pub use self::lab::*;
pub use self::library::*;
pub use self::properties::*;
pub use self::scenarios::*;
#[cfg(unix)]
pub use self::signals::*;
