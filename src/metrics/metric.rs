//! The names of the metrics.

macro_rules! metrics {
    ($($variant:ident $name:literal,)*) => {
        /// A number that each scheme yields in each replication.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Metric { $($variant,)* }

        impl Metric {
            /// In the order of the tables. Add new metrics at the end.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

metrics! {
    D2dSumRate "d2d_sum_rate",
    CuRate "cu_rate",
    Outage "outage",
    SubframeOutage "subframe_outage",
    PlannedD2dSumRate "planned_d2d_sum_rate",
    PlannedOutage "planned_outage",
    CuUtility "cu_utility",
    D2dUtility "d2d_utility",
    CsiReports "csi_reports",
    SignalingBits "signaling_bits",
    SignalingShare "signaling_share",
    MatchingRounds "matching_rounds",
    PartnerChanges "partner_changes",
    D2dFairness "d2d_fairness",
    CuRateP5 "cu_rate_p5",
    GainBits "gain_bits",
    MeanGainBits "mean_gain_bits",
    PriceBits "price_bits",
    ProposalBits "proposal_bits",
    AnswerBits "answer_bits",
    AssignmentBits "assignment_bits",
    DecisionBits "decision_bits",
    OtherBits "other_bits",
    PairingBits "pairing_bits",
    CusWorseOff "cus_worse_off",
    CuDirectRate "cu_direct_rate",
    CuBlockErrors "cu_block_errors",
    D2dBlockErrors "d2d_block_errors",
    CuSilenceP99Ms "cu_silence_p99_ms",
    CuPowerMw "cu_power_mw",
    D2dPowerMw "d2d_power_mw",
    RelayEnergyShare "relay_energy_share",
    CuDelayMs "cu_delay_ms",
    CuDelayP95Ms "cu_delay_p95_ms",
    CuOnTime "cu_on_time",
    CuPacketMbpsP5 "cu_packet_mbps_p5",
    CuQueuePackets "cu_queue_packets",
    CuQueuesGrowing "cu_queues_growing",
    D2dDelayMs "d2d_delay_ms",
    D2dDelayP95Ms "d2d_delay_p95_ms",
    D2dOnTime "d2d_on_time",
    D2dPacketMbpsP5 "d2d_packet_mbps_p5",
    D2dQueuePackets "d2d_queue_packets",
    D2dQueuesGrowing "d2d_queues_growing",
    Handovers "handovers",
    UnderlayShare "underlay_share",
    CuDropped "cu_dropped",
    D2dDropped "d2d_dropped",
    CuUnfinished "cu_unfinished",
    D2dUnfinished "d2d_unfinished",
    CuMarginDrift "cu_margin_drift",
    D2dMarginDrift "d2d_margin_drift",
    CuMarginAtCeiling "cu_margin_at_ceiling",
    D2dMarginAtCeiling "d2d_margin_at_ceiling",
    CuStarved "cu_starved",
    D2dStarved "d2d_starved",
    CuBlocksGivenUp "cu_blocks_given_up",
    D2dBlocksGivenUp "d2d_blocks_given_up",
}

impl Metric {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|metric| metric.name() == name)
    }

    /// A scheme can improve most metrics by losing, starving or ignoring a user. This one then shows what is lost,
    /// so reports put the two side by side. `None` if the metric itself counts every user's loss, or is not one to improve.
    pub fn counterweight(self) -> Option<Self> {
        use Metric::*;
        match self {
            D2dSumRate | CuRate | CuRateP5 | CusWorseOff | CuSilenceP99Ms | PlannedOutage => Some(Outage),
            PlannedD2dSumRate | CuUtility => Some(PlannedOutage),
            D2dUtility => Some(D2dFairness),
            CuBlockErrors | CuBlocksGivenUp | CuPowerMw | RelayEnergyShare => Some(CuRate),
            CsiReports | SignalingBits | SignalingShare | GainBits | MeanGainBits | PriceBits
            | ProposalBits | AnswerBits | AssignmentBits | DecisionBits | OtherBits | PairingBits
            | MatchingRounds | PartnerChanges | D2dFairness | D2dBlockErrors | D2dBlocksGivenUp
            | D2dPowerMw => Some(D2dSumRate),
            CuDelayMs | CuDelayP95Ms | CuQueuePackets | CuQueuesGrowing | CuUnfinished | CuStarved => {
                Some(CuDropped)
            }
            D2dDelayMs | D2dDelayP95Ms | D2dQueuePackets | D2dQueuesGrowing | D2dUnfinished | D2dStarved => {
                Some(D2dDropped)
            }
            CuOnTime | CuDropped => Some(CuUnfinished),
            D2dOnTime | D2dDropped => Some(D2dUnfinished),
            // A CU that gets its minimum has no outage, even if it offers more and loses that.
            Outage | SubframeOutage => Some(CuDropped),
            CuPacketMbpsP5 | D2dPacketMbpsP5 | CuDirectRate | Handovers | UnderlayShare | CuMarginDrift
            | D2dMarginDrift | CuMarginAtCeiling | D2dMarginAtCeiling => None,
        }
    }
}
