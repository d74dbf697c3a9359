//! The numbers of tracks and verdicts. Evidence is in nats. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    // The Kalman filter.
    /// How long a walker keeps a velocity. *Physics.*
    persistence_s: f64 = 3.0,
    /// The standard deviation of velocity along one axis, over the walking speed. *Fitted.*
    axis_speed_share: f64 = 1.1,
    /// The error of a peak that its covariance does not show, along one axis. *Fitted.*
    peak_error_m: f64 = 0.12,
    /// The factor by which real errors exceed a peak's variance. *Fitted.*
    variance_factor: f64 = 1.35,

    // Making up for a sweep's age.
    /// A sweep takes time, so what it shows is this share of a period old when it ends. *Fitted.*
    age_share: f64 = 0.7,
    /// Velocity is too uncertain to make up for an age above this. *Fitted.*
    max_age_s: f64 = 0.15,

    // Which peak is whose.
    /// A peak may belong to a track within this many standard deviations. *Chosen.*
    gate_sigmas: f64 = 4.0,
    /// A person whose peak is missing takes a spare one this near: their image has jumped. *Chosen.*
    jump_m: f64 = 3.0,

    // Tracks among each other.
    /// The sweep period that is assumed until one has been seen. *Chosen.*
    first_period_s: f64 = 0.4,
    /// A body changes links up to this far away, in metres. *Chosen.*
    body_reach_m: f64 = 10.0,
    /// Two bodies closer than this, in metres, give one peak. *Physics.*
    hiding_m: f64 = 0.7,
    /// A track that begins this near to a walker may have split off them. *Chosen.*
    split_m: f64 = 2.0,
    /// The same in multiples of the walker's uncertainty, if that is more. Among few links a peak jumps
    /// that far. *Chosen.*
    split_uncertainties: f64 = 4.5,
    /// A track that is this far from where another split off it, in metres, has walked on too. *Chosen.*
    walked_on_m: f64 = 2.0,
    /// A track with this much evidence in a sweep is about to be confirmed. *Chosen.*
    nearly_confirmed_nats: f64 = 10.0,
    /// Nobody can have come if a region was watched and quiet for this many seconds. *Chosen.*
    quiet_s: f64 = 10.0,
    /// What motion counts for as evidence of presence. Where links are dense, the lack of a shadow must
    /// outweigh it, as it may come from beyond a wall. *Chosen.*
    motion_weight: f64 = 0.7,
    /// The weight of the latest sweep in the variance that the spacing of links adds. *Chosen.*
    spacing_smoothing: f64 = 0.3,

    // Motion in a region.
    /// After a longer pause in a region's sweeps, in seconds, anybody may have come or gone. *Chosen.*
    max_pause_s: f64 = 10.0,
    /// Real walkers spread their changes over a larger share of the pairs than this, and a fan does not.
    /// *Measured.*
    min_breadth: f32 = 0.35,
    /// Pairs that flutter by 3 dB change in half of the sweeps, and those beside a real person who sits
    /// change in less than this share. *Measured.*
    max_change_rate: f32 = 0.28,

    // Motion at one place.
    /// The time constant of the shares of changes, in seconds. *Chosen.*
    activity_memory_s: f64 = 3.0,
    /// A walker's echoes change links everywhere. Those near a real walker change two to four times as
    /// often as the rest, and those near a thing no more often. *Measured.*
    activity_ratio: f32 = 1.5,

    // Where a track has been.
    /// A track that moves this far, in metres, has left its place. *Physics.*
    step_m: f64 = 1.0,
    /// A track this far away, in metres, was elsewhere. A still person's position does not vary so much.
    /// *Measured.*
    elsewhere_m: f64 = 2.0,

    // Whether a place is like a body.
    /// The time constant of the shares, in seconds. *Chosen.*
    shape_memory_s: f64 = 5.0,
    /// With fewer pairs through a place, a real body may shadow none of them. *Measured.*
    min_pairs: f32 = 4.0,
    /// The share of detections far from a place is taken to be at least this, which is what a real body's
    /// own echoes cause. *Measured.*
    min_scatter: f32 = 0.03,
    /// With fewer pairs off their baselines, the way that they moved says nothing. *Chosen.*
    min_moved_pairs: f32 = 3.0,
    /// Through a real body, 64% to 100% of the links that moved have fallen. *Measured.*
    min_fallen_share: f32 = 0.5,
    /// The *contrast* of a place is how many times more often the links through it detect than those far
    /// from it, without the links of any one node. With nothing there it is about 1, and below this the
    /// place is vacant. *Measured.*
    vacant_contrast: f32 = 1.5,
    /// Below this it is no body. *Measured.*
    no_body_contrast: f32 = 2.5,
    /// From this on it is a body. Real stale calibrations and knocked nodes reach 3.7, and real still
    /// people have 4 to 30. *Measured.*
    body_contrast: f32 = 4.0,
    /// Without its most affected node, a real body keeps more than this part of its share of detections.
    /// *Measured.*
    min_share_without_node: f32 = 0.78,
    /// Links that flutter by 3 dB detect less often than this. *Measured.*
    min_shadow_share: f32 = 0.25,

    // Verdicts.
    /// The seconds that a walker needs for a few steps. *Physics.*
    steps_s: f64 = 3.0,
    /// Activity that lasts this many seconds counts as movement. Real empty rooms have bursts of up to one.
    /// *Measured.*
    sign_of_life_s: f64 = 2.0,
    /// So many seconds of activity on the spot are a person. It takes less to recognise flutter. *Chosen.*
    person_s: f64 = 12.0,
    /// The time without movement after which a place that is no body is a change in the room.
    /// *Chosen.*
    short_wait_s: f64 = 15.0,
    /// The same if somebody walked there, but it is vacant. *Chosen.*
    vacant_wait_s: f64 = 45.0,
    /// The same if it may be a body. People who are awake seldom keep still for three minutes. *Chosen.*
    long_wait_s: f64 = 180.0,
    /// The same whatever it is. Sleepers turn over. *Chosen.*
    longest_wait_s: f64 = 86_400.0,
    /// The seconds of flutter after which it is a change: if nobody walked there, and if somebody did.
    /// *Chosen.*
    flutter_s: (f64, f64) = (10.0, 60.0),
    /// People pause and a fan does not, so a pause counts this many times against flutter. *Chosen.*
    pause_weight: f64 = 3.0,

    // Resting places.
    /// Somebody rests who has stayed in one place for this long. *Chosen.*
    rest_s: f64 = 30.0,
    /// They must also have been still for this long. *Chosen.*
    idle_s: f64 = 10.0,
    /// A track this near to a resting place, in metres, is at it. *Chosen.*
    same_place_m: f64 = 1.0,
    /// The share of its earlier evidence that a place must have. What somebody leaves behind has less.
    /// *Chosen.*
    same_strength_share: f64 = 0.6,
    /// A vacant place is forgotten after this many seconds of quiet, or this many in all. *Chosen.*
    forget_s: (f64, f64) = (30.0, 1800.0),

    // Entrances.
    /// A track is at an entrance within this many metres and its own uncertainty, up to this many in all.
    /// *Chosen.*
    entrance_reach_m: (f64, f64) = (0.5, 1.5),
    /// Somebody who vanishes this many seconds after they were at an entrance has left by it. *Chosen.*
    leaving_s: f64 = 3.0,
    /// Somebody who vanishes elsewhere is reported for this many seconds more. *Chosen.*
    missing_s: f64 = 300.0,
    /// A track that was seen for fewer seconds than this is not missed. *Chosen.*
    min_seen_s: f64 = 3.0,
    /// A track this near to a missing person, in metres, is theirs or hides them. *Chosen.*
    same_person_m: f64 = 1.5,
}
