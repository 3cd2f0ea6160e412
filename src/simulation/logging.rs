//! Hands the rows of the optional logs to an [`Observer`].

use super::observer::{GeometryRow, LinkRow, Log, Observer, PayoffRow, Row, SubframeRow, UnderlayRow};
use crate::channel::{Channel, Link, Receiver};
use crate::cooperation::Terms;
use crate::error::Result;
use crate::link::{Grants, Radio, TransportBlocks};
use crate::metrics::Timing;
use crate::mobility::{Indoor, Paths, User};
use crate::scenario::Point;
use crate::scheme::StepContext;
use crate::units::Time;

/// Whether `log` wants rows about the frame that holds `subframe`. Frames wholly in the warm-up have none.
pub fn frame_is_logged(log: Log, subframe: u64, timing: &Timing, observer: &dyn Observer) -> bool {
    let start = subframe - subframe % timing.frame;
    let end = timing.end_of(subframe, timing.frame);
    end > timing.warmup && observer.wants(log, timing.start_of(start), timing.start_of(end))
}

/// Writes the logs that belong to no one scheme.
pub fn log_frame_start(
    context: &mut StepContext<'_>,
    point: &Point,
    observer: &mut dyn Observer,
) -> Result<()> {
    let Radio { view, now, subframe, .. } = context.radio;
    let population = view.population;
    log_links(view.channel, view.paths, subframe, point, observer)?;
    if frame_is_logged(Log::Positions, subframe, &point.timing, observer) {
        for user in population.everyone() {
            if observer.follows(user) {
                observer.write(Row::Position(
                    now,
                    user,
                    point.sites.wrapped(view.paths.position(user, now)),
                ))?;
            }
        }
    }
    if frame_is_logged(Log::Geometry, subframe, &point.timing, observer) {
        let cell = view.channel.cell();
        let mut gains = vec![0.0; point.cells()];
        for user in population.everyone() {
            if observer.follows(user) {
                view.channel.coupling_gains(user, view.paths, now, &mut gains);
                observer.write(Row::Geometry(GeometryRow {
                    time: now,
                    user,
                    cell,
                    is_indoor: view.paths.is_indoor(user),
                    own_gain: gains[cell],
                    other_gains: gains[..cell].iter().chain(&gains[cell + 1..]).sum(),
                }))?;
            }
        }
    }
    if !frame_is_logged(Log::Payoffs, subframe, &point.timing, observer) {
        return Ok(());
    }
    let frame = subframe / point.timing.frame;
    context.planner.update_means(view, now);
    let terms = Terms::plain(population.size(), point.scenario.radio.min_rate_bps_hz);
    let plans = context.planner.table(view, &terms).to_vec();
    for (row, cu) in population.cus() {
        for (column, pair) in population.pairs() {
            if observer.follows(cu.into()) || observer.follows(pair.into()) {
                Link::of_couple(cu.0, pair.0).into_iter().for_each(|link| view.channel.demand(link));
                let plan = plans[row.0 * population.size().1 + column.0];
                let snrs = context.planner.mean_snrs(view, row, column);
                observer.write(Row::Payoff(PayoffRow { frame, cu: cu.0, pair: pair.0, snrs, plan }))?;
            }
        }
    }
    Ok(())
}

/// Logs the links at the start of a frame, or at the end of the run. So that `Measured` can read the rows back, the
/// warm-up has them too, and so do users who come or go within a frame of this moment.
#[inline(never)]
pub fn log_links(
    channel: &Channel,
    paths: &Paths,
    subframe: u64,
    point: &Point,
    observer: &mut dyn Observer,
) -> Result<()> {
    let timing = &point.timing;
    let time = timing.start_of(subframe);
    let frame = timing.start_of(timing.frame.min(timing.total));
    let about = Time(time.0 - frame.0)..Time(time.0 + frame.0);
    if !observer.wants(Log::Links, if subframe == timing.total { Time(time.0 - 1) } else { time }, about.end)
    {
        return Ok(());
    }
    let [mast_m, outdoors_m] = point.scenario.channel.path_loss.heights_m();
    let device = |user: User| {
        (
            paths.position(user, time),
            paths.indoor(user).map_or(outdoors_m, |indoor| Indoor::height_m(indoor.floor)),
        )
    };
    for link in point.logged_links(about) {
        if !link.users().into_iter().any(|user| observer.follows(user)) {
            continue;
        }
        let Some(loss_db) = channel.loss_db(link, paths, time) else { continue };
        let receiver = match link.receiver() {
            Receiver::BaseStation => (point.sites.places()[0], mast_m),
            Receiver::Dt(pair) => device(User::pair(pair)),
            Receiver::Dr(pair) => {
                let (place, height_m) = device(User::pair(pair));
                (place + paths.receiver_offset(pair), height_m)
            }
        };
        observer.write(Row::Link(LinkRow {
            time,
            link,
            loss_db,
            ends: [device(link.transmitter()), receiver],
        }))?;
    }
    Ok(())
}

/// Logs what each CU and its relay got in the present subframe.
#[inline(never)]
pub fn log_cus(
    scheme: usize,
    grants: &Grants,
    blocks: &TransportBlocks,
    radio: &mut Radio<'_>,
    observer: &mut dyn Observer,
) -> Result<()> {
    for (row, cu) in radio.view.population.cus() {
        let partner = grants.partners.of(row);
        if !observer.follows(cu.into()) && !partner.is_some_and(|pair| observer.follows(pair.into())) {
            continue;
        }
        let (time, cu_rate) = blocks.of_cu(row);
        observer.write(Row::Subframe(SubframeRow {
            scheme,
            subframe: radio.subframe,
            cu: cu.0,
            snr_cu_bs: radio.own_link(row),
            cu_rate,
            relay: partner
                .map(|pair| (pair.0, radio.couple(row, pair), grants.shares[row], blocks.of_relay(row).1)),
            blocks: blocks.outcomes(radio.model.mcs_table(), row),
            is_relayed: time > 0.0 && blocks.relayed[row] > 0.0,
        }))?;
    }
    Ok(())
}

/// The same for each pair that underlays.
#[inline(never)]
pub fn log_underlay(
    scheme: usize,
    grants: &Grants,
    blocks: &TransportBlocks,
    radio: &mut Radio<'_>,
    observer: &mut dyn Observer,
) -> Result<()> {
    for (place, grant) in grants.underlay.iter().enumerate() {
        let cu = radio.view.population.cu_in(grant.row);
        if observer.follows(cu.into()) || observer.follows(grant.pair.into()) {
            observer.write(Row::Underlay(UnderlayRow {
                scheme,
                subframe: radio.subframe,
                cu: cu.0,
                pair: grant.pair.0,
                power: grant.power,
                snrs: radio.underlay(grant),
                sinrs: blocks.underlay_sinrs[place],
                d2d_rate: blocks.of_underlay(place).1,
            }))?;
        }
    }
    Ok(())
}
