//! Moving rows between the jobs' parts and the whole log files.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::atomic::AtomicFile;
use super::journal::{Finished, Journal};
use super::log_options::LogOptions;
use super::log_part::{Extent, pack};
use super::logs::header;
use super::sealed::damaged;
use crate::error::{IoContext, Result};
use crate::simulation::Log;

/// Joins the jobs' parts of the run's `place`-th log into its file, and returns the file's length.
pub fn assemble_log(folder: &Path, options: &LogOptions, place: usize, journal: &Journal) -> Result<u64> {
    let log = options.kinds[place];
    let path = folder.join(options.file_name(log));
    let mut file = AtomicFile::create(&path)?;
    pack(header(log).as_bytes(), options.gzip)
        .and_then(|header| file.write_all(&header))
        .doing("write", &path)?;
    for finished in journal.records()? {
        let Finished { job, logs, .. } = finished?;
        logs[place]
            .copy_file(&job.file(folder, log.name()), |bytes| file.write_all(bytes).doing("write", &path))?;
    }
    file.commit()?;
    Ok(path.metadata().doing("read", &path)?.len())
}

/// Cuts the logs of a finished folder back into parts. It must be shown that folder's jobs in order.
pub struct LogReader<'a> {
    options: &'a LogOptions,
    /// Each log's file, and where the next job's rows begin in it.
    logs: Vec<(PathBuf, u64)>,
}

impl<'a> LogReader<'a> {
    pub fn new(folder: &Path, options: &'a LogOptions) -> Result<Self> {
        let start = |&log: &Log| {
            let path = folder.join(options.file_name(log));
            pack(header(log).as_bytes(), options.gzip)
                .doing("read", &path)
                .map(|header| (path, header.len() as u64))
        };
        Ok(Self { options, logs: options.kinds.iter().map(start).collect::<Result<_>>()? })
    }

    /// Gives `destination` those parts of the next job that it lacks.
    pub fn extract(&mut self, finished: &Finished, destination: &Path) -> Result<()> {
        let mut outcome = Ok(());
        for (((path, offset), log), extent) in
            self.logs.iter_mut().zip(&self.options.kinds).zip(&finished.logs)
        {
            let (start, part) = (
                std::mem::replace(offset, *offset + extent.length),
                finished.job.file(destination, log.name()),
            );
            if !part.exists() {
                outcome = outcome.and_then(|()| copy_out(path, start, *extent, &part));
            }
        }
        outcome
    }
}

fn copy_out(log: &Path, start: u64, extent: Extent, part: &Path) -> Result<()> {
    let mut source =
        File::open(log).map_err(|cause| damaged(log, &format!("it cannot be opened ({cause})")))?;
    source.seek(SeekFrom::Start(start)).doing("read", log)?;
    let mut file = AtomicFile::create(part)?;
    extent.copy(source, log, |bytes| file.write_all(bytes).doing("write", part))?;
    file.commit()
}
