//! How a series looks. A scheme's colour follows from its name alone, so it is the same in every report.

use plotters::prelude::*;

use super::canvas::{Canvas, Drawn, Pixel};

/// Okabe and Ito's palette for colour-blind readers, with grey for yellow; then four of Paul Tol's muted colours.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 90, 160),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(0, 158, 115),
    RGBColor(200, 80, 0),
    RGBColor(86, 180, 233),
    RGBColor(170, 70, 135),
    RGBColor(140, 140, 140),
    RGBColor(51, 34, 136),
    RGBColor(153, 153, 51),
    RGBColor(204, 102, 119),
    RGBColor(17, 119, 51),
];

pub const GREY: RGBColor = RGBColor(120, 120, 120);

/// The names in the shipped scenarios, by their place in [`COLOURS`].
const USUAL_NAMES: [&[&str]; 8] = [
    &["two_timescale", "threshold", "auction", "cold"],
    &["per_subframe", "instant", "warm"],
    &["direct"],
    &["tracking"],
    &["per_subframe_average", "average"],
    &["optimal"],
    &["average_auction", "no_transfer"],
    &["random"],
];
/// No other name gets one of the first colours, which most reports use.
const RESERVED: usize = 3;

/// Five shapes, each filled or hollow.
const MARKERS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Marker {
    /// One of [`MARKERS`], which tell schemes apart in greyscale too.
    Shape(usize),
    Cross,
    /// Goes about another marker.
    Ring,
    Tile,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    colour: RGBColor,
    marker: Marker,
    is_dashed: bool,
}

impl Style {
    /// The `place`-th colour and marker.
    pub fn new(place: usize) -> Self {
        Self {
            colour: COLOURS[place % COLOURS.len()],
            marker: Marker::Shape(place % MARKERS),
            is_dashed: false,
        }
    }

    /// A style for each name. Names that share a colour get other markers, and all but the first a dashed line.
    pub fn of_schemes<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<Self> {
        let mut styles: Vec<Self> = Vec::new();
        for name in names {
            let hashed = || RESERVED + crc32fast::hash(name.as_bytes()) as usize % (COLOURS.len() - RESERVED);
            let place = USUAL_NAMES.iter().position(|names| names.contains(&name)).unwrap_or_else(hashed);
            let wanted = Self::new(place);
            let mut markers = (place..place + MARKERS).map(|marker| Marker::Shape(marker % MARKERS));
            let marker = markers.find(|&marker| styles.iter().all(|style| style.marker != marker));
            let is_dashed = styles.iter().any(|style| style.colour == wanted.colour);
            styles.push(Self { marker: marker.unwrap_or(wanted.marker), is_dashed, ..wanted });
        }
        styles
    }

    /// For a line that is a target, not a result.
    pub fn guide() -> Self {
        Self { colour: GREY, marker: Marker::None, is_dashed: true }
    }

    /// For a line that a user has set as a limit.
    pub fn limit() -> Self {
        Self { colour: COLOURS[4], marker: Marker::None, is_dashed: false }
    }

    pub fn beyond_limits() -> Self {
        Self { marker: Marker::Cross, ..Self::limit().pale() }
    }

    pub fn ring() -> Self {
        Self { colour: BLACK, marker: Marker::Ring, is_dashed: false }
    }

    pub fn cross() -> Self {
        Self { colour: RGBColor(160, 160, 160), marker: Marker::Cross, is_dashed: false }
    }

    /// For a second series of the same scheme: dashed, with a filled marker made hollow and the other way round.
    pub fn second(self) -> Self {
        let marker = match self.marker {
            Marker::Shape(shape) => Marker::Shape((shape + MARKERS / 2) % MARKERS),
            other => other,
        };
        Self { marker, is_dashed: true, ..self }
    }

    pub fn pale(self) -> Self {
        let RGBColor(red, green, blue) = self.colour;
        let lighten = |level: u8| 255 - ((255 - u32::from(level)) / 2) as u8;
        Self { colour: RGBColor(lighten(red), lighten(green), lighten(blue)), ..self }
    }

    /// A patch that is pale enough to write on.
    pub fn tile(self) -> Self {
        Self { marker: Marker::Tile, ..self.pale() }
    }

    pub fn colour(self) -> RGBColor {
        self.colour
    }

    pub fn line(self, canvas: &Canvas<'_>, points: Vec<Pixel>) -> Drawn {
        let stroke = self.colour.stroke_width(3);
        if self.is_dashed {
            canvas.draw(&plotters::element::DashedPathElement::new(points, 12, 8, stroke))
        } else {
            canvas.draw(&PathElement::new(points, stroke))
        }
    }

    /// A pale stem, which leads the eye from zero to a lone mark.
    pub fn stem(self, canvas: &Canvas<'_>, from: Pixel, to: Pixel) -> Drawn {
        canvas.draw(&PathElement::new([from, to], self.colour.mix(0.25).stroke_width(8)))
    }

    /// An upright or level bar with a cap at each end, unless a marker would hide it.
    pub fn interval(self, canvas: &Canvas<'_>, from: Pixel, to: Pixel) -> Drawn {
        if (from.0 - to.0).abs() + (from.1 - to.1).abs() < 8 {
            return Ok(());
        }
        let cap = if from.0 == to.0 { (7, 0) } else { (0, 7) };
        let side = |(x, y): Pixel, sign: i32| (x + sign * cap.0, y + sign * cap.1);
        let bar = [side(from, -1), side(from, 1), from, to, side(to, -1), side(to, 1)];
        canvas.draw(&PathElement::new(bar, self.colour.stroke_width(2)))
    }

    pub fn marker(self, canvas: &Canvas<'_>, (x, y): Pixel, radius: f64) -> Drawn {
        let reach = radius as i32;
        match self.marker {
            Marker::None => Ok(()),
            Marker::Tile => {
                canvas.draw(&Rectangle::new([(x - 14, y - 14), (x + 14, y + 14)], self.colour.filled()))
            }
            Marker::Cross => canvas.draw(&Cross::new((x, y), reach, self.colour.stroke_width(3))),
            Marker::Ring => canvas.draw(&Circle::new((x, y), 2 * reach, self.colour.stroke_width(3))),
            Marker::Shape(shape) => self.shape(canvas, shape, (x, y), radius),
        }
    }

    fn shape(self, canvas: &Canvas<'_>, shape: usize, (x, y): Pixel, radius: f64) -> Drawn {
        // Corners (none for a circle), the angle of the first in turns, and a size that makes all look equally heavy.
        const SHAPES: [(u32, f64, f64); MARKERS / 2] =
            [(0, 0.0, 1.0), (4, 0.125, 1.25), (3, 0.75, 1.35), (4, 0.0, 1.3), (3, 0.25, 1.35)];
        let (corners, first, size) = SHAPES[shape % SHAPES.len()];
        let fill = if shape % 2 == 1 { WHITE } else { self.colour };
        if corners == 0 {
            canvas.draw(&Circle::new((x, y), radius as i32, fill.filled()))?;
            return canvas.draw(&Circle::new((x, y), radius as i32, self.colour.stroke_width(2)));
        }
        let corner = |place: u32| {
            let (sin, cos) =
                libm::sincos(std::f64::consts::TAU * (first + f64::from(place) / f64::from(corners)));
            (x + (radius * size * cos).round() as i32, y + (radius * size * sin).round() as i32)
        };
        let outline: Vec<Pixel> = (0..corners + 2).map(corner).collect();
        canvas.draw(&Polygon::new(outline.clone(), fill.filled()))?;
        canvas.draw(&PathElement::new(outline, self.colour.stroke_width(if radius > 5.0 { 3 } else { 1 })))
    }
}
