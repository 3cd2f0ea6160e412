//! `scenario.ron`: the scenario in a result folder, which repeats the run from there.

use std::path::{Component, Path, PathBuf};

use super::atomic::write_file;
use super::files;
use super::manifest::Manifest;
use crate::error::Result;

impl Manifest {
    /// Where the traces of the run in `folder` are likely to be now.
    pub fn traces_dir(&self, folder: &Path) -> PathBuf {
        let recorded = self.input_dir.clone().filter(|dir| dir.exists());
        recorded.or_else(|| stated_input_dir(folder)).unwrap_or_else(|| folder.to_owned())
    }

    pub fn write_scenario(&self, folder: &Path) -> Result<()> {
        write_file(&folder.join(files::SCENARIO), self.pointed_at_inputs(self.scenario.clone(), folder))
    }

    /// The `text` of a scenario that is to lie in `folder`, with the way from there to the traces.
    pub fn pointed_at_inputs(&self, mut text: String, folder: &Path) -> String {
        if let Some(inputs) = &self.input_dir {
            let path =
                folder.canonicalize().map_or_else(|_| inputs.clone(), |folder| relative(inputs, &folder));
            let value = ron::to_string(&path.to_string_lossy()).unwrap_or_default();
            text = text.replacen("\n    time:", &format!("\n    input_dir: {value},\n    time:"), 1);
        }
        text
    }
}

/// The `input_dir` that `scenario.ron` gives, which still holds when a whole project has been moved.
fn stated_input_dir(folder: &Path) -> Option<PathBuf> {
    let text = std::fs::read_to_string(folder.join(files::SCENARIO)).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix("    input_dir: ")?.strip_suffix(','))?;
    Some(folder.join(ron::from_str::<String>(value).ok()?))
}

/// The way from one absolute folder to another.
fn relative(target: &Path, from: &Path) -> PathBuf {
    match target.components().zip(from.components()).take_while(|(a, b)| a == b).count() {
        0 => target.to_owned(),
        shared => {
            let up = from.components().skip(shared).map(|_| Component::ParentDir);
            let path: PathBuf = up.chain(target.components().skip(shared)).collect();
            if path.as_os_str().is_empty() { ".".into() } else { path }
        }
    }
}
