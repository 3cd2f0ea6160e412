//! Mean losses from a table, in place of path loss, shadowing and walls.

use std::sync::{Arc, OnceLock};

use super::chunk::{CHUNK, GainChunk};
use super::link::Link;
use super::mean::within_range;
use super::measured::Measured;
use crate::mobility::Stays;
use crate::trace::{LossSample, LossTable};
use crate::units::{Time, from_db};

/// A table's times may be rounded by this much, as Unix times are.
const SLACK_S: f64 = 1e-6;

/// A table, as one run uses it.
#[derive(Clone)]
pub struct MeasuredLinks {
    pub keys: Measured,
    pub table: Arc<LossTable>,
    stays: Arc<Stays>,
    /// The number of the table's replication that is in use.
    replication: u32,
    /// The first link that was demanded and is not in the table. Nothing tells beforehand what a user's own code uses.
    lack: Arc<OnceLock<String>>,
}

impl MeasuredLinks {
    pub fn new(keys: Measured, table: Arc<LossTable>, stays: Arc<Stays>) -> Self {
        Self { keys, replication: table.replications[0], table, stays, lack: Arc::default() }
    }

    /// A run's replications take those of the table in turn.
    pub fn in_replication(&self, number: u64) -> Self {
        let numbers = &self.table.replications;
        let replication = numbers[(number % numbers.len() as u64) as usize];
        Self { replication, lack: Arc::default(), ..self.clone() }
    }

    /// The samples of a link, or why they do not cover the time for which both its ends are present.
    pub fn series(&self, link: Link) -> Result<&[LossSample], String> {
        let ends @ [from, to] = link.nodes();
        let series = self.table.series(self.replication, ends);
        let Some(stay) = self.stays.together(&link.users(), Time::ZERO..Time::NEVER) else {
            return Ok(series);
        };
        let [needed_from_s, needed_to_s] = [stay.start, stay.end].map(|time| self.table_time_s(time));
        let fault = match series.first().zip(series.last()) {
            None => format!("has no loss from `{from}` to `{to}`, which the run needs"),
            Some(_) if self.table.is_snapshot() => return Ok(series),
            Some((first, _)) if first.time_s > needed_from_s + SLACK_S => format!(
                "begins late: the loss from `{from}` to `{to}` is given from {} s, but needed from {needed_from_s} s",
                first.time_s
            ),
            Some((_, last)) if last.time_s < needed_to_s - SLACK_S => format!(
                "ends early: the loss from `{from}` to `{to}` is given up to {} s, but needed up to {needed_to_s} s",
                last.time_s
            ),
            Some(_) => return Ok(series),
        };
        let has_several = self.table.replications.len() > 1;
        let part = if has_several { format!("replication {} of ", self.replication) } else { String::new() };
        Err(format!("{part}{} {fault}", self.keys.file))
    }

    /// Whether the table has the link at any time.
    pub fn has(&self, link: Link) -> bool {
        !self.table.series(self.replication, link.nodes()).is_empty()
    }

    /// What was wrong with a link that has been demanded, if anything was. The run must then end.
    #[inline]
    pub fn lack(&self) -> Option<&String> {
        self.lack.get()
    }

    /// The samples of a link whose loss is sure to matter.
    pub(super) fn demand(&self, link: Link) -> &[LossSample] {
        self.series(link).unwrap_or_else(|message| {
            self.lack.get_or_init(|| message);
            &[]
        })
    }

    /// Before the run, losses are as at its start.
    fn table_time_s(&self, time: Time) -> f64 {
        self.keys.start_s + time.max(Time::ZERO).seconds()
    }

    /// Infinite if there is no path. Means are taken of all links, used or not, so one that is missing is no fault.
    #[inline(never)]
    pub fn loss_db(&self, link: Link, time: Time) -> f64 {
        Stretch::at(self.series(link).unwrap_or_default(), self.table_time_s(time)).loss_db
    }

    /// The lowest and the highest gain of links of this kind.
    pub fn gain_range(&self, link: Link) -> Option<(f64, f64)> {
        self.table.range_db(link.nodes()).map(|(least, most)| (from_db(-most), from_db(-least)))
    }

    /// The mean SNR in each subframe of a chunk.
    #[inline(never)]
    pub(super) fn fill(
        &self,
        link: Link,
        power_over_noise: f64,
        chunk: i64,
        subframe: Time,
        out: &mut GainChunk,
    ) {
        let series = self.demand(link);
        let time_s =
            |place: usize| self.table_time_s(Time((chunk * CHUNK as i64 + place as i64) * subframe.0));
        let mut first = 0;
        while first < CHUNK {
            let Stretch { loss_db, db_per_s, until_s } = Stretch::at(series, time_s(first));
            let mut end = CHUNK;
            if time_s(CHUNK - 1) >= until_s {
                end = (first + 1..CHUNK).find(|&place| time_s(place) >= until_s).unwrap_or(CHUNK);
            }
            let mut snr = power_over_noise * from_db(-loss_db);
            if db_per_s == 0.0 || chunk < 0 {
                out[first..end].fill(within_range(snr) as f32);
            } else {
                let factor = from_db(-db_per_s * subframe.seconds());
                for value in &mut out[first..end] {
                    *value = within_range(snr) as f32;
                    snr *= factor;
                }
            }
            first = end;
        }
    }
}

/// A link's loss at one moment, and how it goes on until the next sample.
struct Stretch {
    loss_db: f64,
    db_per_s: f64,
    until_s: f64,
}

impl Stretch {
    /// Losses are linear in dB between samples, so next to a sample with no path there is none either.
    fn at(series: &[LossSample], time_s: f64) -> Self {
        let steady = |loss_db, until_s| Self { loss_db, db_per_s: 0.0, until_s };
        let (past, future) = series.split_at(series.partition_point(|sample| sample.time_s <= time_s));
        match (past.last(), future.first()) {
            (None, None) => steady(f64::INFINITY, f64::INFINITY),
            (None, Some(next)) => steady(next.loss_db, next.time_s),
            (Some(last), None) => steady(last.loss_db, f64::INFINITY),
            (Some(last), Some(next)) => match (next.loss_db - last.loss_db) / (next.time_s - last.time_s) {
                db_per_s if db_per_s.is_finite() => Self {
                    loss_db: last.loss_db + db_per_s * (time_s - last.time_s),
                    db_per_s,
                    until_s: next.time_s,
                },
                _ if time_s == last.time_s => steady(last.loss_db, time_s),
                _ => steady(f64::INFINITY, next.time_s),
            },
        }
    }
}
