//! `Sharing-v0`: the agent is the policy. It gives each couple's pair a share of the subframe.

use d2dsim::{Result, Turn};

use super::kind::{Kind, Layout};
use super::simulation::{AGENT, Simulation};
use crate::observation::{SHARING_FEATURES, add_sharing};

pub struct SharingKind {
    cus: usize,
    /// By cell: those of the last observation.
    turns: Vec<Vec<Turn>>,
    shares: Vec<f64>,
}

impl SharingKind {
    pub fn new(cus: usize) -> Self {
        Self { cus, turns: Vec::new(), shares: Vec::new() }
    }
}

impl Kind for SharingKind {
    fn layout(&self) -> Layout {
        Layout {
            agent: "couple",
            observation: vec![self.cus, SHARING_FEATURES.len()],
            features: &SHARING_FEATURES,
            action: vec![self.cus],
            action_range: (0.0, 1.0),
            has_scores: false,
            has_long_steps: false,
        }
    }

    fn observe(&mut self, simulation: &mut Simulation, observation: &mut [f32]) -> Result<()> {
        if simulation.run_until_reports()? {
            observation.fill(0.0);
            self.turns.clear();
            for cell in 0..simulation.replication.cells() {
                let turns = simulation.replication.observe_in(cell, AGENT)?.report_couples();
                add_sharing(observation, &turns);
                self.turns.push(turns);
            }
            simulation.couples.clear();
            simulation.couples.extend(self.turns.iter().flatten().map(|turn| (turn.cu, turn.pair)));
        }
        Ok(())
    }

    fn act(&mut self, simulation: &mut Simulation, action: &[f64]) -> Result<()> {
        for (cell, turns) in self.turns.iter().enumerate() {
            self.shares.clear();
            self.shares.extend(turns.iter().map(|turn| action[turn.cu].clamp(0.0, 1.0)));
            simulation.replication.observe_in(cell, AGENT)?.share_couples(&self.shares);
        }
        simulation.run_subframe()
    }
}
