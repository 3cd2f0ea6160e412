//! Files that are either whole or not there: written under another name, synced, then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{IoContext, Result};

pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
}

/// Where `path` is written until it is whole.
pub fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".d2dsim-draft");
    name.into()
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::create(draft_of(path)).doing("write", path)?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file) })
    }

    pub fn commit(&mut self) -> Result<()> {
        let synced = self.writer.flush().and_then(|()| self.writer.get_ref().sync_data());
        synced.and_then(|()| fs::rename(draft_of(&self.path), &self.path)).doing("write", &self.path)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Drop for AtomicFile {
    /// Gives back the space of a draft that was never committed.
    fn drop(&mut self) {
        _ = fs::remove_file(draft_of(&self.path));
    }
}

pub fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes.as_ref()).doing("write", path)?;
    file.commit()
}

/// Removes a file, if it is there.
pub fn remove_file(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result.doing("remove", path),
    }
}
