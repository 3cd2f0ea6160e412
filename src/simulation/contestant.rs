//! One scheme in one replication: gives it its turns, and has what its decisions yield measured and logged.

use serde::{Deserialize, Serialize};

use super::forecast::Forecast;
use super::observer::{FrameRow, Log, Observer, Row, SubframeRow};
use super::stage::Stage;
use super::stretch::Stretch;
use crate::error::{Error, Result};
use crate::metrics::{SchemeOutcome, Tally};
use crate::mobility::{Crowd, Role, User};
use crate::scenario::Point;
use crate::scheme::{ALONE, Account, Frame, Ledger, Message, Planning, Registry, StoredScheme, Subframe};

pub struct Contestant {
    index: usize,
    scheme: Box<dyn StoredScheme>,
    books: Books,
}

/// What a checkpoint holds besides the scheme's own state.
#[derive(Serialize, Deserialize)]
struct Books {
    account: Account,
    forecast: Forecast,
    stretch: Stretch,
    tally: Tally,
    /// The subframes at which the present outage window ends, and the stretch unless someone arrives or leaves.
    window_end: u64,
    stretch_end: u64,
}

impl Contestant {
    pub fn new(point: &Point, index: usize, crowd: &Crowd<'_>, registry: &Registry) -> Result<Self> {
        let scenario = &point.scenario;
        let symbols = scenario.radio.channel_bandwidth_mhz * point.timing.subframe.0 as f64 / 1e3;
        let mut books = Books {
            account: Account::new(Ledger::new(&scenario.signaling, symbols), crowd),
            forecast: Forecast::default(),
            stretch: Stretch::default(),
            tally: Tally::new(Role::BOTH.map(|role| crowd.count(role)), scenario.radio.min_rate_bps_hz),
            window_end: 0,
            stretch_end: 0,
        };
        (0..crowd.present(Role::Cu).len()).for_each(|row| books.admit(row, 0));
        books.begin_stretch(point, 0);
        let scheme =
            scenario.schemes[index].build(registry).map_err(|problem| Error::input(problem.message))?;
        Ok(Self { index, scheme, books })
    }

    /// Called while `user`, who is about to arrive or leave, is still as it was.
    pub fn before_turnover(&mut self, user: User, stage: &Stage<'_>) {
        let books = &mut self.books;
        books.close_stretch(stage, stage.subframe);
        if user.role == Role::Cu {
            match stage.scene.crowd.present(Role::Cu).binary_search(&user.index) {
                Err(row) => books.admit(row, stage.subframe),
                Ok(row) => {
                    books.close_window(stage, row, stage.subframe);
                    books.account.receipts.dismiss(row);
                    books.stretch.dismiss(row);
                }
            }
        }
    }

    pub fn after_turnover(&mut self, stage: &mut Stage<'_>) {
        let (account, min_rate) = (&mut self.books.account, stage.min_rate());
        account.follow(stage.scene.crowd);
        Planning { scene: stage.scene, planner: stage.planner, account, min_rate }.replan();
        self.books.forecast.follow_turnover(account, stage);
    }

    pub fn start_frame(&mut self, stage: &mut Stage<'_>) -> Result<()> {
        let (timing, Books { account, forecast, tally, .. }) = (&stage.point.timing, &mut self.books);
        let end = timing.end_of(stage.subframe, timing.frame);
        account.ledger.begin_frame(end - stage.subframe);
        self.scheme.start_frame(&mut Frame {
            index: stage.frame(),
            time: stage.now(),
            min_rate: stage.min_rate(),
            scene: stage.scene,
            planner: stage.planner,
            account,
            seed: stage.seed,
        });
        let measured =
            end.saturating_sub(timing.warmup.max(stage.subframe)) as f64 / (end - stage.subframe) as f64;
        tally.add_messages(account.ledger.collect(), measured);
        forecast.start_frame(account, stage);
        self.check_conduct(stage)
    }

    #[inline]
    pub fn run_subframe(&mut self, stage: &mut Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let (subframe, cus) = (stage.subframe, stage.scene.crowd.present(Role::Cu));
        let Books { account, stretch, tally, window_end, .. } = &mut self.books;
        account.grants.clear();
        account.ledger.begin_subframe();
        // Every scheme knows the CUs' own links.
        account.ledger.book(Message::Gain, cus.len() as u64);
        self.scheme.share_subframe(&mut Subframe {
            min_rate: stage.min_rate(),
            steady: stage.planner.is_steady(),
            scene: stage.scene,
            gains: stage.gains,
            account,
            seed: stage.seed,
            index: subframe,
            window_end: *window_end,
            all_reported: false,
        });

        let measured = subframe >= stage.point.timing.warmup;
        let (data_share, least_rate) = (account.ledger.subframe_data_share(0), tally.least_rate());
        stretch.follow_partners(cus, &account.grants, &account.receipts, subframe, measured.then_some(tally));
        stretch.add(
            &account.grants,
            stage.gains.actual.direct_rates(),
            data_share,
            least_rate,
            &mut account.receipts,
        );
        if measured {
            tally.add_utilities(account.worth, account.couples.len());
            if observer.wants(Log::Subframes, stage.now(), stage.point.timing.start_of(subframe + 1)) {
                self.log_subframe(stage, observer, data_share)?;
            }
        }
        if subframe + 1 == self.books.stretch_end {
            self.end_stretch(stage, observer)?;
        }
        self.check_conduct(stage)
    }

    /// Closes whatever ends with the present subframe.
    fn end_stretch(&mut self, stage: &Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let (timing, end) = (&stage.point.timing, stage.subframe + 1);
        self.books.close_stretch(stage, end);
        if end == self.books.window_end {
            (0..stage.scene.crowd.present(Role::Cu).len())
                .for_each(|row| self.books.close_window(stage, row, end));
        }
        if end == timing.end_of(stage.subframe, timing.frame) {
            self.close_frame(stage, observer)?;
        }
        if end == self.books.tally.moment_end(timing) {
            self.books.tally.close_moment(timing.start_of(end).seconds());
        }
        self.books.begin_stretch(stage.point, end);
        Ok(())
    }

    fn log_subframe(
        &self,
        stage: &mut Stage<'_>,
        observer: &mut dyn Observer,
        data_share: f64,
    ) -> Result<()> {
        let (scene, gains, grants) = (stage.scene, &mut stage.gains.actual, &self.books.account.grants);
        for (row, &cu) in scene.crowd.present(Role::Cu).iter().enumerate() {
            let (pair, share) = (grants.pairs[row], grants.shares[row]);
            let partner = (pair != ALONE).then(|| User::pair(pair as usize));
            if observer.follows(User::cu(cu)) || partner.is_some_and(|partner| observer.follows(partner)) {
                let (cu_rate, snr_cu_bs) =
                    (self.books.account.receipts.last_rates[row], gains.direct_snr(row));
                let d2d_rate = share * f64::from(grants.d2d_rates[row]) * data_share;
                let column = partner.and_then(|partner| scene.crowd.rank(partner));
                let relay =
                    column.map(|column| (pair as usize, gains.snrs(scene, row, column), share, d2d_rate));
                observer.write(Row::Subframe(SubframeRow {
                    scheme: self.index,
                    subframe: stage.subframe,
                    cu,
                    snr_cu_bs,
                    cu_rate,
                    relay,
                }))?;
            }
        }
        Ok(())
    }

    fn close_frame(&mut self, stage: &Stage<'_>, observer: &mut dyn Observer) -> Result<()> {
        let (logged, Books { forecast, tally, .. }) =
            (stage.frame_is_logged(Log::Frames, observer), &mut self.books);
        for role in Role::BOTH {
            for (index, prospect) in forecast.prospects[role as usize].iter().enumerate() {
                let user = User { role, index };
                if let Some(rate) = tally.close_frame(user).filter(|_| logged && observer.follows(user)) {
                    observer.write(Row::Frame(FrameRow {
                        scheme: self.index,
                        frame: stage.frame(),
                        user,
                        partner: prospect.partner,
                        planned_rate: prospect.rate,
                        rate,
                        outage: (role == Role::Cu).then(|| rate < tally.least_rate()),
                    }))?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn check_conduct(&self, stage: &Stage<'_>) -> Result<()> {
        let Some(fault) = &self.books.account.fault else { return Ok(()) };
        let name = stage.point.scenario.schemes.get_index(self.index).map_or("", |(name, _)| name);
        Err(Error::failure(format!("in subframe {}, the scheme `{name}` {fault}", stage.subframe)))
    }

    pub fn save(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_allocvec(&(self.scheme.save()?, &self.books))
    }

    pub fn restore(&mut self, bytes: &[u8], crowd: &Crowd<'_>) -> postcard::Result<()> {
        let scheme: Vec<u8>;
        (scheme, self.books) = postcard::from_bytes(bytes)?;
        self.books.account.follow(crowd);
        self.scheme.restore(&scheme)
    }

    /// `cus` are those whose last partners are wanted.
    pub fn finish(self, subframe_s: f64, cus: &[usize]) -> SchemeOutcome {
        let partners = cus.iter().zip(&self.books.stretch.partners).filter(|(_, pair)| **pair != ALONE);
        self.books.tally.finish(subframe_s, partners.map(|(&cu, &pair)| (cu, pair as usize)).collect())
    }
}

impl Books {
    fn admit(&mut self, row: usize, subframe: u64) {
        self.account.receipts.admit(row, subframe);
        self.stretch.admit(row);
    }

    fn begin_stretch(&mut self, point: &Point, start: u64) {
        let timing = &point.timing;
        self.window_end = timing.window_end(start);
        let next_moment = if start < timing.warmup { timing.warmup } else { self.tally.moment_end(timing) };
        self.stretch_end = self.window_end.min(timing.end_of(start, timing.frame)).min(next_moment);
    }

    fn close_stretch(&mut self, stage: &Stage<'_>, end: u64) {
        let [cus, pairs] = Role::BOTH.map(|role| stage.scene.crowd.present(role));
        let (length, measured) =
            ((end - self.stretch.start) as f64, self.stretch.start >= stage.point.timing.warmup);
        self.stretch.close(cus, pairs, end, measured.then_some(&mut self.tally));
        self.tally.add_messages(self.account.ledger.collect(), f64::from(measured));
        if measured {
            self.tally.capacity_bits += self.account.ledger.capacity_bits * length;
            if let Some((d2d_sum_rate, short)) =
                self.forecast.totals.filter(|_| self.account.planned_data_share.is_some())
            {
                self.tally.planned_d2d_sum_rate.add(d2d_sum_rate * length, length);
                self.tally.planned_outage.add(short as f64 * length, cus.len() as f64 * length);
            }
        }
    }

    /// Ends a CU's window before subframe `end`.
    fn close_window(&mut self, stage: &Stage<'_>, row: usize, end: u64) {
        let counts = stage.point.timing.window_counts(self.window_end);
        if let Some(rate) = self.account.receipts.close_window(row, end).filter(|_| counts) {
            self.tally.close_window(stage.scene.crowd.present(Role::Cu)[row], rate);
        }
    }
}
