//! The numbers that decide when a region is imaged. Those of the image are in `rti_likelihood`.
//! [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    /// With a smaller share of the nearby links working, finding nobody means nothing. *Chosen.*
    min_working_share: f64 = 0.1,
    /// A gateway's next sweep is about to arrive this many periods after its last. *Chosen.*
    imminent_periods: std::ops::Range<f64> = 0.75..1.5,
    /// A sweep waits for such sweeps until it is this many periods old. *Chosen.*
    max_deferral_periods: f64 = 0.25,
}
