//! `Pairing-v0`: the agent is the pairing rule. It scores each couple, and the best assignment stands for a frame.

use d2dsim::{Optimal, Result};

use super::kind::{Kind, Layout};
use super::simulation::{AGENT, Simulation};
use crate::observation::{PAIRING_FEATURES, add_pairing};
use crate::scores::BestAssignment;

pub struct PairingKind {
    pub cus: usize,
    pub pairs: usize,
}

impl Kind for PairingKind {
    fn layout(&self) -> Layout {
        Layout {
            agent: "cu",
            observation: vec![self.cus, self.pairs, PAIRING_FEATURES.len()],
            features: &PAIRING_FEATURES,
            action: vec![self.cus, self.pairs],
            action_range: (-1.0, 1.0),
            has_scores: true,
            has_long_steps: true,
        }
    }

    fn observe(&mut self, simulation: &mut Simulation, observation: &mut [f32]) -> Result<()> {
        while !simulation.replication.is_finished() {
            let mut is_asked = false;
            for cell in 0..simulation.replication.cells() {
                let Some(mut frame) = simulation.replication.observe_frame_in(cell, AGENT)? else { break };
                // No rule is asked while the rounds of the last pairing go on. The couples only get new plans.
                if frame.is_pairing() {
                    frame.pair_up(&mut Optimal::default());
                    continue;
                }
                if !std::mem::replace(&mut is_asked, true) {
                    observation.fill(0.0);
                }
                let table = frame.report_payoffs();
                let couples = table.cus().iter().enumerate().flat_map(|(row, &cu)| {
                    table.pairs().iter().zip(table.row(row)).map(move |(&pair, &payoff)| (cu, pair, payoff))
                });
                add_pairing(observation, self.pairs, couples);
            }
            if is_asked {
                break;
            }
            simulation.run_subframe()?;
        }
        Ok(())
    }

    fn act(&mut self, simulation: &mut Simulation, action: &[f64]) -> Result<()> {
        for cell in 0..simulation.replication.cells() {
            let frame = simulation.replication.observe_frame_in(cell, AGENT)?;
            if let Some(mut frame) = frame.filter(|frame| !frame.is_pairing()) {
                let cus = frame.cus();
                let pairs = frame.pairs();
                let score = |row: usize, column: usize| action[cus[row] * self.pairs + pairs[column]];
                frame.pair_up(&mut BestAssignment(score));
            }
        }
        simulation.run_subframe()?;
        let Simulation { replication, couples, .. } = simulation;
        couples.clear();
        couples
            .extend(replication.deliveries(AGENT).filter_map(|delivery| Some((delivery.cu, delivery.pair?))));
        couples.extend(replication.underlay_deliveries(AGENT).map(|delivery| (delivery.cu, delivery.pair)));
        Ok(())
    }
}
