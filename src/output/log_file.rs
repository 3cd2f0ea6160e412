//! Moving rows between the jobs' parts and the whole log files.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::atomic::AtomicFile;
use super::job::Job;
use super::log_options::LogOptions;
use super::log_part::pack;
use super::logs::header;
use crate::error::{IoContext, Result};
use crate::simulation::Log;
use crate::stored::records::damaged;
use crate::stored::{Extent, Finished};

/// Joins the parts that `records` have of the run's `place`-th log into its file, and returns the file's length.
pub fn assemble_log(
    folder: &Path,
    options: &LogOptions,
    place: usize,
    records: impl Iterator<Item = Result<Finished>>,
) -> Result<u64> {
    let log = options.kinds[place];
    let path = folder.join(options.file_name(log));
    let mut file = AtomicFile::create(&path)?;
    pack(header(log, options).as_bytes(), options.gzip)
        .and_then(|header| file.write_all(&header))
        .doing("write", &path)?;
    for finished in records {
        let finished = finished?;
        let part = Job::new(&finished.heading, finished.replication).file(folder, log.name());
        finished.logs[place].copy_file(&part, |bytes| file.write_all(bytes).doing("write", &path))?;
    }
    file.commit()?;
    Ok(path.metadata().doing("read", &path)?.len())
}

/// Gives the parts that format 1 kept for `job` their present names.
pub fn adopt_format_1_parts(folder: &Path, options: &LogOptions, job: Job) -> Result<()> {
    for log in &options.kinds {
        let old = job.short_file(folder, log.name());
        if old.exists() {
            std::fs::rename(&old, job.file(folder, log.name())).doing("rename", &old)?;
        }
    }
    Ok(())
}

/// Cuts the logs of a finished folder back into parts. It must be shown that folder's journal in order.
pub struct LogReader<'a> {
    folder: &'a Path,
    options: &'a LogOptions,
    /// Each log's file, and where the next job's rows begin in it.
    logs: Vec<(PathBuf, u64)>,
}

impl<'a> LogReader<'a> {
    pub fn new(folder: &'a Path, options: &'a LogOptions) -> Result<Self> {
        let start = |&log: &Log| {
            let path = folder.join(options.file_name(log));
            pack(header(log, options).as_bytes(), options.gzip)
                .doing("read", &path)
                .map(|header| (path, header.len() as u64))
        };
        Ok(Self { folder, options, logs: options.kinds.iter().map(start).collect::<Result<_>>()? })
    }

    /// Gives `destination` those parts of the next job that it lacks.
    pub fn extract(&mut self, finished: &Finished, destination: &Path) -> Result<()> {
        let job = Job::new(&finished.heading, finished.replication);
        // Every log moves on past this job, even if one of them fails.
        let mut outcome = Ok(());
        for (((path, offset), log), &extent) in
            self.logs.iter_mut().zip(&self.options.kinds).zip(&finished.logs)
        {
            let [own_part, part] = [self.folder, destination].map(|folder| job.file(folder, log.name()));
            if outcome.is_ok() && !part.exists() {
                outcome = if own_part.exists() {
                    copy_out(&own_part, 0, extent, &part)
                } else {
                    copy_out(path, *offset, extent, &part)
                };
            }
            *offset += extent.length;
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
