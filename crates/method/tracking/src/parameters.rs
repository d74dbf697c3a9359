//! The filter's parameters. Rates are per second, and evidence is in nats.

rti_model::parameters! {
    /// The rate at which somebody walks in at an entrance.
    birth_rate = 1e-4 in 1e-5..1.0,
    /// The rate at which an object or flutter begins to disturb a place.
    thing_rate = 2e-3 in 1e-5..1.0,
    /// The probability that somebody came or went at a place while its links were not heard.
    unheard_chance = 0.2 in 0.01..0.6,
    /// How much any place is like an entrance, on a floor that has none drawn.
    open_share = 0.3 in 1e-3..1.0,
    /// The same on a floor that has.
    closed_share = 2e-6 in 1e-8..0.01,
    /// The rate at which a walker leaves, at an entrance.
    leave_rate = 0.5 in 0.02..5.0,
    /// The same for somebody whom no link shows.
    slip_rate = 0.1 in 1e-3..1.0,
    /// The rate at which somebody who is still starts to walk.
    stir_rate = 0.005 in 1e-4..0.5,
    /// The odds that a new walker is somebody who was last seen just there, against one who came in there.
    return_odds = 20.0 in 0.5..100.0,
    /// The rate at which a shadow comes or goes while nothing is seen to move.
    shift_rate = 0.01 in 1e-4..0.1,
    /// The probability that somebody who is still casts no shadow, however many links see them.
    hidden_share = 0.01 in 1e-3..0.3,
    /// The evidence that noise alone often gives a peak. A shadow is easily missed where the links
    /// would give no more.
    noise_nats = 2.0 in 0.2..8.0,
    /// The share of the visibility that is given back to a shadow at rest, which may be weaker than
    /// a walker's.
    faint_share = 0.4 in 0.01..1.0,
    /// The most that one sweep's shadow counts for. Motion counts for half as much.
    sweep_nats = 7.0 in 2.0..16.0,
    /// The share of the pairs and channels that change in a sweep while nothing moves.
    quiet_share = 0.012 in 2e-3..0.05,
    /// How many times more of them change beside somebody who moves than elsewhere.
    motion_ratio = 3.0 in 1.3..8.0,
    /// The share of the links around somebody who is still whose levels are off their baselines.
    echo_share = 0.37 in 0.1..0.9,
    /// The most that they count for.
    echo_nats = 2.5 in 0.5..6.0,
    /// The evidence against a person in the first minutes without any movement.
    life_nats = 1.5 in 0.3..6.0,
    /// How many times more often the links through a place detect than the others, where a body and
    /// a change in the room are equally likely.
    body_contrast = 4.2 in 1.2..8.0,
    /// The evidence for a body in each factor of e by which that contrast is higher.
    shape_nats = 10.0 in 0.5..20.0,
}
