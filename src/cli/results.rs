//! Shows a finished run in the terminal.

use std::io::IsTerminal;

use super::console::{self, note, print, warn};
use crate::error::Result;
use crate::output::files;
use crate::report::{self, Summary};

pub fn show(summary: &Summary, quiet: bool) -> Result<()> {
    let folder = &summary.folder;
    // The summary says this too, but nobody may be reading it.
    if !std::io::stdout().is_terminal() {
        report::cu_losses(summary)?.iter().for_each(|warning| warn(warning));
    }
    let text = report::for_terminal(summary, console::width())?;
    print(&text)
        .map_err(|error| error.with_help(format!("the results are complete in {}", folder.display())))?;
    if !quiet {
        note(&format!("\nReport: {}", folder.join(files::REPORT).display()));
        let best = folder.join(files::best(0, 1));
        if files::is_marked(&best) {
            note(&format!("The winner's scenario: {}", best.display()));
        }
    }
    Ok(())
}
