//! Runs a pairing rule, and holds its couples back for as long as its rounds take.

use super::couples::{Couple, Couples};
use crate::fields::{Fields, Restored};
use crate::link::{Grants, Ledger};
use crate::matching::{Matching, Pairing, PayoffTable};
use crate::mobility::{Column, Population, PresenceChange, Row};
use crate::random::Dice;

/// About this many matchings go into the forecast of the next one's size.
const REMEMBERED_MATCHINGS: u8 = 16;

/// A pairing whose rounds are still going on.
pub struct PendingPairing {
    /// The first subframe in which its couples stand.
    pub ends_at: u64,
    pub couples: Couples,
    /// Shares that were decided with it, for the time until the next reports.
    pub grants: Option<Grants>,
}

#[derive(Default)]
pub struct Matcher {
    pub table: PayoffTable,
    matching: Matching,
    /// The couples from before the last pairing.
    previous: Couples,
    /// The subframes that the last pairing's rounds take.
    duration: u64,
    pub pending: Option<PendingPairing>,
    /// Whether the couples of the coming pairing will stand for this subframe alone.
    pub is_for_one_subframe: bool,
    /// A running mean of the size of matchings, and how many it covers. The last size alone would be a poor
    /// forecast: after a long auction few couples seem affordable, which makes the next one short, and so on in turn.
    mean_bits: (f64, u8),
}

impl Matcher {
    /// The likely size of the next matching's messages.
    #[inline]
    pub fn expected_bits(&self) -> u64 {
        self.mean_bits.0 as u64
    }

    /// The subframes that the last pairing's rounds take.
    #[inline]
    pub fn duration(&self) -> u64 {
        self.duration
    }

    /// Runs `pairing` on the table, books its messages, and puts its couples in place of `couples`.
    pub fn pair(
        &mut self,
        pairing: &mut dyn Pairing,
        mut rng: Dice,
        ledger: &mut Ledger,
        couples: &mut Couples,
    ) {
        self.matching.reset(&self.table);
        pairing.pair(&self.table, &mut rng, &mut self.matching);
        let bits = ledger.book_matching(self.matching.messages);
        let (mean, count) = &mut self.mean_bits;
        *count = REMEMBERED_MATCHINGS.min(*count + 1);
        *mean += (bits as f64 - *mean) / f64::from(*count);
        self.duration = self.matching.messages.rounds.saturating_mul(ledger.sizes.round_subframes.into());

        if self.duration > 0 {
            std::mem::swap(couples, &mut self.previous);
        }
        couples.clear();
        couples.list.reserve(self.table.cus().len());
        for (row, column) in self.matching.couples() {
            couples.list.push(Couple {
                cu: self.table.cus()[row],
                pair: self.table.pairs()[column],
                price: self.matching.price(row),
                payoff: self.table.row(row)[column],
                plan: None,
                coherence_subframes: 1.0,
                row: Row(row),
                column: Column(column),
            });
        }
    }

    /// Sets the new `couples` aside until their rounds are over, and puts the old ones back.
    pub fn hold_back(&mut self, subframe: u64, couples: &mut Couples, grants: Option<Grants>) {
        let couples = std::mem::replace(couples, std::mem::take(&mut self.previous));
        self.pending = Some(PendingPairing { ends_at: subframe + self.duration, couples, grants });
    }

    /// Follows an arrival or departure that the population has already seen, as [`Grants::transfer`] does.
    pub fn update(
        &mut self,
        change: PresenceChange,
        population: &Population,
        mut direct_efficiency: Option<f32>,
    ) {
        if let Some(pending) = &mut self.pending {
            pending.couples.locate(population);
            if let Some(grants) = &mut pending.grants {
                grants.transfer(change, &mut direct_efficiency);
            }
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("mean_matching_bits", self.mean_bits);
        if self.duration > 0 {
            fields.put("pairing_duration", self.duration);
        }
        if let Some(pending) = &self.pending {
            let mut couples = Fields::default();
            pending.couples.save(&mut couples);
            fields.put(
                "pending_pairing",
                (pending.ends_at, couples, pending.grants.as_ref().map(Grants::save)),
            );
        }
    }

    pub fn restore(&mut self, fields: &Fields, population: &Population) -> Restored {
        self.mean_bits = fields.get("mean_matching_bits")?;
        self.duration = fields.optional("pairing_duration")?.unwrap_or(0);
        if let Some((ends_at, couples, grants)) =
            fields.optional::<(u64, Fields, Option<Fields>)>("pending_pairing")?
        {
            self.pending = Some(PendingPairing {
                ends_at,
                couples: Couples::restored(&couples, population)?,
                grants: grants.map(|saved| Grants::restored(&saved, population)).transpose()?,
            });
        }
        Ok(())
    }
}
