//! From a measured gain to the SINR that the base station goes by.
//!
//! The report of the gain may be rounded or lost. Other cells' interference in the last subframe then counts as noise.

use super::feedback::{Feedback, LinkValues, Place};
use super::interference::{Air, Interference};
use crate::channel::{ChannelView, Receiver};
use crate::mobility::{Column, Row};

pub struct Reception<'a> {
    pub view: ChannelView<'a>,
    pub feedback: Option<&'a mut Feedback>,
    pub heard: &'a mut Option<LinkValues>,
    pub interference: Option<(&'a mut Interference, &'a Air)>,
}

impl Reception<'_> {
    /// Whether it leaves every gain as it was measured.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.feedback.is_none() && self.interference.is_none()
    }

    #[inline]
    fn link(&mut self, place: Place, receiver: Receiver, measured: f32) -> f32 {
        let snr = match &mut self.feedback {
            Some(feedback) => feedback.receive(self.view, self.heard, place, measured),
            None => measured,
        };
        match &mut self.interference {
            Some((interference, air)) => snr * interference.factor(self.view, air, place.row(), receiver),
            None => snr,
        }
    }

    /// From CU to DT, DT to BS and DT to DR.
    #[inline(always)]
    pub fn couple(&mut self, row: Row, column: Column, measured: [f32; 3]) -> [f32; 3] {
        if self.is_exact() { measured } else { self.three_links(row, column, measured) }
    }

    fn three_links(&mut self, row: Row, column: Column, measured: [f32; 3]) -> [f32; 3] {
        let pair = self.view.population.pair_in(column).0;
        let receivers = [Receiver::Dt(pair), Receiver::BaseStation, Receiver::Dr(pair)];
        std::array::from_fn(|link| {
            self.link(Place::Couple(row, column, link), receivers[link], measured[link])
        })
    }
}
