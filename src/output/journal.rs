//! The record of finished jobs. The tables are made from it, so it stays in a finished folder: it is what
//! lets a run grow or be merged.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::atomic::{AtomicFile, sync, sync_name, write_file};
use super::files::CHECKPOINTS;
use super::stamp::Stamp;
use crate::error::{IoContext, Result};
use crate::math::cancel;
use crate::stored::records::{Record, RecordReader, damaged, encode};
use crate::stored::{Finished, Heading, Key, format_1};

/// The records that have one heading.
pub struct Series {
    pub heading: Heading,
    /// Where each replication's record begins.
    pub offsets: BTreeMap<u64, u64>,
}

/// Where the records are, by their point's settings.
#[derive(Default)]
struct Index(BTreeMap<Key, Vec<Series>>);

impl Index {
    fn add(&mut self, finished: &Finished, offset: u64) {
        let all = self.0.entry(finished.heading.settings).or_default();
        let place = all.iter().rposition(|series| series.heading == finished.heading).unwrap_or(all.len());
        if place == all.len() {
            all.push(Series { heading: finished.heading.clone(), offsets: BTreeMap::new() });
        }
        all[place].offsets.insert(finished.replication, offset);
    }
}

pub struct Journal {
    path: PathBuf,
    stamp: Stamp,
    index: Index,
    /// Where the last sound record ends.
    end: u64,
    appender: Option<File>,
}

impl Journal {
    pub fn path(folder: &Path) -> PathBuf {
        folder.join(CHECKPOINTS).join("replications.bin")
    }

    /// Reads the journal of `folder` without changing it. With `forgiving`, damaged records are passed over.
    pub fn read(folder: &Path, stamp: &Stamp, forgiving: bool) -> Result<Self> {
        let path = Self::path(folder);
        let mut reader = JournalReader::open(&path, stamp)?;
        let mut index = Index::default();
        let end = loop {
            let offset = reader.records.offset;
            match reader.next()? {
                Record::Sound(finished) => index.add(&finished, offset),
                Record::Corrupt | Record::Lost if !forgiving => {
                    return Err(damaged(&path, &format!("the record at byte {offset} fails its checksum")));
                }
                Record::Corrupt => {}
                Record::Lost | Record::End => break offset,
            }
        };
        Ok(Self { path, stamp: stamp.clone(), index, end, appender: None })
    }

    /// Opens the journal of a locked folder, or starts one. After a `repair`, or if it has format 1, it must
    /// be [rewritten](Journal::rewrite) before anything is appended.
    pub fn open(folder: &Path, stamp: &Stamp, repair: bool) -> Result<Self> {
        let path = Self::path(folder);
        if !path.exists() || repair && stamp.open(&path).is_err_and(|error| error.is_damage()) {
            write_file(&path, stamp.preamble()?)?;
        }
        Self::read(folder, stamp, repair)
    }

    pub fn is_empty(&self) -> bool {
        self.index.0.is_empty()
    }

    pub fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.index.0.values().flatten()
    }

    /// The records of points that have these settings.
    pub fn series(&self, settings: Key) -> &[Series] {
        self.index.0.get(&settings).map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, heading: &Heading, replication: u64) -> bool {
        let holds = |series: &Series| series.heading == *heading && series.offsets.contains_key(&replication);
        self.series(heading.settings).iter().any(holds)
    }

    pub fn append(&mut self, finished: &Finished) -> Result<()> {
        let record = encode(finished)?;
        let mut file = match self.appender.take() {
            Some(file) => file,
            // Trims what a kill, a power cut or a failed write left half written.
            None => {
                let file = OpenOptions::new().append(true).open(&self.path);
                let trimmed =
                    OpenOptions::new().write(true).open(&self.path).and_then(|file| file.set_len(self.end));
                trimmed.and(file).doing("write", &self.path)?
            }
        };
        file.write_all(&record).doing("write", &self.path)?;
        self.appender = Some(file);
        self.index.add(finished, self.end);
        self.end += record.len() as u64;
        Ok(())
    }

    /// Makes what was appended survive a power cut, with the names of the log parts beside it.
    pub fn sync(&self) -> Result<()> {
        let Some(file) = &self.appender else { return Ok(()) };
        sync_name(&self.path)?;
        sync(file).doing("write", &self.path)
    }

    pub fn reader(&self) -> Result<JournalReader<'_>> {
        JournalReader::open(&self.path, &self.stamp)
    }

    /// The records in the order of the file, read one at a time.
    pub fn records(&self) -> Result<impl Iterator<Item = Result<Finished>>> {
        let mut offsets: Vec<u64> =
            self.all_series().flat_map(|series| series.offsets.values().copied()).collect();
        offsets.sort_unstable();
        let mut reader = self.reader()?;
        Ok(offsets.into_iter().map(move |offset| reader.at(offset)))
    }

    /// Replaces the journal by the records that `fill` passes to its second argument, all or none.
    pub fn rewrite(
        &mut self,
        fill: impl FnOnce(&Self, &mut dyn FnMut(&Finished) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let mut file = AtomicFile::create(&self.path)?;
        let preamble = self.stamp.preamble()?;
        file.write_all(&preamble).doing("write", &self.path)?;
        let mut index = Index::default();
        let mut end = preamble.len() as u64;
        fill(self, &mut |finished| {
            let record = encode(finished)?;
            index.add(finished, end);
            end += record.len() as u64;
            file.write_all(&record).doing("write", &self.path)
        })?;
        self.appender = None;
        file.commit()?;
        self.index = index;
        self.end = end;
        Ok(())
    }
}

/// Reads a journal of any format as records of the present one.
pub struct JournalReader<'a> {
    path: &'a Path,
    stamp: &'a Stamp,
    records: RecordReader,
}

impl<'a> JournalReader<'a> {
    fn open(path: &'a Path, stamp: &'a Stamp) -> Result<Self> {
        Ok(Self { path, stamp, records: stamp.open(path)? })
    }

    fn next(&mut self) -> Result<Record<Finished>> {
        cancel::check();
        if self.records.version > 1 {
            return self.records.next();
        }
        Ok(self
            .records
            .next()?
            .and_then(|old: format_1::Finished| old.upgrade(self.stamp.format_1_headings())))
    }

    pub fn at(&mut self, offset: u64) -> Result<Finished> {
        self.records.seek(offset)?;
        match self.next()? {
            Record::Sound(finished) => Ok(finished),
            _ => Err(damaged(self.path, "it changed during the run")),
        }
    }
}
