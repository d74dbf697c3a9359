//! The numbers with which regions are joined into a floor. Those of tracks are in `rti_tracking`.
//! [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    /// Peaks of two regions that are this close are one person. *Chosen.*
    same_peak_m: f64 = 1.0,
    /// A peak further outside its region counts only where it is the neighbour's too. This is not zero, as two
    /// regions may each place a person on the seam just inside the other. *Chosen.*
    seam_m: f64 = 0.5,
    /// How far outside the rectangle around a region somebody can still count as in it. *Chosen.*
    reach_m: f64 = 2.0,
    /// A track must be this far outside an ignored area to be reported again, as a fan's position wanders.
    /// *Chosen.*
    ignored_hysteresis_m: f64 = 0.3,
    /// Two trackers' people who are further apart are not the same person. *Chosen.*
    same_person_m: f64 = 1.5,
    /// A sensor's last message holds for this long. Zigbee sensors on a battery report about once an hour. *Chosen.*
    sensor_silent_s: f64 = 7_200.0,
    /// A sensor that has not changed for this long may be stuck. *Chosen.*
    sensor_stuck_s: f64 = 172_800.0,
    /// Somebody may pass a door for this long after it has opened or shut. *Chosen.*
    door_used_s: f64 = 45.0,
}
