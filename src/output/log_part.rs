//! One job's rows of one log, in a file of their own until the run ends.
//!
//! Rows go to disk in chunks that end where the text first passes a fixed size, and each chunk is one gzip
//! member. A checkpoint holds the unwritten rest, so the bytes never depend on when checkpoints were taken.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::atomic::sync;
use crate::error::{IoContext, Result};
use crate::math::cancel;
use crate::stored::records::damaged;
use crate::stored::{Extent, PartState};

const CHUNK: usize = 1 << 17;

impl Extent {
    fn extend(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        self.length += bytes.len() as u64;
        self.crc = hasher.finalize();
    }

    /// Passes this many bytes of `source` to `sink`, and fails unless they are the right ones.
    pub fn copy(
        self,
        source: impl Read,
        path: &Path,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut source = source.take(self.length);
        let mut found = Self::default();
        let mut buffer = vec![0; CHUNK.min(self.length as usize)];
        while let count @ 1.. = source.read(&mut buffer).doing("read", path)? {
            cancel::check();
            found.extend(&buffer[..count]);
            sink(&buffer[..count])?;
        }
        if found == self { Ok(()) } else { Err(damaged(path, "its rows are not the ones that were written")) }
    }

    /// [`Extent::copy`] from the start of a file.
    pub fn copy_file(self, path: &Path, sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        match File::open(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Err(damaged(path, "it is missing")),
            file => self.copy(file.doing("read", path)?, path, sink),
        }
    }
}

/// `text` as it is stored: itself, or one gzip member.
pub fn pack(text: &[u8], gzip: bool) -> io::Result<Vec<u8>> {
    if !gzip {
        return Ok(text.to_vec());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(text)?;
    encoder.finish()
}

pub struct Part {
    path: PathBuf,
    file: File,
    gzip: bool,
    pub state: PartState,
}

impl Part {
    /// Continues from `state`, trimming whatever was written after it.
    pub fn open(path: PathBuf, gzip: bool, mut state: PartState) -> Result<Self> {
        let trimmed = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .and_then(|file| file.set_len(state.written.length));
        let file =
            trimmed.and_then(|()| OpenOptions::new().append(true).open(&path)).doing("write", &path)?;
        state.pending.reserve(CHUNK + 1024);
        Ok(Self { path, file, gzip, state })
    }

    /// Call after each row that is added to `state.pending`.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.state.pending.push(b'\n');
        if self.state.pending.len() >= CHUNK { self.write_pending() } else { Ok(()) }
    }

    fn write_pending(&mut self) -> Result<()> {
        let chunk = pack(&self.state.pending, self.gzip).doing("write", &self.path)?;
        self.file.write_all(&chunk).doing("write", &self.path)?;
        self.state.written.extend(&chunk);
        self.state.pending.clear();
        Ok(())
    }

    /// The state for a checkpoint. Whoever writes that syncs the file first.
    pub fn save(&self) -> PartState {
        self.state.clone()
    }

    pub fn finish(mut self) -> Result<Extent> {
        if !self.state.pending.is_empty() {
            self.write_pending()?;
        }
        sync(&self.file).doing("write", &self.path)?;
        Ok(self.state.written)
    }
}
