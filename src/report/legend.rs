//! How series look, and the legend that goes below a plot, clear of the data.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub type Pixel = (i32, i32);

/// Plots are drawn at twice their nominal size, since `plotters` rounds to whole units.
pub const FONT: i32 = 32;
pub const LINE_HEIGHT: i32 = 36;
const SAMPLE_WIDTH: i32 = 76;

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

/// An upper estimate of a text's width. No font is at hand, so that building needs none.
pub fn text_width(text: &str) -> i32 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | '.' | ',' | ':' | ';' | ' ' | '(' | ')' | '/' | '-' | '\'' => {
            0.38
        }
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '\u{2e80}'.. => 1.02,
        'A'..='Z' | '&' | '<' | '>' | '=' | '+' | '#' | '\u{80}'.. => 0.76,
        _ => 0.6,
    };
    // `plotters` sets type at four fifths of the size that it is given; a tenth is added for wide fonts.
    (text.chars().map(ems).sum::<f64>() * f64::from(FONT) * 0.89).ceil() as i32
}

/// Breaks `text` into lines that `fits` accepts: at spaces if possible, and else anywhere.
pub fn wrap(text: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for letter in text.chars() {
        line.push(letter);
        if letter != ' ' && !fits(&line) && line.chars().count() > 1 {
            let cut = line.rfind(' ').map_or(line.len() - letter.len_utf8(), |space| space + 1);
            let rest = line.split_off(cut);
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
    }
    lines.push(line);
    lines
}

pub fn write(canvas: &Canvas<'_>, text: &str, at: Pixel, anchor: HPos) -> Drawn {
    canvas.draw_text(text, &font().pos(Pos::new(anchor, VPos::Center)), at)
}

pub fn font() -> TextStyle<'static> {
    (FontFamily::Name("Helvetica, Arial, sans-serif"), FONT).into_font().color(&BLACK)
}

/// One series in a legend.
#[derive(Clone)]
pub struct Entry {
    pub style: Style,
    /// Whether its sample shows a line.
    pub joined: bool,
    pub label: String,
}

/// Entries flowed into rows, and then lines of plain notes.
#[derive(Default)]
pub struct Legend {
    /// Each sample, and each line of text, with where its text begins.
    samples: Vec<(Entry, Pixel)>,
    texts: Vec<(String, Pixel)>,
    pub height: i32,
}

impl Legend {
    pub fn new(entries: Vec<Entry>, notes: &[String], width: i32) -> Self {
        let (left, right) = (30, width - 20);
        let (mut legend, mut x, mut y) = (Self::default(), left, LINE_HEIGHT / 2);
        for entry in entries {
            let lines = wrap(&entry.label, |line| left + SAMPLE_WIDTH + text_width(line) <= right);
            let needed = SAMPLE_WIDTH + text_width(&entry.label);
            if x > left && x + needed > right {
                (x, y) = (left, y + LINE_HEIGHT);
            }
            legend.samples.push((entry, (x + SAMPLE_WIDTH, y)));
            for (place, line) in lines.into_iter().enumerate() {
                y += if place > 0 { LINE_HEIGHT } else { 0 };
                legend.texts.push((line, (x + SAMPLE_WIDTH, y)));
            }
            x += needed + 20;
        }
        for line in notes.iter().flat_map(|note| wrap(note, |line| left + text_width(line) <= right)) {
            y += LINE_HEIGHT;
            legend.texts.push((line, (left, y)));
        }
        Self { height: y + LINE_HEIGHT, ..legend }
    }

    pub fn draw(&self, canvas: &Canvas<'_>) -> Drawn {
        for &(Entry { style, joined, .. }, (x, y)) in &self.samples {
            if joined {
                style.line(canvas, vec![(x - SAMPLE_WIDTH, y), (x - 12, y)])?;
            }
            style.marker(canvas, (x - if joined { 44 } else { 24 }, y), 8.0)?;
        }
        self.texts.iter().try_for_each(|(text, at)| write(canvas, text, *at, HPos::Left))
    }
}
