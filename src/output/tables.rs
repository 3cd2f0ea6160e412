//! The tables that every run writes, streamed from the journal one replication at a time.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::atomic::AtomicFile;
use super::cell::{Maybe, quoted};
use super::journal::{Finished, Job, Journal};
use super::{Manifest, PointInfo, files};
use crate::error::{Error, IoContext, Result};
use crate::metrics::{Metric, Outcome, Paired, Sample};

struct Table {
    path: PathBuf,
    file: AtomicFile,
}

impl Table {
    fn create(folder: &Path, name: &str, header: &str) -> Result<Self> {
        let path = folder.join(name);
        let mut table = Self { file: AtomicFile::create(&path)?, path };
        table.row(format_args!("{header}")).map(|()| table)
    }

    fn row(&mut self, cells: fmt::Arguments<'_>) -> Result<()> {
        writeln!(self.file, "{cells}").doing("write", &self.path)
    }
}

/// One scheme's statistics over the replications of a point.
#[derive(Clone)]
struct Totals {
    /// By metric: the scheme's own values, and those against the first scheme.
    metrics: Vec<(Sample, Paired)>,
    timeline: Vec<(f64, [Sample; 3])>,
}

struct Tables {
    summary: Table,
    comparisons: Table,
    replications: Table,
    users: Table,
    timeline: Table,
    map: Table,
    partners: Table,
}

/// Writes the tables, and returns their fingerprint and the replications' notes.
pub fn write_tables(
    folder: &Path,
    manifest: &Manifest,
    journal: &Journal,
) -> Result<(String, IndexSet<String>)> {
    let mut tables = Tables::create(folder, &manifest.swept_keys)?;
    let (mut records, mut notes) = (journal.records()?.peekable(), IndexSet::new());
    for (point, info) in manifest.points.iter().enumerate() {
        let schemes: Vec<String> = info.schemes.iter().map(|(name, _)| quoted(name)).collect();
        let mut totals =
            vec![
                Totals { metrics: vec![Default::default(); Metric::ALL.len()], timeline: Vec::new() };
                schemes.len()
            ];
        while let Some(record) =
            records.next_if(|record| record.as_ref().map_or(true, |finished| finished.job.point == point))
        {
            let Finished { job, outcome, .. } = record?;
            if outcome.schemes.len() != schemes.len() {
                return Err(Error::input(format!(
                    "the manifest for {} does not match the stored replications",
                    folder.display()
                )));
            }
            tables.add_replication(job, &outcome, &schemes)?;
            accumulate(&mut totals, &outcome);
            notes.extend(outcome.notes);
        }
        tables.add_point(point, info, &schemes, &totals)?;
    }
    tables.commit()?;
    Ok((fingerprint(folder)?, notes))
}

/// A hash of the three main tables as they are on disk.
pub fn fingerprint(folder: &Path) -> Result<String> {
    let mut all = blake3::Hasher::new();
    for path in [files::SUMMARY, files::REPLICATIONS, files::USERS].map(|name| folder.join(name)) {
        let hash = std::fs::File::open(&path)
            .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
        all.update(hash.doing("read", &path)?.as_bytes());
    }
    Ok(all.finalize().to_hex()[..32].to_owned())
}

fn accumulate(totals: &mut [Totals], outcome: &Outcome) {
    for (totals, scheme) in totals.iter_mut().zip(&outcome.schemes) {
        for (&metric, (sample, paired)) in Metric::ALL.iter().zip(&mut totals.metrics) {
            let Some(value) = scheme.metric(metric) else { continue };
            sample.add(value);
            if let Some(baseline) = outcome.schemes[0].metric(metric) {
                paired.add(value, baseline);
            }
        }
        totals.timeline.resize(scheme.timeline.len(), Default::default());
        for ((time_s, samples), moment) in totals.timeline.iter_mut().zip(&scheme.timeline) {
            *time_s = moment.time_s;
            for (sample, value) in samples.iter_mut().zip(moment.values) {
                value.into_iter().for_each(|value| sample.add(value.into()));
            }
        }
    }
}

/// Each of `texts` as a cell, with a comma after it.
fn cells(texts: &[String]) -> String {
    texts.iter().map(|text| quoted(text) + ",").collect()
}

impl Tables {
    fn create(folder: &Path, swept_keys: &[String]) -> Result<Self> {
        let keys = cells(swept_keys);
        let compared =
            "scheme,baseline,metric,difference,difference_ci95,ratio,ratio_low,ratio_high,n,verdict";
        Ok(Self {
            summary: Table::create(
                folder,
                files::SUMMARY,
                &format!("point,{keys}scheme,metric,mean,ci95,n"),
            )?,
            comparisons: Table::create(folder, files::COMPARISONS, &format!("point,{keys}{compared}"))?,
            replications: Table::create(
                folder,
                files::REPLICATIONS,
                "point,replication,scheme,metric,value",
            )?,
            users: Table::create(
                folder,
                files::USERS,
                "point,replication,scheme,role,user,name,rate,outage,matched_share",
            )?,
            timeline: Table::create(
                folder,
                files::TIMELINE,
                "point,scheme,time_s,d2d_sum_rate,cu_rate,outage",
            )?,
            map: Table::create(folder, files::MAP, "point,time_s,role,user,x_m,y_m")?,
            partners: Table::create(folder, files::PARTNERS, "point,scheme,cu,pair")?,
        })
    }

    fn add_replication(
        &mut self,
        Job { point, replication }: Job,
        outcome: &Outcome,
        schemes: &[String],
    ) -> Result<()> {
        for (name, scheme) in schemes.iter().zip(&outcome.schemes) {
            let key = format!("{point},{replication},{name}");
            for &metric in Metric::ALL {
                self.replications.row(format_args!(
                    "{key},{},{}",
                    metric.name(),
                    Maybe(scheme.metric(metric))
                ))?;
            }
            for row in &scheme.users {
                let (role, index, name) =
                    (row.user.role.name(), row.user.index, quoted(&outcome.name(row.user)));
                self.users.row(format_args!(
                    "{key},{role},{index},{name},{},{},{}",
                    row.rate,
                    Maybe(row.outage),
                    row.matched_share
                ))?;
            }
            for (cu, pair) in &scheme.partners {
                self.partners.row(format_args!("{point},{name},{cu},{pair}"))?;
            }
        }
        outcome.map.iter().try_for_each(|seen| {
            let [x, y] = seen.position;
            self.map.row(format_args!(
                "{point},{},{},{},{x},{y}",
                seen.time_s,
                seen.user.role.name(),
                seen.user.index
            ))
        })
    }

    fn add_point(
        &mut self,
        point: usize,
        info: &PointInfo,
        schemes: &[String],
        totals: &[Totals],
    ) -> Result<()> {
        let labels = cells(&info.labels);
        for (place, (name, totals)) in schemes.iter().zip(totals).enumerate() {
            for (metric, (sample, paired)) in
                Metric::ALL.iter().map(|metric| metric.name()).zip(&totals.metrics)
            {
                self.summary.row(format_args!(
                    "{point},{labels}{name},{metric},{},{}",
                    estimate(sample),
                    sample.count()
                ))?;
                if place > 0 && paired.difference.count() > 0 {
                    let (low, high) = paired.ratio_interval().unzip();
                    self.comparisons.row(format_args!(
                        "{point},{labels}{name},{},{metric},{},{},{},{},{},{}",
                        schemes[0],
                        estimate(&paired.difference),
                        Maybe(paired.ratio()),
                        Maybe(low),
                        Maybe(high),
                        paired.difference.count(),
                        Maybe(paired.verdict())
                    ))?;
                }
            }
            for (time_s, samples) in &totals.timeline {
                let [d2d, cu, outage] = samples.map(|sample| Maybe(sample.mean().map(|mean| mean as f32)));
                self.timeline.row(format_args!("{point},{name},{time_s},{d2d},{cu},{outage}"))?;
            }
        }
        Ok(())
    }

    fn commit(self) -> Result<()> {
        for mut table in [
            self.replications,
            self.users,
            self.timeline,
            self.map,
            self.partners,
            self.comparisons,
            self.summary,
        ] {
            table.file.commit()?;
        }
        Ok(())
    }
}

fn estimate(sample: &Sample) -> String {
    format!("{},{}", Maybe(sample.mean()), Maybe(sample.ci95()))
}
