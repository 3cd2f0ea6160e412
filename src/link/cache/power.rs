//! The shares of their full power at which a cell's users send towards its base station.

use crate::channel::{CHUNK, ChannelView};
use crate::mobility::{Role, User};

/// Present only under power control.
#[derive(Default)]
pub struct PowerShares {
    /// The chunk, and the number of arrivals and departures, for which they hold.
    epoch: Option<(u64, u64)>,
    /// By row, and by column.
    shares: [Vec<f32>; 2],
}

impl PowerShares {
    #[inline]
    pub fn seek(&mut self, view: ChannelView<'_>, subframe: u64) {
        let chunk = subframe / CHUNK as u64;
        let epoch = Some((chunk, view.population.presence_changes()));
        if std::mem::replace(&mut self.epoch, epoch) != epoch {
            self.shares = Role::BOTH.map(|role| {
                let share = |&index: &usize| {
                    view.channel.power_share(User { role, index }, view.paths, chunk as i64) as f32
                };
                view.population.present(role).iter().map(share).collect()
            });
        }
    }

    /// `place` is a CU's row or a pair's column.
    #[inline]
    pub fn of(&self, role: Role, place: usize) -> f32 {
        self.shares[role as usize][place]
    }
}
