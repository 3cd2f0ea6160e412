//! Telling a statement that is meant to move a node, in any dialect and however ill formed, from other Tcl.

use super::tcl::{first_word, statements, words};

/// In lower case, and without dashes and underscores.
#[rustfmt::skip]
const VERBS: [&str; 20] = [
    "move", "moveto", "moveby", "goto", "jumpto", "teleport", "relocate", "setpos", "setposition", "setloc",
    "setlocation", "setcoordinates", "setx", "sety", "setxy", "setspeed", "setvelocity", "waypoint", "addwaypoint",
    "setwaypoint",
];
/// What a node may be told to `set`, spelled in the same way.
const MOTION: [&str; 13] = [
    "x", "y", "posx", "posy", "pos", "position", "location", "speed", "velocity", "destx", "desty", "dx",
    "dy",
];

/// Whether some statement of `text` seems to move a node. `is_placed` tells if a word names a node that has a place.
pub fn moves_a_node(text: &str, is_placed: &dyn Fn(&str) -> bool) -> bool {
    let is_node = |word: &str| word.to_ascii_lowercase().contains("node") || is_placed(word);
    statements(text).filter(|statement| first_word(statement).0 != "puts").any(|statement| {
        let words = words(statement);
        let is_told = |(place, word): (usize, &&str)| {
            let rest = &words[place + 1..];
            word.contains(['$', '(', ']']) && is_order(rest)
                || word.contains('$') && sets_motion(rest) && is_node(word)
                || (word.contains("$node") || word.contains('$') && is_placed(word)) && has_coordinates(rest)
        };
        words.iter().enumerate().any(is_told) || has_verb_and_numbers(statement)
    })
}

/// The letters of a word in lower case, without its dashes and underscores.
fn plain(word: &str) -> impl Iterator<Item = u8> {
    word.bytes().filter(|byte| !b"-_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
}

fn is_any(word: &str, names: &[&str]) -> bool {
    let length = plain(word).count();
    names.iter().any(|name| name.len() == length && plain(word).eq(name.bytes()))
}

/// In any of its forms, such as `setdest3d` and `setDestination`.
fn is_setdest(word: &str) -> bool {
    plain(word).take(7).eq("setdest".bytes())
}

fn is_verb(word: &str) -> bool {
    is_setdest(word) || is_any(word, &VERBS)
}

/// Whether these words, after any variable, would move it.
fn is_order(words: &[&str]) -> bool {
    let is_one_of = |word: &str, known: &[&str]| known.iter().any(|known| word.eq_ignore_ascii_case(known));
    match words {
        [verb, ..] if is_setdest(verb) => true,
        [_, axis, ..] if is_one_of(axis, &["X_", "Y_"]) => true,
        [axis, _, ..] if is_one_of(axis, &["X_", "Y_"]) => true,
        [verb, switch, ..] if is_any(verb, &["randommotion"]) => !is_one_of(switch, &["0", "false", "off"]),
        ["set", name, _, ..] => is_one_of(name, &["speed_", "destX_", "destY_", "dX_", "dY_"]),
        [verb, _, ..] => is_verb(verb),
        _ => false,
    }
}

/// Such as `set X 5`, `set X_=5` or `set position {5 5}`.
fn sets_motion(words: &[&str]) -> bool {
    let [verb, name, values @ ..] = words else { return false };
    let (name, has_value) =
        name.split_once('=').map_or((*name, !values.is_empty()), |(name, _)| (name, true));
    is_any(verb, &["set"]) && has_value && is_any(name, &MOTION)
}

/// Whether these words, after a node, give it two numbers or more.
fn has_coordinates(words: &[&str]) -> bool {
    let Some((verb, arguments)) = words.split_first() else { return false };
    let is_command =
        verb.starts_with(char::is_alphabetic) && !verb.starts_with("add") && !verb.starts_with("attach");
    match arguments.iter().take_while(|word| word.trim_end_matches(',').parse::<f64>().is_ok()).count() {
        0 | 1 => false,
        3 => true,
        _ => is_command,
    }
}

/// Whether a word for moving, wherever it stands and whatever the punctuation, is followed by two numbers.
fn has_verb_and_numbers(statement: &str) -> bool {
    let parts = statement.split(|letter: char| !letter.is_alphanumeric() && !"_-.".contains(letter));
    let parts = Vec::from_iter(parts.filter(|part| !part.is_empty()));
    parts.windows(3).any(|three| {
        three[1..].iter().all(|part| part.parse::<f64>().is_ok())
            && three[0].rsplit('.').next().is_some_and(is_verb)
    })
}
