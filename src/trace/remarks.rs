//! What a reader has to say about a file besides its positions.

/// A way in which an earlier release misread files that it did load. docs/traces.md lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Correction {
    SumoGaps,
    SumoContainers,
    SumoPersons,
    Sentinels,
    Dates,
    Midnight,
    JumpDuringLeg,
    NotBonnMotion,
    FirstSample,
    Hemispheres,
    UnitRow,
    MoveAfterPuts,
}

impl Correction {
    /// Whether release 0.2.0 still had the fault. The others were in 0.1.0 alone.
    pub fn is_since_0_2(self) -> bool {
        matches!(self, Self::Hemispheres | Self::UnitRow | Self::MoveAfterPuts)
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::SumoGaps => "a node is absent while SUMO's steps leave it out",
            Self::SumoContainers => "SUMO's containers are no users",
            Self::SumoPersons => "a SUMO person is kept apart from the vehicle with its id",
            Self::Sentinels => "positions that stand for no fix are dropped",
            Self::Dates => "the date column is read",
            Self::Midnight => "times of day run on past midnight",
            Self::JumpDuringLeg => "a timed `set X_` or `set Y_` keeps the node's direction",
            Self::NotBonnMotion => "a table of numbers is not read as BonnMotion",
            Self::FirstSample => "a run with nobody present starts at the first sample",
            Self::Hemispheres => "south and west are read",
            Self::UnitRow => "a unit of time below the header is obeyed",
            Self::MoveAfterPuts => "timed movement that follows a `puts` is read",
        }
    }
}

#[derive(Debug, Default)]
pub struct Remarks {
    /// Warnings: what is in the file but not used, and what had to be assumed.
    pub notes: Vec<String>,
    corrections: Vec<Correction>,
    /// Whether release 0.1.0 refused this file, so that no run of it needs correcting.
    pub was_refused: bool,
}

impl Remarks {
    /// Adds a warning, unless it is there already.
    pub fn note(&mut self, note: impl AsRef<str>) {
        if !self.notes.iter().any(|known| known == note.as_ref()) {
            self.notes.push(note.as_ref().to_owned());
        }
    }

    pub fn correct(&mut self, correction: Correction) {
        if !self.corrections.contains(&correction) {
            self.corrections.push(correction);
        }
    }

    pub fn corrections(&self) -> Vec<Correction> {
        let applies = |correction: &Correction| !self.was_refused || correction.is_since_0_2();
        self.corrections.iter().copied().filter(applies).collect()
    }
}

/// How often something was found, and on which line first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Occurrences {
    pub count: u64,
    pub first_line: u64,
}

impl Occurrences {
    pub fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    /// Notes `what` with the count and the line, if it was found at all.
    pub fn report(self, what: &str, remarks: &mut Remarks) {
        if self.count > 0 {
            remarks.note(format!("{what}: {} in all, the first on line {}", self.count, self.first_line));
        }
    }
}

pub const HEIGHTS: &str = "heights are dropped";
pub const CONTAINERS: &str = "containers are ignored";
pub const REPEATED_FIXES: &str = "of close fixes with one time, the later ones are dropped";
