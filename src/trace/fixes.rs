//! Fixes, the positions that a receiver or a simulator reports: which of them stand for no place, and which
//! are the same place.

use super::hints::Hints;
use super::remarks::{Correction, Occurrences, REPEATED_FIXES, Remarks};
use super::survey::METRES_PER_DEGREE;
use crate::units::Vec2;

/// What SUMO's TraCI gives for a vehicle that is not on the road.
const TRACI_INVALID: f64 = -1_073_741_824.0;
/// Two fixes of one second are the same place if they are this close: a fast car goes so far in that time.
const CLOSE_M: f64 = 50.0;

/// Whether a cell says that there is no value.
pub fn is_blank(cell: &str) -> bool {
    ["", "nan", "na", "n/a", "#n/a", "null", "none", "\\n", "-"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Judges the fixes of one file, and counts those that are dropped.
#[derive(Default)]
pub struct Fixes {
    pub in_degrees: bool,
    /// Whether the times come from a real clock, which may stamp several fixes with one second.
    pub has_wall_clock: bool,
    zero_is_a_place: bool,
    pub blank: Occurrences,
    sentinels: Occurrences,
    pub repeated: Occurrences,
}

impl Fixes {
    pub fn new(hints: &Hints) -> Self {
        Self { in_degrees: hints.degrees, zero_is_a_place: hints.is_near_zero_degrees, ..Self::default() }
    }

    /// The position, as written in the file, unless it is a sentinel: a value that stands for no fix.
    pub fn screen(&mut self, position: Vec2, line: u64) -> Option<Vec2> {
        let Vec2 { x, y } = position;
        let is_sentinel = if self.in_degrees {
            let is_nines = |value: f64| [999.0, 9999.0, 99_999.0, 999_999.0].contains(&value.abs().trunc());
            // Ships' AIS writes 181°, 91°.
            x == 0.0 && y == 0.0 && !self.zero_is_a_place
                || is_nines(x) && is_nines(y)
                || x == 181.0 && y == 91.0
        } else {
            x == y && [-9999.0, -99_999.0, -999_999.0].contains(&x)
        };
        if is_sentinel || x == TRACI_INVALID || y == TRACI_INVALID {
            self.sentinels.add(line);
            return None;
        }
        Some(position)
    }

    /// Whether two fixes with one time may pass for one.
    pub fn are_close(&self, first: Vec2, second: Vec2) -> bool {
        let step = second - first;
        if self.in_degrees {
            let east = step.x * libm::cos(first.y.to_radians());
            return Vec2::new(east, step.y).length() * METRES_PER_DEGREE <= CLOSE_M;
        }
        self.has_wall_clock && step.length() <= CLOSE_M
    }

    pub fn report(&self, remarks: &mut Remarks) {
        self.blank.report("samples without a position are dropped", remarks);
        self.sentinels
            .report("positions that stand for no fix, such as 0°, 0° or -1073741824, are dropped", remarks);
        self.repeated.report(REPEATED_FIXES, remarks);
        remarks.was_refused |= self.blank.count + self.repeated.count > 0;
        if self.sentinels.count > 0 {
            remarks.correct(Correction::Sentinels);
        }
    }
}
