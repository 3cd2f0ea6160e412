//! Writing the files that are drawn from the tables, without ever replacing a user's file.

use std::path::Path;

use super::figure::Figure;
use crate::error::{IoContext, Result};
use crate::output::{files, write_file};

/// Files that are about to be written into one folder.
pub struct Batch<'a> {
    folder: &'a Path,
    /// Each file's name and text.
    files: Vec<(String, &'a str)>,
}

impl<'a> Batch<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, files: Vec::new() }
    }

    pub fn add(&mut self, name: &str, text: &'a str) {
        self.files.push((name.to_owned(), text));
    }

    pub fn add_plots(&mut self, figures: impl IntoIterator<Item = &'a Figure>) {
        self.files.extend(figures.into_iter().map(|figure| (files::plot(figure.name), figure.svg.as_str())));
    }

    /// Writes the files, and removes those of an earlier drawing that this one lacks. Nothing is written if a user's
    /// file is in the way: one that bears no mark of d2dsim's, and whose name is not in `owned`.
    pub fn save(self, owned: &[String], remedy: &str) -> Result<()> {
        for (name, _) in self.files.iter().filter(|(name, _)| !owned.contains(name)) {
            files::refuse_if_unmarked(&self.folder.join(name), remedy)?;
        }
        let plots = self.folder.join(files::PLOTS);
        std::fs::create_dir_all(&plots).doing("create the folder", &plots)?;
        for stale in files::marked_in(self.folder) {
            if self.files.iter().all(|(name, _)| *name != stale) {
                let path = self.folder.join(stale);
                std::fs::remove_file(&path).doing("remove", &path)?;
            }
        }
        self.files.iter().try_for_each(|(name, text)| write_file(&self.folder.join(name), text))
    }
}
