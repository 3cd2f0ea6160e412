//! What the journal holds for one sweep point. Its schemes may have been computed at different times, and
//! under other names, so one replication may be spread over several records.

use std::path::Path;

use super::job::Job;
use super::journal::{Journal, JournalReader, Series};
use super::log_merge::{Source, merge_parts};
use super::manifest::Manifest;
use crate::error::{Error, Result};
use crate::metrics::Metric;
use crate::stored::{Finished, Heading};

pub struct Holdings<'a> {
    manifest: &'a Manifest,
    /// What a record of the whole point says.
    heading: Heading,
    /// For each of the point's schemes: the series that have its results, and its place in their records.
    sources: Vec<Vec<(&'a Series, usize)>>,
}

impl<'a> Holdings<'a> {
    pub fn new(journal: &'a Journal, manifest: &'a Manifest, point: usize) -> Self {
        let info = &manifest.points[point];
        let heading = manifest.heading(point);
        let mut all: Vec<&Series> = journal.series(info.settings).iter().collect();
        // A record of the whole point needs no joining.
        all.sort_by_key(|series| series.heading != heading);
        let sources = info.details.iter().map(|scheme| {
            all.iter().filter_map(|&series| Some((series, scheme.place_in(&series.heading)?))).collect()
        });
        Self { manifest, heading, sources: sources.collect() }
    }

    /// The offset of a record with the results of `scheme`, and their place in it.
    fn find(&self, scheme: usize, replication: u64) -> Option<(u64, usize)> {
        self.sources[scheme]
            .iter()
            .find_map(|(series, place)| Some((*series.offsets.get(&replication)?, *place)))
    }

    /// The schemes that are still to be computed in a replication.
    pub fn missing(&self, replication: u64) -> Vec<usize> {
        (0..self.sources.len()).filter(|&scheme| self.find(scheme, replication).is_none()).collect()
    }

    /// Each scheme's values of `metrics` in a finished replication.
    pub fn values(
        &self,
        reader: &mut JournalReader<'_>,
        replication: u64,
        metrics: &[Metric],
    ) -> Result<Vec<Vec<Option<f64>>>> {
        let Pieces { records, schemes } = self.read(reader, replication)?;
        let values = |&(record, place): &(usize, usize)| {
            metrics.iter().map(|&metric| records[record].outcome.schemes[place].metric(metric)).collect()
        };
        Ok(schemes.iter().map(values).collect())
    }

    /// A finished replication as the one record that a fresh run would have written, with log parts to match.
    pub fn join(&self, reader: &mut JournalReader<'_>, replication: u64, folder: &Path) -> Result<Finished> {
        let Pieces { mut records, schemes } = self.read(reader, replication)?;
        if records.len() == 1 && records[0].heading == self.heading {
            return Ok(records.remove(0));
        }
        let mut outcome = records[0].outcome.clone();
        outcome.schemes =
            schemes.iter().map(|&(record, place)| records[record].outcome.schemes[place].clone()).collect();
        for note in records[1..].iter().flat_map(|record| &record.outcome.notes) {
            if !outcome.notes.contains(note) {
                outcome.notes.push(note.clone());
            }
        }
        let sources: Vec<Source<'_>> = (schemes.iter().zip(&self.heading.schemes))
            .map(|(&(record, place), label)| Source { record: &records[record], place, name: &label.name })
            .collect();
        let logs = merge_parts(folder, &self.manifest.logs, &sources, Job::new(&self.heading, replication))?;
        Ok(Finished { heading: self.heading.clone(), replication, outcome, logs })
    }

    fn read(&self, reader: &mut JournalReader<'_>, replication: u64) -> Result<Pieces> {
        let mut offsets = indexmap::IndexSet::new();
        let mut schemes = Vec::new();
        for (scheme, label) in self.heading.schemes.iter().enumerate() {
            let (offset, place) = self.find(scheme, replication).ok_or_else(|| {
                Error::failure(format!("the journal lacks replication {replication} of `{}`", label.name))
            })?;
            schemes.push((offsets.insert_full(offset).0, place));
        }
        let records = offsets.into_iter().map(|offset| reader.at(offset)).collect::<Result<_>>()?;
        Ok(Pieces { records, schemes })
    }
}

/// The records that make up one replication.
struct Pieces {
    records: Vec<Finished>,
    /// For each of the point's schemes: its record, and its place in that.
    schemes: Vec<(usize, usize)>,
}
