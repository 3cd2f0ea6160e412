//! The map of the first replication: sites, paths, last positions and partners.

use std::collections::BTreeMap;

use plotters::prelude::*;

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, Pixel};
use super::figure::Figure;
use super::legend::Entry;
use super::plot_frame::PlotFrame;
use super::read::{for_each_row, number, unreadable, whole};
use super::style::Style;
use super::summary::Summary;
use crate::channel::Sector;
use crate::error::Result;
use crate::mobility::{Role, Sites};
use crate::output::files;
use crate::scheme::Family;
use crate::units::Vec2;

const SIDE: i32 = 720;
/// Of each role; more would only blacken the map.
const MAX_USERS: usize = 2000;

/// Each user's positions in order of time.
type Paths = BTreeMap<usize, Vec<Vec2>>;

pub fn figure(summary: &Summary, point: usize) -> Result<Option<Figure>> {
    let schemes = &summary.manifest.points[point].schemes;
    let scheme = &schemes.iter().find(|scheme| scheme.1 != Family::Direct).unwrap_or(&schemes[0]).0;
    let layout = &summary.manifest.points[point].layout;
    layout.check().map_err(|problem| unreadable(&summary.folder.join(files::MANIFEST), &problem.message))?;
    let sites = Sites::new(layout, 0.0);
    let point = point.to_string();
    let mut paths = [Paths::new(), Paths::new()];
    let mut couples = Vec::new();
    for_each_row(
        &summary.folder,
        files::MAP,
        ["point", "role", "user", "x_m", "y_m"],
        |[at, role, user, x, y]| {
            let paths = &mut paths[usize::from(role == Role::D2d.name())];
            if at == point && (paths.len() < MAX_USERS || paths.contains_key(&whole(user)?)) {
                paths
                    .entry(whole(user)?)
                    .or_default()
                    .push(sites.wrapped(number(x)?.zip(number(y)?).ok_or("a coordinate is missing")?.into()));
            }
            Ok(())
        },
    )?;
    for_each_row(
        &summary.folder,
        files::PARTNERS,
        ["point", "scheme", "cu", "pair"],
        |[at, name, cu, pair]| {
            if at == point && name == scheme {
                couples.push([whole::<usize>(cu)?, whole(pair)?]);
            }
            Ok(())
        },
    )?;
    if paths.iter().all(Paths::is_empty) {
        return Ok(None);
    }
    // Both axes get the same scale, and always take in the sites and their hexagons.
    let outlines = sites.places().iter().flat_map(|&site| sites.corners(site).into_iter().chain([site]));
    let places = paths.iter().flat_map(Paths::values).flatten().copied().chain(outlines);
    let (low, high) = places.fold(([f64::MAX; 2], [f64::MIN; 2]), |(low, high), Vec2 { x, y }| {
        ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)])
    });
    let reach = 0.55 * (high[0] - low[0]).max(high[1] - low[1]).max(1.0);
    let [x, y] = [(0, "x (m)"), (1, "y (m)")].map(|(axis, title)| {
        let middle = (low[axis] + high[axis]) / 2.0;
        Axis::spanning(title, middle - reach..middle + reach)
    });
    let styles = [Style::new(0), Style::new(1)];
    let base = Style::new(2);
    let radius = if paths[0].len() + paths[1].len() > 200 { 3.0 } else { 7.0 };
    let entries = [(styles[0], "CU"), (styles[1], "D2D transmitter"), (base, "base station")]
        .map(|(style, label)| Entry::marker(style, label));
    let notes =
        Vec::from_iter((!couples.is_empty()).then(|| format!("Grey lines join partners under {scheme}.")));
    let is_network = sites.cells() > 1;
    let frame = PlotFrame::new(&x, &y, (SIDE, SIDE), [].into_iter());
    let svg = frame.render(1, entries.into(), &notes, |canvas, _| {
        let to_pixel = frame.draw(canvas, "")?;
        let pixel = |place: Vec2| to_pixel(place.x, place.y);
        draw_cells(canvas, &sites, &pixel)?;
        for &[cu, pair] in &couples {
            let last = |role: usize, user| paths[role].get(&user)?.last().copied();
            let Some((cu, dt)) = last(0, cu).zip(last(1, pair)) else { continue };
            let stroke = RGBColor(150, 150, 150).stroke_width(if radius > 5.0 { 2 } else { 1 });
            if !wraps_between(&sites, cu, dt) {
                canvas.draw(&PathElement::new([pixel(cu), pixel(dt)], stroke))?;
            }
        }
        for (paths, style) in paths.iter().zip(styles) {
            for path in paths.values() {
                for part in path.chunk_by(|&a, &b| !wraps_between(&sites, a, b)).filter(|part| part.len() > 1)
                {
                    style.line(canvas, part.iter().copied().map(pixel).collect())?;
                }
                style.marker(canvas, pixel(path[path.len() - 1]), radius)?;
            }
        }
        sites
            .places()
            .iter()
            .try_for_each(|&site| base.marker(canvas, pixel(site), if is_network { 8.0 } else { 12.0 }))
    })?;
    let mut caption = format!(
        "The {} in the first replication: the paths of up to 40 users of each role, where each user was last seen, \
         and the partners in the last subframe.",
        if is_network { "network" } else { "cell" }
    );
    if sites.sectors() > 1 {
        caption += " Strokes show where sectors point.";
    }
    if sites.wraps() {
        caption += " The network wraps around, and partners across its edge are not joined.";
    }
    Ok(Some(Figure { name: "map", caption, svg, wide: false }))
}

/// Whether the shortest way between two places leads over the network's edge.
fn wraps_between(sites: &Sites, a: Vec2, b: Vec2) -> bool {
    sites.shortest(b - a) != b - a
}

/// Each site's hexagon, and where its sectors point.
fn draw_cells(canvas: &Canvas<'_>, sites: &Sites, pixel: &impl Fn(Vec2) -> Pixel) -> Drawn {
    for &site in sites.places() {
        let corners = sites.corners(site);
        if let Some(first) = corners.first() {
            let outline = Vec::from_iter(corners.iter().chain([first]).copied().map(pixel));
            canvas.draw(&PathElement::new(outline, RGBColor(190, 190, 190).stroke_width(2)))?;
        }
        for sector in Sector::THREE.iter().filter(|_| sites.sectors() > 1) {
            let (x, y) = pixel(site);
            let stroke = sector.bearing * 20.0;
            canvas.draw(&PathElement::new(
                [(x, y), (x + stroke.x as i32, y - stroke.y as i32)],
                BLACK.stroke_width(3),
            ))?;
        }
    }
    Ok(())
}
