//! The numbers of the default method's bands, of following drift, and of the report.
//! [`rti_model::tunables`] explains the sources.

/// Radios report whole decibels, so smaller differences say nothing.
pub(crate) const RESOLUTION_DB: f64 = 1.0;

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
    /// A difference of this many standard deviations is more than noise: a change between two packets, a
    /// node's gain, or what walks say of a swap. *Physics.*
    sigmas: f64 = 3.0,

    // Links.
    /// The packets over which a false-alarm rate is taken. *Chosen.*
    background_memory_packets: f32 = 200.0,
    /// The excess path within which a body shadows a link, in metres. It disturbs those within three times
    /// as much. *Physics.*
    shadow_m: f64 = 0.1,
    /// A link chatters if it detects this often. Imaging copes with less by itself. *Chosen.*
    chatter_share: f64 = 0.3,
    /// A link is dead if this few of its packets arrive. *Chosen.*
    silent_share: f64 = 0.05,

    // Nodes in the wrong place. A score is a fall in the sum of squared residuals, in variances.
    /// The scores from which a swap is tested against walks, from which baselines alone name it, and from
    /// which they name a single node. The unaltered real networks reach 9. *Measured.*
    placement_scores: [f64; 3] = [6.0, 15.0, 25.0],
    /// Fading leaves residuals of 5 to 7 dB in the real networks. A few pairs can fit better by chance, so at
    /// least this is assumed. *Measured.*
    min_fading_db: f64 = 4.0,
    /// A node that would fit better less than this far away is not named. *Chosen.*
    min_move_m: f64 = 1.5,
}
