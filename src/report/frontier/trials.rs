//! `search.csv`, read back: what a search tried, and what it left out.

use indexmap::IndexSet;

use crate::error::Result;
use crate::output::files;
use crate::report::numbers::fixed;
use crate::report::read::{for_each_row, whole};
use crate::report::summary::Summary;

/// Empty if the folder has no such table.
pub fn sentences(summary: &Summary) -> Result<Vec<String>> {
    if !summary.is_search() || !files::is_marked(&summary.folder.join(files::SEARCH)) {
        return Ok(Vec::new());
    }
    let (mut variants, mut trials, mut finalists) = (0_u64, 0_u64, 0_u64);
    let mut left_out = IndexSet::new();
    let columns = ["variant", "trials", "finalist", "why_not"];
    for_each_row(&summary.folder, files::SEARCH, columns, |[variant, count, finalist, why_not]| {
        match whole::<u64>(count)? {
            0 => _ = left_out.insert(format!(" It left out {variant}: {why_not}.")),
            count => (variants, trials) = (variants + 1, trials.saturating_add(count)),
        }
        finalists += u64::from(finalist == "1");
        Ok(())
    })?;
    let [variants, trials, finalists] = [variants, trials, finalists].map(|count| fixed(count as f64, 0));
    Ok(vec![format!(
        "The search tried {variants} variants in {trials} trials on other users and channels, and ran {finalists} of them in \
         full; {} has them all.{}",
        files::SEARCH,
        String::from_iter(left_out)
    )])
}
