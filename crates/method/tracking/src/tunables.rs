//! The filter's numbers that are not fitted to presence. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    /// How long a walker keeps a velocity. It is also the time of a few steps, over which a
    /// track's recent evidence is averaged. *Physics.*
    persistence_s: f64 = 3.0,
    /// The error of a peak that its covariance does not show, along one axis. *Fitted.*
    peak_error_m: f64 = 0.14,
    /// The factor by which real errors exceed a peak's variance. *Fitted.*
    variance_factor: f64 = 1.35,
    /// A sweep takes time, so what it shows is this old when it ends, if its period is no shorter. *Fitted.*
    age_s: f64 = 0.15,
    /// The usual sweep periods. Faster sweeps repeat one another's errors, so each counts for less.
    /// Slower ones each count for more, or people would come and go unseen. *Chosen.*
    usual_period_s: (f64, f64) = (0.2, 0.8),
    /// How far a peak can be from its body where links are few. *Measured.*
    jump_m: f64 = 3.0,
    /// The width of a body, with its arms. *Physics.*
    body_m: f64 = 0.6,
    /// The time over which a pattern counts as lasting: a shadow at one place, or flutter. *Chosen.*
    settling_s: f64 = 10.0,
    /// From about this age on, a track's evidence may be put down to the echoes of a person beside it.
    /// With a shorter time, the second person of a couple would be missed more often. *Chosen.*
    old_track_s: f64 = 600.0,
    /// A link shows a breath less by a factor of e with each such excess of the path by the person. *Chosen.*
    breath_excess_m: f64 = 0.5,
    /// Echoes show it on any link with this share of that chance. *Chosen.*
    breath_echo_share: f64 = 0.1,
    /// A breath changes links that are in a fade, which gives up to this much evidence of motion a sweep. *Fitted.*
    breath_motion_nats: f64 = 1.0,
    /// Of several people, one gets a rhythm only if it is this many times as likely theirs. *Chosen.*
    clear_odds: f64 = 3.0,
    /// The chance that somebody lies in a network whom no track stands for. *Chosen.*
    unseen_breather_chance: f64 = 0.02,
    /// The chance that a rhythm comes from what was taken for a thing, against one from a known person. *Chosen.*
    breathing_thing_share: f64 = 0.2,
    /// Somebody whose breath vanishes while nothing moves stays this many times as long as it was seen.
    /// In a real recording it showed for two minutes, and then not for ten. *Measured.*
    breath_stay_factor: f64 = 8.0,
    /// The mean time until a breath shows again after somebody has turned over, beyond one window. *Chosen.*
    breath_return_s: f64 = 50.0,
    /// A rhythm that a user has denied is forgotten once it has been missing for this long. *Chosen.*
    denied_breath_s: f64 = 600.0,
    /// The chance that somebody passes a door whose sensor says that it stayed shut, against one without a sensor. *Chosen.*
    shut_door_share: f64 = 0.01,
    /// The chance that an occupancy sensor comes on without a person, as for a pet, against that with one. *Chosen.*
    false_sensing_share: f64 = 0.05,
    /// Sleepers turn over, so each such time without any motion is a nat against a person. *Chosen.*
    lifeless_s: f64 = 10_800.0,
}
