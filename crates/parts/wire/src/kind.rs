//! The kinds of message, and the content of each.

use crate::pb;
use prost::Message as _;

/// How a broker treats a kind of message.
#[derive(PartialEq)]
enum Delivery {
    /// QoS 0: the next one supersedes it.
    Stream,
    /// QoS 1.
    Event,
    /// QoS 1, retained.
    State,
}

macro_rules! messages {
    ($($(#[$doc:meta])* $kind:ident($type:ident) = $level:literal, $delivery:ident;)*) => {
        /// What a message is, as its topic says.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Kind {
            $($(#[$doc])* $kind,)*
        }

        /// A message's content.
        #[derive(Clone, Debug, PartialEq)]
        pub enum Body {
            $($(#[$doc])* $kind(pb::$type),)*
            /// Removes a retained message. It travels as an empty payload, so a retained
            /// message with every field at its default reads as this too.
            Cleared(Kind),
        }

        impl Kind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// The topic level that names it.
            pub fn level(self) -> &'static str {
                match self { $(Self::$kind => $level,)* }
            }

            fn delivery(self) -> Delivery {
                match self { $(Self::$kind => Delivery::$delivery,)* }
            }

            pub(crate) fn decode(self, payload: &[u8]) -> Result<Body, prost::DecodeError> {
                match self { $(Self::$kind => pb::$type::decode(payload).map(Body::$kind),)* }
            }
        }

        impl Body {
            /// Its kind.
            pub fn kind(&self) -> Kind {
                match self {
                    $(Self::$kind(_) => Kind::$kind,)*
                    Self::Cleared(kind) => *kind,
                }
            }

            pub(crate) fn encode(&self) -> Vec<u8> {
                match self {
                    $(Self::$kind(content) => content.encode_to_vec(),)*
                    Self::Cleared(_) => Vec::new(),
                }
            }
        }
    };
}

messages! {
    /// A gateway's bitmaps.
    Detections(Sweep) = "detections", Stream;
    /// A gateway's calibration window.
    Window(Window) = "window", Event;
    /// A gateway's digest of recent signal strength.
    Summary(Summary) = "summary", Event;
    /// An operator's request to calibrate a gateway.
    Calibrate(CalibrateRequest) = "calibrate", Event;
    /// The calibrator's request to a gateway for a window.
    Collect(CollectRequest) = "collect", Event;
    /// A gateway's thresholds and blacklists.
    Calibration(Calibration) = "calibration", State;
    /// The progress and quality of a gateway's calibration.
    Quality(CalibrationReport) = "quality", State;
    /// A region's peaks.
    Occupancy(Occupancy) = "occupancy", Stream;
    /// A request for a region's heat maps.
    Watch(Watch) = "watch", Stream;
    /// A region's heat map.
    HeatMap(HeatMap) = "heatmap", Stream;
    /// A floor's people.
    Positions(Positions) = "positions", Stream;
    /// A zone's state.
    Zone(ZoneState) = "zones", State;
    /// An entry to or exit from a zone.
    ZoneEvent(ZoneEvent) = "events", Event;
    /// A service's status, named `<role>-<instance>`.
    Status(Status) = "status", State;
}

impl Kind {
    /// Whether the broker keeps the last one.
    pub fn retained(self) -> bool {
        self.delivery() == Delivery::State
    }

    /// Whether it travels with QoS 1, and not 0.
    pub fn reliable(self) -> bool {
        self.delivery() != Delivery::Stream
    }

    /// Whether it also goes out as JSON.
    pub fn has_json_twin(self) -> bool {
        matches!(self, Self::Positions | Self::Zone | Self::ZoneEvent)
    }
}
