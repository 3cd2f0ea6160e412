//! Ns-2 movement files: `$node_(3) set X_ 10` and `$ns_ at 2.5 "$node_(3) setdest 40 50 1.4"`, among other Tcl.

use std::collections::BTreeMap;
use std::io::BufRead;

use indexmap::IndexMap;

use super::limits::Budget;
use super::lines::{BadLine, number, shown};
use super::ns2_motion::{Node, Order};
use super::ns2_orders::moves_a_node;
use super::recording::Recording;
use super::remarks::{Correction, HEIGHTS, Occurrences, Remarks};
use super::tcl::{first_word, for_each_statement, statements, variable};
use crate::units::Vec2;

/// What stands in the brackets of a node's variable.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Index {
    None,
    Number(u64),
    Name(String),
}

impl Index {
    /// Numbers come in order, and names after them as they first appear.
    fn rank(&self) -> (u8, u64) {
        match self {
            Self::None => (0, 0),
            Self::Number(number) => (1, *number),
            Self::Name(_) => (2, 0),
        }
    }

    fn id(&self, array: &str, is_only_array: bool) -> String {
        let index = match self {
            Self::None => return array.to_owned(),
            Self::Number(number) => number.to_string(),
            Self::Name(name) => name.clone(),
        };
        if is_only_array { index } else { format!("{array}({index})") }
    }
}

#[derive(Default)]
struct Script {
    /// By the name of the array. The flag tells whether the node was given more than a height.
    arrays: BTreeMap<String, IndexMap<Index, (Node, bool)>>,
    /// Statements that are not about movement.
    others: Occurrences,
    budget: Budget,
    remarks: Remarks,
}

pub fn read(
    text: impl BufRead,
    mut recording: Recording,
    has_activity_file: bool,
) -> Result<Recording, BadLine> {
    let mut script = Script::default();
    for_each_statement(text, |line, statement| script.run(statement, None, line))?;
    let Script { mut arrays, others, mut remarks, .. } = script;
    for nodes in arrays.values_mut() {
        nodes.retain(|_, (_, is_placed)| *is_placed);
        nodes.sort_by(|a, _, b, _| a.rank().cmp(&b.rank()));
    }
    arrays.retain(|_, nodes| !nodes.is_empty());
    if arrays.is_empty() {
        let message = "this is no ns-2, SUMO, GPX or BonnMotion trace, nor a table whose header names time, x and y; \
                       for another table, say which column is which in `columns`";
        return Err(BadLine::new(others.first_line, message));
    }
    let is_only_array = arrays.len() == 1;
    if !is_only_array {
        remarks.note("its nodes are in several variables, so ids are their full names");
    }
    others.report("other Tcl is ignored", &mut remarks);
    let nodes = arrays.values().flat_map(IndexMap::values).map(|(node, _)| node);
    if !has_activity_file && seem_to_come_and_go(nodes) {
        remarks.note(
            "its nodes seem to come and go, as SUMO's do, but an ns-2 node takes part in the whole run; \
             give their arrivals and departures in `activity_file`",
        );
    }
    for (array, nodes) in arrays {
        for (index, (node, _)) in nodes {
            let id = index.id(&array, is_only_array);
            let path = node.into_path();
            if path.went_on_after_set {
                remarks.note(
                    "a timed `set X_` or `set Y_` meets a node on its way; it keeps its direction, as in ns-2, \
                     but ns-3 would stop it",
                );
            }
            if path.was_displaced {
                remarks.correct(Correction::JumpDuringLeg);
            }
            for waypoint in path.waypoints {
                recording.add(&id, waypoint).map_err(|message| BadLine::new(0, message))?;
            }
        }
    }
    recording.remarks = remarks;
    Ok(recording)
}

/// Whether all nodes are written as SUMO exports vehicles, and not all for the same time.
fn seem_to_come_and_go<'a>(nodes: impl Iterator<Item = &'a Node>) -> bool {
    let spans: Option<Vec<_>> =
        nodes.filter(|node| !node.orders.is_empty()).map(Node::span_as_exported).collect();
    spans.is_some_and(|spans| spans.iter().any(|span| *span != spans[0]))
}

impl Script {
    fn run(&mut self, statement: &str, time_s: Option<f64>, line: u64) -> Result<(), String> {
        let (subject, rest) = first_word(statement);
        let (verb, rest) = first_word(rest);
        if verb == "at" && time_s.is_none() && (self.seems_to_move(rest) || rest.contains("$node")) {
            return self.run_timed(statement, rest, line);
        }
        let arguments: Vec<&str> =
            rest.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        if let ("set", ["Z_", z]) = (verb, arguments.as_slice()) {
            if z.parse() != Ok(0.0) {
                self.remarks.note(HEIGHTS);
            }
            // Heights are often set in a loop, which does no harm.
            return match number(z, "z") {
                Ok(z) if index(subject).is_ok() => self.give(subject, time_s, Order::SetZ(z)),
                _ => Ok(()),
            };
        }
        if !self.seems_to_move(statement) {
            self.pass_over(statement, line);
            return Ok(());
        }
        if subject.contains('$') || ["for", "foreach", "while", "if", "proc", "switch"].contains(&subject) {
            index(subject)?;
        }
        let order = match (verb, arguments.as_slice()) {
            _ if !subject.contains('$') => return Err(another_way(statement)),
            ("set", ["X_", x]) => Order::SetX(number(x, "x")?),
            ("set", ["Y_", y]) => Order::SetY(number(y, "y")?),
            ("setdest", [x, y, speed]) => set_destination(x, y, None, speed)?,
            ("setdest" | "setdest3d", [x, y, z, speed]) => {
                self.remarks
                    .note("`setdest` has four numbers, read as x, y, z and speed; heights are dropped");
                self.remarks.was_refused = true;
                set_destination(x, y, Some(number(z, "z")?), speed)?
            }
            _ => return Err(another_way(statement)),
        };
        self.give(subject, time_s, order)
    }

    /// `rest` is what comes after `at`: a time, and statements in quotes or braces.
    fn run_timed(&mut self, statement: &str, rest: &str, line: u64) -> Result<(), String> {
        let (time, body) = first_word(rest);
        let closer = if body.starts_with('{') { '}' } else { '"' };
        let inner = body.strip_prefix(['"', '{']).and_then(|body| body.rsplit_once(closer));
        match inner.filter(|(_, tail)| tail.is_empty() || tail.trim_start().starts_with('#')) {
            Some((inner, _))
                if self.seems_to_move(inner) || inner.contains("set Z_") && time.parse::<f64>().is_ok() =>
            {
                let time_s = number(time, "time")?;
                if inner.starts_with("puts") && self.seems_to_move(inner) {
                    self.remarks.correct(Correction::MoveAfterPuts);
                }
                statements(inner).try_for_each(|statement| self.run(statement, Some(time_s), line))
            }
            None if self.seems_to_move(body) || body.starts_with(['"', '{']) => {
                Err("what follows the time must be enclosed in straight quotes or in braces".to_owned())
            }
            _ => {
                self.pass_over(statement, line);
                Ok(())
            }
        }
    }

    fn seems_to_move(&self, text: &str) -> bool {
        moves_a_node(text, &|word| variable(word).is_some_and(|(array, _)| self.arrays.contains_key(array)))
    }

    /// Generators fill their files with lines for ns-2's "god" object, which are not worth a warning.
    fn pass_over(&mut self, statement: &str, line: u64) {
        if !statement.contains("god") {
            self.others.add(line);
        }
    }

    fn give(&mut self, subject: &str, time_s: Option<f64>, order: Order) -> Result<(), String> {
        let (array, index) = index(subject)?;
        let places_it = !matches!(order, Order::SetZ(_));
        self.remarks.was_refused |= places_it && matches!(index, Index::Name(_));
        let nodes = self.arrays.entry(array.to_owned()).or_default();
        if !nodes.contains_key(&index) {
            self.budget.spend_on_node(subject)?;
        }
        let (node, is_placed) = nodes.entry(index).or_default();
        *is_placed |= places_it;
        match (time_s, order) {
            (None, Order::SetX(x)) => node.start.x = x,
            (None, Order::SetY(y)) => node.start.y = y,
            (None, Order::SetZ(z)) => node.start_height = z,
            _ => {
                // An order takes room itself, and again as waypoints.
                self.budget.spend(2 * size_of::<(f64, Order)>())?;
                node.orders.push((time_s.unwrap_or(0.0), order));
            }
        }
        Ok(())
    }
}

fn another_way(statement: &str) -> String {
    format!(
        "expected `$node_(3)` and then `set X_ value`, `set Y_ value` or `setdest x y speed`; \
         `{}` seems to move a node in another way",
        shown(statement)
    )
}

fn set_destination(x: &str, y: &str, height: Option<f64>, speed: &str) -> Result<Order, String> {
    match number(speed, "speed")? {
        speed if speed < 0.0 => Err(format!("the speed {speed} is negative")),
        speed => Ok(Order::SetDest { goal: Vec2::new(number(x, "x")?, number(y, "y")?), height, speed }),
    }
}

/// The array and the index of the node that `subject` names.
fn index(subject: &str) -> Result<(&str, Index), String> {
    let (array, index) = variable(subject)
        .ok_or("movement inside a loop, a condition or a procedure cannot be read; write it out")?;
    match index {
        None => Ok((array, Index::None)),
        Some(name) if name.is_empty() || name.contains(['$', '[']) => {
            Err("a node must be named outright, as in `$node_(3)` or `$node_(bus)`, not by a variable"
                .to_owned())
        }
        Some(name) => Ok((array, name.parse().map_or_else(|_| Index::Name(name.to_owned()), Index::Number))),
    }
}
