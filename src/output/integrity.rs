//! The files that a run owns, and whether they are still as it wrote them.

use std::fs::File;
use std::path::Path;

use super::files;
use super::manifest::Manifest;
use super::table_file::{MAIN_TABLES, fingerprint};

impl Manifest {
    /// The names that are this run's whatever they hold, besides the manifest and the checkpoint folder.
    pub fn own_files(&self) -> Vec<String> {
        let logs = self.logs.kinds.iter().map(|&log| self.logs.file_name(log));
        files::ALWAYS
            .map(str::to_owned)
            .into_iter()
            .chain(logs)
            .chain(files::PLOT_NAMES.map(files::plot))
            .collect()
    }

    /// Whether the tables in `folder` are the ones that the run wrote.
    pub fn tables_are_intact(&self, folder: &Path) -> bool {
        self.edited_table(folder).is_none()
    }

    /// What has been lost or changed since the run finished.
    pub fn flaw(&self, folder: &Path, with_logs: bool) -> Option<String> {
        let length = |name: &str| folder.join(name).metadata().ok().map(|file| file.len());
        let lost = files::ALWAYS.into_iter().find(|name| length(name).is_none());
        let log = self.log_bytes.iter().find(|(name, bytes)| with_logs && length(name) != Some(**bytes));
        if let Some(name) = lost.or(log.map(|(name, _)| name.as_str())) {
            return Some(format!("{name} is missing or has changed"));
        }
        self.edited_table(folder)
            .map(|name| format!("its tables no longer match what it wrote: {name} has changed"))
    }

    fn edited_table(&self, folder: &Path) -> Option<&str> {
        let hash = |name: &str| {
            let file = File::open(folder.join(name)).ok()?;
            Some(blake3::Hasher::new().update_reader(file).ok()?.finalize())
        };
        if self.table_hashes.is_empty() {
            // Format 1 has only the fingerprint, which then covers every row of the main tables.
            let hashes: Option<Vec<_>> = MAIN_TABLES.into_iter().map(hash).collect();
            return (hashes.map(|hashes| fingerprint(&hashes)) != self.fingerprint).then_some("one of them");
        }
        let is_intact =
            |name: &str, stored: &str| hash(name).is_some_and(|hash| hash.to_hex().as_str() == stored);
        self.table_hashes
            .iter()
            .find(|(name, stored)| !is_intact(name, stored))
            .map(|(name, _)| name.as_str())
    }
}
