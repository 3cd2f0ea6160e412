//! Ns-2 movement files: `$node_(3) set X_ 10` and `$ns_ at 2.5 "$node_(3) setdest 40 50 1.4"`, among other Tcl.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::ops::RangeInclusive;

use super::recording::{BadLine, Recording, Waypoint, for_each_line, number};
use crate::units::Vec2;

#[derive(Clone, Copy)]
enum Move {
    SetX(f64),
    SetY(f64),
    /// A destination and a speed.
    Head(Vec2, f64),
}

#[derive(Default)]
struct Node {
    start: Vec2,
    moves: Vec<(f64, Move)>,
}

#[derive(Default)]
struct Script {
    nodes: BTreeMap<u64, Node>,
    has_height: bool,
    /// Whether the line at hand has a statement that is not about movement.
    passed_over: bool,
}

pub fn read(text: impl BufRead, window_s: RangeInclusive<f64>) -> Result<Recording, BadLine> {
    let (mut script, mut others) = (Script::default(), (0, 0));
    for_each_line(text, |number, line| {
        statements(line).try_for_each(|statement| script.run(statement, None))?;
        if std::mem::take(&mut script.passed_over) && !line.contains("god") {
            others = (others.0 + 1, if others.0 == 0 { number } else { others.1 });
        }
        Ok(())
    })?;
    if script.nodes.is_empty() {
        let message = "this is no ns-2, SUMO or BonnMotion trace, nor CSV with columns named time, id, x and y \
                       (in seconds and metres)";
        return Err(BadLine::new(others.1, message));
    }
    let mut recording = Recording::new(window_s);
    for (id, node) in script.nodes {
        let id = id.to_string();
        node.play(|time_s, position| _ = recording.add(&id, false, Waypoint { time_s, position }));
    }
    if script.has_height {
        recording.notes.push("heights are dropped".to_owned());
    }
    if others.0 > 0 {
        recording
            .notes
            .push(format!("{} lines of other Tcl are ignored, the first being line {}", others.0, others.1));
    }
    Ok(recording)
}

/// Splits at semicolons outside quotes and braces, up to a comment.
fn statements(line: &str) -> impl Iterator<Item = &str> {
    let (mut quoted, mut braces) = (false, 0_i32);
    let parts = line.split(move |letter| {
        quoted ^= letter == '"';
        braces += i32::from(letter == '{') - i32::from(letter == '}');
        letter == ';' && !quoted && braces <= 0
    });
    parts.map(str::trim).take_while(|part| !part.starts_with('#')).filter(|part| !part.is_empty())
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

impl Script {
    fn run(&mut self, statement: &str, time_s: Option<f64>) -> Result<(), String> {
        let (subject, rest) = first_word(statement);
        let (verb, rest) = first_word(rest);
        if verb == "at" && time_s.is_none() && moves_a_node(rest) {
            let (time, body) = first_word(rest);
            let time_s = number(time, "time")?;
            let closer = match body.chars().next() {
                Some('"') => '"',
                Some('{') => '}',
                _ => {
                    return Err(
                        "the statement after the time must be in straight quotes or braces".to_owned()
                    );
                }
            };
            let (inner, tail) =
                body[1..].split_once(closer).ok_or("the statement after the time is not closed")?;
            if !tail.is_empty() && !tail.trim_start().starts_with('#') {
                return Err(format!("unexpected `{}` after the statement", tail.trim()));
            }
            return statements(inner).try_for_each(|statement| self.run(statement, Some(time_s)));
        }
        if !moves_a_node(statement) {
            self.passed_over = true;
            return Ok(());
        }
        let id = subject
            .trim_start_matches('\\')
            .strip_prefix('$')
            .and_then(|name| name.strip_suffix(')')?.split_once('('));
        let id = id.and_then(|(_, id)| id.parse().ok());
        let node =
            self.nodes.entry(id.ok_or("a node must be named by number, as in `$node_(3)`")?).or_default();
        let words: Vec<&str> = rest.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let step = match (verb, words.as_slice()) {
            ("set", ["X_", x]) => Move::SetX(number(x, "x")?),
            ("set", ["Y_", y]) => Move::SetY(number(y, "y")?),
            ("set", ["Z_", z]) => return number(z, "z").map(|z| self.has_height |= z != 0.0),
            ("setdest", [x, y, speed]) => match number(speed, "speed")? {
                speed if speed < 0.0 => return Err(format!("the speed {speed} is negative")),
                speed => Move::Head(Vec2::new(number(x, "x")?, number(y, "y")?), speed),
            },
            _ => return Err("expected `set X_ value`, `set Y_ value` or `setdest x y speed`".to_owned()),
        };
        match (time_s, step) {
            (None, Move::SetX(x)) => node.start.x = x,
            (None, Move::SetY(y)) => node.start.y = y,
            _ => node.moves.push((time_s.unwrap_or(0.0), step)),
        }
        Ok(())
    }
}

/// Whether this is meant as movement, well formed or not: a known word, or a node told three numbers.
fn moves_a_node(text: &str) -> bool {
    let words = || {
        text.split(|letter: char| letter.is_whitespace() || "\"{};".contains(letter))
            .filter(|word| !word.is_empty())
    };
    let is_known = |word: &str| {
        word.starts_with("setdest") || ["X_", "Y_", "Z_"].iter().any(|axis| word.eq_ignore_ascii_case(axis))
    };
    let after_node = || words().skip_while(|word| !word.contains("$node")).skip(2);
    !text.starts_with("puts") && words().any(is_known)
        || after_node().take_while(|word| word.parse::<f64>().is_ok()).count() == 3
}

impl Node {
    /// Turns the moves into waypoints.
    fn play(mut self, mut waypoint: impl FnMut(f64, Vec2)) {
        self.moves.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)));
        let (mut now, mut here) = (self.moves.first().map_or(0.0, |first| first.0.min(0.0)), self.start);
        let mut heading: Option<(Vec2, f64)> = None;
        waypoint(now, here);
        for (time_s, step) in self.moves {
            if let Some((goal, speed)) = heading {
                let arrival = now + (goal - here).length() / speed;
                if arrival <= time_s {
                    (here, heading) = (goal, None);
                    waypoint(arrival, here);
                } else {
                    here = here + (goal - here) * ((time_s - now) / (arrival - now));
                }
            }
            now = time_s;
            waypoint(now, here);
            match step {
                Move::Head(goal, speed) => heading = (speed > 0.0).then_some((goal, speed)),
                // A node that is moved on its way carries on to its destination from there.
                Move::SetX(x) => here.x = x,
                Move::SetY(y) => here.y = y,
            }
            if !matches!(step, Move::Head(..)) {
                waypoint(now, here);
            }
        }
        if let Some((goal, speed)) = heading {
            waypoint((now + (goal - here).length() / speed).min(f64::MAX), goal);
        }
    }
}
