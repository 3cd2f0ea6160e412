//! Files that are either whole or not there: written under another name, synced, then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Error, IoContext, Result};

/// The pauses before each new try at a file that another program holds. A virus scanner lets go in this time.
const PAUSES_MS: [u64; 6] = [10, 50, 100, 300, 500, 1000];

pub const DRAFT_SUFFIX: &str = ".d2dsim-draft";

pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
}

/// Where `path` is written until it is whole.
pub fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(DRAFT_SUFFIX);
    name.into()
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::create(draft_of(path)).doing("write", path)?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file) })
    }

    pub fn commit(&mut self) -> Result<()> {
        self.writer.flush().and_then(|()| sync(self.writer.get_ref())).doing("write", &self.path)?;
        patiently(&self.path, &PAUSES_MS, || fs::rename(draft_of(&self.path), &self.path))?;
        sync_name(&self.path)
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
    patiently(path, &PAUSES_MS, || match fs::remove_file(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    })
}

/// Fails unless files can be written in `folder`, or the folder can be made. It leaves nothing behind.
pub fn check_writable(folder: &Path) -> Result<()> {
    let folder = std::path::absolute(folder).doing("find", folder)?;
    let existing = folder.ancestors().find(|path| path.exists()).unwrap_or(&folder);
    let trial = draft_of(&existing.join(std::process::id().to_string()));
    File::create(&trial).doing("write to", &folder)?;
    remove_file(&trial)
}

/// Makes a file's contents survive a power cut, where the file system can.
pub fn sync(file: &File) -> io::Result<()> {
    unless_unsupported(file.sync_data())
}

/// Makes a new or renamed file's name survive a power cut, by syncing the folder that holds it.
pub fn sync_name(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Windows cannot open a folder, and needs no such sync.
    let Ok(handle) = File::open(folder) else { return Ok(()) };
    unless_unsupported(handle.sync_all()).doing("write to", folder)
}

/// Some network shares cannot flush. The data is written all the same, so the run goes on.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    /// `ENOTSUP` on macOS, and `ERROR_INVALID_FUNCTION` and `ERROR_NOT_SUPPORTED` on Windows.
    const CODES: &[i32] = if cfg!(windows) {
        &[1, 50]
    } else if cfg!(target_os = "macos") {
        &[45]
    } else {
        &[]
    };
    match synced {
        Err(cause) if matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        Err(cause) if cause.raw_os_error().is_some_and(|code| CODES.contains(&code)) => Ok(()),
        synced => synced,
    }
}

/// Replaces or removes `path` with `action`, and tries again while another program seems to hold the file.
fn patiently(path: &Path, pauses_ms: &[u64], mut action: impl FnMut() -> io::Result<()>) -> Result<()> {
    let mut pauses = pauses_ms.iter();
    loop {
        let Err(cause) = action() else { return Ok(()) };
        // 32 and 33 are Windows's sharing and lock violations.
        let is_held = matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::ResourceBusy)
            || cfg!(windows) && matches!(cause.raw_os_error(), Some(32 | 33));
        if !is_held {
            return Err(Error::io("write", path, &cause));
        }
        let Some(&pause) = pauses.next() else {
            return Err(Error::io("replace", path, &cause).with_help(
                "if the file is open in a spreadsheet or another program, close it and run again with \
                 --resume; finished work is kept",
            ));
        };
        std::thread::sleep(Duration::from_millis(pause));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_file_is_tried_again_and_then_explained() {
        let held_for = |mut tries: u32| {
            patiently(Path::new("summary.csv"), &[0, 0], || {
                tries = tries.checked_sub(1).ok_or(ErrorKind::Other)?;
                if tries == 0 { Ok(()) } else { Err(ErrorKind::PermissionDenied.into()) }
            })
        };
        held_for(3).unwrap();
        let message = held_for(4).unwrap_err().to_string();
        assert!(message.contains("summary.csv") && message.contains("spreadsheet"), "{message}");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_that_cannot_be_flushed_is_no_failure_but_a_full_disk_is() {
        let device = File::options().write(true).open("/dev/null").unwrap();
        assert!(device.sync_data().is_err() && sync(&device).is_ok());
        let [not_supported, disk_full] = [95, 28].map(io::Error::from_raw_os_error);
        assert!(unless_unsupported(Err(not_supported)).is_ok());
        assert!(unless_unsupported(Err(disk_full)).is_err());
    }
}
