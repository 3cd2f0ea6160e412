//! Who is on the air in one scheme's world, on which channel and at what power.

use std::collections::VecDeque;

use crate::fields::{Fields, Restored};
use crate::math::lanes::{LANES, Line};
use crate::mobility::{Role, User};

/// Senders that count at their mean are added up in this many sums, in turn.
pub const SUMS: usize = 4;

/// A CU or a DT that may send on a channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sender {
    pub user: User,
    pub cell: usize,
    /// The most of its full power that it uses here. Interferers are ranked by this.
    pub top_power: f32,
}

#[derive(Default)]
pub struct ChannelUse {
    pub senders: Vec<Sender>,
    /// Each one's mean power over the subframe, as a share of its full power; zeros fill the last group of [`SUMS`].
    pub powers: Vec<f32>,
    /// Changes whenever `senders` does.
    pub version: u64,
}

type SavedSender = (bool, usize, usize, [f32; 2]);

impl ChannelUse {
    fn saved(&self) -> Vec<SavedSender> {
        let saved = |(sender, &power): (&Sender, &f32)| {
            (sender.user.role == Role::Cu, sender.user.index, sender.cell, [sender.top_power, power])
        };
        self.senders.iter().zip(&self.powers).map(saved).collect()
    }
}

pub struct ActiveTransmitters {
    /// The scheme's place in the scenario.
    pub(super) scheme: usize,
    /// The last subframe for which all cells have announced their senders; -1 before the first.
    pub(super) subframe: i64,
    /// By channel number: in that subframe, and in the one that is being announced.
    channels: Vec<ChannelUse>,
    announced: Vec<ChannelUse>,
    versions: u64,
    /// The powers of `channels` by vector of channels and place among the senders, for as many as `most_senders`.
    side_by_side: Vec<Line>,
    most_senders: usize,
    /// The numbers of CUs and of pairs.
    counts: [usize; 2],
    /// By channel and [`ActiveTransmitters::place_of`]: the sum of each user's powers since the frame began.
    energies: Vec<Vec<f64>>,
    frame_subframes: u64,
    /// Present if reports are two or more subframes old.
    delayed: Option<Box<Delayed>>,
}

/// What was on the air when the reports that are now due were measured.
struct Delayed {
    transmitters: ActiveTransmitters,
    /// The senders of each later subframe, by channel.
    later: VecDeque<Vec<Vec<SavedSender>>>,
    delay: u64,
}

impl ActiveTransmitters {
    /// `report_delay` is in subframes.
    pub fn new(scheme: usize, counts: [usize; 2], report_delay: u64) -> Self {
        let delayed = || Delayed {
            transmitters: Self::new(scheme, counts, 0),
            later: VecDeque::new(),
            delay: report_delay,
        };
        Self {
            delayed: (report_delay > 1).then(|| Box::new(delayed())),
            scheme,
            subframe: -1,
            channels: Vec::new(),
            announced: Vec::new(),
            versions: 0,
            side_by_side: Vec::new(),
            most_senders: 0,
            counts,
            energies: Vec::new(),
            frame_subframes: 0,
        }
    }

    /// Those whose interference is in the reports of the coming subframe. A report cannot hold that of its own
    /// subframe, which depends on the decisions, so even a fresh one holds that of the last.
    #[inline]
    pub fn when_measured(&self) -> &Self {
        self.delayed.as_ref().map_or(self, |delayed| &delayed.transmitters)
    }

    /// A user's place among all users, CUs first.
    #[inline]
    pub(super) fn place_of(&self, user: User) -> usize {
        user.role as usize * self.counts[0] + user.index
    }

    pub(super) fn users(&self) -> usize {
        self.counts[0] + self.counts[1]
    }

    #[inline]
    pub(super) fn channel(&self, number: usize) -> Option<&ChannelUse> {
        self.channels.get(number)
    }

    /// By place among a channel's senders: the powers on one vector of channels.
    #[inline]
    pub(super) fn powers(&self, vector: usize) -> &[Line] {
        self.side_by_side.get(vector * self.most_senders..(vector + 1) * self.most_senders).unwrap_or(&[])
    }

    /// Changes whenever the senders of any channel do.
    #[inline]
    pub(super) fn version(&self) -> u64 {
        self.versions
    }

    /// Says that a user sends in the coming subframe, at `power` on average.
    #[inline]
    pub(super) fn announce(&mut self, channel: usize, sender: Sender, power: f64) {
        if channel >= self.announced.len() {
            self.add_channels(channel + 1);
        }
        self.announced[channel].senders.push(sender);
        self.announced[channel].powers.push(power as f32);
        let place = self.place_of(sender.user);
        self.energies[channel][place] += power;
    }

    #[cold]
    fn add_channels(&mut self, count: usize) {
        self.channels.resize_with(count, ChannelUse::default);
        self.announced.resize_with(count, ChannelUse::default);
        self.energies.resize(count, vec![0.0; self.users()]);
    }

    /// Puts what all cells have announced for `subframe` on the air.
    pub fn publish(&mut self, subframe: u64) {
        self.subframe = subframe as i64;
        self.frame_subframes += 1;
        for (channel, announced) in self.channels.iter_mut().zip(&mut self.announced) {
            announced.version = channel.version;
            if announced.senders != channel.senders {
                self.versions += 1;
                announced.version = self.versions;
            }
            announced.powers.resize(announced.senders.len().next_multiple_of(SUMS), 0.0);
            std::mem::swap(channel, announced);
            announced.senders.clear();
            announced.powers.clear();
        }
        self.most_senders = self.channels.iter().map(|channel| channel.powers.len()).max().unwrap_or(0);
        self.side_by_side.clear();
        self.side_by_side.resize(self.channels.len().div_ceil(LANES) * self.most_senders, Line::default());
        for (number, channel) in self.channels.iter().enumerate() {
            for (powers, &power) in
                self.side_by_side[number / LANES * self.most_senders..].iter_mut().zip(&channel.powers)
            {
                powers.0[number % LANES] = power;
            }
        }
        if let Some(delayed) = &mut self.delayed {
            delayed.later.push_back(Vec::from_iter(self.channels.iter().map(ChannelUse::saved)));
            if delayed.later.len() as u64 == delayed.delay {
                delayed.transmitters.announce_saved(delayed.later.pop_front().unwrap_or_default());
                delayed.transmitters.publish(subframe + 1 - delayed.delay);
            }
        }
    }

    /// A user leaves its cell, so what it sent there says nothing of the next frame.
    pub fn forget(&mut self, user: User) {
        let place = self.place_of(user);
        for energies in &mut self.energies {
            energies[place] = 0.0;
        }
    }

    /// Ends a frame, and returns by channel who sent in it, with their mean powers.
    pub fn end_frame(&mut self) -> Vec<Vec<(User, f64)>> {
        let length = std::mem::take(&mut self.frame_subframes) as f64;
        let counts = self.counts;
        let means = |energies: &mut Vec<f64>| {
            let users = User::all(counts);
            let sent = users.zip(energies.iter_mut().map(std::mem::take)).filter(|(_, energy)| *energy > 0.0);
            sent.map(|(user, energy)| (user, energy / length)).collect()
        };
        self.energies.iter_mut().map(means).collect()
    }

    fn announce_saved(&mut self, channels: Vec<Vec<SavedSender>>) {
        for (channel, senders) in channels.into_iter().enumerate() {
            for (is_cu, index, cell, [top_power, power]) in senders {
                self.announce(
                    channel,
                    Sender { user: User::restored((is_cu, index)), cell, top_power },
                    power.into(),
                );
            }
        }
    }

    pub fn save(&self) -> Fields {
        let mut fields = Fields::default();
        fields.put("subframes", (self.subframe, self.frame_subframes));
        fields.put("senders", Vec::from_iter(self.channels.iter().map(ChannelUse::saved)));
        fields.put("energies", self.energies.clone());
        if let Some(delayed) = &self.delayed {
            fields.put("delayed", (delayed.transmitters.save(), Vec::from(delayed.later.clone())));
        }
        fields
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        let channels: Vec<Vec<SavedSender>> = fields.get("senders")?;
        let energies: Vec<Vec<f64>> = fields.list("energies", channels.len())?;
        type SavedChannels = Vec<Vec<SavedSender>>;
        let (earliest, later): (Option<Fields>, Option<Vec<SavedChannels>>) =
            fields.optional("delayed")?.unzip();
        let exists = |&(is_cu, index, ..): &SavedSender| index < self.counts[usize::from(!is_cu)];
        let mut senders = channels.iter().chain(later.iter().flatten().flatten()).flatten();
        if !senders.all(exists) || energies.iter().any(|sums| sums.len() != self.users()) {
            return Err("its interference comes from other users".to_owned());
        }
        self.add_channels(channels.len());
        self.announce_saved(channels);
        self.publish(0);
        self.energies = energies;
        (self.subframe, self.frame_subframes) = fields.get("subframes")?;
        if let Some(delayed) = &mut self.delayed {
            delayed.later = later.unwrap_or_default().into();
            earliest.map_or(Ok(()), |saved| delayed.transmitters.restore(&saved))?;
        }
        Ok(())
    }
}
