//! The numbers of the default method's image. Evidence is in nats. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    // Which bits count, and for how much.
    /// A pair is left out if its line of sight passes further than this from the area. *Chosen.*
    pair_reach_m: f32 = 1.0,
    /// Links share their errors, so each bit counts for less than an independent one would. *Fitted.*
    bit_weight: f32 = 0.7,
    /// How alike the channels of one link are, from 0 to 1. *Fitted.*
    channel_correlation: f32 = 0.27,
    /// A node within this excess path of a pair stands on its line of sight. *Chosen.*
    in_line_m: f32 = 0.01,

    // False alarms, as shares of a bit's packets.
    /// The rate of a bit for which the calibration gives none. It is that of the real empty rooms, rounded
    /// up. *Measured.*
    assumed_false_alarms: f32 = 0.02,
    /// The lowest rate that is assumed of a bit, however quiet it has been. *Chosen.*
    min_false_alarms: f32 = 0.004,
    /// The rate of a bit that is stuck. *Chosen.*
    max_false_alarms: f32 = 0.97,

    // Jammed channels.
    /// A channel is jammed if it carries less than this share of its usual packets. Real channels without
    /// interference stay above 0.8. *Measured.*
    min_delivery_share: f32 = 0.6,
    /// The time constant with which the usual share of packets rises. *Chosen.*
    delivery_rise_s: f32 = 2.0,
    /// The time constant with which it falls. A loss that lasts for minutes becomes the usual. *Chosen.*
    delivery_fall_s: f32 = 120.0,
    /// A body changes all channels alike. So a channel is also jammed if the share of its bits that change
    /// is higher than on the median channel by this much, which real walkers do not cause. *Measured.*
    max_extra_change_share: f32 = 0.35,
    /// With fewer bits on a channel, chance alone gives such a difference. *Chosen.*
    min_channel_bits: u32 = 30,

    // A body's response, before and while it is learned.
    /// A first curve is the sum of a narrow shadow on the line of sight and a wide term for echoes. This is
    /// the shadow's height. *Fitted.*
    shadow_chance: f32 = 0.76,
    /// The factor on the echo term for faded bits. *Fitted.*
    faded_echo_factor: f32 = 2.8,
    /// The excess path over which the echo term falls by a factor of e, for clear and for faded bits.
    /// *Fitted.*
    echo_m: [f32; 2] = [0.8, 1.2],
    /// The chance that a bit detects a body at any distance. *Fitted.*
    anywhere_chance: f32 = 0.005,
    /// The weight of the first curves in each ring, as a number of observed bits. *Fitted.*
    first_curve_bits: f32 = 5000.0,
    /// The share of an update that also goes to the next ring. *Fitted.*
    neighbour_share: f32 = 0.56,
    /// The bits that the site remembers per ring. Older ones fade, so the fit follows change. *Chosen.*
    site_memory_bits: f32 = 50_000.0,
    /// The bits that a pair remembers per ring. *Fitted.*
    pair_memory_bits: f32 = 33.0,
    /// The site's curves are fitted again when a peak has moved, or else after this much motion. *Fitted.*
    refit_s: f32 = 0.15,
    /// No bit is certain to detect. *Chosen.*
    max_chance: f32 = 0.95,

    // One sweep's evidence.
    /// If a sweep has fewer detections than expected, its quiet bits count for less. This number is added to both
    /// counts before they are compared. *Fitted.*
    ratio_prior_detections: f32 = 10.0,
    /// The number of detections also says a little of where a body is, so that ratio has this exponent.
    /// *Fitted.*
    ratio_exponent: f32 = 0.8,
    /// A real walker changes a pair most on its line of sight, and e times less at this excess path.
    /// *Measured.*
    change_m: f32 = 2.0,
    /// The share of those changes that remains at any distance. *Measured.*
    min_change_share: f32 = 0.03,
    /// The weight of a change in placing a walker, where a detection has 1. With a larger weight, dense networks
    /// lose accuracy. With zero, a network of four nodes loses a third of its accuracy. *Fitted.*
    change_weight: f32 = 0.37,
    /// The least false-alarm rate on a jammed channel: that of 3 dB of noise on the narrowest band.
    /// *Physics.*
    jammed_false_alarms: f32 = 0.15,

    // Change bits.
    /// What a change counts for on a link that has no reverse. It brings the share of single bits that
    /// change near to that of pairs. *Measured.*
    one_way_weight: f32 = 0.35,
    /// A pair's rate of changes is averaged over this many seconds, and at least this many sweeps.
    /// *Chosen.*
    change_memory_s_sweeps: (f32, f32) = (10.0, 25.0),

    /// A pair flutters if it changes in a larger share of the sweeps than this, plus `flutter_ratio` times
    /// the mean share of all pairs. Pairs beside a real person who sits stay below that. *Measured.*
    flutter_rate: f32 = 0.2,
    /// The pairs near a real walker change two to four times as often as the rest. *Measured.*
    flutter_ratio: f32 = 4.0,

    // Lasting detections.
    /// Ages are brought up to date after this many seconds, and at least this many sweeps. A slow walker
    /// shadows one link for less. *Chosen.*
    age_period_s_sweeps: (f32, u16) = (5.0, 5),
    /// A bit keeps detecting if it does so in this share of a period's sweeps. Lost packets and a walker's
    /// echoes take the rest. *Chosen.*
    lasting_share: f32 = 0.4,
    /// With a smaller share than this it has stopped. Between the two its age does not change. *Chosen.*
    stopped_share: f32 = 0.15,
    /// A bit is stuck if it detects in this share of the sweeps in a second period. A walker does not cause that.
    /// *Chosen.*
    stuck_share: f32 = 0.65,

    // When a quiet area is imaged.
    /// A quiet area is still imaged this often, in seconds, which bounds how late a faint peak is found.
    /// *Chosen.*
    max_skipped_s: f32 = 4.0,
    /// A sweep is imaged if its detections exceed the background's by this many standard deviations. Noise
    /// does that in about one sweep in a hundred. *Physics.*
    surplus_sigmas: f32 = 2.5,

    // The search for one body.
    /// The chance that a followed person is not where they were last thought to be. *Chosen.*
    jump_chance: f32 = 0.001,
    /// A position averages the places near the likeliest, within this share of the area's diagonal. Links
    /// lie further apart in a large area, so its modes are wider. *Fitted.*
    mode_radius_share: f32 = 0.25,
    /// The limits of that radius. *Fitted.*
    mode_radius_m: (f32, f32) = (2.0, 2.5),
    /// Places this many nats below the likeliest do not move the average. *Chosen.*
    negligible_nats: f32 = 10.0,
    /// A peak with less variance than this fits into the patch of pixels, and is refined there. *Chosen.*
    sharp_m2: f32 = 0.06,
    /// Such a peak is first looked for within this many metres of its last place: a few times its width and
    /// a walker's step. *Physics.*
    nearby_m: f32 = 0.9,
    /// The peak counts as found there if it has kept this share of its evidence. *Chosen.*
    kept_share: f32 = 0.5,
    /// A new peak is not looked for this close to another, where it would be part of the same body.
    /// *Physics.*
    min_separation_m: f32 = 0.6,

    // Peaks from sweep to sweep.
    /// How fast the uncertainty of a body's place grows along each axis. *Fitted.*
    spread_m_per_s: f32 = 0.55,
    /// How far a body's image shifts between sweeps, however fast they come. *Fitted.*
    jitter_m: f32 = 0.3,
    /// The weight of the latest sweep in a peak's strength. *Chosen.*
    strength_smoothing: f32 = 0.3,
    /// A body that has moved this far gives independent bits to learn from. *Fitted.*
    stride_m: f32 = 0.27,
    /// A peak is dropped when it has been missing for this many seconds, and for this many sweeps.
    /// *Chosen.*
    missing_s_sweeps: (f32, u32) = (0.6, 5),

    /// A track of which the imager is told takes the nearest peak within this many metres. *Chosen.*
    same_peak_m: f32 = 1.5,

    /// After this many predictions at rest, a track's peak stays at its place while its evidence does. *Chosen.*
    settled_predictions: u32 = 10,

    // Several peaks.
    /// The evidence from which a new peak is followed. *Chosen.*
    follow_nats: f32 = 2.0,
    /// With this much evidence, a peak stands above any noise elsewhere, so only its surroundings are
    /// imaged. *Chosen.*
    strong_nats: f32 = 20.0,
    /// The model never fits exactly, and its residual grows with a body's evidence. So every peak but the
    /// strongest must exceed this many times the root of that one's evidence. *Fitted.*
    margin_factor: f32 = 0.85,
    /// Two bodies closer than this, in metres, give one peak. *Physics.*
    resolution_m: f32 = 0.7,
    /// While somebody is followed, a search for new peaks that found none is repeated after this long.
    /// Like `refit_s`, it is below the 0.2 s of the fastest real recordings: at 0.35 s, furniture that a
    /// walker leaves behind is taken for a person in some runs. *Fitted.*
    search_every_s: f32 = 0.15,

    // The counts around a peak.
    /// The excess path within which a pair passes through a body, in metres: a strip of 0.7 m in the middle
    /// of a 4 m link. *Physics.*
    through_m: f32 = 0.06,
    /// The excess path within which a pair is near a body, in metres. Beyond it, real bodies cast no
    /// shadow. *Measured.*
    near_m: f32 = 0.3,
    /// A level this far from its baseline, in decibels, has moved. Real empty rooms stay within it.
    /// *Measured.*
    moved_db: u8 = 3,
    /// A real person who stands moves a third of the links around them by this much, and a fresh calibration
    /// leaves under a tenth so far off. *Measured.*
    echo_db: u8 = 2,
    /// Moved levels are counted on this many of the pairs nearest to a peak. Six nodes have as many. *Chosen.*
    echo_pairs: f32 = 15.0,
    /// Real errors grow with the excess path within which this many pairs pass, in subsets of 3 to 28 nodes
    /// of the real networks. *Fitted.*
    spacing_pairs: f32 = 8.0,
    /// The variance along an axis for each metre of that excess path. *Fitted.*
    spacing_m2_per_m: f32 = 0.5,
    /// The most that this variance can be. *Fitted.*
    max_spacing_m2: f32 = 1.3,

    // Lessons.
    /// A step counts for the places around it under a Gaussian kernel of this width: about a body's, and
    /// the error of a tap. *Fitted.*
    kernel_m: f32 = 0.25,
    /// The weight of the curve by ring at each place, as a number of steps. *Fitted.*
    prior_steps: f32 = 1.5,
    /// A place at which the steps have less of the weight than this is not taught. *Chosen.*
    min_cover: f32 = 0.1,
    /// The probability that the maps hold at a place that is fully taught, and not the rings. *Fitted.*
    lesson_trust: f32 = 0.5,
    /// A strong peak of the rings is kept if it has this share of the maps' evidence. *Fitted.*
    rings_share: f32 = 0.6,
    /// A body sets a bit at this rate from anywhere, so only higher rates make a place visible. *Fitted.*
    faint_rate: f32 = 0.1,
    /// A peak moves freely from this share of the changes that a walker at its place gives. *Fitted.*
    walker_activity: f32 = 0.7,
    /// The `margin_factor` with a lesson. Maps come from few steps, so they leave more of a body unexplained.
    /// *Fitted.*
    taught_margin_factor: f32 = 2.0,
    /// A walker is learned from if the tracker gives them this probability. *Chosen.*
    sure_walker: f32 = 0.9,
    /// That walker's peak must also have less variance than this. *Chosen.*
    sure_m2: f32 = 0.2,
    /// The weight of such a step, whose place is only an estimate, against one of the lesson. *Fitted.*
    later_weight: f32 = 0.5,
    /// The maps are fitted again at most this often, as a fit costs as much as a thousand images. *Chosen.*
    refit_lesson_s: f32 = 1800.0,
    /// A link's lesson is stale if later walkers give this much evidence for the curve against it. *Chosen.*
    stale_nats: f32 = 2.0,
}
