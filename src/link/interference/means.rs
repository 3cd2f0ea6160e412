//! The mean gains from other cells' senders to one cell's receivers, as they are at the start of a chunk.

use std::collections::HashMap;

use super::transmitters::ActiveTransmitters;
use crate::channel::{CHUNK, ChannelView, Receiver};
use crate::mobility::{Role, User};
use crate::units::{Time, Vec2};

#[derive(Default)]
pub struct CrossMeans {
    chunk: Option<i64>,
    /// By the sender's place in the [`ActiveTransmitters`]: its mean SNR at full power, or NaN if nobody has asked yet.
    by_receiver: HashMap<Receiver, Vec<f32>>,
    /// Where gains follow from distances alone, computing them is faster than keeping them. This then has every
    /// user's position, by its place in the [`ActiveTransmitters`].
    positions: Vec<Vec2>,
    /// Scratch space.
    places: Vec<Vec2>,
    missing: Vec<User>,
}

impl CrossMeans {
    /// Fills `out` with the mean SNR from each of `senders`, at full power. `time` is the start of `chunk`, or any
    /// time if nobody moves.
    pub fn read(
        &mut self,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        (chunk, time): (i64, Time),
        senders: &[User],
        to: Receiver,
        out: &mut [f32],
    ) {
        if self.chunk.replace(chunk) != Some(chunk) {
            self.by_receiver.clear();
            self.positions.clear();
        }
        match to {
            Receiver::Dt(pair) | Receiver::Dr(pair) if view.channel.has_plain_device_links(view.paths) => {
                if self.positions.is_empty() {
                    let users = User::all(Role::BOTH.map(|role| view.paths.count(role)));
                    self.positions.extend(users.map(|user| view.paths.position(user, time)));
                }
                let dt = self.positions[transmitters.place_of(User::pair(pair))];
                let place = if to == Receiver::Dt(pair) { dt } else { dt + view.paths.receiver_offset(pair) };
                self.places.clear();
                self.places.extend(senders.iter().map(|&user| self.positions[transmitters.place_of(user)]));
                view.channel.plain_device_snrs(senders, &self.places, place, out);
            }
            _ => {
                let known =
                    self.by_receiver.entry(to).or_insert_with(|| vec![f32::NAN; transmitters.users()]);
                self.missing.clear();
                self.missing
                    .extend(senders.iter().filter(|&&user| known[transmitters.place_of(user)].is_nan()));
                view.channel.full_power_mean_snrs(
                    &self.missing,
                    to,
                    view.paths,
                    time,
                    &mut out[..self.missing.len()],
                );
                for (&user, &snr) in self.missing.iter().zip(out.iter()) {
                    known[transmitters.place_of(user)] = snr;
                }
                for (snr, &user) in out.iter_mut().zip(senders) {
                    *snr = known[transmitters.place_of(user)];
                }
            }
        }
    }
}

pub fn start_of(view: ChannelView<'_>, chunk: i64) -> Time {
    Time(chunk * CHUNK as i64 * view.channel.subframe().0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Link;
    use crate::mobility::Population;
    use crate::scenario::Study;
    use crate::scheme::Registry;

    #[test]
    fn many_means_at_once_are_those_of_single_links() {
        let scenario =
            "(network: (layout: Hex(sites: 7, sectors: 3)), cellular: (count: 7, placement: Uniform),
            d2d: (count: 2, placement: Uniform, power_mw: 5, mobility: RandomDirection(speed_mps: 30)))";
        for setting in
            ["seed=1", "channel.path_loss=PowerLaw(exponent: 3.3)", "channel.shadowing=LogNormal()"]
        {
            let study = Study::parse(scenario, &[setting], &Registry::new()).unwrap();
            let point = &study.points[0];
            let mut paths = point.paths(0);
            paths.extend(Time(-1), point.timing.start_of(1024));
            let population = Population::at_start(&paths);
            let view =
                ChannelView { channel: &point.channel(0).in_cell(4), paths: &paths, population: &population };
            let transmitters = ActiveTransmitters::new(0, Role::BOTH.map(|role| paths.count(role)), 0);
            let senders = Vec::from_iter(population.everyone().filter(|&user| user != User::pair(9)));
            let mut means = CrossMeans::default();
            let mut found = vec![0.0; senders.len()];
            for (chunk, to) in
                [(0, Receiver::Dt(9)), (2, Receiver::Dt(9)), (2, Receiver::Dr(9)), (2, Receiver::BaseStation)]
            {
                let time = start_of(view, chunk);
                means.read(view, &transmitters, (chunk, time), &senders, to, &mut found);
                for (&sender, &snr) in senders.iter().zip(&found) {
                    let single = view.channel.full_power_mean_snr(Link::between(sender, to), &paths, time);
                    assert!(
                        (f64::from(snr) / single - 1.0).abs() < 1e-7,
                        "{sender:?} to {to:?} with {setting}"
                    );
                }
            }
        }
    }
}
