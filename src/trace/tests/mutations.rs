//! Damaged files are read or refused, and what is read can be followed to the end of a run.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::spellings::Movement;
use super::{BONNMOTION_3D, NS2, SPREADSHEET, SUMO, XML2CSV, keys, load_with};
use crate::units::Time;

const MUTANTS_PER_FILE: usize = 120;
#[rustfmt::skip]
const SPLICES: [&str; 30] = [
    "\n", " ", ",", ";", ":", "\"", "{", "}", "<", "/>", "&", "#", "\\", "$", "-", "é", "\0", "0", "NaN", "inf", "1e10",
    "1e-320", "1e308", "99999999999999", "-1073741824", "T", "+14:00", "31/12/1999", "\n$ns_ at 3 \"$node_(0) set X_ 1e9\"\n",
    "\n$ns_ at 1 \"$node_(0) setdest 1 1 1e9 1e-300\"\n",
];

pub fn mutate(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let start = rng.random_range(0..=bytes.len());
    let end = bytes.len().min(start + rng.random_range(0..12));
    let replacement = match rng.random_range(0..5) {
        0 => vec![rng.random()],
        1 => Vec::new(),
        2 => bytes[start.saturating_sub(rng.random_range(0..80))..end].to_vec(),
        3 if rng.random_bool(0.2) => return bytes.truncate(start),
        _ => SPLICES[rng.random_range(0..SPLICES.len())].into(),
    };
    let end = if rng.random() { end } else { start };
    bytes.splice(start..end, replacement);
}

#[test]
fn mutated_bytes_cause_no_panic_and_no_endless_or_undefined_path() {
    let movement = Movement::example();
    let tables = movement.tables().into_iter().step_by(11);
    let written =
        tables.chain(movement.formats()).chain(movement.single_tracks()).map(|file| (file.text, file.keys));
    let fixed = [NS2, BONNMOTION_3D, SUMO, SPREADSHEET, XML2CSV]
        .map(|text| (text.to_owned(), "metres: true".to_owned()));
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut loaded = 0;
    let mut refused = 0;
    for (text, key_text) in written.chain(fixed) {
        let trace = keys(&key_text);
        for _ in 0..MUTANTS_PER_FILE {
            let mut bytes = text.clone().into_bytes();
            for _ in 0..rng.random_range(1..4) {
                mutate(&mut bytes, &mut rng);
            }
            let file = load_with(&bytes, &trace).ok();
            let Some(users) = file.and_then(|file| trace.select(&file, None, file.span_s.0).ok()) else {
                refused += 1;
                continue;
            };
            loaded += 1;
            for user in users {
                let legs: Vec<_> = user.legs_until(Time::from_seconds(1e6)).take(1000).collect();
                let is_sound = legs
                    .iter()
                    .all(|leg| leg.start < leg.end && (leg.from + leg.velocity).length().is_finite());
                assert!(is_sound && legs.len() < 1000, "{}", String::from_utf8_lossy(&bytes));
            }
        }
    }
    assert!(loaded > 500 && refused > 500, "{loaded} loaded, {refused} refused");
}
