//! Tables in; plots, `report.html` and the terminal's summary out.

mod axis;
mod canvas;
mod cautions;
mod chart;
mod compare;
mod contrasts;
mod cu_losses;
mod details;
mod draw;
mod figure;
mod frontier;
mod headline;
mod keys;
mod legend;
mod limits;
mod looks;
mod map;
mod markup;
mod metric_plots;
mod numbers;
mod one_user;
mod overview;
mod page;
mod plot_frame;
pub mod promise;
mod read;
mod replications;
mod rows;
mod saving;
mod side_by_side;
mod style;
mod summary;
mod sweep_layout;
mod table;
mod terminal;

pub use self::compare::compare;
pub use self::cu_losses::cu_losses;
pub use self::draw::{draw, draw_with};
pub use self::frontier::is_scheme_key;
pub use self::limits::{Limits, budgets_between};
#[cfg(feature = "embed")]
pub use self::looks::metric_axis;
pub use self::numbers::{bytes, fixed, significant};
pub use self::replications::{Values, pair};
pub use self::summary::{Estimate, Summary};
pub use self::terminal::for_terminal;
