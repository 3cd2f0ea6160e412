//! Between deciding and transmitting in several cells: who is on the air, and what each receiver hears.
//!
//! How long a user sends can hang on its rate, and its rate on who else sends. To break that circle each cell
//! first rehearses the subframe under the interference of the last one, and announces the air times that it finds.

use super::cell::{Cell, Radio};
use super::instance::SchemeInstance;
use super::replication::Replication;
use super::world::World;
use crate::channel::BLOCK;
use crate::link::{Air, Interference};
use crate::math::lanes::vectorised;
use crate::math::parallel;
use crate::mobility::Population;
use crate::scheme::StepContext;

/// A tenth of what one channel's receivers cost in a subframe, in nanoseconds. Another thread must first fetch
/// their state from this one's cache, so sharing them loses time in all but the largest networks.
const LISTEN_NS: usize = 5;
/// The rough cost of one link's block or mean gain.
const LINK_NS: usize = 400;

/// Does `work` in each cell, on several threads if that pays. `ns_a_channel` is a rough cost.
fn in_each_cell(cells: &mut [Cell], ns_a_channel: usize, work: impl Fn(&mut Radio) + Sync) {
    let channels: usize = cells.iter().map(|cell| cell.radio.population.size().0).sum();
    let cost = 1 + ns_a_channel * channels / cells.len();
    let mut radios = Vec::from_iter(cells.iter_mut().map(|cell| &mut cell.radio));
    parallel::for_each(&mut radios, cost, |_, radio| work(radio));
}

impl Replication {
    /// Moves the users and every cell's channel to the present subframe.
    #[inline]
    pub(super) fn begin_subframe(&mut self) {
        self.world.begin_subframe();
        let world: &World = &self.world;
        if self.cells.len() > 1 && world.subframe.is_multiple_of(BLOCK as u64) {
            return in_each_cell(&mut self.cells, LINK_NS, |radio| radio.begin_subframe(world));
        }
        for cell in &mut self.cells {
            cell.radio.begin_subframe(world);
        }
    }

    /// At a frame's start, tells the plans the mean interference of the last frame.
    pub(super) fn measure_mean_interference(&mut self) {
        for scheme in 0..self.world.air.len() {
            let senders = self.world.air[scheme].end_frame();
            let has_plans = self.point.scenario.schemes[scheme].has_plans();
            let world = &self.world;
            let cost = LINK_NS * self.cells.len();
            in_each_cell(&mut self.cells, cost, |radio| {
                let context = radio.context(world, scheme);
                if let Some(interference) = &mut context.link.interference {
                    interference.start_frame(
                        context.view,
                        &world.air[scheme],
                        &senders,
                        world.subframe,
                        has_plans,
                    );
                }
            });
        }
    }

    /// Once all cells have decided: puts their senders on the air, and lets the receivers hear them.
    #[inline(never)]
    pub(super) fn resolve_interference(&mut self) {
        for Cell { radio, schemes, .. } in &mut self.cells {
            for scheme in schemes {
                scheme.rehearse(&mut radio.context(&self.world, scheme.index));
                if let Some(interference) = &radio.link.interference {
                    scheme.announce(&radio.population, interference, &mut self.world.air[scheme.index]);
                }
            }
        }
        for air in &mut self.world.air {
            air.publish(self.world.subframe);
        }
        let world = &self.world;
        let is_new_block = world.subframe.is_multiple_of(BLOCK as u64);
        let cost = world.air.len() * if is_new_block { 24 * LINK_NS } else { LISTEN_NS };
        in_each_cell(&mut self.cells, cost, |radio| {
            let context = radio.context(world, 0);
            if let Some(interference) = &mut context.link.interference {
                for air in &world.air {
                    interference.listen(context.view, air);
                    interference.listen_underlay(context.view, air);
                }
            }
        });
    }
}

impl SchemeInstance {
    fn rehearse(&mut self, context: &mut StepContext<'_>) {
        if let Some((interference, air)) = context.link.interference.as_mut().zip(context.air) {
            interference.tune(air, &self.mac.allocation().partners);
            interference.tune_underlay(air, &self.mac.allocation().underlay);
            interference.listen(context.view, air);
        }
        let data_share = self.mac.ledger.charge.subframe_data_share(0);
        vectorised!(simd => {
            self.mac.transmit(simd, &mut self.transmission, context);
            self.delivered.share_out(simd, &self.transmission, &self.mac, context.view.population, data_share);
        });
    }

    fn announce(&self, population: &Population, interference: &Interference, air: &mut Air) {
        let allocation = self.mac.allocation();
        for (row, cu) in population.cus() {
            let (cu_energy, relay_energy) = self.delivered.energies(&self.transmission, row);
            interference.announce(air, row, cu.into(), self.transmission.cu_powers[row], cu_energy);
            if let Some(pair) = allocation.partners.of(row) {
                interference.announce(
                    air,
                    row,
                    pair.into(),
                    1.0,
                    relay_energy + self.delivered.d2d_times[row],
                );
            }
        }
        for (decision, sent) in allocation.underlay.iter().zip(&self.delivered.underlay) {
            interference.announce(
                air,
                decision.row,
                decision.pair.into(),
                decision.power as f32,
                decision.power * sent.time,
            );
        }
    }
}
