//! What the engine works with for one scheme in its cell, at one moment of a replication.

use crate::cooperation::{MeanInterference, Planner};
use crate::link::Radio;
use crate::mobility::Population;
use crate::random::{Dice, Purpose, Seed};
use crate::units::Time;

pub struct StepContext<'a> {
    pub radio: Radio<'a>,
    pub planner: &'a mut Planner,
    pub cell: usize,
    pub seed: Seed,
}

impl<'a> StepContext<'a> {
    #[inline(always)]
    pub fn population(&self) -> &'a Population {
        self.radio.view.population
    }

    /// When the subframe ends.
    #[inline]
    pub fn subframe_end(&self) -> Time {
        Time(self.radio.now.0 + self.radio.view.channel.subframe().0)
    }

    #[inline]
    pub fn subframe_s(&self) -> f64 {
        self.radio.view.channel.subframe().seconds()
    }

    /// Random numbers for one `kind` of use, in the frame or subframe `index`. Each cell has its own.
    pub fn rng(&self, kind: u64, index: u64) -> Dice {
        self.seed.stream(Purpose::Pairing, (self.cell as u64) << 8 | kind, index)
    }

    /// Other cells' mean interference in the last frame, which plans take as noise.
    pub fn mean_interference(&self) -> Option<&MeanInterference> {
        self.radio.model.interference.as_ref()?.mean(self.radio.transmitters?)
    }

    /// The same context, lent out for a while.
    #[inline]
    pub fn lend(&mut self) -> StepContext<'_> {
        StepContext { radio: self.radio.lend(), planner: self.planner, ..*self }
    }
}
