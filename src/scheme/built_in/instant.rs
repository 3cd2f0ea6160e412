//! `Instant`: a matched CU gets its minimum in every subframe, and the pair the rest.
//!
//! With packets the CU gets no more than it has reported, and a pair with nothing to send bids nothing.

use super::per_subframe::QosRule;
use crate::cooperation::Rates;
use crate::scheme::{Candidate, Offer, Subframe, UnderlayOptions, Utility};

/// With `ONLY_RELAYS`, utilities have single precision, like the rates themselves, since each takes a division.
#[derive(Default)]
pub struct Instant<const ONLY_RELAYS: bool> {
    /// By row: the rate that leaves the CU its promise after the overhead and its lost blocks, and whether it has data.
    targets: Vec<(f64, bool)>,
}

impl<const ONLY_RELAYS: bool> QosRule for Instant<ONLY_RELAYS> {}

impl<const ONLY_RELAYS: bool> Utility for Instant<ONLY_RELAYS> {
    fn prepare(&mut self, subframe: &mut Subframe<'_>, data_share: f64) {
        let (min_rate, symbols) = (subframe.min_rate(), subframe.symbols());
        self.targets.clear();
        subframe.for_each_cu(|cu, _| {
            let promise = cu.own_rates.map_or(min_rate, |(_, reported)| min_rate.max(reported));
            let need = cu.queue.map_or(promise, |queue| promise.min(queue.backlog_bits / symbols));
            let target_rate = if need == 0.0 { 0.0 } else { need / (data_share * cu.success) };
            self.targets.push((target_rate, cu.queue.is_none_or(|queue| queue.backlog_bits > 0.0)));
        });
    }

    /// A couple is worth what is left for its pair once the CU has its target rate.
    #[inline(always)]
    fn relay(&self, couple: Candidate, rates: Rates) -> Offer {
        let rounded = |value: f64| if ONLY_RELAYS { f64::from(value as f32) } else { value };
        let (target_rate, cu_has_data) = self.targets[couple.row];
        // A CU with no target leaves all the time, even if it has no rate.
        let cu_rate: f64 = (rates.cu as f32).max(f32::MIN_POSITIVE).into();
        let left = rounded(1.0 - rounded(rounded(target_rate) / cu_rate));
        let d2d_rate = if couple.pair_has_data { rounded(left * rates.d2d) } else { 0.0 };
        // Time that the CU cannot fill goes to the pair, so an idle CU may as well keep the subframe for what arrives.
        let share = if ONLY_RELAYS {
            f64::from(cu_has_data) * rates.share_left_after(target_rate)
        } else {
            left.max(0.0)
        };
        Offer { utility: if left < 0.0 { -1.0 } else { d2d_rate }, share }
    }

    fn underlay(&self, couple: Candidate, options: UnderlayOptions<'_>) -> Offer {
        match options.keeping(self.targets[couple.row].0) {
            Some(choice) => {
                Offer { utility: choice.d2d_rate * f64::from(couple.pair_has_data), share: choice.power }
            }
            None => Offer { utility: -1.0, share: 0.0 },
        }
    }
}
