//! The channel of one replication, as one cell sees it.

use std::sync::Arc;

use super::antenna::Sector;
use super::chunk::{CHUNK, ChunkPart, GainChunk};
use super::fading::Fading;
use super::large_scale::LargeScale;
use super::link::{Link, Receiver};
use super::mean::{LinkMean, within_range};
use super::measured_links::MeasuredLinks;
use super::motion::{Geometry, Pieces};
use super::power_control::PowerControl;
use super::predictor::Wiener;
use super::rays::Scattering;
use super::settings::{AcrossChannels, ChannelSettings};
use super::shadowing::Field;
use crate::mobility::{Paths, Sites, User};
use crate::random::Seed;
use crate::units::{SPEED_OF_LIGHT, Time, Vec2, from_db, to_db};

/// What the channel needs to know of the radios.
#[derive(Clone, Copy, Debug)]
pub struct Radios {
    pub carrier_ghz: f64,
    /// Full transmit power, for CUs and for pairs.
    pub power_mw: [f64; 2],
    /// The same over the noise power.
    pub power_over_noise: [f64; 2],
    pub power_control: PowerControl,
    pub subframe: Time,
}

/// The channel of one replication, with one cell's base station as "the BS".
#[derive(Clone)]
pub struct Channel {
    radios: Radios,
    large_scale: Arc<LargeScale>,
    sites: Arc<Sites>,
    cell: usize,
    site: usize,
    /// `None` if the antenna is the same all round.
    sector: Option<Sector>,
    pub(super) fading: Fading,
    across_channels: AcrossChannels,
    pub(super) scattering: Option<Scattering>,
    pub(super) wavelengths_per_metre: f64,
    pub(super) seed: Seed,
    /// The receivers' predictor, and how many subframes ahead it looks.
    pub predictor: Option<(Wiener, u64)>,
    /// What stands in for `large_scale` on links to the base station, and on links between devices.
    pub measured: [Option<MeasuredLinks>; 2],
}

fn sector_of(cell: usize, sites: &Sites) -> Option<Sector> {
    (sites.sectors() > 1).then(|| Sector::THREE[cell % sites.sectors()])
}

impl Channel {
    /// As cell 0 sees it.
    pub fn new(settings: &ChannelSettings, radios: Radios, sites: Arc<Sites>, seed: Seed) -> Self {
        Self {
            radios,
            large_scale: Arc::new(LargeScale::new(settings, radios.carrier_ghz, seed)),
            cell: 0,
            site: 0,
            sector: sector_of(0, &sites),
            sites,
            fading: settings.fading.clone(),
            across_channels: settings.across_channels,
            scattering: settings.fading.scattering(),
            wavelengths_per_metre: radios.carrier_ghz * 1e9 / SPEED_OF_LIGHT,
            seed,
            predictor: None,
            measured: [None, None],
        }
    }

    /// The same channel with another cell's base station as "the BS". Links between devices stay as they are.
    pub fn in_cell(&self, cell: usize) -> Self {
        Self { cell, site: self.sites.site_of(cell), sector: sector_of(cell, &self.sites), ..self.clone() }
    }

    /// The cell whose base station is "the BS".
    pub fn cell(&self) -> usize {
        self.cell
    }

    pub fn subframe(&self) -> Time {
        self.radios.subframe
    }

    pub fn fading(&self) -> &Fading {
        &self.fading
    }

    /// Whether a link fades alike on all channels.
    pub fn is_flat(&self) -> bool {
        self.across_channels == AcrossChannels::Same
    }

    /// Names the random streams of a link on the channel of CU `cu`.
    pub fn key_on_channel(&self, link: Link, cu: usize) -> u64 {
        if self.is_flat() { link.key(self.cell) } else { link.key_on_channel(self.cell, cu) }
    }

    #[inline]
    pub(super) fn geometry<'a>(&'a self, paths: &'a Paths) -> Geometry<'a> {
        Geometry { paths, sites: &self.sites, site: self.site }
    }

    #[inline]
    fn power_over_noise(&self, link: Link) -> f64 {
        self.radios.power_over_noise[link.transmitter().role as usize]
    }

    #[inline(always)]
    fn table_of(&self, link: Link) -> Option<&MeasuredLinks> {
        self.measured[usize::from(!link.ends_at_base_station())].as_ref()
    }

    /// Whether mean gains may change while nobody moves.
    pub fn changes_at_rest(&self) -> bool {
        self.measured.iter().flatten().any(|links| links.table.changes)
    }

    /// Notes that the link's loss matters, as a chunk of its gains does.
    pub fn demand(&self, link: Link) {
        self.table_of(link).map(|table| table.demand(link));
    }

    /// Fails if a link has been demanded that its table lacks.
    #[inline]
    pub fn check_tables(&self) -> Result<(), &String> {
        self.measured.iter().flatten().find_map(MeasuredLinks::lack).map_or(Ok(()), Err)
    }

    /// What a link loses on average, with shadowing and walls but no antenna gain. `None` if its table lacks it.
    pub fn loss_db(&self, link: Link, paths: &Paths, time: Time) -> Option<f64> {
        if let Some(table) = self.table_of(link) {
            return table.series(link).is_ok().then(|| table.loss_db(link, time));
        }
        let (tx, rx, _) = self.geometry(paths).ends(link.path(), time);
        Some(-to_db(
            self.large_scale
                .link(link.path(), self.site, 1.0, paths, &mut None)
                .isotropic_snr(tx.position, rx.position),
        ))
    }

    /// The mean of a link whose sender uses `share` of its full power.
    #[inline(always)]
    fn link_mean<'a>(
        &'a self,
        link: Link,
        share: f64,
        paths: &Paths,
        field: &'a mut Option<Field>,
    ) -> LinkMean<'a> {
        let mut mean =
            self.large_scale.link(link, self.site, self.power_over_noise(link) * share, paths, field);
        mean.sector = self.sector.filter(|_| link.ends_at_base_station());
        mean
    }

    /// The lowest and highest mean SNR of such a link over a range of distances, from path loss and full power alone.
    /// A table gives the range of all its links of this kind.
    pub fn mean_snr_range(&self, link: Link, (near_m, far_m): (f64, f64)) -> (f64, f64) {
        if let Some(table) = self.table_of(link) {
            let (low, high) = table.gain_range(link).unwrap_or_default();
            return [low, high].map(|gain| within_range(gain * self.power_over_noise(link))).into();
        }
        let (low, high) = self.large_scale.outdoors(link).gain_range(near_m, far_m);
        (low * self.power_over_noise(link), high * self.power_over_noise(link))
    }

    /// The mean SNR, the same on every CU's channel. It includes power control on links from a CU or to the BS.
    pub fn mean_snr(&self, link: Link, paths: &Paths, time: Time) -> f64 {
        let share =
            if self.has_power_control() { self.share_on(link, paths, self.chunk_of(time)) } else { 1.0 };
        self.mean_snr_at_share(link, share, paths, time)
    }

    /// The mean SNR with no power control.
    pub fn full_power_mean_snr(&self, link: Link, paths: &Paths, time: Time) -> f64 {
        self.mean_snr_at_share(link, 1.0, paths, time)
    }

    /// The same from each of `senders` to one receiver.
    pub fn full_power_mean_snrs(
        &self,
        senders: &[User],
        to: Receiver,
        paths: &Paths,
        time: Time,
        out: &mut [f32],
    ) {
        assert_eq!(senders.len(), out.len());
        for (&sender, snr) in senders.iter().zip(out) {
            *snr = self.mean_snr_at_share(Link::between(sender, to), 1.0, paths, time) as f32;
        }
    }

    /// Whether the mean gain between two devices follows from their distance alone.
    pub fn has_plain_device_links(&self, paths: &Paths) -> bool {
        self.large_scale.outdoors(Link::DtToDr { pair: 0 }).is_plain() && !paths.may_be_indoors()
    }

    /// If so, a much faster [`Channel::full_power_mean_snrs`], for senders at `places` and a device at `to`.
    pub fn plain_device_snrs(&self, senders: &[User], places: &[Vec2], to: Vec2, out: &mut [f32]) {
        const CHUNK: usize = 128;
        let propagation = self.large_scale.outdoors(Link::DtToDr { pair: 0 });
        let mut distances = [0.0; CHUNK];
        for ((senders, places), out) in
            senders.chunks(CHUNK).zip(places.chunks(CHUNK)).zip(out.chunks_mut(CHUNK))
        {
            let distances = &mut distances[..places.len()];
            self.sites.distances(places, to, distances);
            let powers = senders.iter().map(|sender| self.radios.power_over_noise[sender.role as usize]);
            propagation.plain_snrs(distances, powers, out);
        }
    }

    #[inline(always)]
    fn mean_snr_at_share(&self, link: Link, share: f64, paths: &Paths, time: Time) -> f64 {
        if let Some(table) = self.table_of(link) {
            return within_range(self.power_over_noise(link) * share * from_db(-table.loss_db(link, time)));
        }
        let (tx, rx, _) = self.geometry(paths).ends(link.path(), time);
        self.link_mean(link.path(), share, paths, &mut None).snr(tx.position, rx.position)
    }

    /// [`Channel::mean_snr`] in each subframe of a chunk.
    pub fn mean_chunk(&self, link: Link, paths: &Paths, part: ChunkPart, out: &mut GainChunk) {
        let share = self.share_on(link, paths, part.chunk);
        if let Some(table) = self.table_of(link) {
            return table.fill(
                link,
                self.power_over_noise(link) * share,
                part.chunk,
                self.radios.subframe,
                out,
            );
        }
        let mut field = None;
        let mean = self.link_mean(link.path(), share, paths, &mut field);
        for piece in Pieces::new(self.geometry(paths), link.path(), part, self.radios.subframe) {
            mean.fill(&piece, &mut out[piece.subframes.clone()]);
        }
    }

    /// Received over transmitted power, on average, from a user to the base station of each cell. It includes walls
    /// and antennas. A pair counts by its DT.
    pub fn coupling_gains(&self, user: User, paths: &Paths, time: Time, out: &mut [f64]) {
        assert_eq!(out.len(), self.sites.cells());
        for (site, gains) in out.chunks_exact_mut(self.sites.sectors()).enumerate() {
            let gain_in = self.coupling_at(site, user, paths, time);
            for (sector, gain) in gains.iter_mut().enumerate() {
                *gain = gain_in(sector_of(sector, &self.sites));
            }
        }
    }

    /// The coupling gain to a site, as a function of the antenna.
    fn coupling_at(
        &self,
        site: usize,
        user: User,
        paths: &Paths,
        time: Time,
    ) -> impl Fn(Option<Sector>) -> f64 {
        let link = Link::between(user, Receiver::BaseStation);
        let (tx, rx, _) = Geometry { site, ..self.geometry(paths) }.ends(link, time);
        let mut field = None;
        let mean = self.large_scale.link(link, site, 1.0, paths, &mut field);
        let gain = match self.table_of(link) {
            Some(table) => from_db(-table.loss_db(link, time)),
            None => mean.isotropic_snr(tx.position, rx.position),
        };
        let rise_m = mean.rise_m();
        move |sector| sector.map_or(gain, |sector| gain * sector.gain(tx.position, rise_m))
    }

    #[inline]
    pub fn has_power_control(&self) -> bool {
        self.radios.power_control != PowerControl::Off
    }

    /// The share of its full power at which a user sends towards this cell's BS during a chunk. It follows from the
    /// coupling loss at the chunk's start.
    pub fn power_share(&self, user: User, paths: &Paths, chunk: i64) -> f64 {
        let PowerControl::Fractional(rule) = self.radios.power_control else { return 1.0 };
        let gain = self.coupling_at(self.site, user, paths, self.start_of(chunk))(self.sector);
        rule.share(gain, self.radios.power_mw[user.role as usize])
    }

    /// When the powers that hold at `time` were set, if there is power control.
    pub fn powers_set_at(&self, time: Time) -> Option<Time> {
        self.has_power_control().then(|| self.start_of(self.chunk_of(time)))
    }

    #[inline]
    fn share_on(&self, link: Link, paths: &Paths, chunk: i64) -> f64 {
        if self.has_power_control() && link.is_uplink() {
            self.power_share(link.transmitter(), paths, chunk)
        } else {
            1.0
        }
    }

    /// The subframe of a chunk from which a user is gone for good; the chunk's length if it stays.
    pub fn end_of_stay(&self, user: User, paths: &Paths, chunk: i64) -> usize {
        let stay = (paths.gone_from(user).0 - self.start_of(chunk).0).max(0) as u64;
        stay.div_ceil(self.radios.subframe.0 as u64).min(CHUNK as u64) as usize
    }

    fn chunk_of(&self, time: Time) -> i64 {
        time.0.div_euclid(CHUNK as i64 * self.radios.subframe.0)
    }

    fn start_of(&self, chunk: i64) -> Time {
        Time(chunk * CHUNK as i64 * self.radios.subframe.0)
    }
}
