//! The colours of variants in the frontier's plot.

use indexmap::IndexSet;

use super::selection::Variant;
use crate::report::style::Style;
use crate::report::summary::Summary;
use crate::scheme::Family;

/// With more schemes than this, colours stand for their families.
const MOST_COLOURS: usize = 8;

/// A style for each scheme, or for each family of schemes.
pub struct Palette<'a> {
    names: IndexSet<&'a str>,
    styles: Vec<Style>,
    is_by_family: bool,
}

const FAMILIES: [&str; 4] = ["two_timescale", "per_subframe", "direct", "custom"];

impl<'a> Palette<'a> {
    pub fn new(summary: &'a Summary) -> Self {
        let is_by_family = summary.schemes.len() > MOST_COLOURS || summary.is_search();
        let names: IndexSet<&str> =
            if is_by_family { FAMILIES.into() } else { summary.schemes.iter().map(String::as_str).collect() };
        Self { styles: Style::of_schemes(names.iter().copied()), names, is_by_family }
    }

    pub fn of(&self, variant: &Variant) -> (&'a str, Style) {
        let place = match variant.family {
            _ if !self.is_by_family => self.names.get_index_of(variant.scheme.as_str()).unwrap_or(0),
            Family::TwoTimescale => 0,
            Family::PerSubframe => 1,
            Family::Direct => 2,
            Family::Custom => 3,
        };
        (self.names[place], self.styles[place])
    }
}
