//! Copying a finished run to another folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::atomic::write_file;
use super::files;
use super::folder::{Folder, LOCK};
use super::manifest::Manifest;
use crate::error::{Error, IoContext, Result};

/// Copies d2dsim's own files. Another run in `to` is refused, unless it is to be replaced.
pub fn copy_run(from: &Path, to: &Path, replace: bool) -> Result<()> {
    let manifest = Manifest::read_as_stored(from)?;
    let old = Manifest::read_as_stored(to).ok();
    if let Some(old) = &old {
        let contents =
            |run: &Manifest| (run.identity.clone(), run.table_hashes.clone(), run.log_bytes.clone());
        if contents(old) == contents(&manifest) && old.complete && old.flaw(to, true).is_none() {
            return Ok(());
        } else if !replace || from.canonicalize().ok() == to.canonicalize().ok() {
            return Err(Error::input(format!("{} holds another run", to.display()))
                .with_help("replace it with --force, or name another folder"));
        }
    }
    Folder::protect(to, &manifest, old.as_ref())?;
    let optional =
        Vec::from_iter(files::optional_names(from).filter(|name| files::is_marked(&from.join(name))));
    optional
        .iter()
        .try_for_each(|name| files::refuse_if_unmarked(&to.join(name), "move it, or name another folder"))?;
    let folder = Folder::lock(to)?;
    old.map_or(Ok(()), |old| folder.clear(&old))?;
    // If the copy is cut short, the folder says so, and is still known as d2dsim's.
    Manifest { complete: false, ..manifest.clone() }.write(to)?;
    let working = fs::read_dir(from.join(files::CHECKPOINTS)).into_iter().flatten().flatten();
    let working = working.map(|file| Path::new(files::CHECKPOINTS).join(file.file_name()));
    for name in manifest.own_files().into_iter().chain(optional).map(PathBuf::from).chain(working) {
        let (source, target) = (from.join(&name), to.join(&name));
        if !source.is_file() || name == Path::new(files::MANIFEST) || name.ends_with(LOCK) {
            continue;
        }
        target.parent().map_or(Ok(()), fs::create_dir_all).doing("write to", to)?;
        if name.extension().is_some_and(|extension| extension == "ron") {
            // A scenario gives the way to its input files from where it lies.
            let text = fs::read_to_string(&source).doing("read", &source)?;
            let lines = text.split_inclusive('\n').filter(|line| !line.starts_with("    input_dir: "));
            write_file(&target, manifest.pointed_at_inputs(lines.collect(), to))?;
        } else {
            fs::copy(&source, &target).doing("write", &target)?;
        }
    }
    manifest.write(to)
}
