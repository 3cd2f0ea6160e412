//! The variants that a search may try: every combination of some values of the built-in schemes' keys.

use crate::channel::Fading;
use crate::mobility::Role;
use crate::scenario::{NAME_LETTERS, PER_SUBFRAME_COUPLES, Point};
use crate::scheme::{
    AverageSettings, Candidates, Deadline, Family, PairingSettings, PerSubframeSettings, PolicySettings, Qos,
    ReportBits, SchemeSettings, Tracking, TwoTimescaleSettings,
};

const PERIODS: [u64; 19] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 25, 30, 40, 50, 70, 100];
/// The bits from CU to BS, CU to DT, DT to BS and DT to DR. Of 25 such sets, these gave the most rate for their bits in the
/// paper's cell: on `Shannon` at 1.4 and 30 m/s, and with prediction and HARQ.
const COARSE_BITS: [[u32; 4]; 8] = [
    [0, 0, 0, 0],
    [1, 0, 0, 0],
    [1, 0, 1, 0],
    [1, 1, 1, 0],
    [2, 1, 1, 0],
    [2, 1, 2, 0],
    [2, 2, 2, 0],
    [3, 2, 2, 0],
];
/// Those that follow on `Shannon`, where the pairs' own links gain from reports, and with MCSs, where the CUs' do.
const FINER_BITS: [[[u32; 4]; 3]; 2] =
    [[[2, 2, 2, 1], [3, 2, 2, 2], [3, 3, 3, 2]], [[3, 3, 3, 0], [4, 3, 3, 0], [4, 4, 4, 0]]];
const SHORTLISTS: [usize; 7] = [1, 2, 3, 4, 6, 8, 12];
const REPORTS_A_MATCHING: [u64; 5] = [1, 2, 4, 8, 16];
const STEPS: [f64; 5] = [0.001, 0.002, 0.005, 0.01, 0.02];
const RESERVES: [f64; 6] = [0.0, 0.01, 0.03, 0.06, 0.1, 0.2];
const TRACKING_RESERVES: [f64; 4] = [0.0, 0.3, 1.0, 2.0];
const DEADLINE_RESERVES: [f64; 3] = [0.5, 1.0, 2.0];
/// The last makes plans reserve the whole minimum rate.
const HEADROOMS: [f64; 3] = [1.0, 2.0, 1000.0];

/// A key that the search varies.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Period,
    Bits,
    Policy,
    Headroom,
    Candidates,
    ReportsAMatching,
    Step,
    Reserve,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    TwoTimescale,
    Average,
    Instant,
}

impl Kind {
    const ALL: [Self; 3] = [Self::TwoTimescale, Self::Average, Self::Instant];

    pub fn family(self) -> Family {
        if self == Self::TwoTimescale { Family::TwoTimescale } else { Family::PerSubframe }
    }

    pub fn axes(self) -> &'static [Axis] {
        use Axis::*;
        match self {
            Self::TwoTimescale => &[Period, Bits, Policy, Headroom],
            Self::Average => &[Period, Bits, Candidates, ReportsAMatching, Step, Reserve],
            Self::Instant => &[Period, Bits, Candidates, ReportsAMatching],
        }
    }
}

/// One point of the grid.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub kind: Kind,
    /// By axis: the place of its value. It is 0 on the axes that the kind does not have.
    places: [usize; 8],
}

impl Variant {
    /// With the first value of each key.
    pub fn first(kind: Kind) -> Self {
        Self { kind, places: [0; 8] }
    }

    pub fn at(self, axis: Axis) -> usize {
        self.places[axis as usize]
    }

    /// It stays as it is if its kind has no such axis.
    pub fn with(mut self, axis: Axis, place: usize) -> Self {
        if self.kind.axes().contains(&axis) {
            self.places[axis as usize] = place;
        }
        self
    }

    /// Of another kind, with the values of the keys that the two share.
    pub fn as_kind(self, kind: Kind) -> Self {
        self.kind.axes().iter().fold(Self::first(kind), |variant, &axis| variant.with(axis, self.at(axis)))
    }
}

pub struct Grid {
    periods: Vec<u64>,
    report_bits: Vec<Option<ReportBits>>,
    policies: Vec<PolicySettings>,
    headrooms: Vec<f64>,
    candidates: Vec<Candidates>,
    reports_a_matching: Vec<u64>,
    steps: Vec<f64>,
    reserves: Vec<f64>,
    /// What does not suit this cell, and why.
    pub left_out: Vec<(String, String)>,
    point: Point,
    /// The CUs and the pairs of one cell.
    users: [usize; 2],
}

impl Grid {
    pub fn new(point: &Point) -> Self {
        let search = &point.scenario.search;
        let users = Role::BOTH.map(|role| point.most_present(role).div_ceil(point.cells()));
        let has_packets = point.has_packets(Role::Cu);
        let mut left_out = Vec::new();

        let mut report_bits = vec![None];
        if point.scenario.channel.fading == Fading::Off {
            left_out.push(("coarse reports".to_owned(), "they need fading".to_owned()));
        } else {
            let coarse = |[cu_bs, cu_dt, dt_bs, dt_dr]: [u32; 4]| {
                Some(ReportBits { cu_bs, cu_dt, dt_bs, dt_dr, ..Default::default() })
            };
            let finer = FINER_BITS[usize::from(!point.scenario.radio.link.is_shannon())];
            report_bits.splice(..0, COARSE_BITS.into_iter().chain(finer).map(coarse));
        }
        let tracking = TRACKING_RESERVES
            .map(|reserve| PolicySettings::Tracking(Tracking { reserve, ..Default::default() }));
        let deadline = DEADLINE_RESERVES
            .map(|reserve| PolicySettings::Deadline(Deadline { reserve, ..Default::default() }));
        let policies =
            [&[PolicySettings::Threshold][..], &tracking, if has_packets { &deadline } else { &[] }].concat();
        let shortlists = SHORTLISTS.into_iter().filter(|&length| length < users[1]).map(Candidates::Best);
        let mut candidates =
            search.candidates.clone().unwrap_or_else(|| shortlists.chain([Candidates::All]).collect());
        if users[0] * users[1] > PER_SUBFRAME_COUPLES && candidates.contains(&Candidates::All) {
            candidates.retain(|&candidates| candidates != Candidates::All);
            left_out.push(("matching among all couples".to_owned(), "the cell has too many".to_owned()));
        }
        candidates.sort_by_key(
            |&candidates| if let Candidates::Best(length) = candidates { length } else { usize::MAX },
        );
        let steps = search.steps.clone().unwrap_or_else(|| settling_steps(point, &mut left_out));
        let headrooms = if has_packets { &HEADROOMS[..] } else { &HEADROOMS[..1] };
        Self {
            periods: sorted(search.periods.as_deref().unwrap_or(&PERIODS)),
            report_bits: search.report_bits.clone().unwrap_or(report_bits),
            policies: search.policies.clone().unwrap_or(policies),
            headrooms: sorted(search.headrooms.as_deref().unwrap_or(headrooms)),
            candidates,
            reports_a_matching: sorted(search.reports_a_matching.as_deref().unwrap_or(&REPORTS_A_MATCHING)),
            steps: sorted(&steps),
            reserves: sorted(search.reserves.as_deref().unwrap_or(&RESERVES)),
            left_out,
            point: point.clone(),
            users,
        }
    }

    /// The number of values on an axis.
    pub fn length(&self, axis: Axis) -> usize {
        match axis {
            Axis::Period => self.periods.len(),
            Axis::Bits => self.report_bits.len(),
            Axis::Policy => self.policies.len(),
            Axis::Headroom => self.headrooms.len(),
            Axis::Candidates => self.candidates.len(),
            Axis::ReportsAMatching => self.reports_a_matching.len(),
            Axis::Step => self.steps.len(),
            Axis::Reserve => self.reserves.len(),
        }
    }

    pub fn has_fresh_exact_reports(&self) -> bool {
        self.periods[0] == 1 && self.report_bits.contains(&None)
    }

    /// How long the slowest of its controllers takes to settle.
    pub fn settling_subframes(&self) -> u64 {
        settling_subframes(self.steps[0], &self.point)
    }

    /// The number of variants of one kind.
    pub fn count(&self, kind: Kind) -> usize {
        kind.axes().iter().map(|&axis| self.length(axis)).product()
    }

    pub fn size(&self) -> usize {
        Kind::ALL.into_iter().map(|kind| self.count(kind)).sum()
    }

    pub fn variants(&self) -> Vec<Variant> {
        let along = |variants: Vec<Variant>, &axis: &Axis| {
            let values =
                |variant: Variant| (0..self.length(axis)).map(move |place| variant.with(axis, place));
            variants.into_iter().flat_map(values).collect()
        };
        Kind::ALL
            .into_iter()
            .flat_map(|kind| kind.axes().iter().fold(vec![Variant::first(kind)], along))
            .collect()
    }

    /// Both sides pair by `Optimal`, which gives the most and sends the least.
    pub fn settings(&self, variant: Variant) -> SchemeSettings {
        let report_every = self.periods[variant.at(Axis::Period)];
        let (pairing, report_bits) = (PairingSettings::Optimal, self.report_bits[variant.at(Axis::Bits)]);
        let qos = match variant.kind {
            Kind::TwoTimescale => {
                return SchemeSettings::TwoTimescale(TwoTimescaleSettings {
                    pairing,
                    policy: self.policies[variant.at(Axis::Policy)].clone(),
                    report_every,
                    headroom: Some(self.headrooms[variant.at(Axis::Headroom)])
                        .filter(|&headroom| headroom != 1.0),
                    report_bits,
                    ..Default::default()
                });
            }
            Kind::Average => Qos::Average(AverageSettings {
                step: self.steps[variant.at(Axis::Step)],
                reserve: self.reserves[variant.at(Axis::Reserve)],
                ..Default::default()
            }),
            Kind::Instant => Qos::Instant,
        };
        SchemeSettings::PerSubframe(PerSubframeSettings {
            pairing,
            qos,
            report_every,
            match_every: report_every * self.reports_a_matching[variant.at(Axis::ReportsAMatching)],
            candidates: self.candidates[variant.at(Axis::Candidates)],
            report_bits,
            ..Default::default()
        })
    }

    /// Such as `average_best4_every10_bits2220`. Keys at their defaults go unsaid. Two of the user's policies may share a name.
    pub fn name(&self, variant: Variant) -> String {
        let settings = self.settings(variant);
        let unless = |is_default: bool, text: String| if is_default { String::new() } else { text };
        let (head, tail) = match &settings {
            SchemeSettings::TwoTimescale(TwoTimescaleSettings { policy, headroom, .. }) => {
                let head = match policy {
                    PolicySettings::Threshold => "threshold".to_owned(),
                    PolicySettings::Tracking(tracking) => format!("tracking{}", tracking.reserve),
                    PolicySettings::Deadline(deadline) => format!("deadline{}", deadline.reserve),
                    PolicySettings::Custom(custom) => format!("own_{}", custom.name),
                };
                (head, headroom.map_or(String::new(), |headroom| format!("_headroom{headroom}")))
            }
            SchemeSettings::PerSubframe(PerSubframeSettings { qos: Qos::Average(average), .. }) => (
                "average".to_owned(),
                unless(average.step == AverageSettings::default().step, format!("_step{}", average.step))
                    + &unless(average.reserve == 0.0, format!("_res{}", average.reserve)),
            ),
            _ => ("instant".to_owned(), String::new()),
        };
        let candidates = settings.shortlist().map_or("_all".to_owned(), |length| format!("_best{length}"));
        let is_two_timescale = variant.kind == Kind::TwoTimescale;
        let bits =
            |bits: ReportBits| format!("_bits{}{}{}{}", bits.cu_bs, bits.cu_dt, bits.dt_bs, bits.dt_dr);
        let name = format!(
            "{head}{}_every{}{}{}{tail}",
            unless(is_two_timescale, candidates),
            settings.report_every(),
            unless(
                settings.match_every() <= settings.report_every(),
                format!("_match{}", settings.match_every())
            ),
            settings.report_bits().map_or(String::new(), bits)
        );
        name.chars().take(NAME_LETTERS).collect()
    }

    /// A rough count of the bits that a variant sends in a subframe. It only steers which variants are tried.
    pub fn guess_bits(&self, variant: Variant) -> f64 {
        let (settings, signaling) = (self.settings(variant), &self.point.scenario.signaling);
        let [cus, pairs] = self.users.map(|count| count as f64);
        let bits = settings.report_bits().unwrap_or(ReportBits::all(signaling.csi_bits));
        let (couple, header) =
            (f64::from(bits.cu_dt + bits.dt_bs + bits.dt_dr), f64::from(signaling.header_bits));
        let buffers = Role::BOTH.into_iter().filter(|&role| self.point.has_packets(role)).count() as u32;
        let decision = if variant.kind == Kind::Instant { signaling.share_bits } else { 1 };
        let report = cus * (f64::from(bits.cu_bs + buffers * signaling.buffer_report_bits) + header)
            + cus.min(pairs) * (couple + f64::from(decision) + header);
        let candidates = settings.shortlist().map_or(pairs, |length| pairs.min(length as f64));
        let matching = cus * ((candidates - 1.0) * couple + libm::log2(cus.max(pairs) + 1.0).ceil());
        let acknowledgements =
            if self.point.scenario.radio.link.harq().repeats().is_some() { cus } else { 0.0 };
        let frame = f64::from(signaling.mean_csi_bits) * (cus + cus * pairs + 2.0 * pairs);
        report / settings.report_every() as f64
            + if variant.kind == Kind::TwoTimescale { 0.0 } else { matching / settings.match_every() as f64 }
            + frame / self.point.timing.frame as f64
            + acknowledgements
    }
}

fn sorted<T: Copy + PartialOrd>(values: &[T]) -> Vec<T> {
    let mut values = values.to_vec();
    values.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    values
}

fn settling_subframes(step: f64, point: &Point) -> u64 {
    AverageSettings { step, ..Default::default() }.settling_subframes(point.timing.subframe.seconds())
}

/// The steps of `Average` that settle in the warm-up, and in any case those from its default up. A weight that is still
/// on its way shorts its CU, and so flatters the pairs' rate.
fn settling_steps(point: &Point, left_out: &mut Vec<(String, String)>) -> Vec<f64> {
    let settling = |step: f64| settling_subframes(step, point);
    let is_kept =
        |&step: &f64| step >= AverageSettings::default().step || settling(step) <= point.timing.warmup;
    let steps = Vec::from_iter(STEPS.into_iter().filter(is_kept));
    if steps.len() < STEPS.len() {
        let seconds = point.timing.start_of(settling(STEPS[0])).seconds();
        let why =
            format!("the warm-up is too short for them, and `time.warmup_s: {seconds}` would let all in");
        left_out.push((format!("`Average` with steps under {}", steps[0]), why));
    }
    steps
}
