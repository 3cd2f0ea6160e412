//! The rates or SNRs of each CU's couple, side by side.

use std::ops::Range;

use super::by_subframe::BySubframe;
use super::gains::{Epoch, GainCache};
use crate::channel::ChannelView;
use crate::link::partners::Partners;
use crate::math::lanes::LANES;

#[derive(Default)]
pub struct MatchedGains {
    /// The partners, the cache's epoch and the subframes of its chunk for which values are held.
    partners: Partners,
    epoch: Option<Epoch>,
    span: Range<usize>,
    /// They are in `laid_out`, or for a span of one subframe in `gathered`.
    laid_out: [BySubframe; 3],
    gathered: [Vec<f32>; 3],
}

impl MatchedGains {
    /// Readies [`MatchedGains::planes`] for the cache's present subframe.
    #[inline(always)]
    pub fn seek(&mut self, cache: &mut GainCache, view: ChannelView<'_>, partners: &Partners) {
        let (epoch, offset) = cache.position();
        if self.epoch != epoch || !self.span.contains(&offset) || !self.partners.same_as(partners) {
            self.fetch(cache, view, partners);
        }
    }

    /// By row, in whole vectors. A CU without a partner has its own link in each.
    #[inline(always)]
    pub fn planes(&self, cache: &GainCache) -> [&[f32]; 3] {
        let (_, offset) = cache.position();
        if self.span.len() == 1 {
            let [first, second, third] = &self.gathered;
            return [first, second, third];
        }
        let last = cache.content().planes() - 1;
        [self.laid_out[0].at(offset), self.laid_out[1].at(offset), self.laid_out[last].at(offset)]
    }

    /// Fetches as many subframes as the partners are likely to last for.
    #[inline(never)]
    fn fetch(&mut self, cache: &mut GainCache, view: ChannelView<'_>, partners: &Partners) {
        let (epoch, offset) = cache.position();
        let first = offset - offset % LANES;
        self.span = if partners.are_lasting {
            first..cache.span_end()
        } else if self.partners.same_as(partners) && !cache.has_table(view) {
            first..first + LANES
        } else {
            offset..offset + 1
        };
        self.epoch = epoch;
        self.partners.copy_from(partners);
        if self.span.len() == 1 {
            self.gather(cache, view);
        } else {
            cache.fill_planes(view, |row| partners.of(row), self.span.clone(), &mut self.laid_out);
        }
    }

    fn gather(&mut self, cache: &mut GainCache, view: ChannelView<'_>) {
        for plane in &mut self.gathered {
            plane.clear();
            plane.extend_from_slice(cache.direct());
        }
        let [first, second, third] = &mut self.gathered;
        for (row, pair) in self.partners.couples() {
            if let Some(column) = view.population.column_of(pair) {
                [first[row.0], second[row.0], third[row.0]] = cache.couple(view, row, column);
            }
        }
    }
}
