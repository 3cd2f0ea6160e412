//! How a series looks.

use plotters::prelude::*;

use super::canvas::{Canvas, Drawn, Pixel};

/// Okabe and Ito's palette for colour-blind readers, with grey for yellow, alternating dark and light.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 90, 160),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(0, 158, 115),
    RGBColor(200, 80, 0),
    RGBColor(86, 180, 233),
    RGBColor(170, 70, 135),
    RGBColor(140, 140, 140),
];

/// The colour and marker of one scheme. The markers alone tell eight schemes apart in greyscale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub index: usize,
    /// A second series of the same scheme: dashed, with a filled marker made hollow and the other way round.
    pub second: bool,
}

impl Style {
    pub fn new(index: usize) -> Self {
        Self { index, second: false }
    }

    pub fn colour(self) -> RGBColor {
        COLOURS[self.index % COLOURS.len()]
    }

    pub fn line(self, canvas: &Canvas<'_>, points: Vec<Pixel>) -> Drawn {
        let stroke = self.colour().stroke_width(3);
        if self.second {
            canvas.draw(&plotters::element::DashedPathElement::new(points, 12, 8, stroke))
        } else {
            canvas.draw(&PathElement::new(points, stroke))
        }
    }

    pub fn marker(self, canvas: &Canvas<'_>, (x, y): Pixel, radius: f64) -> Drawn {
        // Corners, the angle of the first in turns, and a size that makes the shapes look equally heavy.
        const SHAPES: [(u32, f64, f64); 5] =
            [(16, 0.0, 1.0), (4, 0.125, 1.25), (3, 0.75, 1.35), (4, 0.0, 1.3), (3, 0.25, 1.35)];
        let (corners, first, size) = SHAPES[self.index % SHAPES.len()];
        let corner = |place: u32| {
            let (sin, cos) =
                libm::sincos(std::f64::consts::TAU * (first + f64::from(place) / f64::from(corners)));
            (x + (radius * size * cos).round() as i32, y + (radius * size * sin).round() as i32)
        };
        let outline: Vec<Pixel> = (0..corners + 2).map(corner).collect();
        let is_hollow = (self.index % 2 == 1) != self.second;
        let fill = if is_hollow { WHITE } else { self.colour() };
        if corners > 4 {
            canvas.draw(&Circle::new((x, y), radius as i32, fill.filled()))?;
            return canvas.draw(&Circle::new((x, y), radius as i32, self.colour().stroke_width(2)));
        }
        canvas.draw(&Polygon::new(outline.clone(), fill.filled()))?;
        canvas.draw(&PathElement::new(outline, self.colour().stroke_width(if radius > 5.0 { 3 } else { 1 })))
    }
}
