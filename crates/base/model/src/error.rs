//! What the errors of rti's crates share: a kind to match, a whole message, and the cause as the source.

use alloc::{
    boxed::Box,
    format,
    string::{String, ToString},
    sync::Arc,
};
use core::{error::Error, fmt, panic::AssertUnwindSafe};

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or a device cannot be opened, read or written.
    Io,
    /// The content of a file cannot be understood, or contradicts itself.
    Format,
    /// An argument or a setting is not valid, or does not fit the others.
    Invalid,
    /// The input is beyond a stated limit.
    Limit,
    /// The input holds too little to work with.
    NoData,
    /// An address cannot be reached or listened on.
    Network,
    /// A service cannot start, or has ended.
    Service,
}

/// The content of an error type that [`error_type!`](crate::error_type) defines. Two are equal if
/// their kinds and their messages are.
#[derive(Clone, Debug)]
pub struct Details {
    kind: ErrorKind,
    message: String,
    // `AssertUnwindSafe` is sound here: the source is never changed, so a panic cannot damage it.
    source: Option<Arc<AssertUnwindSafe<Box<dyn Error + Send + Sync>>>>,
}

impl Details {
    /// An error that no other error caused.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), source: None }
    }

    /// The same error, with its cause. The message should already tell of that.
    #[must_use]
    pub fn with_source(self, source: impl Error + Send + Sync + 'static) -> Self {
        Self { source: Some(Arc::new(AssertUnwindSafe(Box::new(source)))), ..self }
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Its message.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The error that caused it, if one did.
    pub fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.as_ref().map(|source| &*source.0 as _)
    }
}

impl PartialEq for Details {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.message) == (other.kind, &other.message)
    }
}

impl Eq for Details {}

/// An error and its causes on one line, without the causes that an earlier message already tells of.
pub fn describe(error: &dyn Error) -> String {
    let causes = core::iter::successors(error.source(), |&cause| cause.source());
    causes.map(ToString::to_string).fold(error.to_string(), |line, cause| {
        if line.contains(&cause) { line } else { format!("{line}: {cause}") }
    })
}

/// Defines a crate's error type, with `kind()` for its callers and constructors for the crate.
#[macro_export]
macro_rules! error_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name($crate::error::Details);

        #[allow(dead_code, reason = "few crates need every constructor")]
        impl $name {
            /// What kind of thing went wrong.
            pub fn kind(&self) -> $crate::error::ErrorKind {
                self.0.kind()
            }

            /// An error that no other error caused.
            pub(crate) fn new(kind: $crate::error::ErrorKind, message: impl ::std::fmt::Display) -> Self {
                Self($crate::error::Details::new(kind, message))
            }

            /// An error whose message is that of its `cause`.
            pub(crate) fn of(
                kind: $crate::error::ErrorKind,
                cause: impl ::std::error::Error + Send + Sync + 'static,
            ) -> Self {
                Self($crate::error::Details::new(kind, &cause).with_source(cause))
            }

            /// An error whose message is "`place`: `cause`".
            pub(crate) fn at(
                kind: $crate::error::ErrorKind,
                place: impl ::std::fmt::Display,
                cause: impl ::std::error::Error + Send + Sync + 'static,
            ) -> Self {
                Self($crate::error::Details::new(kind, format!("{place}: {cause}")).with_source(cause))
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.write_str(self.0.message())
            }
        }

        impl ::std::error::Error for $name {
            fn source(&self) -> Option<&(dyn ::std::error::Error + 'static)> {
                self.0.source()
            }
        }
    };
}
