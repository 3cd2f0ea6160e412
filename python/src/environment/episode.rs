//! One episode after another, in one cell.

use d2dsim::Result;

use super::history::History;
use super::kind::Kind;
use super::simulation::{Saved, Simulation};

/// An episode's number, its steps, and its history.
pub type Progress = (u64, u64, Option<Saved>, Vec<f64>);

pub struct Episode {
    pub kind: Box<dyn Kind>,
    pub simulation: Simulation,
    pub observation: Vec<f32>,
    /// The replication that is running.
    pub number: u64,
    steps: u64,
    max_steps: u64,
    history: History,
}

// SAFETY: the engine's boxed parts are not known to be `Send`, since a Rust part need not be. Here they are the
// engine's own or Python parts. Those, and the kinds, own plain data and Python references, tied to no thread.
#[allow(unsafe_code)]
unsafe impl Send for Episode {}

impl Episode {
    pub fn new(kind: Box<dyn Kind>, simulation: Simulation, max_steps: u64) -> Self {
        Self {
            observation: vec![0.0; kind.layout().observation.iter().product()],
            kind,
            simulation,
            number: 0,
            steps: 0,
            max_steps,
            history: History::default(),
        }
    }

    /// Starts replication `number`, or else one that follows from the last.
    pub fn reset(&mut self, number: Option<u64>) -> Result<()> {
        self.number = number.unwrap_or_else(|| successor(self.number));
        self.steps = 0;
        self.history = History::default();
        self.simulation.reset(self.number)?;
        self.kind.observe(&mut self.simulation, &mut self.observation)
    }

    pub fn step(&mut self, action: &[f64]) -> Result<()> {
        self.simulation.terms.clear();
        self.kind.act(&mut self.simulation, action)?;
        self.steps += 1;
        self.history.record(action, &self.simulation);
        self.kind.observe(&mut self.simulation, &mut self.observation)
    }

    pub fn progress(&self) -> Progress {
        (self.number, self.steps, self.history.state.clone(), self.history.actions.clone())
    }

    /// Goes to where another episode of the same cell is.
    pub fn catch_up(&mut self, (number, steps, state, actions): &Progress) -> Result<()> {
        self.number = *number;
        self.simulation.reset(*number)?;
        state.iter().try_for_each(|state| self.simulation.restore(state))?;
        self.history = History::from_state(state.clone(), self.simulation.replication.progress());
        self.kind.observe(&mut self.simulation, &mut self.observation)?;
        let size = self.kind.layout().action.iter().product();
        actions.chunks_exact(size).try_for_each(|action| self.step(action))?;
        self.steps = *steps;
        Ok(())
    }

    /// Whether it has reached the scenario's end, or its limit of steps.
    pub fn has_ended(&self) -> bool {
        self.is_finished() || self.steps >= self.max_steps
    }

    pub fn is_finished(&self) -> bool {
        self.simulation.replication.is_finished()
    }
}

/// A number from 2⁶² up to 2⁶³, by the mixing function of SplitMix64. No study has such a replication, and cells
/// with neighbouring seeds do not repeat each other's episodes, as they would by counting up.
fn successor(number: u64) -> u64 {
    let word = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    (word ^ word >> 31) >> 2 | 1 << 62
}
