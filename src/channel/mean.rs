//! A link's mean SNR: path loss, line of sight and shadowing, followed along the ends' paths.

use std::ops::RangeInclusive;

use super::link::{Link, Piece};
use super::path_loss::{Law, Los, PathLoss};
use super::shadowing::{Field, LogNormal, Shadowing};
use crate::random::{Purpose, Seed};
use crate::units::{Vec2, from_db};

/// Mean SNRs are held within -120 to 150 dB, so that single-precision rates cannot overflow.
const SNR_RANGE: RangeInclusive<f64> = 1e-12..=1e15;

/// The line-of-sight draw holds while each end stays in one square of this side: the state's correlation
/// distance for UMa and UMi in 3GPP TR 38.901, Table 7.6.3.1-2.
const LOS_SQUARE_M: f64 = 50.0;

/// The large-scale model for one class of links.
pub struct Propagation {
    law: Box<dyn Law>,
    los: Los,
    /// Without and with a line of sight.
    shadowing: Option<[LogNormal; 2]>,
}

impl Propagation {
    pub fn new(path_loss: &PathLoss, shadowing: &Shadowing, carrier_ghz: f64) -> Self {
        let law = path_loss.law(carrier_ghz);
        Self { los: law.los(), shadowing: shadowing.under(law.as_ref()), law }
    }

    pub fn gain_range(&self, near_m: f64, far_m: f64) -> (f64, f64) {
        (self.law.gain(far_m, self.los == Los::Always), self.law.gain(near_m, self.los != Los::Never))
    }

    #[inline(always)]
    pub fn link(&self, link: Link, power_over_noise: f64, seed: Seed) -> LinkMean<'_> {
        let key = link.key();
        let field = self.shadowing.map(|_| Field::new(&mut seed.stream(Purpose::Shadowing, key, 0)));
        let mut grid_offset = Vec2::ZERO;
        if self.los == Los::Probabilistic {
            let mut dice = seed.stream(Purpose::LineOfSight, key, u64::MAX);
            grid_offset = Vec2::new(dice.uniform(), dice.uniform());
        }
        LinkMean { model: self, power_over_noise, field, grid_offset, seed, key }
    }
}

/// The mean SNR of one link as a function of its ends' positions.
pub struct LinkMean<'a> {
    model: &'a Propagation,
    power_over_noise: f64,
    field: Option<Field>,
    /// Where this link's line-of-sight squares begin, in squares.
    grid_offset: Vec2,
    seed: Seed,
    key: u64,
}

/// The exact mean at one subframe.
#[derive(Clone, Copy)]
struct Knot {
    subframe: usize,
    snr: f64,
    distance_m: f64,
    /// The squares that the ends are in, and whether they see each other.
    sight: (u64, bool),
}

impl LinkMean<'_> {
    pub fn snr(&self, tx: Vec2, rx: Vec2) -> f64 {
        self.knot(0, tx, rx).snr
    }

    #[inline]
    fn knot(&self, subframe: usize, tx: Vec2, rx: Vec2) -> Knot {
        let distance_m = (tx - rx).length();
        let sight = match self.model.los {
            Los::Probabilistic => self.draw_sight(tx, rx, distance_m),
            fixed => (0, fixed == Los::Always),
        };
        let mut snr = self.power_over_noise * self.model.law.gain(distance_m, sight.1);
        if let (Some(field), Some(shadowing)) = (&self.field, &self.model.shadowing) {
            snr *= from_db(field.decibels(shadowing[usize::from(sight.1)], tx, rx));
        }
        Knot { subframe, snr: snr.clamp(*SNR_RANGE.start(), *SNR_RANGE.end()), distance_m, sight }
    }

    fn draw_sight(&self, tx: Vec2, rx: Vec2, distance_m: f64) -> (u64, bool) {
        let [tx, rx] = [tx, rx].map(|end| end * (1.0 / LOS_SQUARE_M) + self.grid_offset);
        let squares =
            [tx.x, tx.y, rx.x, rx.y].iter().fold(0, |key, x| key << 15 | (x.floor() as i64 & 0x7fff) as u64);
        let draw = self.seed.stream(Purpose::LineOfSight, self.key, squares).uniform();
        (squares, draw < self.model.law.los_probability(distance_m))
    }

    /// The mean in each subframe of `piece`, to within 0.1 dB: exact at knots, and linear between them.
    pub fn fill(&self, piece: &Piece, out: &mut [f32]) {
        let first = self.knot_in(piece, 0);
        if piece.tx.velocity == Vec2::ZERO && piece.rx.velocity == Vec2::ZERO {
            out.fill(first.snr as f32);
        } else {
            self.bridge(piece, first, self.knot_in(piece, out.len() - 1), out);
        }
    }

    fn knot_in(&self, piece: &Piece, subframe: usize) -> Knot {
        let seconds = subframe as f64 * piece.subframe_s;
        let [tx, rx] = [piece.tx, piece.rx].map(|end| end.position + end.velocity * seconds);
        self.knot(subframe, tx, rx)
    }

    fn bridge(&self, piece: &Piece, from: Knot, to: Knot, out: &mut [f32]) {
        let steps = to.subframe - from.subframe;
        if steps > 1 && !self.is_nearly_linear(piece, from, to) {
            let middle = self.knot_in(piece, from.subframe + steps / 2);
            self.bridge(piece, from, middle, out);
            return self.bridge(piece, middle, to, out);
        }
        let (start, slope) = (from.snr as f32, ((to.snr - from.snr) / steps.max(1) as f64) as f32);
        for (value, step) in out[from.subframe..to.subframe].iter_mut().zip(0_i32..) {
            *value = start + slope * step as f32;
        }
        out[to.subframe] = to.snr as f32;
    }

    /// Limits the change in distance to 2%, which bounds curvature, and in gain to 0.25 dB, which bounds the
    /// error at a kink such as a breakpoint.
    fn is_nearly_linear(&self, piece: &Piece, from: Knot, to: Knot) -> bool {
        let seconds = (to.subframe - from.subframe) as f64 * piece.subframe_s;
        let (tx, rx) = (piece.tx.velocity, piece.rx.velocity);
        from.sight == to.sight
            && from.snr.max(to.snr) <= 1.06 * from.snr.min(to.snr)
            && (tx - rx).length() * seconds <= 0.02 * from.distance_m.max(1.0)
            && self.model.shadowing.is_none_or(|shadowing| {
                (tx.length() + rx.length()) * seconds <= shadowing[usize::from(from.sight.1)].smooth_m()
            })
    }
}
