//! The rows of the optional logs.

use std::io::{self, Write};
use std::path::Path;

use super::csv_cell::{Maybe, quoted};
use super::job::Job;
use super::log_options::LogOptions;
use super::log_part::Part;
use crate::error::{Error, Result};
use crate::mobility::User;
use crate::scenario::Point;
use crate::simulation::{
    FrameRow, GeometryRow, LinkRow, Log, Observer, PayoffRow, Row, SubframeRow, UnderlayRow,
};
use crate::stored::{Extent, PartState};
use crate::traffic::PacketRecord;
use crate::units::{Time, to_db};

pub fn header(log: Log, options: &LogOptions) -> &'static str {
    match log {
        Log::Subframes if options.has_steps => {
            "point,replication,scheme,subframe,cu,pair,snr_cu_bs,snr_cu_dt,snr_dt_bs,snr_dt_dr,alpha,cu_rate,d2d_rate,\
             relayed,cu_step,cu_lost,d2d_step,d2d_lost\n"
        }
        Log::Frames => "point,replication,scheme,frame,role,user,partner,price,planned_rate,rate,outage\n",
        Log::Subframes => {
            "point,replication,scheme,subframe,cu,pair,snr_cu_bs,snr_cu_dt,snr_dt_bs,snr_dt_dr,alpha,cu_rate,d2d_rate\n"
        }
        Log::Payoffs => {
            "point,replication,frame,cu,pair,snr_cu_bs,snr_cu_dt,snr_dt_bs,snr_dt_dr,mean_cu_rate,threshold,payoff\n"
        }
        Log::Positions => "point,replication,time_s,role,user,x_m,y_m\n",
        Log::Geometry => "point,replication,time_s,role,user,cell,indoor,coupling_loss_db,geometry_sir_db\n",
        Log::Links => {
            "point,replication,time_s,from,to,loss_db,from_x_m,from_y_m,from_z_m,to_x_m,to_y_m,to_z_m\n"
        }
        Log::Underlay => {
            "point,replication,scheme,subframe,cu,pair,power,snr_cu_bs,snr_dt_bs,snr_dt_dr,snr_cu_dr,cu_sinr,d2d_sinr,d2d_rate\n"
        }
        Log::Packets => "point,replication,scheme,role,user,arrival_s,bits,delivered_bits,fate,delay_ms\n",
    }
}

/// Writes one job's rows as the simulation yields them.
pub struct JobLogs {
    /// The first two cells of every row.
    prefix: String,
    schemes: Vec<String>,
    time_range: (Time, Time),
    followed: [Vec<bool>; 2],
    has_steps: bool,
    /// By [`Log`].
    parts: [Option<Part>; Log::ALL.len()],
}

impl JobLogs {
    /// `saved` comes from a checkpoint, or is empty at the start of a job.
    pub fn open(
        folder: &Path,
        job: Job,
        point: &Point,
        options: &LogOptions,
        saved: Vec<PartState>,
    ) -> Result<Self> {
        let (mut parts, mut saved) = ([const { None }; Log::ALL.len()], saved.into_iter());
        for &log in &options.kinds {
            parts[log as usize] = Some(Part::open(
                job.file(folder, log.name()),
                options.gzip,
                saved.next().unwrap_or_default(),
            )?);
        }
        Ok(Self {
            prefix: format!("{},{},", job.point, job.replication),
            schemes: point.scenario.schemes.keys().map(|name| quoted(name)).collect(),
            time_range: options.time_range(),
            followed: options.followed(point),
            has_steps: options.has_steps,
            parts,
        })
    }

    /// Checks that a job's parts begin with the given bytes.
    pub fn verify(
        folder: &Path,
        job: Job,
        options: &LogOptions,
        extents: impl Iterator<Item = Extent>,
    ) -> Result<()> {
        options
            .kinds
            .iter()
            .zip(extents)
            .try_for_each(|(log, extent)| extent.copy_file(&job.file(folder, log.name()), |_| Ok(())))
    }

    pub fn save(&self) -> Vec<PartState> {
        self.parts.iter().flatten().map(Part::save).collect()
    }

    pub fn finish(self) -> Result<Vec<Extent>> {
        self.parts.into_iter().flatten().map(Part::finish).collect()
    }
}

impl Observer for JobLogs {
    fn wants(&self, log: Log, start: Time, end: Time) -> bool {
        self.parts[log as usize].is_some() && end > self.time_range.0 && start < self.time_range.1
    }

    fn follows(&self, user: User) -> bool {
        self.followed[user.role as usize][user.index]
    }

    fn write(&mut self, row: Row) -> Result<()> {
        let log = match row {
            Row::Frame(_) => Log::Frames,
            Row::Subframe(_) => Log::Subframes,
            Row::Payoff(_) => Log::Payoffs,
            Row::Position(..) => Log::Positions,
            Row::Geometry(_) => Log::Geometry,
            Row::Link(_) => Log::Links,
            Row::Packet(..) => Log::Packets,
            Row::Underlay(_) => Log::Underlay,
        };
        let Some(part) = &mut self.parts[log as usize] else { return Ok(()) };
        part.state.pending.extend(self.prefix.as_bytes());
        write_cells(&mut part.state.pending, row, &self.schemes, self.has_steps)
            .map_err(|cause| Error::failure(cause.to_string()))?;
        part.end_row()
    }
}

/// Gains, plans and single subframes' rates are computed in single precision, and written in it.
fn write_cells(out: &mut Vec<u8>, row: Row, schemes: &[String], has_steps: bool) -> io::Result<()> {
    match row {
        Row::Frame(FrameRow { scheme, frame, user, partner, planned_rate, rate, outage }) => {
            let (price, partner) =
                (Maybe(partner.map(|(_, price)| price)), Maybe(partner.map(|(partner, _)| partner)));
            write!(out, "{},{frame},{},{},", schemes[scheme], user.role.name(), user.index)?;
            write!(out, "{partner},{price},{},{rate},{}", Maybe(planned_rate), Maybe(outage.map(u8::from)))
        }
        Row::Subframe(row) => {
            write_subframe(out, &row, schemes)?;
            if has_steps { write_steps(out, &row) } else { Ok(()) }
        }
        Row::Payoff(PayoffRow { frame, cu, pair, snrs, plan }) => {
            write!(out, "{frame},{cu},{pair},{},{},{},{},", snrs.cu_bs, snrs.cu_dt, snrs.dt_bs, snrs.dt_dr)?;
            let threshold = Maybe(plan.threshold().map(|threshold| threshold as f32));
            write!(out, "{},{threshold},{}", plan.mean_cu_rate() as f32, plan.payoff() as f32)
        }
        Row::Underlay(UnderlayRow { scheme, subframe, cu, pair, power, snrs, sinrs, d2d_rate }) => {
            write!(out, "{},{subframe},{cu},{pair}", schemes[scheme])?;
            let numbers =
                [power, snrs.cu_bs, snrs.dt_bs, snrs.dt_dr, snrs.cu_dr, sinrs[0], sinrs[1], d2d_rate];
            numbers.into_iter().try_for_each(|number| write!(out, ",{}", number as f32))
        }
        Row::Packet(scheme, PacketRecord { user, arrival, bits, delivered_bits, fate, end }) => {
            write!(out, "{},{},{},{},", schemes[scheme], user.role.name(), user.index, arrival.seconds())?;
            write!(out, "{bits},{delivered_bits},{},{}", fate.name(), (end.0 - arrival.0) as f64 / 1e6)
        }
        Row::Geometry(GeometryRow { time, user, cell, is_indoor, own_gain, other_gains }) => {
            write!(
                out,
                "{},{},{},{cell},{},",
                time.seconds(),
                user.role.name(),
                user.index,
                u8::from(is_indoor)
            )?;
            let sir_db = (other_gains > 0.0).then(|| to_db(own_gain / other_gains) as f32);
            write!(out, "{},{}", -to_db(own_gain) as f32, Maybe(sir_db))
        }
        Row::Link(LinkRow { time, link, loss_db, ends }) => {
            let [from, to] = link.nodes();
            write!(out, "{},{from},{to},{loss_db}", time.seconds())?;
            ends.iter().try_for_each(|(at, height_m)| write!(out, ",{},{},{height_m}", at.x, at.y))
        }
        Row::Position(time, user, at) => {
            write!(out, "{},{},{},{},{}", time.seconds(), user.role.name(), user.index, at.x, at.y)
        }
    }
}

fn write_subframe(out: &mut Vec<u8>, row: &SubframeRow, schemes: &[String]) -> io::Result<()> {
    let snr_cu_bs = row.snr_cu_bs as f32;
    let cu_rate = row.cu_rate as f32;
    write!(out, "{},{},{},", schemes[row.scheme], row.subframe, row.cu)?;
    let Some((pair, snrs, alpha, d2d_rate)) = row.relay else {
        return write!(out, ",{snr_cu_bs},,,,0,{cu_rate},0");
    };
    let [cu_dt, dt_bs, dt_dr, alpha, d2d_rate] =
        [snrs.cu_dt, snrs.dt_bs, snrs.dt_dr, alpha, d2d_rate].map(|x| x as f32);
    write!(out, "{pair},{snr_cu_bs},{cu_dt},{dt_bs},{dt_dr},{alpha},{cu_rate},{d2d_rate}")
}

/// The cells of a side that sent nothing are empty.
fn write_steps(out: &mut Vec<u8>, row: &SubframeRow) -> io::Result<()> {
    write!(out, ",{}", u8::from(row.is_relayed))?;
    for block in row.blocks {
        let is_lost = block.map(|block| u8::from(block.is_lost));
        write!(out, ",{},{}", Maybe(block.map(|block| block.mcs)), Maybe(is_lost))?;
    }
    Ok(())
}
