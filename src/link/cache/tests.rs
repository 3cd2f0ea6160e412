//! The table gives the bits of single couples, whoever comes and goes and however little memory it may take.

use super::couples::{CuChannel, Request};
use super::kernels::Content;
use super::table::Table;
use crate::channel::{CHUNK, ChannelView, ChunkPart};
use crate::mobility::{Population, Role, User};
use crate::scenario::Study;
use crate::scheme::Registry;
use crate::units::Time;

#[test]
fn the_table_agrees_with_single_couples() {
    let scenario =
        "(cellular: (count: 4), d2d: (count: 40, mobility: RandomDirection()), channel: (fading: Jakes()))";
    let study = Study::parse(scenario, &[], &Registry::new()).unwrap();
    let point = &study.points[0];
    let channel = point.channel(0);
    let mut paths = point.paths(0);
    paths.extend(Time(-1), point.timing.start_of(1024));
    let mut rng = crate::random::test_dice(1);
    for (content, max_bytes) in
        [(Content::Rates, usize::MAX), (Content::Snrs, usize::MAX), (Content::Rates, 30_000)]
    {
        let mut population = Population::new([4, 40], [vec![0, 2], (0..15).collect()]);
        let mut table = Table::new(content, max_bytes);
        for subframe in (0..700).step_by(7) {
            // Pairs mostly arrive in the first half, and mostly leave in the second.
            for _ in 0..rng.below(8) {
                let role = if rng.below(8) == 0 { Role::Cu } else { Role::D2d };
                let user = User { role, index: rng.below(population.count(role)) };
                let arrives = rng.uniform() < if role == Role::Cu || subframe < 250 { 0.8 } else { 0.05 };
                population.change(user, arrives).into_iter().for_each(|change| population.apply(change));
            }
            let view = ChannelView { channel: &channel, paths: &paths, population: &population };
            let request =
                Request { part: ChunkPart::whole((subframe / CHUNK) as i64), content, kept_couples: 1 };
            let offset = subframe % CHUNK;
            let mut channels = Vec::from_iter(population.cus().map(|(_, cu)| CuChannel::new(view, cu)));
            channels.iter_mut().for_each(|channel| channel.compute_direct(view, request.part));
            table.prepare(view, ChunkPart { from: offset, ..request.part }, |row| &channels[row.0].direct);
            for (row, _) in population.cus() {
                for (column, pair) in population.pairs() {
                    let planes = channels[row.0].couple(view, pair, request).planes(content);
                    for (plane, values) in planes.iter().enumerate() {
                        assert_eq!(table.plane(row, offset, plane)[column.0], values[offset]);
                        assert_eq!(table.couple(row, column, offset)[plane], values[offset]);
                    }
                }
            }
        }
    }
}
