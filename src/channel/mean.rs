//! A link's mean SNR: path loss, line of sight and shadowing, as they change along the ends' paths.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;

use super::antenna::Sector;
use super::law::{Law, LogNormal, Los};
use super::motion::Piece;
use super::path_loss::PathLoss;
use super::shadowing::{Field, Shadowing};
use crate::math::lanes::{LANES, Lanes, store, vectorised};
use crate::random::{Purpose, Seed};
use crate::units::{Vec2, from_db};

/// Mean SNRs are held within -120 to 150 dB, so that single-precision rates cannot overflow.
const SNR_RANGE: RangeInclusive<f64> = 1e-12..=1e15;

#[inline(always)]
pub fn within_range(snr: f64) -> f64 {
    snr.clamp(*SNR_RANGE.start(), *SNR_RANGE.end())
}

/// The line-of-sight draw holds while each end stays in one square of this side: the state's correlation
/// distance for UMa and UMi in 3GPP TR 38.901, Table 7.6.3.1-2.
const LOS_SQUARE_M: f64 = 50.0;

/// The large-scale model for one class of links.
pub struct Propagation {
    law: Box<dyn Law>,
    los: Los,
    /// Whether a link draws its line of sight, or the loss from what chunks it.
    is_sight_random: bool,
    /// Without and with a line of sight.
    shadowing: Option<[LogNormal; 2]>,
}

impl Propagation {
    pub fn new(
        path_loss: &PathLoss,
        shadowing: &Shadowing,
        carrier_ghz: f64,
        indoor_height_m: Option<f64>,
    ) -> Self {
        let law = path_loss.law(carrier_ghz, indoor_height_m);
        let los = law.los();
        let is_sight_random = los == Los::Probabilistic || law.has_random_loss();
        Self { los, is_sight_random, shadowing: shadowing.under(law.as_ref()), law }
    }

    /// The lowest and the highest median gain over a range of distances.
    pub fn gain_range(&self, near_m: f64, far_m: f64) -> (f64, f64) {
        (self.law.gain(far_m, self.los == Los::Always), self.law.gain(near_m, self.los != Los::Never))
    }

    /// Whether a link's gain follows from its length alone.
    pub fn is_plain(&self) -> bool {
        !self.is_sight_random && self.shadowing.is_none()
    }

    /// For a plain model: the SNR of each link, from its length and its sender's power over the noise.
    pub fn plain_snrs(&self, distances_m: &mut [f64], powers: impl Iterator<Item = f64>, out: &mut [f32]) {
        self.law.gains(distances_m, self.los == Los::Always);
        for ((snr, gain), power) in out.iter_mut().zip(distances_m).zip(powers) {
            *snr = within_range(power * *gain) as f32;
        }
    }

    /// The link whose streams `key` names, outdoors and with no antenna gain. Any shadowing is drawn into `field`,
    /// which is too large to move about.
    #[inline(always)]
    pub fn link<'a>(
        &'a self,
        key: u64,
        power_over_noise: f64,
        seed: Seed,
        field: &'a mut Option<Field>,
    ) -> LinkMean<'a> {
        let field =
            self.shadowing.map(|_| &*field.insert(Field::new(&mut seed.stream(Purpose::Shadowing, key, 0))));
        let mut grid_offset = Vec2::ZERO;
        if self.is_sight_random {
            let mut dice = seed.stream(Purpose::LineOfSight, key, u64::MAX);
            grid_offset = Vec2::new(dice.uniform(), dice.uniform());
        }
        LinkMean {
            model: self,
            power_over_noise,
            indoors_m: 0.0,
            sector: None,
            field,
            grid_offset,
            seed,
            key,
        }
    }
}

/// The mean SNR of one link as a function of its ends' positions.
pub struct LinkMean<'a> {
    model: &'a Propagation,
    /// Less what is lost in walls.
    pub power_over_noise: f64,
    /// The part of the distance that is indoors, and so has no say in the line of sight.
    pub indoors_m: f64,
    /// The antenna of the receiver, which is then at the origin.
    pub sector: Option<Sector>,
    field: Option<&'a Field>,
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
    sight: Sight,
}

/// What stands between a link's ends.
#[derive(Clone, Copy)]
struct Sight {
    /// The squares that the ends are in, which are the key of the draw.
    squares: u64,
    is_clear: bool,
    /// Loss beyond the usual one of such links.
    extra_loss_db: f64,
}

impl LinkMean<'_> {
    pub fn snr(&self, tx: Vec2, rx: Vec2) -> f64 {
        self.knot(0, tx, rx).snr
    }

    /// How far the base station's antenna is above the sender, if the model has heights.
    pub fn rise_m(&self) -> Option<f64> {
        self.model.law.rise_m()
    }

    /// The SNR before the antenna's gain, and not yet held within its range.
    pub fn isotropic_snr(&self, tx: Vec2, rx: Vec2) -> f64 {
        self.isotropic_knot(0, tx, rx).snr
    }

    #[inline]
    fn knot(&self, subframe: usize, tx: Vec2, rx: Vec2) -> Knot {
        let knot = self.isotropic_knot(subframe, tx, rx);
        let snr = self.sector.map_or(knot.snr, |sector| knot.snr * sector.gain(tx, self.rise_m()));
        Knot { snr: within_range(snr), ..knot }
    }

    #[inline(always)]
    fn isotropic_knot(&self, subframe: usize, tx: Vec2, rx: Vec2) -> Knot {
        let distance_m = (tx - rx).length();
        let sight = if self.model.is_sight_random {
            self.draw_sight(tx, rx, distance_m)
        } else {
            Sight { squares: 0, is_clear: self.model.los == Los::Always, extra_loss_db: 0.0 }
        };
        let mut snr = self.power_over_noise * self.model.law.gain(distance_m, sight.is_clear);
        if sight.extra_loss_db != 0.0 {
            snr *= from_db(-sight.extra_loss_db);
        }
        if let (Some(field), Some(shadowing)) = (&self.field, &self.model.shadowing) {
            snr *= from_db(field.decibels(shadowing[usize::from(sight.is_clear)], tx, rx));
        }
        Knot { subframe, snr, distance_m, sight }
    }

    fn draw_sight(&self, tx: Vec2, rx: Vec2, distance_m: f64) -> Sight {
        let [tx, rx] = [tx, rx].map(|end| end * (1.0 / LOS_SQUARE_M) + self.grid_offset);
        let squares =
            [tx.x, tx.y, rx.x, rx.y].iter().fold(0, |key, x| key << 15 | (x.floor() as i64 & 0x7fff) as u64);
        let law = &self.model.law;
        let mut dice = self.seed.stream(Purpose::LineOfSight, self.key, squares);
        let draw = dice.uniform();
        let is_clear = match self.model.los {
            Los::Always => true,
            Los::Never => false,
            Los::Probabilistic => draw < law.los_probability((distance_m - self.indoors_m).max(0.0)),
        };
        let extra_loss_db = law.draw_extra_loss_db(distance_m, is_clear, &mut dice);
        Sight { squares, is_clear, extra_loss_db }
    }

    /// The mean in each subframe of `piece`, to within 0.1 dB: exact at knots, and linear between them.
    pub fn fill(&self, piece: &Piece, out: &mut [f32]) {
        let first = self.knot_in(piece, 0);
        if piece.tx.velocity == Vec2::ZERO && piece.rx.velocity == Vec2::ZERO {
            out.fill(first.snr as f32);
        } else {
            self.interpolate(piece, first, self.knot_in(piece, out.len() - 1), out);
        }
    }

    #[inline]
    fn knot_in(&self, piece: &Piece, subframe: usize) -> Knot {
        let seconds = subframe as f64 * piece.subframe_s;
        let Piece { tx, rx, .. } = piece;
        self.knot(subframe, tx.position + tx.velocity * seconds, rx.position + rx.velocity * seconds)
    }

    /// Fills the subframes between two knots, and adds a knot in the middle wherever a line would be too rough.
    fn interpolate(&self, piece: &Piece, from: Knot, to: Knot, out: &mut [f32]) {
        let steps = to.subframe - from.subframe;
        if steps > 1 && !self.is_nearly_linear(piece, from, to) {
            let middle = self.knot_in(piece, from.subframe + steps / 2);
            self.interpolate(piece, from, middle, out);
            return self.interpolate(piece, middle, to, out);
        }
        let start = from.snr as f32;
        let slope = ((to.snr - from.snr) / steps.max(1) as f64) as f32;
        fill_line(start, slope, &mut out[from.subframe..to.subframe]);
        out[to.subframe] = to.snr as f32;
    }

    /// Limits the change in distance to 2%, which bounds curvature, and in gain to 0.25 dB, which bounds the
    /// error at a kink such as a breakpoint.
    fn is_nearly_linear(&self, piece: &Piece, from: Knot, to: Knot) -> bool {
        let seconds = (to.subframe - from.subframe) as f64 * piece.subframe_s;
        let tx = piece.tx.velocity;
        let rx = piece.rx.velocity;
        from.sight.squares == to.sight.squares
            && from.sight.is_clear == to.sight.is_clear
            && from.snr.max(to.snr) <= 1.06 * from.snr.min(to.snr)
            && (tx - rx).length() * seconds <= 0.02 * from.distance_m.max(1.0)
            && self.model.shadowing.is_none_or(|shadowing| {
                (tx.length() + rx.length()) * seconds
                    <= shadowing[usize::from(from.sight.is_clear)].smooth_m()
            })
    }
}

/// Writes `start + slope × n` to `out[n]`.
fn fill_line(start: f32, slope: f32, out: &mut [f32]) {
    let Some(last) = out.len().checked_sub(LANES) else {
        return out.iter_mut().zip(0_u8..).for_each(|(value, step)| *value = start + slope * f32::from(step));
    };
    vectorised!(simd => {
        let lanes = Lanes::from_fn(simd, |lane| lane as f32);
        let mut steps = lanes;
        for values in out.as_chunks_mut::<LANES>().0 {
            store(steps * slope + start, values);
            steps += LANES as f32;
        }
        store((lanes + last as f32) * slope + start, &mut out[last..]);
    });
}
