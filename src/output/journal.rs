//! The record of finished replications. The tables are made from it, so it stays in a finished folder: it is
//! what lets a run be extended or merged.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::atomic::{AtomicFile, write_file};
use super::files::CHECKPOINTS;
use super::log_part::Extent;
use super::sealed::{Record, SealedReader, Stamp, damaged, preamble, seal};
use crate::error::{IoContext, Result};
use crate::metrics::Outcome;

pub const JOURNAL: &str = "replications.bin";

/// One replication of one sweep point. Jobs sort in the order of the tables' rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Job {
    pub point: usize,
    pub replication: u64,
}

impl Job {
    /// A working file of this job.
    pub fn file(self, folder: &Path, extension: &str) -> PathBuf {
        folder.join(CHECKPOINTS).join(format!("job-{}-{}.{extension}", self.point, self.replication))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Finished {
    pub job: Job,
    pub outcome: Outcome,
    /// The job's rows in each log of the run.
    pub logs: Vec<Extent>,
}

pub struct Journal {
    path: PathBuf,
    stamp: Stamp,
    offsets: BTreeMap<Job, u64>,
    /// Where the last sound record ends.
    end: u64,
    appender: Option<File>,
}

impl Journal {
    /// Reads the journal of `folder` without changing it. With `forgiving`, damaged records are passed over.
    pub fn read(folder: &Path, stamp: &Stamp, forgiving: bool) -> Result<Self> {
        let path = folder.join(CHECKPOINTS).join(JOURNAL);
        let (mut reader, mut offsets) = (SealedReader::open(&path, stamp)?, BTreeMap::new());
        let end = loop {
            let offset = reader.offset;
            match reader.next::<Finished>()? {
                Record::Sound(finished) => _ = offsets.insert(finished.job, offset),
                Record::Spoilt | Record::Lost if !forgiving => {
                    return Err(damaged(&path, &format!("the record at byte {offset} fails its checksum")));
                }
                Record::Spoilt => {}
                Record::Lost | Record::End => break offset,
            }
        };
        Ok(Self { path, stamp: stamp.clone(), offsets, end, appender: None })
    }

    /// Opens the journal of a locked folder, or starts one. With `repair`, what is damaged is dropped.
    pub fn open(folder: &Path, stamp: &Stamp, repair: bool) -> Result<Self> {
        let path = folder.join(CHECKPOINTS).join(JOURNAL);
        if !path.exists() || repair && SealedReader::open(&path, stamp).is_err_and(|error| error.is_damage())
        {
            write_file(&path, preamble(stamp)?)?;
        }
        let mut journal = Self::read(folder, stamp, repair)?;
        if repair {
            journal.keep(|_| true)?;
        }
        Ok(journal)
    }

    pub fn contains(&self, job: Job) -> bool {
        self.offsets.contains_key(&job)
    }

    pub fn append(&mut self, finished: &Finished) -> Result<()> {
        let record = seal(finished)?;
        let mut file = match self.appender.take() {
            Some(file) => file,
            // Trims what a kill or a failed write left half written.
            None => {
                let file = OpenOptions::new().append(true).open(&self.path);
                let trimmed =
                    OpenOptions::new().write(true).open(&self.path).and_then(|file| file.set_len(self.end));
                trimmed.and(file).doing("write", &self.path)?
            }
        };
        file.write_all(&record).doing("write", &self.path)?;
        self.appender = Some(file);
        self.offsets.insert(finished.job, self.end);
        self.end += record.len() as u64;
        Ok(())
    }

    /// Makes what was appended survive a power cut.
    pub fn sync(&self) -> Result<()> {
        self.appender.as_ref().map_or(Ok(()), File::sync_data).doing("write", &self.path)
    }

    /// The finished jobs in order, read one at a time.
    pub fn records(&self) -> Result<impl Iterator<Item = Result<Finished>>> {
        let mut reader = SealedReader::open(&self.path, &self.stamp)?;
        Ok(self.offsets.values().map(move |&offset| {
            match reader.seek(offset).and_then(|()| reader.next())? {
                Record::Sound(finished) => Ok(finished),
                _ => Err(damaged(&self.path, "it changed during the run")),
            }
        }))
    }

    /// Writes the journal again with only the wanted jobs, in order, so that its bytes repeat too.
    pub fn keep(&mut self, wanted: impl Fn(Job) -> bool) -> Result<()> {
        let (mut file, mut offsets, head) =
            (AtomicFile::create(&self.path)?, BTreeMap::new(), preamble(&self.stamp)?);
        file.write_all(&head).doing("write", &self.path)?;
        let mut end = head.len() as u64;
        for finished in self.records()? {
            let finished = finished?;
            if wanted(finished.job) {
                let record = seal(&finished)?;
                file.write_all(&record).doing("write", &self.path)?;
                offsets.insert(finished.job, end);
                end += record.len() as u64;
            }
        }
        self.appender = None;
        file.commit()?;
        (self.offsets, self.end) = (offsets, end);
        Ok(())
    }
}
