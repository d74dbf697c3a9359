//! The numbers of the default method's bands, of following drift, and of the report.
//! [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    // Bands.
    /// A larger deviation from the median is caused by a passer-by, and counts as this much. *Chosen.*
    max_deviation_db: f64 = 6.0,
    /// The noise that is assumed of a clear link until packets tell otherwise, and the standard deviations
    /// that its band allows for. *Fitted.*
    clear_noise_db_sigmas: (f64, f64) = (1.5, 1.0),
    /// The same of a faded link. *Fitted.*
    faded_noise_db_sigmas: (f64, f64) = (3.0, 3.0),
    /// The decibels that a band grows by for each decibel of fade. The deeper a fade, the more any motion
    /// moves the signal. *Fitted.*
    margin_per_fade: f64 = 0.4,
    /// A move of this many standard deviations of the noise is a change. Normal noise makes one in 3% of
    /// the packets. *Physics.*
    change_sigmas: f64 = 3.0,
    /// The noise that is assumed of a link with few packets. Real links have 0.5 to 1 dB. *Measured.*
    usual_noise_db: f64 = 1.0,
    /// Fewer than this are few. *Chosen.*
    min_noise_packets: u64 = 5,

    // False alarms.
    /// The packets that are remembered. *Chosen.*
    background_memory_packets: f32 = 200.0,
    /// The weight of its network's rate in a bit's own, as a number of packets. *Chosen.*
    network_prior_packets: f32 = 3.0,

    // People, as the calibrator sees them.
    /// People this far outside the nodes' rectangle, in metres, still disturb links. *Chosen.*
    outside_m: f64 = 1.0,
    /// Somebody who is never further from one place, in metres, stays there. A still person's position
    /// varies by up to a metre among few links. *Measured.*
    stay_m: f64 = 1.5,
    /// Changes closer than this, in metres, are one. *Chosen.*
    same_change_m: f64 = 0.5,

    // Which links they are near.
    /// The excess path within which a link is near a place, in metres. *Measured.*
    near_m: f64 = 0.3,
    /// Among few links a person shows in echoes alone, so at least this many links count as near them.
    /// *Chosen.*
    min_near_links: usize = 30,

    // The gains of nodes.
    /// With fewer links, a node's gain cannot be told from a person. *Chosen.*
    min_gain_links: usize = 3,
    /// A value's weight in the mean falls to zero at this distance from it. *Chosen.*
    biweight_db: f64 = 4.0,
    /// Values this close to the mean agree with it. *Chosen.*
    agreement_db: f64 = 1.5,
    /// The share of a node's values that must agree if people may be shadowing them. *Chosen.*
    shadowed_agreement_share: f64 = 0.8,
    /// Nothing is changed until some node has moved by this much. *Chosen.*
    dead_band_db: f64 = 0.5,
    /// Rounding to whole decibels leaves at least this standard deviation. *Physics.*
    min_spread_db: f64 = 0.5,
    /// The standard errors by which a change must stand out. *Chosen.*
    gain_sigmas: f64 = 4.0,

    // Single links.
    /// The time constant with which a level follows small changes. *Chosen.*
    drift_s: f64 = 180.0,
    /// The time constant with which the noise of a link follows flutter, in seconds. *Chosen.*
    flutter_s: f64 = 30.0,
    /// Levels this close, in decibels, are the same. Radios round to whole decibels. *Physics.*
    same_level_db: f64 = 1.0,
    /// A real walker's echoes make a far link detect in a smaller share of a summary's sweeps than this.
    /// *Measured.*
    stuck_share: f32 = 0.45,
    /// A change of this size, or of two standard deviations, is a step and not drift. *Chosen.*
    step_db: f64 = 2.0,
    /// How long a step must last if the link detected in nearly every sweep, which shows that it held
    /// between the summaries too. *Chosen.*
    clear_step_s_sweeps: (f32, u32) = (12.0, 15),
    /// How long it must last otherwise. *Chosen.*
    faint_step_s_sweeps: (f32, u32) = (40.0, 40),
    /// The share of sweeps that counts as nearly every one. *Chosen.*
    nearly_always_share: f64 = 0.9,
    /// A link chatters if it detects this often. Imaging copes with less by itself. *Chosen.*
    chatter_share: f64 = 0.3,
    /// It recovers if it detects this seldom. *Chosen.*
    calm_share: f64 = 0.1,
    /// How long either must last. *Chosen.*
    chatter_s_sweeps: (f32, u32) = (40.0, 40),
    /// A link is dead if this few of its packets arrive. *Chosen.*
    silent_share: f64 = 0.05,
    /// It recovers with this many. *Chosen.*
    heard_share: f64 = 0.2,
    /// How long the silence must last. *Chosen.*
    silence_s_sweeps: (f32, u32) = (25.0, 20),
    /// Until this many packets are behind a level and a spread, summaries add to them. *Chosen.*
    enough_packets: u32 = 25,
    /// A link that has stepped starts again with this many packets that did not detect, so that one summary
    /// does not set its false-alarm rate. *Chosen.*
    quiet_packets_after_step: f32 = 10.0,
    /// A summary's level counts as this many packets. *Chosen.*
    level_packets: u32 = 4,

    // When a new version is published.
    /// The excess path within which a body may shadow a link, in metres. *Physics.*
    shadow_m: f64 = 0.1,
    /// A band's edge is published when it has drifted this far, and by half its margin. *Chosen.*
    publish_db: f64 = 1.0,
    /// The same for a false-alarm rate. Chance does not move one so far. *Chosen.*
    publish_false_alarms: f32 = 0.1,

    // Nodes in the wrong place. A score is a fall in the sum of squared residuals, in variances.
    /// From this score, baselines alone name a swap. The unaltered real networks reach 9. *Measured.*
    clear_swap_score: f64 = 15.0,
    /// The same for a single node. *Chosen.*
    clear_move_score: f64 = 25.0,
    /// From this score, a swap is tested against walks. *Chosen.*
    possible_swap_score: f64 = 6.0,
    /// The standard deviations by which walks must then favour it. *Chosen.*
    walk_sigmas: f64 = 3.0,
    /// Fading leaves residuals of 5 to 7 dB in the real networks. A few pairs can fit better by chance, so at
    /// least this is assumed. *Measured.*
    min_fading_db: f64 = 4.0,
    /// The range of plausible path-loss exponents. *Physics.*
    path_loss_exponents: (f64, f64) = (1.0, 4.0),
    /// Nodes that are closer count as this far apart. *Chosen.*
    min_distance_m: f64 = 0.5,
    /// A node that would fit better less than this far away is not named. *Chosen.*
    min_move_m: f64 = 1.5,
    /// The excess path over which a walker's effect on a link falls by a factor of e. *Physics.*
    walker_shadow_m: f64 = 0.1,
    /// The summaries that are remembered. Without a limit, a home's habits would add up to a finding. *Chosen.*
    walk_summaries: f64 = 40.0,

    // The report.
    /// A window with fewer sweeps says little of a link's noise. *Chosen.*
    min_window_sweeps: u32 = 10,
    /// A link with this standard deviation in the window is called restless. *Chosen.*
    noisy_db: f64 = 2.5,
    /// A link with this fade level is called weak. *Chosen.*
    weak_fade_db: f64 = -15.0,
    /// Something that stands still for this long is reported. *Chosen.*
    reported_still_s: f64 = 60.0,
}
