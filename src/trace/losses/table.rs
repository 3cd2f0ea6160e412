//! A table of losses as read, in its own time.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use super::node::Node;
use super::rows::{self, LossSample};
use crate::trace::lines::BadLine;
use crate::trace::remarks::Remarks;
use crate::trace::source;
use crate::trace::unpacking::read_text;

#[derive(Debug)]
pub struct LossTable {
    /// By replication, link and time.
    samples: Vec<LossSample>,
    /// The numbers that the file gives to its replications, in ascending order. Never empty.
    pub replications: Vec<u32>,
    pub span_s: (f64, f64),
    /// Whether some link's loss changes over time.
    pub changes: bool,
    /// The least and the greatest loss of each kind of link.
    ranges_db: BTreeMap<[Node; 2], (f64, f64)>,
    /// How many CUs and pairs it has, by the highest ids.
    pub users: [usize; 2],
    /// What is in the file and seems odd.
    pub notes: Vec<String>,
    /// BLAKE3 of the file's bytes.
    pub hash: String,
}

impl LossTable {
    /// Reads the rows of sweep point `point`, or of the only one. The error names file and line.
    pub fn load(path: &Path, point: Option<u32>) -> Result<Self, String> {
        let name = path.display().to_string();
        let source = source::open(path).map_err(|cause| format!("cannot open the table {name}: {cause}"))?;
        Self::read(source, point).map_err(|bad| bad.in_file(&name))
    }

    pub(in crate::trace) fn read(source: impl Read, point: Option<u32>) -> Result<Self, BadLine> {
        let mut remarks = Remarks::default();
        let (mut samples, text) = read_text(source, |text| rows::read(text, point, &mut remarks))?;
        sort(&mut samples)?;
        let mut table = Self {
            samples: Vec::new(),
            replications: Vec::new(),
            span_s: (f64::INFINITY, f64::NEG_INFINITY),
            changes: false,
            ranges_db: BTreeMap::new(),
            users: [0; 2],
            notes: remarks.notes,
            hash: text.hash.to_string(),
        };
        samples.chunk_by(|a, b| series_of(a) == series_of(b)).for_each(|series| table.survey(series));
        Ok(Self { samples, ..table })
    }

    fn survey(&mut self, series: &[LossSample]) {
        let widen = |range: &mut (f64, f64), value: f64| *range = (range.0.min(value), range.1.max(value));
        let LossSample { replication, ends, loss_db, .. } = series[0];
        if self.replications.last() != Some(&replication) {
            self.replications.push(replication);
        }
        for end in ends {
            let (users, id) = match end {
                Node::Bs => continue,
                Node::Cu(id) => (&mut self.users[0], id),
                Node::Dt(id) | Node::Dr(id) => (&mut self.users[1], id),
            };
            *users = (*users).max((id as usize).saturating_add(1));
        }
        let range_db = self.ranges_db.entry(Node::first_of_kind(ends)).or_insert((loss_db, loss_db));
        for sample in series {
            self.changes |= sample.loss_db != loss_db;
            widen(range_db, sample.loss_db);
            widen(&mut self.span_s, sample.time_s);
        }
    }

    pub fn rows(&self) -> usize {
        self.samples.len()
    }

    /// Whether all rows have one time, so that they hold for ever.
    pub fn is_snapshot(&self) -> bool {
        self.span_s.0 == self.span_s.1
    }

    /// A link's samples in order of time, or else those of the way back. Empty if it has neither.
    pub fn series(&self, replication: u32, [from, to]: [Node; 2]) -> &[LossSample] {
        let one_way = |ends| {
            let rest = &self.samples
                [self.samples.partition_point(|sample| series_of(sample) < (replication, ends))..];
            &rest[..rest.partition_point(|sample| series_of(sample) == (replication, ends))]
        };
        let there = one_way([from, to]);
        if there.is_empty() { one_way([to, from]) } else { there }
    }

    /// The least and the greatest loss of the links that are of one kind with this one.
    pub fn range_db(&self, ends: [Node; 2]) -> Option<(f64, f64)> {
        self.ranges_db.get(&Node::first_of_kind(ends)).copied()
    }
}

fn series_of(sample: &LossSample) -> (u32, [Node; 2]) {
    (sample.replication, sample.ends)
}

/// Also drops repeated rows, and refuses those that contradict each other.
fn sort(samples: &mut Vec<LossSample>) -> Result<(), BadLine> {
    samples.sort_unstable_by(|a, b| {
        series_of(a).cmp(&series_of(b)).then(a.time_s.total_cmp(&b.time_s)).then(a.line.cmp(&b.line))
    });
    let coincide = |a: &LossSample, b: &LossSample| series_of(a) == series_of(b) && a.time_s == b.time_s;
    let clash = samples.windows(2).find(|two| coincide(&two[0], &two[1]) && two[0].loss_db != two[1].loss_db);
    if let Some(&[first, LossSample { ends: [from, to], line, time_s, .. }]) = clash {
        let message = format!(
            "line {} gives another loss from `{from}` to `{to}` at {time_s} s; keep one, or number the sets of \
             rows in a column `replication`",
            first.line
        );
        return Err(BadLine::new(line.into(), message));
    }
    samples.dedup_by(|a, b| coincide(a, b));
    samples.shrink_to_fit();
    Ok(())
}
