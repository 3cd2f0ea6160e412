//! What a run costs: an upper bound on its memory, and a rough guess at its time.
//!
//! Both count the links whose gains a cell reads. `tests/behaviour/memory.rs` compares the bound with real runs.

use super::precision::most_replications;
use crate::channel::{CHUNK, Fader, Fading, GainChunk};
use crate::link::Margin;
use crate::link::{KEPT_FADERS, MAX_TABLE_BYTES};
use crate::mobility::Role;
use crate::scenario::{Point, Study};
use crate::scheme::{Family, SchemeSettings, Sharing};

/// One link's gains for a chunk of subframes, the same again for its rates, and its fader.
const LINK_BYTES: f64 = (2 * size_of::<GainChunk>() + size_of::<Fader>()) as f64;
/// One couple's plan, and its payoffs in one scheme; and its imperfect reports there, with their copies in checkpoints.
const COUPLE_BYTES: [f64; 2] = [32.0, 64.0];
/// For a scheme that goes by expected rates: what it knows of one couple, and the most that its listed choices take.
const KNOWN_COUPLE_BYTES: f64 = 700.0;
const LISTED_BYTES: [f64; 2] = [83e3, 41e6];
/// What such a scheme takes for one candidate in a subframe with reports, and for one couple's plan, in nanoseconds.
const EXPECTED_NS: [f64; 2] = [400.0, 30_000.0];
/// One user's path or its sums in one scheme, one leg of a path, and one sender in one subframe of a report's delay.
const USER_BYTES: f64 = 1500.0;
const LEG_BYTES: f64 = 200.0;
const SENDER_BYTES: f64 = 128.0;
/// One scheme's result in the journal's index and in the report, and the same for one sweep point.
const RESULT_BYTES: [f64; 2] = [300.0, 10_000.0];
const WORKSPACE_BYTES: f64 = 4e6;
/// The most partners whose gains are kept for one CU, besides those on shortlists.
const KEPT_PARTNERS: f64 = 32.0;

// Nanoseconds on one core of a recent processor.
/// In one subframe: a link that is read, a CU in one scheme, and an interferer that fades.
const SUBFRAME_NS: [f64; 3] = [3.0, 20.0, 10.0];
/// For one couple: its part in a pairing, its underlay power, and each other cell's interference in its report.
const COUPLE_NS: [f64; 3] = [10.0, 100.0, 400.0];
/// One couple's plan under Rician fading, and under any other.
const PLAN_NS: [f64; 2] = [30_000.0, 400.0];
const JOB_NS: f64 = 300_000.0;

/// One cell of a sweep point, if all its cells have as many users.
struct CellSize<'a> {
    point: &'a Point,
    cus: f64,
    pairs: f64,
}

impl<'a> CellSize<'a> {
    fn new(point: &'a Point) -> Self {
        let [cus, pairs] = Role::BOTH.map(|role| point.most_present(role).div_ceil(point.cells()) as f64);
        Self { point, cus, pairs }
    }

    fn sum(&self, of_scheme: impl Fn(&SchemeSettings) -> f64) -> f64 {
        self.point.scenario.schemes.values().map(of_scheme).sum()
    }

    /// The pairs whose gains one CU reports when the scheme pairs.
    fn candidates(&self, scheme: &SchemeSettings) -> f64 {
        match scheme.family() {
            Family::Direct => 0.0,
            _ if !scheme.reads_any_couple() => self.pairs.min(1.0),
            _ => scheme.shortlist().map_or(self.pairs, |length| self.pairs.min(length as f64)),
        }
    }

    /// The interferers that fade at each receiver.
    fn interferers(&self) -> f64 {
        (2 * (self.point.cells() - 1)).min(self.point.scenario.network.interferers) as f64
    }

    fn bytes(&self) -> f64 {
        let Self { point, cus, pairs } = *self;
        let signaling = &point.scenario.signaling;
        // Gains are kept for two chunks, in which several frames may begin.
        let frames = (2.0 * CHUNK as f64 / point.timing.frame as f64 + 1.0)
            .min(point.timing.total.div_ceil(point.timing.frame) as f64);
        let reads_all = |scheme: &SchemeSettings| scheme.reads_any_couple() && scheme.shortlist().is_none();
        let partners = self.sum(|scheme| {
            self.candidates(scheme).min(KEPT_PARTNERS).max(scheme.shortlist().unwrap_or(0) as f64) * frames
        });
        let longest_list = self.sum(|scheme| scheme.shortlist().unwrap_or(0) as f64);
        let links = cus * (1.0 + 3.0 * partners.min(KEPT_PARTNERS + 2.0 * longest_list).min(pairs));
        let planes = if point.scenario.radio.link.is_shannon()
            && signaling.has_exact_reports()
            && point.cells() == 1
            && self.sum(|scheme| self.goes_by_expected_rates(scheme).into()) == 0.0
        {
            2
        } else {
            3
        };
        let table = ((planes * size_of::<GainChunk>()) as f64 * cus * (pairs + 15.0))
            .min(MAX_TABLE_BYTES as f64)
            + (3 * size_of::<Fader>()) as f64 * (cus * pairs).min(KEPT_FADERS as f64);
        let table = table * self.sum(|scheme| reads_all(scheme).into()).min(1.0);
        let underlay = self.sum(|scheme| {
            f64::from(scheme.sharing() != Sharing::Relay) * 3.0 * cus * self.candidates(scheme)
        });
        let interference =
            self.sum(|scheme| cus * (1.0 + 2.0 * self.candidates(scheme))) * self.interferers();
        // Late or imperfect reports have caches of their own.
        let copies = if signaling.csi_delay_subframes > 0
            || !signaling.has_exact_reports()
            || point.scenario.radio.link.predictor().is_some()
        {
            2.0
        } else {
            1.0
        };
        let couple =
            COUPLE_BYTES[0] + if signaling.has_exact_reports() { 0.0 } else { 2.0 * COUPLE_BYTES[1] };
        let delayed = f64::from(signaling.csi_delay_subframes) * (cus + pairs) * self.interferers().min(1.0);
        // Each receiver may keep its mean gain from every user of the network.
        let mean_gains = 8.0 * (2.0 * pairs + 1.0) * (cus + pairs) * (point.cells() - 1) as f64;
        copies * ((links + underlay + 3.0 * interference) * LINK_BYTES + table + mean_gains)
            + self.sum(|_| cus * pairs * couple + delayed * SENDER_BYTES)
            + self.sum(|scheme| {
                let is_listed = scheme.report_bits().is_some() || signaling.quantize;
                let listed = f64::from(is_listed) * (cus * pairs * LISTED_BYTES[0]).min(LISTED_BYTES[1]);
                // The CUs' own links are followed once more, as under `Direct`.
                f64::from(self.goes_by_expected_rates(scheme))
                    * (2.0 * cus * pairs * KNOWN_COUPLE_BYTES + listed)
            })
    }

    /// A whole custom scheme's settings do not say whether its reports are coarse, so they count as exact.
    fn goes_by_expected_rates(&self, scheme: &SchemeSettings) -> bool {
        let (radio, signaling) = (&self.point.scenario.radio, &self.point.scenario.signaling);
        scheme.report_bits().is_some()
            || radio.link.margin() == Some(Margin::Expected)
            || radio.link.is_shannon()
                && signaling.quantize
                && matches!(scheme.family(), Family::TwoTimescale | Family::Custom)
    }

    fn ns(&self) -> f64 {
        let Self { point, cus, pairs } = *self;
        let others = (point.cells() - 1) as f64;
        let in_subframe = self.sum(|scheme| {
            let (couples, may_underlay) =
                (cus * self.candidates(scheme), f64::from(scheme.sharing() != Sharing::Relay));
            let pairing = couples * (COUPLE_NS[0] + may_underlay * COUPLE_NS[1] + others * COUPLE_NS[2]);
            let plans = f64::from(scheme.has_plans()) * cus * pairs / point.timing.frame as f64;
            f64::from(self.goes_by_expected_rates(scheme))
                * (couples * EXPECTED_NS[0] + plans * EXPECTED_NS[1])
                + SUBFRAME_NS[0] * (cus + 3.0 * couples)
                + cus * (SUBFRAME_NS[1] + 3.0 * self.interferers() * SUBFRAME_NS[2])
                + if scheme.reads_any_couple() { pairing / scheme.match_every() as f64 } else { 0.0 }
        });
        let plan = PLAN_NS[usize::from(!matches!(point.scenario.channel.fading, Fading::Rician(_)))];
        let in_frame = cus * pairs * plan * self.sum(|scheme| scheme.has_plans().into()).min(1.0);
        in_subframe * point.timing.total as f64
            + in_frame * point.timing.total.div_ceil(point.timing.frame) as f64
    }
}

/// The most memory that one replication of `point` takes, in bytes.
pub fn replication_bytes(point: &Point) -> f64 {
    let scenario = &point.scenario;
    let kept_s = (2.0 * CHUNK as f64 + f64::from(scenario.signaling.csi_delay_subframes))
        * point.timing.subframe.seconds();
    let of_role = |role: Role| {
        let group = point.group(role);
        let legs = kept_s / group.mobility.typical_leg_s(group.placement);
        group.count as f64 * (USER_BYTES * (1 + scenario.schemes.len()) as f64 + LEG_BYTES * legs)
    };
    point.cells() as f64 * CellSize::new(point).bytes() + of_role(Role::Cu) + of_role(Role::D2d)
}

/// The most memory that a run takes besides its replications and the loaded study, as one of `shards` parts.
pub fn shared_bytes(study: &Study, shards: u64) -> f64 {
    let of_point = |point: &Point| {
        let results = most_replications(point).div_ceil(shards) as f64;
        point.scenario.schemes.len() as f64 * (RESULT_BYTES[0] * results + RESULT_BYTES[1])
    };
    WORKSPACE_BYTES + study.points.iter().map(of_point).sum::<f64>()
}

/// Roughly how long the replications that `study` asks for keep one core busy. Custom parts' own time is unknown.
pub fn processor_seconds(study: &Study) -> f64 {
    let of_point = |point: &Point| {
        (JOB_NS + point.cells() as f64 * CellSize::new(point).ns()) * point.scenario.replications as f64
    };
    study.points.iter().map(of_point).sum::<f64>() / 1e9
}
