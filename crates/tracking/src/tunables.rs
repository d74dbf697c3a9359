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
    /// Sleepers turn over, so each such time without any motion is a nat against a person. *Chosen.*
    lifeless_s: f64 = 10_800.0,
}
