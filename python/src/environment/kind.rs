//! What makes one kind of environment.

use d2dsim::Result;

use super::simulation::{Simulation, Terms};

/// The first axis of an observation and of an action has one row for each agent of the multi-agent form.
pub struct Layout {
    /// What those agents are called, before their numbers.
    pub agent: &'static str,
    pub observation: Vec<usize>,
    /// The names along an observation's last axis.
    pub features: &'static [&'static str],
    pub action: Vec<usize>,
    pub action_range: (f64, f64),
    /// Whether an action scores the couples, so that `False` rules one out.
    pub has_scores: bool,
    /// Whether a step takes long enough to be worth a thread.
    pub has_long_steps: bool,
}

pub trait Kind {
    fn layout(&self) -> Layout;

    /// Goes to the agent's next turn, pays for what it sees there, and writes that. If the run ends first,
    /// `observation` stays as it is.
    fn observe(&mut self, simulation: &mut Simulation, observation: &mut [f32]) -> Result<()>;

    /// Carries out the agent's decision, and simulates at least one subframe.
    fn act(&mut self, simulation: &mut Simulation, action: &[f64]) -> Result<()>;

    /// Each agent's part of the last step's D2D rate, and of its shortfall.
    fn agent_terms(&self, terms: &Terms) -> (Vec<f64>, Vec<f64>) {
        (terms.d2d_rates.clone(), terms.shortfalls.clone())
    }
}
