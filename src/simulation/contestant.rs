//! One scheme in one replication: gives it its turns, works out what its decisions yield, and measures that.

use super::forecast::Forecast;
use super::observer::{FrameRow, Log, Observer, Row, SubframeRow};
use super::stage::Stage;
use crate::channel::BLOCK;
use crate::error::{Error, Result};
use crate::metrics::{SchemeOutcome, Tally};
use crate::mobility::{Crowd, Role, User};
use crate::scenario::Point;
use crate::scheme::{Account, Count, Frame, Ledger, Message, Registry, StoredScheme, Subframe};

/// Below this many couples, computing their gains ahead on all threads does not pay.
const PREFETCH_COUPLES: usize = 64;

pub struct Contestant {
    index: usize,
    scheme: Box<dyn StoredScheme>,
    account: Account,
    forecast: Forecast,
    tally: Tally,
    /// By CU: who relayed for it in the last subframe.
    last_partners: Vec<Option<usize>>,
}

impl Contestant {
    pub fn new(point: &Point, index: usize, crowd: &Crowd<'_>, registry: &Registry) -> Result<Self> {
        let scenario = &point.scenario;
        let symbols = scenario.radio.channel_bandwidth_mhz * point.timing.subframe.0 as f64 / 1e3;
        Ok(Self {
            index,
            scheme: scenario.schemes[index]
                .build(registry)
                .map_err(|problem| Error::input(problem.message))?,
            account: Account::new(Ledger::new(&scenario.signaling, symbols), crowd),
            forecast: Forecast::default(),
            tally: Tally::new(Role::BOTH.map(|role| crowd.count(role)), scenario.radio.min_rate_bps_hz),
            last_partners: vec![None; crowd.count(Role::Cu)],
        })
    }

    pub fn follow_turnover(&mut self, user: User, stage: &Stage<'_>) {
        if user.role == Role::Cu {
            (self.account.receipts[user.index].last_rate, self.last_partners[user.index]) = (None, None);
        }
        self.account.follow(stage.scene.crowd);
        self.forecast.follow_turnover(&self.account, stage);
    }

    pub fn start_frame(&mut self, stage: &mut Stage<'_>) -> Result<()> {
        let timing = &stage.point.timing;
        let end = timing.end_of(stage.subframe, timing.frame);
        self.account.ledger.frame_length = end - stage.subframe;
        self.scheme.start_frame(&mut Frame {
            index: stage.frame(),
            time: stage.now(),
            min_rate: stage.min_rate(),
            scene: stage.scene,
            planner: stage.planner,
            account: &mut self.account,
            seed: stage.seed,
        });
        let ledger = &mut self.account.ledger;
        ledger.frame = std::mem::take(&mut ledger.open);
        let measured =
            end.saturating_sub(timing.warmup.max(stage.subframe)) as f64 / ledger.frame_length as f64;
        self.count_messages(self.account.ledger.frame, measured);
        self.forecast.start_frame(&self.account, stage);
        self.check_conduct(stage)
    }

    pub fn run_subframe(&mut self, stage: &mut Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let (timing, subframe) = (&stage.point.timing, stage.subframe);
        let in_frame = subframe % timing.frame;
        let window_end = timing.end_of(subframe, timing.window);
        let is_due = in_frame == 0 || subframe.is_multiple_of(BLOCK as u64);
        if is_due
            && self.account.planned_data_share.is_some()
            && self.account.couples.len() >= PREFETCH_COUPLES
        {
            stage
                .gains
                .actual
                .prefetch(stage.scene, |cu| self.account.couple_of(cu).map(|couple| couple.pair));
        }

        // Every scheme knows the CUs' own links.
        self.account.ledger.book(Message::Gain, stage.scene.crowd.present(Role::Cu).len() as u64);
        self.scheme.share_subframe(&mut Subframe {
            min_rate: stage.min_rate(),
            steady: stage.planner.is_steady(),
            scene: stage.scene,
            gains: stage.gains,
            account: &mut self.account,
            seed: stage.seed,
            index: subframe,
            remaining: window_end - subframe,
            all_reported: false,
        });
        self.check_conduct(stage)?;
        self.transmit(stage, observer)?;

        let (sent, next) = (std::mem::take(&mut self.account.ledger.open), subframe + 1);
        let measured = subframe >= timing.warmup;
        self.count_messages(sent, f64::from(measured));
        if measured {
            self.count_expectations(stage);
        }
        if next == window_end || next == timing.warmup && timing.whole_windows() == 0 {
            self.close_window(stage);
        }
        if in_frame + 1 == timing.frame || next == timing.total {
            self.close_frame(stage, observer)?;
        }
        if measured && next == self.tally.moment_end(timing) {
            self.tally.close_moment(timing.start_of(next).seconds());
        }
        Ok(())
    }

    /// Turns the decisions into rates (equations 3 and 4), on the true gains and net of any charge.
    #[inline]
    fn transmit(&mut self, stage: &mut Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let (timing, scene, subframe) = (&stage.point.timing, stage.scene, stage.subframe);
        let measured = subframe >= timing.warmup;
        let logged = measured && observer.wants(Log::Subframes, stage.now(), timing.start_of(subframe + 1));
        let (gains, cus) = (&mut stage.gains.actual, scene.crowd.present(Role::Cu));
        let data_share = self.account.ledger.subframe_data_share(0);
        let (mut cu_sum, mut d2d_sum) = (0.0, 0.0);
        for (row, &cu) in cus.iter().enumerate() {
            let decision = self.account.decisions[cu].take();
            let (cu_rate, d2d_rate) = match decision {
                Some(decision) => {
                    self.account.busy[decision.pair] = false;
                    let rates = gains.rates(scene, row, decision.column);
                    ((1.0 - decision.share) * rates.cu * data_share, decision.share * rates.d2d * data_share)
                }
                None => (gains.direct_rate(row) * data_share, 0.0),
            };
            let partner = decision.map(|decision| decision.pair);
            let changed = std::mem::replace(&mut self.last_partners[cu], partner) != partner;
            let receipts = &mut self.account.receipts[cu];
            let was_there = receipts.last_rate.replace(cu_rate).is_some();
            receipts.window_sum += cu_rate;
            receipts.window_subframes += 1;
            if measured {
                self.tally.serve(cu, cu_rate, partner.map(|pair| (pair, d2d_rate)));
                self.tally.partner_changes += u64::from(changed && was_there);
                (cu_sum, d2d_sum) = (cu_sum + cu_rate, d2d_sum + d2d_rate);
            }
            if logged
                && (observer.follows(User::cu(cu))
                    || partner.is_some_and(|pair| observer.follows(User::pair(pair))))
            {
                let relay = decision
                    .map(|made| (made.pair, gains.snrs(scene, row, made.column), made.share, d2d_rate));
                let snr_cu_bs = gains.direct_snr(row);
                observer.write(Row::Subframe(SubframeRow {
                    scheme: self.index,
                    subframe,
                    cu,
                    snr_cu_bs,
                    cu_rate,
                    relay,
                }))?;
            }
        }
        if measured {
            self.tally.close_subframe(cus.len(), scene.crowd.present(Role::D2d), cu_sum, d2d_sum);
        }
        Ok(())
    }

    /// Counts `weight` of the messages just sent, and of the matchings behind them.
    #[inline]
    fn count_messages(&mut self, sent: Count, weight: f64) {
        self.tally.reports += sent.reports as f64 * weight;
        self.tally
            .bits
            .iter_mut()
            .zip(sent.bits)
            .for_each(|(total, bits)| *total += bits as i64 as f64 * weight);
        let (matchings, rounds) = std::mem::take(&mut self.account.new_matchings);
        self.tally.matching_rounds.add(rounds as f64 * weight, matchings as f64 * weight);
    }

    #[inline]
    fn count_expectations(&mut self, stage: &Stage<'_>) {
        let (tally, account) = (&mut self.tally, &self.account);
        tally.capacity_bits += account.ledger.capacity_bits;
        let (prices, payoffs) = account.worth;
        tally.cu_utility.add(prices, account.couples.len() as f64);
        tally.d2d_utility.add(payoffs - prices, account.couples.len() as f64);
        if let Some((d2d_sum_rate, short)) =
            self.forecast.totals.filter(|_| account.planned_data_share.is_some())
        {
            tally.planned_d2d_sum_rate.add(d2d_sum_rate, 1.0);
            tally.planned_outage.add(short as f64, stage.scene.crowd.present(Role::Cu).len() as f64);
        }
    }

    /// Only whole windows count, unless the measured time holds none.
    fn close_window(&mut self, stage: &Stage<'_>) {
        let (timing, end) = (&stage.point.timing, stage.subframe + 1);
        let is_whole = end.is_multiple_of(timing.window) && end - timing.window >= timing.warmup;
        let counts = is_whole || timing.whole_windows() == 0 && end > timing.warmup;
        for (cu, receipts) in self.account.receipts.iter_mut().enumerate() {
            if counts && receipts.window_subframes > 0 {
                self.tally.close_window(cu, receipts.window_sum / receipts.window_subframes as f64);
            }
            (receipts.window_sum, receipts.window_subframes) = (0.0, 0);
        }
    }

    fn close_frame(&mut self, stage: &Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let logged = stage.frame_is_logged(Log::Frames, observer);
        for role in Role::BOTH {
            for (index, prospect) in self.forecast.prospects[role as usize].iter().enumerate() {
                let user = User { role, index };
                if let Some(rate) = self.tally.close_frame(user).filter(|_| logged && observer.follows(user))
                {
                    observer.write(Row::Frame(FrameRow {
                        scheme: self.index,
                        frame: stage.frame(),
                        user,
                        partner: prospect.partner,
                        planned_rate: prospect.rate,
                        rate,
                        outage: (role == Role::Cu).then(|| self.tally.is_short(rate)),
                    }))?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn check_conduct(&mut self, stage: &Stage<'_>) -> Result<()> {
        let Some(fault) = self.account.fault.take() else { return Ok(()) };
        let name = stage.point.scenario.schemes.get_index(self.index).map_or("", |(name, _)| name);
        Err(Error::failure(format!("in subframe {}, the scheme `{name}` {fault}", stage.subframe)))
    }

    pub fn save(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_allocvec(&(
            self.scheme.save()?,
            &self.account,
            &self.forecast,
            &self.tally,
            &self.last_partners,
        ))
    }

    pub fn restore(&mut self, bytes: &[u8], crowd: &Crowd<'_>) -> postcard::Result<()> {
        let scheme: Vec<u8>;
        (scheme, self.account, self.forecast, self.tally, self.last_partners) = postcard::from_bytes(bytes)?;
        self.account.follow(crowd);
        self.scheme.restore(&scheme)
    }

    pub fn finish(self, subframe_s: f64, with_partners: bool) -> SchemeOutcome {
        let partners = self
            .last_partners
            .iter()
            .enumerate()
            .filter_map(|(cu, pair)| Some((cu, pair.filter(|_| with_partners)?)));
        self.tally.finish(subframe_s, partners.collect())
    }
}
