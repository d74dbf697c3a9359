//! The numbers of the zones' rules, beside their settings. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    // Stays.
    /// A track can begin this long before the one that it replaces ends. *Chosen.*
    overlap_s: f64 = 1.0,
    /// A new track just outside the zone is a bystander's if one stood this near. *Chosen.*
    bystander_m: f64 = 1.0,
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
    /// A track this near to a stay's last place is that stay's. *Chosen.*
    own_track_m: f64 = 0.3,

    // Availability.
    /// A region with less of a zone than this, all of it along the edge, is not needed for it. *Chosen.*
    min_region_share: f64 = 0.1,
    /// A person may be hidden where a place keeps no more than this share of its pairs. *Chosen.*
    hiding_share: f64 = 2.0 / 3.0,
    /// Links may be lost for this long, as in a burst of interference. Nobody leaves meanwhile. *Chosen.*
    loss_grace_s: f64 = 2.0,
}
