//! The base stations of a layout, and the area that they serve.
//!
//! A hexagonal network of more than one site wraps around: copies of it tile the plane, and the two ends of a link
//! see each other in their nearest copies. So every cell has the same neighbourhood, and users who walk out on one
//! side are in effect back on the other.

use super::lattice::Lattice;
use super::layout::{Hex, Layout};
use super::placement::Ring;
use crate::leg::Leg;
use crate::math::lanes::vectorised;
use crate::random::Dice;
use crate::units::{Time, Vec2};

/// A disc with this radius, in site distances, has the area of one site's hexagon: `√(√3 / 2π)`.
const EQUAL_DISC: f64 = 0.525_037_567_904_332;
/// The space that is kept free around a site is at most this many site distances wide.
const MOST_CLEARANCE: f64 = 0.4;

#[derive(Clone, Debug)]
pub struct Sites {
    places: Vec<Vec2>,
    sectors: usize,
    area: Area,
    /// How near to a site `Uniform` may place an outdoor user.
    clearance_m: f64,
}

#[derive(Clone, Debug)]
enum Area {
    /// A hexagon about each site, with wrap-around.
    Hexagons {
        sites: Lattice,
        copies: Lattice,
        site_distance_m: f64,
    },
    Disc {
        centre: Vec2,
        radius_m: f64,
    },
}

impl Default for Sites {
    fn default() -> Self {
        Self::new(&Layout::Single, 0.0)
    }
}

impl Sites {
    /// `layout` must have passed its check. `clearance_m` is the least distance that the path loss asks for.
    pub fn new(layout: &Layout, clearance_m: f64) -> Self {
        match layout {
            Layout::Single => Self::listed(vec![Vec2::ZERO], clearance_m),
            Layout::At(places) => {
                Self::listed(places.iter().map(|&place| place.into()).collect(), clearance_m)
            }
            Layout::Hex(hex) => Self::hexagonal(hex, clearance_m),
        }
    }

    /// The area is a disc that reaches beyond the outermost site by half the mean distance to a nearest neighbour.
    fn listed(places: Vec<Vec2>, clearance_m: f64) -> Self {
        let share = 1.0 / places.len() as f64;
        let centre = places.iter().fold(Vec2::ZERO, |sum, &place| sum + place * share);
        let to_neighbour = |&place: &Vec2| {
            let others = places.iter().filter(|&&other| other != place);
            others.map(|&other| (other - place).length()).reduce(f64::min).unwrap_or(0.0)
        };
        let spacing_m = places.iter().map(to_neighbour).sum::<f64>() * share;
        let outermost_m = places.iter().map(|&place| (place - centre).length()).fold(0.0, f64::max);
        let area = Area::Disc { centre, radius_m: outermost_m + spacing_m / 2.0 };
        Self { places, sectors: 1, area, clearance_m: clearance_m.min(MOST_CLEARANCE * spacing_m) }
    }

    /// Sites are numbered ring by ring, anticlockwise from the neighbour at 30°, at which the first sector points.
    fn hexagonal(hex: &Hex, clearance_m: f64) -> Self {
        let site_distance_m = hex.site_distance_m;
        let sites = Lattice::new(Vec2::new(0.75_f64.sqrt(), 0.5) * site_distance_m);
        let rings = hex.rings().expect("a checked layout has whole rings");
        let mut places = vec![Vec2::ZERO];
        for ring in 1..=rings {
            let mut steps = [ring as f64, 0.0];
            for side in [[-1.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, -1.0], [1.0, 0.0], [0.0, 1.0]] {
                for _ in 0..ring {
                    places.push(sites.point(steps[0], steps[1]));
                    steps = [steps[0] + side[0], steps[1] + side[1]];
                }
            }
        }
        let area = if rings == 0 {
            Area::Disc { centre: Vec2::ZERO, radius_m: EQUAL_DISC * site_distance_m }
        } else {
            let copies = Lattice::new(sites.point(rings as f64 + 1.0, rings as f64));
            Area::Hexagons { sites, copies, site_distance_m }
        };
        let clearance_m = clearance_m.min(MOST_CLEARANCE * site_distance_m);
        Self { places, sectors: hex.sectors, area, clearance_m }
    }

    pub fn places(&self) -> &[Vec2] {
        &self.places
    }

    /// Of each site.
    pub fn sectors(&self) -> usize {
        self.sectors
    }

    /// Cells are numbered site by site.
    pub fn cells(&self) -> usize {
        self.places.len() * self.sectors
    }

    pub fn site_of(&self, cell: usize) -> usize {
        cell / self.sectors
    }

    /// The corners of the hexagon about a site; none without wrap-around.
    pub fn corners(&self, site: Vec2) -> Vec<Vec2> {
        let Area::Hexagons { site_distance_m, .. } = self.area else { return Vec::new() };
        let first = Vec2::new(site_distance_m / 3_f64.sqrt(), 0.0);
        (0..6).map(|corner| site + first.rotated(f64::from(60 * corner).to_radians())).collect()
    }

    /// The site about which a drawn user is placed. Users are dealt to the sites in turn, so that a larger `count`
    /// leaves the first ones where they were.
    pub(super) fn home_of(&self, user: usize) -> Vec2 {
        self.places[self.site_of(user % self.cells())]
    }

    #[inline]
    pub fn wraps(&self) -> bool {
        matches!(self.area, Area::Hexagons { .. })
    }

    /// The shortest form of a step between two places. For a position, this is the same spot in the central copy.
    #[inline]
    pub fn shortest(&self, step: Vec2) -> Vec2 {
        match &self.area {
            Area::Hexagons { copies, .. } => copies.reduce(step),
            Area::Disc { .. } => step,
        }
    }

    /// How far each of `places` is from `to`, by the shortest way.
    pub fn distances(&self, places: &[Vec2], to: Vec2, out: &mut [f64]) {
        match &self.area {
            Area::Hexagons { copies, .. } => {
                vectorised!(_simd => for (&place, distance) in places.iter().zip(out) {
                    *distance = (place - (place + copies.reduce(to - place))).length();
                })
            }
            Area::Disc { .. } => {
                for (&place, distance) in places.iter().zip(out) {
                    *distance = (place - to).length();
                }
            }
        }
    }

    /// The same spot as `place`, within the hexagon of one of [`Sites::places`].
    pub fn wrapped(&self, place: Vec2) -> Vec2 {
        if !self.wraps() {
            return place;
        }
        let (site, step) = self.nearest(place);
        site + step
    }

    /// How far `place` is from the nearest site, if it lies outside the network, so that wrap-around moves it.
    pub fn distance_if_folded(&self, place: Vec2) -> Option<f64> {
        let distance_m =
            self.places.iter().map(|&site| (place - site).length()).fold(f64::INFINITY, f64::min);
        (self.wraps() && distance_m > self.nearest(place).1.length() + 1e-3).then_some(distance_m)
    }

    /// The nearest site, and the step from it to `place`.
    fn nearest(&self, place: Vec2) -> (Vec2, Vec2) {
        let steps = self.places.iter().map(|&site| (site, self.shortest(place - site)));
        steps.min_by(|a, b| a.1.dot(a.1).total_cmp(&b.1.dot(b.1))).expect("a network has a site")
    }

    /// The centre and the edge of the area, unless wrap-around leaves it without one.
    pub fn edge(&self) -> Option<(Vec2, Ring)> {
        match self.area {
            Area::Hexagons { .. } => None,
            Area::Disc { centre, radius_m } => Some((centre, Ring { inner_m: 0.0, outer_m: radius_m })),
        }
    }

    /// A place drawn uniformly from the area, or from the user's home hexagon if there is one. The part of its
    /// distance from a site that is not within `indoors_m` of the user is at least the clearance.
    pub(super) fn draw(&self, user: usize, indoors_m: f64, dice: &mut Dice) -> Vec2 {
        // Sites that crowd the whole area leave no clear place, and the last draw stands.
        let mut place = Vec2::ZERO;
        for _ in 0..100 {
            place = match self.area {
                Area::Hexagons { sites, .. } => {
                    self.home_of(user) + sites.reduce(sites.point(dice.uniform(), dice.uniform()))
                }
                Area::Disc { centre, radius_m } => {
                    centre + Ring { inner_m: 0.0, outer_m: radius_m }.draw(dice)
                }
            };
            if self.clearance_m == 0.0 || self.nearest(place).1.length() >= self.clearance_m + indoors_m {
                break;
            }
        }
        place
    }

    /// Bounds on the distance from a place that [`Sites::draw`] gives to the nearest site.
    pub fn drawn_distance_range(&self) -> (f64, f64) {
        let far_m = match self.area {
            Area::Hexagons { site_distance_m, .. } => site_distance_m / 3_f64.sqrt(),
            Area::Disc { centre, radius_m } => radius_m + self.nearest(centre).1.length(),
        };
        (self.clearance_m, far_m)
    }

    /// The least distance from a leg to the nearest site, and a bound on the greatest, up to `until`.
    pub fn distance_range(&self, leg: &Leg, until: Time) -> (f64, f64) {
        let from_site =
            |&site: &Vec2| Leg { from: self.shortest(leg.from - site), ..*leg }.distance_range(until);
        let most_m = if self.wraps() { self.drawn_distance_range().1 } else { f64::INFINITY };
        self.places.iter().map(from_site).fold((most_m, most_m), |a, b| (a.0.min(b.0), a.1.min(b.1)))
    }
}
