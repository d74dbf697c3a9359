//! The numbers of the zones' rules, beside their settings. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    // Stays.
    /// A stay is unsure once its track has vanished for this long. *Chosen.*
    unsure_after_s: f64 = 1.0,
    /// The time that a tracker gets to find people when data arrives. *Chosen.*
    settling_s: f64 = 2.0,
    /// It also needs this many sweeps, however far apart they are. *Chosen.*
    settling_sweeps: u32 = 5,
    /// A longer gap between two sweeps counts as this much of that time. *Chosen.*
    max_settling_step_s: f64 = 2.0,
    /// The longest that a zone waits for a track in it to be confirmed. *Chosen.*
    confirming_s: f64 = 10.0,
    /// Motion stays on for this long. *Chosen.*
    motion_hold_s: f64 = 2.0,
    /// Somebody has walked once they have gone this far beyond their position's uncertainty. It is a body's width.
    /// Among twelve simulated radios, the position of somebody still strays by up to as much in an hour. *Chosen.*
    walk_m: f64 = 0.6,
    /// They count as walking for this long. A slow walker goes as far again in that time. *Chosen.*
    walk_hold_s: f64 = 4.0,
    /// A track this near to a stay's last place is that stay's. *Chosen.*
    own_track_m: f64 = 0.3,

    // Probability.
    /// It changes once it is this far from the published tenth. What exceeds 0.05 is hysteresis. *Chosen.*
    probability_change: f32 = 0.08,
    /// The shortest time between two such changes. *Chosen.*
    probability_every_s: f64 = 1.0,
    /// The tracker still ignores a track that is this far outside an ignored area. *Chosen.*
    ignored_margin_m: f64 = 0.3,

    // Availability.
    /// A region with less of a zone than this, all of it along the edge, is not needed for it. *Chosen.*
    min_region_share: f64 = 0.1,
    /// Links may be lost for this long, as in a burst of interference. Nobody leaves meanwhile. *Chosen.*
    loss_grace_s: f64 = 2.0,
}
