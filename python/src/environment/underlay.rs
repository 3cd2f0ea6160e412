//! `Underlay-v0`: the agent is the whole scheme. It gives each pair a channel and a power.

use d2dsim::Result;

use super::kind::{Kind, Layout};
use super::simulation::{AGENT, Simulation, Terms};
use crate::underlay::{self, UNDERLAY_FEATURES};

pub struct UnderlayKind {
    pub cus: usize,
    /// By pair: the CU on whose channel it sent in the last step.
    pub channels: Vec<Option<usize>>,
}

impl Kind for UnderlayKind {
    fn layout(&self) -> Layout {
        let pairs = self.channels.len();
        Layout {
            agent: "pair",
            observation: vec![pairs, self.cus, UNDERLAY_FEATURES.len()],
            features: &UNDERLAY_FEATURES,
            action: vec![pairs, self.cus + 1],
            action_range: (0.0, 1.0),
            has_scores: false,
            has_long_steps: true,
        }
    }

    fn observe(&mut self, simulation: &mut Simulation, observation: &mut [f32]) -> Result<()> {
        if simulation.run_until_reports()? {
            observation.fill(0.0);
            for cell in 0..simulation.replication.cells() {
                underlay::add_observation(
                    &mut simulation.replication.observe_in(cell, AGENT)?,
                    observation,
                    self.cus,
                );
            }
        }
        Ok(())
    }

    fn act(&mut self, simulation: &mut Simulation, action: &[f64]) -> Result<()> {
        self.channels.fill(None);
        for cell in 0..simulation.replication.cells() {
            let mut subframe = simulation.replication.observe_in(cell, AGENT)?;
            underlay::act(&mut subframe, action, self.cus, |pair, cu| self.channels[pair] = Some(cu));
        }
        simulation.couples.clear();
        simulation
            .couples
            .extend(self.channels.iter().enumerate().filter_map(|(pair, cu)| Some(((*cu)?, pair))));
        simulation.run_subframe()
    }

    /// The pairs on a channel share its CU's shortfall. All pairs share that of the other CUs.
    fn agent_terms(&self, terms: &Terms) -> (Vec<f64>, Vec<f64>) {
        let mut sharers = vec![0_u32; self.cus];
        self.channels.iter().flatten().for_each(|&cu| sharers[cu] += 1);
        let unclaimed: f64 =
            (0..self.cus).filter(|&cu| sharers[cu] == 0).map(|cu| terms.shortfalls[cu]).sum();
        let common = unclaimed / self.channels.len() as f64;
        let own = |cu: usize| terms.shortfalls[cu] / f64::from(sharers[cu]);
        let shortfalls = self.channels.iter().map(|channel| common + channel.map_or(0.0, own));
        (terms.underlay_rates.clone(), shortfalls.collect())
    }
}
