//! Fits a run into the memory that it may take, by running fewer replications at a time.

use super::cost;
use super::machine::{self, Limit};
use super::options::RunOptions;
use super::precision::most_replications;
use crate::error::Error;
use crate::scenario::Study;

pub struct Resources {
    pub threads: usize,
    /// Replications that run side by side; 0 if not even one fits.
    pub jobs_at_once: usize,
    /// As many as threads and jobs would allow.
    jobs_wanted: usize,
    /// What the largest replication takes.
    pub job_bytes: f64,
    /// What the process takes besides its replications.
    base_bytes: f64,
    /// The limit that allows the fewest jobs.
    tightest: Option<Limit>,
}

impl Resources {
    pub fn plan(study: &Study, options: &RunOptions) -> Self {
        let resident = machine::resident_bytes();
        let limits = match options.memory_bytes {
            Some(bytes) => vec![Limit::new(bytes as f64 - resident, "--memory-gb")],
            None => machine::limits(),
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let mut threads = options.threads.unwrap_or_else(cores).max(1);
        let shards = options.shard.map_or(1, |shard| shard.count);
        let jobs = study.points.iter().map(most_replications).sum::<u64>().div_ceil(shards);
        let jobs_wanted = threads.min(jobs as usize).max(1);
        let job_bytes = study.points.iter().map(cost::replication_bytes).fold(0.0, f64::max);
        let shared_bytes = cost::shared_bytes(study, shards);

        let mut jobs_at_once = jobs_wanted;
        let mut tightest = None;
        for limit in limits {
            let room = limit.room_bytes - shared_bytes;
            let fitting = (room / (job_bytes + limit.thread_bytes)) as usize;
            // Threads without a job of their own get what is left.
            if limit.thread_bytes > 0.0 {
                let left = room - fitting.min(jobs_wanted) as f64 * job_bytes;
                threads = threads.min((left / limit.thread_bytes) as usize).max(1);
            }
            if fitting < jobs_at_once {
                jobs_at_once = fitting;
                tightest = Some(limit);
            }
        }
        let jobs_at_once = jobs_at_once.min(threads);
        Self { threads, jobs_at_once, jobs_wanted, job_bytes, base_bytes: resident + shared_bytes, tightest }
    }

    /// The most memory that the run is expected to hold.
    pub fn peak_bytes(&self) -> f64 {
        self.base_bytes + self.job_bytes * self.jobs_at_once.max(1) as f64
    }

    /// A note, if the run goes on with fewer replications at a time than it has threads for.
    pub fn shortage(&self) -> Option<String> {
        let reason = self.reason().filter(|_| self.jobs_at_once > 0)?;
        Some(format!(
            "memory is short, so only {} of {} threads will take replications: {reason}",
            self.jobs_at_once, self.jobs_wanted
        ))
    }

    /// The error, if not even one replication fits.
    pub fn refusal(&self) -> Option<Error> {
        let reason = self.reason().filter(|_| self.jobs_at_once == 0)?;
        Some(Error::input(format!("there is not enough memory: {reason}")).with_help(
            "use fewer users, schemes or replications, or ask for more memory. A whole custom scheme counts as one that \
             reads every gain; if the estimate is too high, --memory-gb sets what d2dsim may plan with",
        ))
    }

    fn reason(&self) -> Option<String> {
        let limit = self.tightest.as_ref()?;
        let [need, room] = [self.job_bytes + limit.thread_bytes, limit.room_bytes].map(size);
        let shared = size(self.base_bytes);
        Some(format!(
            "a replication needs about {need} and the rest of the run {shared}, and {} leaves {room}",
            limit.source
        ))
    }
}

fn size(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}
