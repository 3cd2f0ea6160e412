//! One sweep point: a checked scenario with its traces loaded, ready to simulate.

use std::sync::Arc;

use super::keys::{DEFAULT_COUNTS, Scenario};
use super::limits;
use crate::channel::{Channel, MeasuredLinks, Radios};
use crate::check::{Checked, Under, require, within};
use crate::cooperation::Planner;
use crate::metrics::Timing;
use crate::mobility::{Group, Paths, Placement, Role, Sites, Stays};
use crate::random::Seed;
use crate::scheme::{Family, SchemeSettings};
use crate::trace::{LossTable, TracedUser};
use crate::units::from_db;

#[derive(Clone)]
pub struct Point {
    /// The value of each swept key.
    pub labels: Vec<String>,
    /// With the counts, the outage window and the device path loss filled in.
    pub scenario: Scenario,
    pub timing: Timing,
    pub sites: Arc<Sites>,
    /// The CUs and the pairs that come from traces.
    pub traced: [Vec<TracedUser>; 2],
    pub stays: Arc<Stays>,
    /// The losses of links to the base station and of links between devices, if they come from tables.
    pub measured: [Option<MeasuredLinks>; 2],
}

impl Point {
    pub(super) fn new(
        labels: Vec<String>,
        mut scenario: Scenario,
        traced: [Vec<TracedUser>; 2],
        tables: [Option<Arc<LossTable>>; 2],
    ) -> Checked<Self> {
        let [cus, pairs] = Role::BOTH.map(|role| {
            let section = scenario.section(role);
            match section.placement {
                _ if section.mobility.trace().is_some() => traced[role as usize].len(),
                Placement::At(places) => places.len(),
                Placement::Ring(_) | Placement::Uniform => {
                    section.count.unwrap_or(DEFAULT_COUNTS[role as usize])
                }
            }
        });
        let timing = scenario.time.timing();
        (scenario.cellular.count, scenario.d2d.count) = (Some(cus), Some(pairs));
        scenario.time.outage_window_subframes = Some(timing.window);
        scenario.channel.device_path_loss = Some(scenario.channel.device_model());
        let sites = Arc::new(Sites::new(&scenario.network.layout, scenario.channel.path_loss.clearance_m()));
        let stays = Arc::new(Stays::new(traced.each_ref().map(Vec::as_slice), timing.start_of(timing.total)));
        let measured = [0, 1].map(|class| {
            let (_, keys) = scenario.channel.tables()[class]?;
            Some(MeasuredLinks::new(keys.clone(), tables[class].clone()?, stays.clone()))
        });
        let point = Self { labels, scenario, timing, sites, traced, stays, measured };
        point.check_size()?;
        Ok(point)
    }

    fn check_size(&self) -> Checked {
        for role in Role::BOTH {
            let section = self.scenario.section(role);
            within("count", section.count.unwrap_or_default() as f64, 0.0..=limits::USERS as f64)
                .under(section.key)?;
            let users = self.group(role).count;
            let message = format!(
                "{} cells make {users} such users, above the limit of {}",
                self.cells(),
                limits::USERS
            );
            require(users <= limits::USERS, "count", message, "use fewer; `count` is for each cell")
                .under(section.key)?;
        }
        let [cus, pairs] = Role::BOTH.map(|role| self.most_present(role).div_ceil(self.cells()));
        let (limit, help) = if self.scenario.schemes.values().any(SchemeSettings::reads_every_couple) {
            (
                limits::PER_SUBFRAME_COUPLES,
                "use fewer users, or give each `PerSubframe` scheme `candidates: Best(4)`",
            )
        } else {
            (limits::COUPLES, "use fewer users")
        };
        let message = format!("{cus} CUs and {pairs} pairs make more couples than the limit of {limit}");
        require(cus.saturating_mul(pairs) <= limit, "count", message, help).under("d2d")
    }

    pub fn has(&self, family: Family) -> bool {
        self.scenario.schemes.values().any(|scheme| scheme.family() == family)
    }

    /// Whether the users of `role` have packets, and not full buffers.
    pub fn has_packets(&self, role: Role) -> bool {
        !self.scenario.section(role).traffic.is_full_buffer()
    }

    /// Each sector of a site is a cell.
    pub fn cells(&self) -> usize {
        self.sites.cells()
    }

    /// Whether nobody ever moves, arrives or leaves.
    pub fn is_static(&self) -> bool {
        Role::BOTH
            .map(|role| self.group(role))
            .iter()
            .all(|group| group.count == 0 || group.mobility.is_static())
    }

    /// The users of `role` in all cells.
    pub fn group(&self, role: Role) -> Group<'_> {
        let section = self.scenario.section(role);
        let copies = if section.is_drawn() { self.cells() } else { 1 };
        Group {
            count: section.count.unwrap_or_default() * copies,
            indoor_share: section.indoor_share,
            placement: section.placement,
            mobility: section.mobility,
            traced: &self.traced[role as usize],
        }
    }

    pub fn seed(&self, replication: u64) -> Seed {
        Seed { seed: self.scenario.seed, replication }
    }

    /// The users of one replication, where they start.
    pub fn paths(&self, replication: u64) -> Paths {
        let seed =
            self.scenario.placement_seed.map_or(self.seed(replication), |seed| Seed { seed, replication: 0 });
        Paths::new(Role::BOTH.map(|role| self.group(role)), self.scenario.d2d.link_m, &self.sites, seed)
    }

    pub fn planner(&self) -> Planner {
        let Scenario { channel, radio, signaling, .. } = &self.scenario;
        Planner::new(&channel.fading, radio.link.mcs_table().as_ref(), signaling.mean_levels())
    }

    /// One channel's bandwidth times the length of a subframe.
    pub fn symbols(&self) -> f64 {
        self.scenario.radio.channel_bandwidth_mhz * self.timing.subframe.0 as f64 / 1e3
    }

    /// As cell 0 sees it.
    pub fn channel(&self, replication: u64) -> Channel {
        let Scenario { radio, channel, .. } = &self.scenario;
        let power_mw = Role::BOTH.map(|role| self.scenario.section(role).power_mw);
        let radios = Radios {
            carrier_ghz: radio.carrier_ghz,
            power_mw,
            power_over_noise: power_mw.map(|power_mw| power_mw * from_db(-radio.noise_dbm())),
            power_control: radio.power_control,
            subframe: self.timing.subframe,
        };
        let mut channel = Channel::new(channel, radios, self.sites.clone(), self.seed(replication));
        channel.predictor =
            radio.link.predictor().map(|wiener| (wiener, self.scenario.signaling.csi_delay_subframes.into()));
        channel.measured =
            self.measured.each_ref().map(|links| Some(links.as_ref()?.in_replication(replication)));
        channel
    }
}
