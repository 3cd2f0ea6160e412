//! Ns-2 movement files: `$node_(3) set X_ 10` and `$ns_ at 2.5 "$node_(3) setdest 40 50 1.4"`, among other Tcl.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::ops::RangeInclusive;

use super::recording::{BadLine, Recording, Waypoint, number};
use super::tcl::{first_word, for_each_statement, statements};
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
    /// By the name of the array, then by number.
    arrays: BTreeMap<String, BTreeMap<Option<u64>, Node>>,
    has_height: bool,
    /// How many statements are not about movement, and the line of the first.
    others: Option<(u64, u64)>,
}

pub fn read(text: impl BufRead, window_s: RangeInclusive<f64>) -> Result<Recording, BadLine> {
    let mut script = Script::default();
    for_each_statement(text, |line, statement| script.run(statement, None, line))?;
    if script.arrays.is_empty() {
        let message =
            "this is no ns-2, SUMO or BonnMotion trace, nor CSV with a header that names time, id, x and y";
        return Err(BadLine::new(script.others.map_or(0, |(_, line)| line), message));
    }
    let (mut recording, has_one_array) = (Recording::new(window_s), script.arrays.len() == 1);
    for (array, nodes) in script.arrays {
        for (number, node) in nodes {
            let id = match number {
                Some(number) if has_one_array => number.to_string(),
                Some(number) => format!("{array}({number})"),
                None => array.clone(),
            };
            node.play(|time_s, position| _ = recording.add(&id, false, Waypoint { time_s, position }));
        }
    }
    let notes = [
        script.has_height.then(|| "heights are dropped".to_owned()),
        (!has_one_array)
            .then(|| "its nodes are in several variables, so ids are their full names".to_owned()),
        script
            .others
            .map(|(count, line)| format!("other Tcl is ignored: {count} in all, the first on line {line}")),
    ];
    recording.notes.extend(notes.into_iter().flatten());
    Ok(recording)
}

impl Script {
    fn run(&mut self, statement: &str, time_s: Option<f64>, line: u64) -> Result<(), String> {
        let (subject, rest) = first_word(statement);
        let (verb, rest) = first_word(rest);
        if verb == "at" && time_s.is_none() && (moves_a_node(rest) || rest.contains("$node")) {
            let (time, body) = first_word(rest);
            let closer = if body.starts_with('{') { '}' } else { '"' };
            let inner = body.strip_prefix(['"', '{']).and_then(|body| body.rsplit_once(closer));
            return match inner.filter(|(_, tail)| tail.is_empty() || tail.trim_start().starts_with('#')) {
                Some((inner, _)) if moves_a_node(inner) => {
                    let time_s = number(time, "time")?;
                    statements(inner).try_for_each(|statement| self.run(statement, Some(time_s), line))
                }
                None if moves_a_node(body) || body.starts_with(['"', '{']) => {
                    Err("what follows the time must be enclosed in straight quotes or in braces".to_owned())
                }
                _ => {
                    self.pass_over(statement, line);
                    Ok(())
                }
            };
        }
        let words: Vec<&str> = rest.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        if let ("set", ["Z_", z]) = (verb, words.as_slice()) {
            self.has_height |= z.parse() != Ok(0.0);
            return Ok(());
        }
        if !moves_a_node(statement) {
            self.pass_over(statement, line);
            return Ok(());
        }
        let node = self.node(subject)?;
        let step = match (verb, words.as_slice()) {
            ("set", ["X_", x]) => Move::SetX(number(x, "x")?),
            ("set", ["Y_", y]) => Move::SetY(number(y, "y")?),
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

    /// Generators fill their files with lines for ns-2's "god" object, which are not worth a warning.
    fn pass_over(&mut self, statement: &str, line: u64) {
        if !statement.contains("god") {
            self.others.get_or_insert((0, line)).0 += 1;
        }
    }

    /// `$node_(3)`, or a plain variable such as `$n3`.
    fn node(&mut self, word: &str) -> Result<&mut Node, String> {
        let name = word.trim_start_matches('\\').strip_prefix('$');
        let name =
            name.ok_or("movement inside a loop, a condition or a procedure cannot be read; write it out")?;
        let (array, number) = match name.strip_suffix(')').and_then(|name| name.split_once('(')) {
            Some((array, number)) => (
                array,
                Some(number.parse().map_err(|_| "a node must be named by number, as in `$node_(3)`")?),
            ),
            None => (name, None),
        };
        Ok(self.arrays.entry(array.to_owned()).or_default().entry(number).or_default())
    }
}

/// Whether this is meant as movement, well formed or not: a variable that is told a known word or three numbers.
fn moves_a_node(text: &str) -> bool {
    let is_gap = |letter: char| letter.is_whitespace() || "\"{};".contains(letter);
    let words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    let is_order = |words: &[&str]| match words {
        [verb, ..] if verb.starts_with("setdest") => true,
        [_, axis, ..] if ["X_", "Y_"].iter().any(|known| axis.eq_ignore_ascii_case(known)) => true,
        _ => false,
    };
    let has_three_numbers =
        |words: &[&str]| words.iter().skip(1).take_while(|word| word.parse::<f64>().is_ok()).count() == 3;
    !text.starts_with("puts")
        && words.iter().enumerate().any(|(place, word)| {
            let rest = &words[place + 1..];
            word.contains(['$', '(']) && is_order(rest) || word.contains("$node") && has_three_numbers(rest)
        })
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
