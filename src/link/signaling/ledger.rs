//! The signaling ledger: every control message of one scheme, booked as it is sent.

use super::overhead::ControlOverhead;
use super::report_bits::ReportBits;
use super::settings::Signaling;
use crate::fields::{Fields, Restored};
use crate::matching::Messages;
use crate::mobility::Role;

/// The kinds of control message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    Gain,
    MeanGain,
    Price,
    Proposal,
    Answer,
    Assignment,
    /// Counted in bits.
    Decision,
    /// Counted in bits: headers, buffer reports, and messages of a scheme's own design.
    Other,
}

/// Gains reported, bits sent by kind of [`Message`], and matchings made with their rounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub reports: u64,
    pub bits: [u64; 8],
    pub matchings: u64,
    pub rounds: u64,
}

/// Numbers of instantaneous gains by kind of link, in the order of [`ReportBits`].
pub type GainCounts = [usize; 5];

pub struct Ledger {
    pub sizes: Signaling,
    pub overhead: ControlOverhead,
    id_bits: u32,
    /// `None` if every gain has `csi_bits`.
    report_bits: Option<[u32; 5]>,
    /// By role: the size of the buffer report that goes with its gains; 0 for full buffers.
    buffer_bits: [u64; 2],
    /// What the metrics have not collected yet.
    count: Count,
}

impl Ledger {
    /// `symbols` is one channel's bandwidth times the length of a subframe.
    pub fn new(sizes: &Signaling, symbols: f64, population: (usize, usize)) -> Self {
        let overhead = ControlOverhead::new(sizes.charge, symbols * sizes.control_bps_hz);
        let mut ledger = Self {
            sizes: sizes.clone(),
            overhead,
            id_bits: 0,
            report_bits: None,
            buffer_bits: [0; 2],
            count: Count::default(),
        };
        ledger.set_population(population);
        ledger
    }

    pub fn set_report_bits(&mut self, bits: Option<ReportBits>) {
        self.report_bits = bits.map(ReportBits::by_kind);
    }

    /// How many of `gains` are reported at all, and their size.
    #[inline(always)]
    fn reports_and_bits(&self, gains: GainCounts) -> (u64, u64) {
        let Some(sizes) = self.report_bits else {
            let reports = gains.iter().sum::<usize>() as u64;
            return (reports, reports * u64::from(self.sizes.csi_bits));
        };
        let reported = gains.into_iter().zip(sizes).filter(|&(_, size)| size > 0);
        reported.fold((0, 0), |sums, (count, size)| {
            (sums.0 + count as u64, sums.1 + count as u64 * u64::from(size))
        })
    }

    #[inline(always)]
    pub fn book_gains(&mut self, gains: GainCounts) {
        let (reports, bits) = self.reports_and_bits(gains);
        self.count.reports += reports;
        self.count.bits[Message::Gain as usize] += bits;
        self.overhead.add(bits);
    }

    /// The size of the header and the buffer report that go with a node's gains. One that has nothing to report sends
    /// no header.
    #[inline(always)]
    fn sender_bits(&self, role: Role) -> u64 {
        let kinds = if role == Role::Cu { 0..1 } else { 1..4 };
        let has_gains = self.report_bits.is_none_or(|bits| bits[kinds].iter().any(|&bits| bits > 0));
        let buffer_bits = self.buffer_bits[role as usize];
        buffer_bits + if has_gains || buffer_bits > 0 { self.sizes.header_bits.into() } else { 0 }
    }

    /// Says that the users of `role` have queues to report.
    pub fn expect_buffer_reports(&mut self, role: Role) {
        self.buffer_bits[role as usize] = self.sizes.buffer_report_bits.into();
    }

    /// Books the headers and the buffer reports that go with the gains of so many `senders`.
    #[inline(always)]
    pub fn book_senders(&mut self, role: Role, senders: usize) {
        if self.sizes.header_bits > 0 || self.buffer_bits[role as usize] > 0 {
            self.book(Message::Other, senders as u64 * self.sender_bits(role));
        }
    }

    pub fn collect(&mut self) -> Count {
        std::mem::take(&mut self.count)
    }

    /// An id takes `ceil(log2(max(M, N) + 1))` bits.
    pub fn set_population(&mut self, (cus, pairs): (usize, usize)) {
        self.id_bits = usize::BITS - cus.max(pairs).leading_zeros();
        self.overhead.set_channels(cus);
    }

    #[inline]
    pub fn book(&mut self, message: Message, count: u64) {
        let size = match message {
            Message::Gain => self.sizes.csi_bits,
            Message::MeanGain => self.sizes.mean_csi_bits,
            Message::Price => self.sizes.price_bits,
            Message::Proposal | Message::Assignment => self.id_bits,
            Message::Answer | Message::Decision | Message::Other => 1,
        };
        self.count.bits[message as usize] += count * u64::from(size);
        self.overhead.add(count * u64::from(size));
        if matches!(message, Message::Gain | Message::MeanGain) {
            self.count.reports += count;
        }
    }

    /// Books the headers of `senders` nodes.
    #[inline]
    pub fn book_headers(&mut self, senders: usize) {
        if self.sizes.header_bits > 0 {
            self.book(Message::Other, senders as u64 * u64::from(self.sizes.header_bits));
        }
    }

    /// Books a matching's messages, and returns their size in bits.
    pub fn book_matching(&mut self, messages: Messages) -> u64 {
        let before: u64 = self.count.bits.iter().sum();
        self.count.matchings += 1;
        self.count.rounds += messages.rounds;
        self.book(Message::Price, messages.prices);
        self.book(Message::Proposal, messages.proposals);
        self.book(Message::Answer, messages.answers);
        self.book(Message::Assignment, messages.assignments);
        self.book(Message::Other, messages.other_bits);
        // The base station sends in every round, and so does each pair that proposes.
        self.book_headers((messages.rounds + messages.proposals) as usize);
        self.count.bits.iter().sum::<u64>() - before
    }

    /// The size of `count` decisions, of which `fractions` give a share other than 0 or 1.
    #[inline]
    pub fn decision_bits(&self, count: usize, fractions: usize) -> u64 {
        (count - fractions) as u64 + fractions as u64 * u64::from(self.sizes.share_bits)
    }

    /// What to expect of the base station's message with `couples` decisions, its header included.
    #[inline]
    pub fn expected_decision_bits(&self, couples: usize, are_fractions: bool) -> u64 {
        // Even shares that may be fractions are often whole, so none is expected to cost less than that.
        let fractions = if are_fractions && self.sizes.share_bits > 0 { couples } else { 0 };
        self.decision_bits(couples, fractions) + if couples > 0 { self.sizes.header_bits.into() } else { 0 }
    }

    /// The size of `gains` instantaneous gains from `cus` CUs and `pairs` pairs, with their headers and buffer reports.
    #[inline]
    pub fn report_bits(&self, gains: GainCounts, cus: usize, pairs: usize) -> u64 {
        self.reports_and_bits(gains).1
            + cus as u64 * self.sender_bits(Role::Cu)
            + pairs as u64 * self.sender_bits(Role::D2d)
    }

    /// The share of the air time that `Direct` leaves to `cus` CUs.
    #[inline]
    pub fn direct_data_share(&self, cus: usize) -> f64 {
        let each =
            u64::from(self.sizes.csi_bits + self.sizes.header_bits) + self.buffer_bits[Role::Cu as usize];
        self.overhead.steady_data_share(cus as u64 * each)
    }

    pub fn save(&self, fields: &mut Fields) {
        let Count { reports, bits, matchings, rounds } = self.count;
        fields.put("uncollected_messages", (reports, bits, matchings, rounds));
        self.overhead.save(fields);
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        let (reports, bits, matchings, rounds) = fields.get("uncollected_messages")?;
        self.count = Count { reports, bits, matchings, rounds };
        self.overhead.restore(fields)
    }
}
