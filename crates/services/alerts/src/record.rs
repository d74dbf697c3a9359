//! The content of the state file `alerts`. Moments are milliseconds of Unix time.

/// All that a restart has to keep.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Record {
    /// When it was written.
    #[prost(sint64, tag = "1")]
    pub time_ms: i64,
    #[prost(message, repeated, tag = "2")]
    pub alerts: Vec<AlertRecord>,
    #[prost(message, repeated, tag = "3")]
    pub queues: Vec<QueueRecord>,
    /// The end of the last week that was sent, or that ended before weekly messages were switched on.
    #[prost(sint64, optional, tag = "4")]
    pub week_ms: Option<i64>,
    /// The number in the last message's id.
    #[prost(sint64, tag = "5")]
    pub last_number: i64,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct AlertRecord {
    #[prost(string, tag = "1")]
    pub id: String,
    /// What its rule watched for, and where. Its timer holds only for the same.
    #[prost(string, tag = "2")]
    pub watched: String,
    /// This and the next two are those of its timer.
    #[prost(sint64, optional, tag = "3")]
    pub held_ms: Option<i64>,
    #[prost(sint64, tag = "4")]
    pub outage_ms: i64,
    #[prost(bool, tag = "5")]
    pub is_due: bool,
    #[prost(message, optional, tag = "6")]
    pub episode: Option<Episode>,
}

/// The time from when an alert comes on until it is known to be off.
#[derive(Clone, Copy, PartialEq, prost::Message)]
pub(crate) struct Episode {
    #[prost(sint64, tag = "1")]
    pub raised_ms: i64,
    /// When its last message was written.
    #[prost(sint64, tag = "2")]
    pub told_ms: i64,
    /// Whether that message said that the alert is unknown.
    #[prost(bool, tag = "3")]
    pub told_unknown: bool,
    #[prost(bool, tag = "4")]
    pub is_acknowledged: bool,
}

/// The messages that wait for one target, the oldest first.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct QueueRecord {
    #[prost(string, tag = "1")]
    pub target: String,
    #[prost(message, repeated, tag = "2")]
    pub letters: Vec<Letter>,
}

/// A message to a carer. It is called a letter, because `Message` means a message on the broker.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Letter {
    /// The same in every attempt to deliver it, and in no other message.
    #[prost(string, tag = "1")]
    pub message_id: String,
    /// `alert`, `reminder`, `test` or `week`.
    #[prost(string, tag = "2")]
    pub kind: String,
    /// The site's id.
    #[prost(string, tag = "3")]
    pub site: String,
    /// The alert's id, or else the kind.
    #[prost(string, tag = "4")]
    pub id: String,
    /// The alert's state, if it is about one.
    #[prost(string, optional, tag = "5")]
    pub state: Option<String>,
    /// One line.
    #[prost(string, tag = "6")]
    pub title: String,
    /// Some sentences.
    #[prost(string, tag = "7")]
    pub text: String,
    /// When it was written.
    #[prost(sint64, tag = "8")]
    pub time_ms: i64,
    /// The console's address, if the site gives it.
    #[prost(string, optional, tag = "9")]
    pub link: Option<String>,
}
