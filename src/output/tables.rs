//! The tables that every run writes, streamed from the journal one replication at a time.

use std::collections::BTreeMap;
use std::path::Path;

use indexmap::IndexSet;

use super::csv_cell::{Maybe, quoted};
use super::distributions::{DistributionTable, Pooled};
use super::files;
use super::manifest::Manifest;
use super::point_info::PointInfo;
use super::table_file::{Table, fingerprint};
use crate::error::Result;
use crate::metrics::{Metric, Outcome, Paired, Sample};
use crate::stored::Finished;

/// One scheme's statistics over the replications of a point.
#[derive(Clone)]
struct Totals {
    /// By metric: the scheme's own values, and those against the first scheme.
    metrics: Vec<(Sample, Paired)>,
    timeline: Vec<(f64, [Sample; 3])>,
    distributions: Pooled,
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

/// What is learnt in writing the tables.
#[derive(Default)]
pub struct Written {
    pub fingerprint: String,
    /// By file name.
    pub hashes: BTreeMap<String, String>,
    /// What the replications ask a reader to know.
    pub notes: IndexSet<String>,
}

/// Writes the tables from `records`: one for each replication of each point, in order. `inspect` is shown
/// each point, scheme and metric with its sample.
pub fn write_tables(
    folder: &Path,
    manifest: &Manifest,
    records: impl Iterator<Item = Result<Finished>>,
    mut inspect: impl FnMut(usize, usize, Metric, &Sample),
) -> Result<Written> {
    let mut tables = Tables::create(folder, &manifest.swept_keys)?;
    let mut distributions = DistributionTable::new(folder);
    let mut records = records.peekable();
    let mut notes = IndexSet::new();
    for (point, info) in manifest.points.iter().enumerate() {
        let schemes: Vec<String> = info.schemes.iter().map(|(name, _)| quoted(name)).collect();
        let empty = Totals {
            metrics: vec![Default::default(); Metric::ALL.len()],
            timeline: Vec::new(),
            distributions: Pooled::default(),
        };
        let mut totals = vec![empty; schemes.len()];
        while let Some(record) =
            records.next_if(|record| record.as_ref().map_or(true, |finished| finished.heading.point == point))
        {
            let finished = record?;
            let outcome = Outcome::from(finished.outcome);
            tables.add_replication(point, finished.replication, &outcome, &schemes)?;
            accumulate(&mut totals, &outcome);
            notes.extend(outcome.notes);
        }
        tables.add_point(point, info, &schemes, &totals)?;
        for (scheme, totals) in totals.iter().enumerate() {
            distributions.add(point, &schemes[scheme], &totals.distributions)?;
            for (&metric, (sample, _)) in Metric::ALL.iter().zip(&totals.metrics) {
                inspect(point, scheme, metric, sample);
            }
        }
    }
    Ok(Written { notes, ..tables.commit(distributions.finish()?)? })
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
        totals.distributions.add(scheme);
        totals.timeline.resize(scheme.timeline.len(), Default::default());
        for ((time_s, samples), bin) in totals.timeline.iter_mut().zip(&scheme.timeline) {
            *time_s = bin.time_s;
            for (sample, value) in samples.iter_mut().zip(bin.values) {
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
        point: usize,
        replication: u64,
        outcome: &Outcome,
        schemes: &[String],
    ) -> Result<()> {
        for (name, scheme) in schemes.iter().zip(&outcome.schemes) {
            let key = format!("{point},{replication},{name}");
            for &metric in Metric::ALL {
                self.replications.metric_row(
                    metric,
                    format_args!("{key},{},{}", metric.name(), Maybe(scheme.metric(metric))),
                )?;
            }
            for row in &scheme.users {
                let role = row.user.role.name();
                let index = row.user.index;
                let name = quoted(&outcome.name(row.user));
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
            for (&kind, (sample, paired)) in Metric::ALL.iter().zip(&totals.metrics) {
                let metric = kind.name();
                self.summary.metric_row(
                    kind,
                    format_args!("{point},{labels}{name},{metric},{},{}", estimate(sample), sample.count()),
                )?;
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

    fn commit(self, distributions: Option<Table>) -> Result<Written> {
        let main =
            [&self.summary, &self.replications, &self.users].map(|table| table.fingerprinted.finalize());
        let mut written = Written { fingerprint: fingerprint(&main), ..Written::default() };
        for mut table in distributions.into_iter().chain([
            self.replications,
            self.users,
            self.timeline,
            self.map,
            self.partners,
            self.comparisons,
            self.summary,
        ]) {
            table.commit()?;
            written.hashes.insert(table.name.to_owned(), table.whole.finalize().to_string());
        }
        Ok(written)
    }
}

fn estimate(sample: &Sample) -> String {
    format!("{},{}", Maybe(sample.mean()), Maybe(sample.ci95()))
}
