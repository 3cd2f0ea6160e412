//! Rewrites stored log rows for a study that has grown: under the point's new number and the schemes' new
//! names, with the rows of schemes that ran apart put in the order of one run.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::csv_cell::quoted;
use super::job::Job;
use super::log_options::LogOptions;
use super::log_part::Part;
use super::logs::header;
use crate::error::{IoContext, Result};
use crate::math::cancel;
use crate::stored::{Extent, Finished, PartState};

/// Where the rows of one scheme are, and what the scheme is called now.
pub struct Source<'a> {
    pub record: &'a Finished,
    /// The scheme's place in `record`.
    pub place: usize,
    pub name: &'a str,
}

/// Writes the parts of `job` from those of `sources`, which are in the order of the schemes.
pub fn merge_parts(
    folder: &Path,
    options: &LogOptions,
    sources: &[Source<'_>],
    job: Job,
) -> Result<Vec<Extent>> {
    let mut extents = Vec::new();
    for (place, &log) in options.kinds.iter().enumerate() {
        // A log that names no scheme has the same rows in every source.
        let by_scheme = header(log, options).starts_with("point,replication,scheme,");
        let mut readers = Vec::new();
        for source in if by_scheme { sources } else { &sources[..1] } {
            let old = Job::new(&source.record.heading, job.replication);
            let start = |job: Job, scheme: &str| {
                let scheme = if by_scheme { quoted(scheme) + "," } else { String::new() };
                format!("{},{},{scheme}", job.point, job.replication)
            };
            let path = old.file(folder, log.name());
            let file = File::open(&path).doing("read", &path)?;
            let is_packed = options.gzip && source.record.logs[place].length > 0;
            let text: Box<dyn Read> =
                if is_packed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
            let mut reader = RowReader {
                path,
                text: BufReader::new(text),
                old_start: start(old, &source.record.heading.schemes[source.place].name),
                new_start: start(job, source.name),
                line: String::new(),
                time: None,
            };
            reader.advance()?;
            readers.push(reader);
        }
        let mut part = Part::open(job.file(folder, log.name()), options.gzip, PartState::default())?;
        // Rows go by frame or subframe, and within one by scheme.
        while let Some(time) = readers.iter().filter_map(|reader| reader.time).reduce(f64::min) {
            cancel::check();
            for reader in &mut readers {
                while reader.time == Some(time) {
                    part.state.pending.extend(reader.new_start.as_bytes());
                    part.state.pending.extend(reader.cells().as_bytes());
                    part.end_row()?;
                    reader.advance()?;
                }
            }
        }
        extents.push(part.finish()?);
    }
    Ok(extents)
}

/// Reads the rows of a part that begin with `old_start`.
struct RowReader {
    path: PathBuf,
    text: BufReader<Box<dyn Read>>,
    old_start: String,
    new_start: String,
    line: String,
    /// The number in the present row's first cell after the start; `None` after the last row.
    time: Option<f64>,
}

impl RowReader {
    fn advance(&mut self) -> Result<()> {
        loop {
            self.line.clear();
            if self.text.read_line(&mut self.line).doing("read", &self.path)? == 0 {
                self.time = None;
                return Ok(());
            }
            if self.line.starts_with(&self.old_start) {
                self.time = self.cells().split(',').next().and_then(|cell| cell.parse().ok()).or(Some(0.0));
                return Ok(());
            }
        }
    }

    /// The present row after its start.
    fn cells(&self) -> &str {
        self.line[self.old_start.len()..].trim_end_matches('\n')
    }
}
