//! The numbers that decide what counts as a breath. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    /// A link is cut off this far from its median, so that turning over does not drown a breath. Most
    /// breaths move it by about 1 dB. *Measured.*
    clip_db: f32 = 2.0,
    /// The least noise that a link is taken to have. One that flickers a few times shows no rhythm. *Fitted.*
    least_noise_db2: f32 = 0.003,
    /// The noise at a rate is the mean power at the rates that are between these far from it. *Fitted.*
    noise_span_per_min: (f32, f32) = (2.5, 12.0),
    /// The number of independent powers in that mean. *Physics.*
    noise_samples: f32 = 14.0,
    /// The usual power of a breath on a link that carries it, as a multiple of the noise. *Fitted.*
    usual_strength: f32 = 12.0,
    /// The number of links and channels that usually carry one breath. *Measured.*
    usual_carriers: f32 = 3.0,
    /// The evidence that a new rhythm needs in two searches in a row. With less, real noise between two
    /// radios gives ghosts. *Fitted.*
    begin_nats: (f32, f32) = (6.0, 9.0),
    /// The evidence that it needs to go on. *Fitted.*
    keep_nats: f32 = 1.5,
    /// Among many links, real noise makes rhythms of up to about this strength. They seldom last a window. *Measured.*
    stray_strength: f32 = 30.0,
    /// A rhythm is confirmed once the logarithms of its strengths, as multiples of that, add up to this. With
    /// less, real noise that is played over and over gives ghosts. *Fitted.*
    confirm_nats: f32 = 8.0,
    /// The share of a rhythm's amplitude that the last third of the window must have, for it to begin and
    /// to go on. Otherwise a window would show it for long after it has ended. *Chosen.*
    least_recent_share: (f32, f32) = (0.5, 0.3),
    /// A link has jumped if it leaves its median by this much, and by so many of its median deviations more.
    /// Getting up moves one by 4 to 15 dB. *Measured.*
    jump_db: (f32, f32) = (2.5, 3.0),
    /// The amplitude by which rounding to whole decibels can make a link's two directions differ.
    /// *Physics.*
    rounding_db: f32 = 0.35,
    /// The share of a breath's amplitude by which unequal gains and timing can make them differ.
    /// *Chosen.*
    unequal_share: f32 = 0.4,
    /// The evidence that one search must give for a beat. A false one would hide a real breath. *Chosen.*
    beat_nats: f32 = 10.0,
    /// A beat hides the rates within this of its own, as mains frequency wanders. *Measured.*
    beat_span_per_min: f32 = 2.5,
    /// A beat hides them for this long after it was last seen, as a walker can mask it. *Chosen.*
    beat_memory_s: f64 = 600.0,
    /// A machine's rate has a standard deviation below this. Free breathing varies ten times as much. *Chosen.*
    steady_per_min: f32 = 0.1,
    /// A rate must be steady for this long to count as a machine's. People have followed a
    /// metronome for 12 minutes. *Measured.*
    steady_s: f64 = 1200.0,
    /// A walker counts as at rest after this long without motion. *Chosen.*
    rest_s: f64 = 15.0,
    /// Nodes that send bits are asked for signal strengths for this long after a walker rests or a
    /// rhythm is found. In real recordings a breath vanishes for about that long. *Measured.*
    listen_after_s: f64 = 600.0,
    /// Otherwise they are asked in a cycle: (the time that they are asked, the cycle's length).
    /// *Chosen.*
    listen_s: (f64, f64) = (60.0, 300.0),
}
