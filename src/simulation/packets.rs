//! Counts and logs the packets that leave one scheme's queues.

use super::instance::SchemeInstance;
use super::observer::{Log, Observer, Row};
use crate::error::Result;
use crate::metrics::{Metric, Timing};
use crate::mobility::Role;
use crate::scheme::StepContext;
use crate::traffic::Fate;
use crate::units::Time;

impl SchemeInstance {
    /// Ends a subframe. Packets count if they arrived in the measured time.
    pub fn record_packets(
        &mut self,
        context: &StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let queues = &mut self.mac.queues;
        let collector = &mut self.recorder.collector;
        let is_last = context.subframe + 1 == timing.total;
        let metrics = [
            [Metric::CuQueuePackets, Metric::CuQueuesGrowing],
            [Metric::D2dQueuePackets, Metric::D2dQueuesGrowing],
        ];
        for (role, [length, growing]) in Role::BOTH.into_iter().zip(metrics) {
            let Some(users) = queues.of(role).map(|queues| queues.len() as f64) else { continue };
            if context.subframe >= timing.warmup {
                collector.add(
                    length,
                    self.delivered.packet_seconds[role as usize],
                    users * context.subframe_s(),
                );
            }
            if is_last {
                collector.add(growing, queues.count_growing(role, timing.total) as f64, users);
            }
        }
        if is_last {
            queues.end_run(context.subframe_end());
        }
        let has_deadline = Role::BOTH.map(|role| queues.has_deadline(role));
        let measured_from = timing.start_of(timing.warmup);
        queues.drain(|packet| {
            if packet.arrival < measured_from {
                return Ok(());
            }
            let role = packet.user.role as usize;
            collector.packets[role].add(&packet, has_deadline[role]);
            collector.add([Metric::CuDropped, Metric::D2dDropped][role], packet.fate.is_drop().into(), 1.0);
            let is_unfinished = packet.fate == Fate::Left;
            collector.add([Metric::CuUnfinished, Metric::D2dUnfinished][role], is_unfinished.into(), 1.0);
            if observer.wants(Log::Packets, packet.arrival, Time(packet.arrival.0 + 1))
                && observer.follows(packet.user)
            {
                observer.write(Row::Packet(self.index, packet))?;
            }
            Ok(())
        })
    }
}
