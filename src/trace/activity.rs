//! Ns-2 activity files, as SUMO's `traceExporter.py` writes them: `$ns_ at 4.0 "$g(1) start"`, and `stop`.

use std::collections::HashMap;
use std::io::BufRead;

use super::hints::in_units;
use super::limits::Budget;
use super::lines::{BadLine, number, shown};
use super::remarks::{Occurrences, Remarks};
use super::route::Route;
use super::tcl::{for_each_statement, variable, words};

/// A time, and whether the node starts then or stops.
type Switch = (f64, bool);

/// Makes each route present only between its starts and stops.
pub fn apply(
    text: impl BufRead,
    routes: &mut [Route],
    time_unit_s: Option<f64>,
    remarks: &mut Remarks,
) -> Result<(), BadLine> {
    let indices: HashMap<&str, usize> = routes.iter().map(|route| route.id.as_str()).zip(0..).collect();
    let mut switches: Vec<Vec<Switch>> = vec![Vec::new(); routes.len()];
    let mut budget = Budget::default();
    let mut others = Occurrences::default();
    for_each_statement(text, |line, statement| {
        let words = words(statement);
        let [_, "at", time, subject, verb @ ("start" | "stop")] = words[..] else {
            if words.len() > 4 && words.iter().any(|word| ["start", "stop"].contains(word)) {
                return Err("expected `$ns_ at 4.0 \"$g(1) start\"`, or the same with `stop`".to_owned());
            }
            others.add(line);
            return Ok(());
        };
        let (array, index) = variable(subject).unwrap_or((subject, None));
        let ids = match index {
            Some(index) => vec![index.to_owned(), format!("{array}({index})"), format!("node_({index})")],
            None => vec![array.to_owned()],
        };
        let node = ids.iter().find_map(|id| indices.get(id.as_str()));
        let node = node.ok_or_else(|| {
            format!("the trace has no node `{}`; are the files of one run?", shown(&ids[0]))
        })?;
        budget.spend(2 * size_of::<Switch>())?;
        switches[*node].push((in_units(number(time, "time")?, time_unit_s), verb == "start"));
        Ok(())
    })?;
    let unlisted = switches.iter().filter(|switches| switches.is_empty()).count();
    if unlisted == routes.len() {
        return Err(BadLine::new(
            0,
            "this is no activity file: it has no line like `$ns_ at 4.0 \"$g(1) start\"`",
        ));
    }
    if unlisted > 0 {
        remarks.note(format!(
            "the activity file leaves out {unlisted} of its nodes, so they are always present"
        ));
    }
    others.report("other Tcl in the activity file is ignored", remarks);
    for (route, switches) in routes.iter_mut().zip(switches).filter(|(_, switches)| !switches.is_empty()) {
        route.presence_s = presence_s(switches);
        route.first_arrival_s = Some(route.presence_s[0]).filter(|time_s| time_s.is_finite());
    }
    Ok(())
}

fn presence_s(mut switches: Vec<Switch>) -> Vec<f64> {
    switches.sort_by(|a, b| a.0.total_cmp(&b.0));
    switches.dedup_by_key(|(_, starts)| *starts);
    // A node that stops before it ever starts was there from the beginning.
    let beginning = (!switches[0].1).then_some(f64::NEG_INFINITY);
    beginning.into_iter().chain(switches.iter().map(|&(time_s, _)| time_s)).collect()
}
