//! Takes a result folder from nothing to a finished search: the trials, and then the run of the finalists.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::case::Case;
use super::record::{self, Record};
use crate::campaign::{self, FEWEST_TO_SPLIT, IfPresent, Progress, RunOptions, Trials};
use crate::error::{Error, Result};
use crate::output::{Folder, Manifest, files, write_file};
use crate::report;
use crate::scenario::{Outline, Study, to_ron};
use crate::stored::Key;

/// Brings the folder to a finished search of `study`, and returns its manifest.
pub fn run(study: &Study, options: &RunOptions, progress: &dyn Progress) -> Result<Manifest> {
    if options.shard.is_some() {
        return Err(Error::input("a search decides on all its trials so far, so it cannot be sharded")
            .with_help(
                "search with few replications, and then shard a longer run of that folder's scenario.ron",
            ));
    }
    let stored =
        Manifest::read_as_stored(&options.folder).ok().filter(|_| options.if_present != IfPresent::Replace);
    let (expected, is_known) = as_stored(study, stored.as_ref())?;
    let (found, if_present) = campaign::stoppable(options, |stop| {
        let Some(mut trials) = Trials::open(&expected, options, stop)? else {
            // A report may have drawn it for other limits. A folder that cannot be written has had none.
            if let Some((_lock, run)) = Folder::lock(&options.folder).ok().zip(stored.as_ref()) {
                report::draw(&options.folder, run)?;
            }
            return Ok((None, options.if_present));
        };
        let if_present =
            if options.if_present == IfPresent::Repair { IfPresent::Repair } else { IfPresent::Resume };
        let table = options.folder.join(files::SEARCH);
        files::refuse_if_unmarked(&table, "move it, and go on with --resume")?;
        if is_known && table.exists() {
            return Ok((None, if_present));
        }
        let study = with_found(study, &[])?;
        let cases = race(&study, &mut trials, progress)?;
        let mut text = format!("{}\n", files::SEARCH_HEADER);
        cases.values().enumerate().for_each(|(number, (case, _))| case.write_rows(number, &mut text));
        write_file(&table, text)?;
        Ok((Some(found(&study, &cases)?), if_present))
    })?;
    let study = found.map_or(Ok(expected), |found| with_found(study, &found))?;
    campaign::run(&study, &RunOptions { if_present, ..options.clone() }, progress, report::draw)
}

/// The run that a search of `study` ends in, as far as the `stored` one tells: with the finalists that the same search
/// found there. The second value says whether it has those of every point.
pub fn as_stored(study: &Study, stored: Option<&Manifest>) -> Result<(Study, bool)> {
    let bare = with_found(study, &[])?;
    let request = Outline::parse(&bare.text).and_then(|outline| outline.search_request());
    let outline = stored
        .and_then(|run| Outline::parse(&run.scenario))
        .filter(|outline| outline.search_request() == request);
    let (Some(stored), Some(found)) = (stored, outline.and_then(|outline| outline.found())) else {
        return Ok((bare, false));
    };
    let mut by_point = BTreeMap::new();
    by_point
        .extend(stored.points.iter().zip(found).map(|(info, found)| ((info.settings, &info.labels), found)));
    let of_point =
        |point| by_point.get(&(Key::of(&bare.point_set().settings(point)), &point.labels)).cloned();
    let found = Vec::from_iter(bare.points.iter().map(of_point));
    let is_known = found.iter().all(Option::is_some);
    if found.iter().all(Option::is_none) {
        return Ok((bare, false));
    }
    // The scenario may since have gained a scheme with a finalist's name.
    let found = Vec::from_iter(found.into_iter().map(|found| found.unwrap_or_else(|| "{}".to_owned())));
    Ok(with_found(study, &found).map_or((bare, false), |study| (study, is_known)))
}

/// `study` with these finalists at each point, and with enough replications that some pick and others report.
fn with_found(study: &Study, found: &[String]) -> Result<Study> {
    let mut overrides = vec![format!("search.found=[{}]", found.join(", "))];
    if study
        .points
        .iter()
        .all(|point| point.scenario.replications < FEWEST_TO_SPLIT && point.scenario.precision.is_none())
    {
        overrides.push(format!("replications={FEWEST_TO_SPLIT}"));
    }
    study.with_overrides(&Vec::from_iter(overrides.iter().map(String::as_str)))
}

/// Each case with all its points, by the values of the swept keys that are not under `schemes`.
type Cases = IndexMap<Vec<String>, (Case, Vec<usize>)>;

fn race(study: &Study, trials: &mut Trials<'_>, progress: &dyn Progress) -> Result<Cases> {
    let mut cases = Cases::new();
    for (number, point) in study.points.iter().enumerate() {
        let labels =
            study.swept_keys.iter().zip(&point.labels).filter(|(key, _)| !report::is_scheme_key(key));
        let case = cases.entry(labels.map(|(_, label)| label.clone()).collect());
        case.or_insert_with(|| (Case::new(number, point), Vec::new())).1.push(number);
    }
    let size = cases.values().map(|(case, _)| case.race.grid.size()).max().unwrap_or(0);
    let each = if cases.len() > 1 { format!(" in each of {} cases", cases.len()) } else { String::new() };
    progress.note(&format!("searching among {} variants{each}", report::fixed(size as f64, 0)));
    let total = cases.values().map(|(case, _)| case.race.effort * case.trial_length()).sum();
    loop {
        let (mut points, mut owners) = (Vec::new(), Vec::new());
        let mut until = 0;
        for (place, (case, _)) in cases.values().enumerate() {
            until += case.race.spent() * case.trial_length();
            for (point, variants) in case.next_round() {
                let more = variants
                    .iter()
                    .map(|&variant| point.scenario.replications - case.race.trials_of(variant));
                until += more.sum::<u64>() * case.trial_length();
                points.push(point);
                owners.push((place, variants));
            }
        }
        if points.is_empty() {
            progress.note("running the finalists in full");
            return Ok(cases);
        }
        let meter = Meter { outer: progress, until, total };
        for (values, (place, variants)) in
            trials.run(&study.with_points(points), &record::metrics(), &meter)?.iter().zip(owners)
        {
            let record = |(scheme, variant)| {
                (variant, Record::new(values.iter().map(move |trial: &Vec<_>| &trial[scheme])))
            };
            cases[place].0.race.add(variants.into_iter().enumerate().map(record));
        }
    }
}

/// The value of `search.found` for each point.
fn found(study: &Study, cases: &Cases) -> Result<Vec<String>> {
    let mut found = vec!["{}".to_owned(); study.points.len()];
    for (case, points) in cases.values() {
        let own = Vec::from_iter(points.iter().flat_map(|&point| &study.points[point].scenario.schemes));
        found[case.point] = to_ron(&case.found(&own))
            .map_err(|cause| Error::failure(format!("cannot write the finalists: {cause}")))?;
    }
    Ok(found)
}

/// Shows one round of trials as a part of the most work that all rounds can take.
struct Meter<'a> {
    outer: &'a dyn Progress,
    /// In subframes: the work up to the round's end, and that most.
    until: u64,
    total: u64,
}

impl Progress for Meter<'_> {
    fn plan(&self, done: u64, total: u64) {
        // A round that the journal holds already takes no time.
        if done < total {
            self.outer.plan(self.until.saturating_sub(total - done), self.total.max(self.until));
        }
    }

    fn advance(&self, subframes: u64) {
        self.outer.advance(subframes);
    }
}
