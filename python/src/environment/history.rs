//! What it takes to bring a copy of an episode to the same step.
//!
//! An episode rests in the middle of a subframe, where the engine cannot save it. So a copy goes on from an earlier
//! state, and repeats the actions since. A new state is saved whenever those would take long, or much memory.

use super::simulation::{Saved, Simulation};

const MOST_SUBFRAMES: u64 = 2000;
const MOST_NUMBERS: usize = 50_000;

#[derive(Default)]
pub struct History {
    /// `None` for the start of the episode.
    pub state: Option<Saved>,
    /// One after another.
    pub actions: Vec<f64>,
    /// The subframe and the length of `actions` at the last try to save.
    tried: (u64, usize),
}

impl History {
    pub fn from_state(state: Option<Saved>, subframe: u64) -> Self {
        Self { state, actions: Vec::new(), tried: (subframe, 0) }
    }

    /// Notes an action that has just been carried out.
    pub fn record(&mut self, action: &[f64], simulation: &Simulation) {
        self.actions.extend_from_slice(action);
        let subframe = simulation.replication.progress();
        let is_due =
            subframe - self.tried.0 >= MOST_SUBFRAMES || self.actions.len() - self.tried.1 >= MOST_NUMBERS;
        if is_due && !simulation.replication.is_finished() {
            // If a Python part cannot be pickled, the actions alone will do.
            match simulation.save() {
                Ok(state) => *self = Self::from_state(Some(state), subframe),
                Err(_) => self.tried = (subframe, self.actions.len()),
            }
        }
    }
}
