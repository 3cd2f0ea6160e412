//! Tables in; plots, `report.html` and the terminal's summary out.

mod axis;
mod canvas;
mod chart;
mod details;
mod figures;
mod headline;
mod legend;
mod map;
mod numbers;
mod overview;
mod page;
mod read;
mod style;
mod summary;
mod sweep_layout;

use std::path::Path;

pub use self::numbers::{bytes, significant};
pub use self::overview::for_terminal;
pub use self::summary::{Estimate, Summary};
use crate::error::{IoContext, Result};
use crate::output::{Manifest, files, write_file};

/// A finished plot.
pub struct Figure {
    /// One of [`files::PLOT_NAMES`].
    name: &'static str,
    caption: String,
    svg: String,
    /// Whether it needs the full width of the page.
    wide: bool,
}

/// Writes the plots and the page of the run in `folder`.
pub fn draw(folder: &Path, manifest: &Manifest) -> Result<()> {
    let summary = Summary::read(folder, manifest.clone())?;
    let sections =
        [figures::main_metrics(&summary)?, figures::planned_metrics(&summary)?, details::figures(&summary)?];
    let plots = folder.join(files::PLOTS);
    std::fs::create_dir_all(&plots).doing("create the folder", &plots)?;
    for figure in sections.iter().flatten() {
        debug_assert!(files::PLOT_NAMES.contains(&figure.name));
        write_file(&folder.join(files::plot(figure.name)), &figure.svg)?;
    }
    write_file(&folder.join(files::REPORT), page::render(&summary, &sections)?)
}
