//! A replication as its users see it: stepped, observed, saved, and summed up.

use std::sync::Arc;

use super::cell::Cell;
use super::instance::SchemeInstance;
use super::observer::Observer;
use super::step::{Network, Phase};
use crate::error::{Error, Result};
use crate::fields::{Fields, Restored};
use crate::metrics::{Metric, Outcome, SchemeOutcome};
use crate::mobility::{Population, Role};
use crate::scenario::Point;
use crate::scheme::{Family, Frame, Registry, SchemeSettings, Subframe};
use crate::stored::replication::{self as stored, SchemeLayout};

/// The index, x and y of each user of a role.
#[cfg(feature = "embed")]
type Places = Vec<(usize, f64, f64)>;

/// What one CU and its partner got in a subframe. Rates are in bit/s/Hz, net of any charge.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The CU's index.
    pub cu: usize,
    /// The index of the pair that relayed for it.
    pub pair: Option<usize>,
    /// α: the pair's share of the subframe.
    pub share: f64,
    /// The CU's rate.
    pub cu_rate: f64,
    /// The pair's rate; 0 if there is none.
    pub d2d_rate: f64,
    /// The mean rate that the CU is promised; see [`Subframe::target_rate`].
    pub target_rate: f64,
    /// Whether the CU was given all that it had to send, which is never so with a full buffer.
    pub is_served: bool,
}

/// What a pair that underlays a CU's channel got in a subframe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UnderlayDelivery {
    /// The index of the CU whose channel it used.
    pub cu: usize,
    /// The pair's index.
    pub pair: usize,
    /// The share of its full power at which it sent.
    pub power: f64,
    /// Its rate in bit/s/Hz, net of any charge.
    pub d2d_rate: f64,
}

/// One run of one sweep point, which can be taken a subframe at a time. The `d2dsim` command runs these too.
///
/// [`Study::replication`](crate::Study::replication) makes one. [`step`](Self::step) simulates a subframe for all
/// schemes. Before it, [`observe`](Self::observe) and [`observe_frame`](Self::observe_frame) hand you one
/// scheme's turn: you see what that scheme would see, its ledger pays for it, and you decide in its place.
/// Schemes are numbered in the scenario's order.
///
/// ```
/// use d2dsim::{Registry, Study};
///
/// let scenario = r#"(time: (duration_s: 0.1), schemes: {"mine": TwoTimescale()})"#;
/// let mut replication = Study::parse(scenario, &[], &Registry::new())?.replication(0, 0)?;
/// while !replication.is_finished() {
///     let mut subframe = replication.observe(0)?;
///     let couples = subframe.report_couples();
///     // Serve each CU until it has its minimum, and then its pair.
///     let shares: Vec<f64> = couples.iter().map(|couple| f64::from(couple.owed <= 0.0)).collect();
///     subframe.share_couples(&shares);
///     replication.step()?;
/// }
/// assert!(replication.metric(0, "d2d_sum_rate") > Some(0.0));
/// # Ok::<(), d2dsim::Error>(())
/// ```
pub struct Replication {
    network: Network,
    registry: Registry,
    number: u64,
}

impl Replication {
    pub(crate) fn new(point: &Point, number: u64, registry: &Registry) -> Result<Self> {
        let network = Network::new(Arc::new(point.clone()), number, registry, 0, None)?;
        Ok(Self { network, registry: registry.clone(), number })
    }

    /// Starts again from the beginning, as replication `number` of the same sweep point.
    ///
    /// # Errors
    /// If a custom part cannot be made.
    pub fn reset(&mut self, number: u64) -> Result<()> {
        self.network = Network::new(Arc::clone(&self.network.point), number, &self.registry, 0, None)?;
        self.number = number;
        Ok(())
    }

    /// Subframes simulated so far, the warm-up included.
    pub fn progress(&self) -> u64 {
        self.network.world.subframe
    }

    /// Whether the last subframe has been simulated.
    pub fn is_finished(&self) -> bool {
        self.network.world.subframe == self.network.point.timing.total
    }

    /// Simulates up to `subframes` more subframes.
    pub(crate) fn advance(&mut self, subframes: u64, observer: &mut dyn Observer) -> Result<()> {
        for _ in 0..subframes.min(self.network.point.timing.total - self.network.world.subframe) {
            self.network.run_subframe(observer)?;
        }
        Ok(())
    }

    /// Runs a whole replication without logs.
    pub(crate) fn run(point: &Point, number: u64, registry: &Registry) -> Result<Outcome> {
        let mut replication = Self::new(point, number, registry)?;
        replication.advance(u64::MAX, &mut ())?;
        Ok(replication.into_outcome())
    }

    /// The number of cells. [`observe`](Self::observe) and [`observe_frame`](Self::observe_frame) are for cell 0.
    pub fn cells(&self) -> usize {
        self.network.cells.len()
    }

    /// Simulates the next subframe. Schemes whose turns have not been taken pair and decide for themselves.
    ///
    /// # Errors
    /// If the run is finished, or a scheme breaks a rule.
    pub fn step(&mut self) -> Result<()> {
        self.check_running()?;
        self.network.run_subframe(&mut ())
    }

    /// Hands you a scheme's turn at the start of a frame; `None` if no frame starts with the next subframe, or if
    /// that subframe has been [observed](Self::observe) already. The scheme's own code is not called for the turn.
    ///
    /// # Errors
    /// If the run is finished, or there is no such scheme.
    pub fn observe_frame(&mut self, scheme: usize) -> Result<Option<Frame<'_>>> {
        self.observe_frame_in(0, scheme)
    }

    /// [`observe_frame`](Self::observe_frame) in any cell. Take all the turns at a frame's start before you observe
    /// its subframe in any cell.
    ///
    /// # Errors
    /// If the run is finished, or there is no such cell or scheme.
    pub fn observe_frame_in(&mut self, cell: usize, scheme: usize) -> Result<Option<Frame<'_>>> {
        self.check_turn(cell, scheme)?;
        if !self.network.world.subframe.is_multiple_of(self.network.point.timing.frame) {
            return Ok(None);
        }
        self.network.fire_events(&mut ())?;
        if self.network.phase != Phase::FrameStart {
            return Ok(None);
        }
        let cell = &mut self.network.cells[cell];
        let scheme = &mut cell.schemes[scheme];
        scheme.turn_is_taken = true;
        let index = self.network.world.subframe / self.network.point.timing.frame;
        Ok(Some(Frame::new(cell.shared.context(&self.network.world, scheme.index), &mut scheme.mac, index)))
    }

    /// Hands you a scheme's turn in the next subframe. The scheme's own code is not called for the turn. Calling
    /// this again before [`step`](Self::step) goes on with the same turn, so you can look first and decide later.
    ///
    /// # Errors
    /// If the run is finished, there is no such scheme, or a scheme breaks a rule at the frame's start.
    pub fn observe(&mut self, scheme: usize) -> Result<Subframe<'_>> {
        self.observe_in(0, scheme)
    }

    /// [`observe`](Self::observe) in any cell.
    ///
    /// # Errors
    /// As there, or if there is no such cell.
    pub fn observe_in(&mut self, cell: usize, scheme: usize) -> Result<Subframe<'_>> {
        self.check_turn(cell, scheme)?;
        self.network.reach_subframe(&mut ())?;
        let cell = &mut self.network.cells[cell];
        let scheme = &mut cell.schemes[scheme];
        let mut context = cell.shared.context(&self.network.world, scheme.index);
        if !std::mem::replace(&mut scheme.turn_is_taken, true) {
            scheme.report(&mut context);
        }
        Ok(Subframe::new(context, &mut scheme.mac))
    }

    /// What each CU that was present got from the last [`step`](Self::step), under one scheme. Read it before
    /// you observe again. It is empty if there is no such scheme, and all rates are 0 after a restore.
    pub fn deliveries(&self, scheme: usize) -> impl Iterator<Item = Delivery> {
        self.instances(scheme).flat_map(|(population, scheme)| {
            population.cus().map(move |(row, cu)| Delivery {
                cu: cu.0,
                pair: scheme.mac.grants.partners.of(row).map(|pair| pair.0),
                share: scheme.mac.grants.shares[row],
                cu_rate: scheme.blocks.of_cu(row).1,
                d2d_rate: scheme.blocks.of_relay(row).1,
                target_rate: scheme.mac.qos.target(row),
                is_served: scheme.blocks.cu_wants_more[row] == 0.0,
            })
        })
    }

    /// The same for the pairs that underlay a channel. They are in no [`Delivery`].
    pub fn underlay_deliveries(&self, scheme: usize) -> impl Iterator<Item = UnderlayDelivery> {
        self.instances(scheme).flat_map(|(population, scheme)| {
            let sent = scheme.mac.grants.underlay.iter().take(scheme.blocks.underlay_sinrs.len());
            sent.enumerate().map(move |(place, grant)| UnderlayDelivery {
                cu: population.cu_in(grant.row).0,
                pair: grant.pair.0,
                power: grant.power,
                d2d_rate: scheme.blocks.of_underlay(place).1,
            })
        })
    }

    /// The sites, and the places of the users who are present, as of the last subframe that was simulated.
    #[cfg(feature = "embed")]
    pub(crate) fn map(&self) -> (Vec<(f64, f64)>, [Places; 2]) {
        let world = &self.network.world;
        let sites = &self.network.point.sites;
        let time = world.timing.start_of(world.subframe.saturating_sub(1));
        let users = Role::BOTH.map(|role| {
            let place = |&index: &usize| {
                let place = sites.wrapped(world.paths.position(crate::mobility::User { role, index }, time));
                (index, place.x, place.y)
            };
            world.population.present(role).iter().map(place).collect()
        });
        (sites.places().iter().map(|site| (site.x, site.y)).collect(), users)
    }

    /// A scheme in each cell, with that cell's users.
    fn instances(&self, scheme: usize) -> impl Iterator<Item = (&Population, &SchemeInstance)> {
        self.network
            .cells
            .iter()
            .filter_map(move |cell| Some((&cell.shared.population, cell.schemes.get(scheme)?)))
    }

    /// The control bits that a scheme sent in the last [`step`](Self::step), with that subframe's part of the
    /// messages of the frame's start. With several cells it is their mean. Read it before you observe again.
    pub fn signaling_bits(&self, scheme: usize) -> Option<f64> {
        let bits = self.instances(scheme).map(|(_, scheme)| scheme.mac.link.ledger.overhead.own_bits());
        Some(bits.reduce(|sum, bits| sum + bits)? / self.network.cells.len() as f64)
    }

    /// A scheme's metric, by its name in `summary.csv`. `None` until the run is finished, or if it has no value.
    pub fn metric(&self, scheme: usize, name: &str) -> Option<f64> {
        self.network.point.scenario.schemes.get_index(scheme).filter(|_| self.is_finished())?;
        self.scheme_outcome(scheme).metric(Metric::named(name)?)
    }

    fn check_running(&self) -> Result<()> {
        if self.is_finished() {
            return Err(Error::input("the replication is finished").with_help("start another with `reset`"));
        }
        Ok(())
    }

    fn check_turn(&self, cell: usize, scheme: usize) -> Result<()> {
        if cell >= self.network.cells.len() {
            return Err(Error::input(format!("there is no cell {cell}"))
                .with_help(format!("the scenario has {}, numbered from 0", self.network.cells.len())));
        }
        let schemes = self.network.point.scenario.schemes.len();
        if scheme >= schemes {
            return Err(Error::input(format!("there is no scheme {scheme}"))
                .with_help(format!("the scenario has {schemes}, numbered from 0")));
        }
        self.check_running()
    }

    fn scheme_outcome(&self, scheme: usize) -> SchemeOutcome {
        let mut collector = self.network.cells[0].schemes[scheme].recorder.collector.clone();
        for cell in &self.network.cells[1..] {
            collector.absorb(&cell.schemes[scheme].recorder.collector);
        }
        let last_couples = |cell: &Cell| cell.schemes[scheme].recorder.last_couples(&cell.shared.population);
        let partners =
            self.network.cells.iter().filter(|_| self.number == 0).flat_map(last_couples).collect();
        let subframe_s = self.network.point.timing.subframe.seconds();
        let mut outcome = collector.outcome(subframe_s, self.own_link_sums(scheme).as_deref(), partners);
        let is_custom = self.network.point.scenario.schemes[scheme].family() == Family::Custom;
        if is_custom && outcome.metric(Metric::CuUtility).is_none() {
            // It never left a couple standing, so the plans that were counted are not its own.
            for metric in [Metric::PlannedD2dSumRate, Metric::PlannedOutage] {
                outcome.metrics[metric as usize] = None;
            }
        }
        outcome
    }

    /// By CU: the sum of the rates that its own link gave, in whichever cells it was.
    fn own_link_sums(&self, scheme: usize) -> Option<Vec<f64>> {
        let mut totals = vec![0.0; self.network.world.paths.count(Role::Cu)];
        for cell in &self.network.cells {
            let baseline = cell.baselines.get(scheme).unwrap_or(&cell.baselines[0]);
            baseline.sums(&cell.shared.population)?.for_each(|(cu, sum)| totals[cu] += sum);
        }
        Some(totals)
    }

    pub(crate) fn into_outcome(self) -> Outcome {
        Outcome {
            schemes: (0..self.network.point.scenario.schemes.len())
                .map(|scheme| self.scheme_outcome(scheme))
                .collect(),
            names: self
                .network
                .point
                .traced
                .each_ref()
                .map(|users| users.iter().map(|user| user.id().to_owned()).collect()),
            notes: self.network.world.range.notes(),
            map: self.network.world.sketch.samples,
        }
    }

    /// The state after the last [`step`](Self::step), for [`restore`](Self::restore).
    ///
    /// # Errors
    /// If the next subframe has been observed already, or a custom part cannot be serialised.
    pub fn save(&self) -> Result<Vec<u8>> {
        if self.network.phase != Phase::BetweenSubframes {
            return Err(Error::input("a replication cannot be saved in the middle of a step")
                .with_help("save it after `step`, and before you observe again"));
        }
        let mut fields = Fields::default();
        fields.put("seed_and_number", (self.network.point.scenario.seed, self.number));
        fields.put("subframes", self.progress());
        self.network.save(&mut fields)?;
        Ok(stored::encode(&fields))
    }

    /// Goes on from a state that any replication of the same sweep point has saved, in this or an earlier release.
    ///
    /// # Errors
    /// If the bytes are no such state. The replication is then as it was.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<()> {
        *self = self
            .restored(bytes)
            .map_err(|cause| Error::input(format!("the saved state does not fit: {cause}")))?;
        Ok(())
    }

    fn restored(&self, bytes: &[u8]) -> Restored<Self> {
        let scenario = &self.network.point.scenario;
        let timing = &self.network.point.timing;
        let fields = stored::decode(bytes, &Vec::from_iter(scenario.schemes.values().map(layout)))?;
        let (seed, number) = fields.optional("seed_and_number")?.unwrap_or((scenario.seed, self.number));
        let subframes = fields.get("subframes")?;
        if seed != scenario.seed || subframes > timing.total {
            return Err("it is of a run with another seed or length".to_owned());
        }
        let rosters = (self.cells() > 1).then(|| fields.list("rosters", self.cells())).transpose()?;
        let mut network =
            Network::new(Arc::clone(&self.network.point), number, &self.registry, subframes, rosters)
                .map_err(|error| error.to_string())?;
        network.restore(fields)?;
        Ok(Self { network, registry: self.registry.clone(), number })
    }
}

fn layout(scheme: &SchemeSettings) -> SchemeLayout {
    match scheme.family() {
        Family::Direct | Family::Custom => SchemeLayout::Whole,
        Family::TwoTimescale => SchemeLayout::PairingAndPolicy,
        Family::PerSubframe => SchemeLayout::PairingAndWeights,
    }
}
