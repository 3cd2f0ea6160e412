//! Where a file's bytes come from: the disk, or the binary itself.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A file name that begins with this names a file inside the binary.
const BUILTIN_PREFIX: &str = "builtin:";
const BUILTIN: [(&str, &[u8]); 2] = [
    ("streets.csv", include_bytes!("../../scenarios/streets.csv")),
    ("links.csv", include_bytes!("../../scenarios/links.csv")),
];

pub fn is_builtin(path: &Path) -> bool {
    path.to_string_lossy().starts_with(BUILTIN_PREFIX)
}

/// The path of the file that a scenario in `folder` calls `name`.
pub fn locate(name: &str, folder: &Path) -> PathBuf {
    if is_builtin(name.as_ref()) { name.into() } else { folder.join(name) }
}

pub fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    let name = path.to_string_lossy();
    let Some(builtin) = name.strip_prefix(BUILTIN_PREFIX) else { return Ok(Box::new(File::open(path)?)) };
    match BUILTIN.iter().find(|(known, _)| *known == builtin) {
        Some((_, bytes)) => Ok(Box::new(*bytes)),
        None => Err(io::Error::other(format!("there is no built-in file `{builtin}`"))),
    }
}
