//! Which large-scale model a link has: by its receiver, and by the walls around its ends.

use super::link::{Link, Receiver};
use super::mean::{LinkMean, Propagation};
use super::penetration::Penetration;
use super::settings::ChannelSettings;
use super::shadowing::Field;
use crate::mobility::{FLOORS, Indoor, Paths, User};
use crate::random::Seed;
use crate::units::from_db;

pub struct LargeScale {
    to_base_station: Propagation,
    /// To the base station from indoors, by floor.
    from_floors: [Propagation; FLOORS],
    between_devices: Propagation,
    penetration: Penetration,
    seed: Seed,
}

impl LargeScale {
    pub fn new(settings: &ChannelSettings, carrier_ghz: f64, seed: Seed) -> Self {
        let uplink =
            |height_m| Propagation::new(&settings.path_loss, &settings.shadowing, carrier_ghz, height_m);
        Self {
            to_base_station: uplink(None),
            from_floors: std::array::from_fn(|floor| uplink(Some(Indoor::height_m(floor)))),
            between_devices: Propagation::new(
                &settings.device_model(),
                &settings.shadowing,
                carrier_ghz,
                None,
            ),
            penetration: Penetration::new(carrier_ghz),
            seed,
        }
    }

    #[inline]
    pub fn outdoors(&self, link: Link) -> &Propagation {
        if link.ends_at_base_station() { &self.to_base_station } else { &self.between_devices }
    }

    /// A link's mean with no antenna gain. All sectors of `site` share it.
    ///
    /// Each end that is indoors adds the loss of its building. Only a pair's own two ends are in the same one.
    #[inline(always)]
    pub fn link<'a>(
        &'a self,
        link: Link,
        site: usize,
        power_over_noise: f64,
        paths: &Paths,
        field: &'a mut Option<Field>,
    ) -> LinkMean<'a> {
        let sender = paths.indoor(link.transmitter());
        let (propagation, buildings) = match link.receiver() {
            Receiver::BaseStation => (
                sender.map_or(&self.to_base_station, |indoor| &self.from_floors[indoor.floor]),
                [sender, None],
            ),
            Receiver::Dr(pair) if link == (Link::DtToDr { pair }) => (&self.between_devices, [None; 2]),
            Receiver::Dt(pair) | Receiver::Dr(pair) => {
                (&self.between_devices, [sender, paths.indoor(User::pair(pair))])
            }
        };
        let mut mean = propagation.link(link.key(site), power_over_noise, self.seed, field);
        for indoor in buildings.into_iter().flatten() {
            mean.power_over_noise *= from_db(-self.penetration.loss_db(indoor));
            mean.indoors_m += indoor.depth_m;
        }
        mean
    }
}
