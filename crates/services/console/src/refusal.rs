//! Why a request was not carried out. The browser shows these words.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use rti_calibration::internal::lesson::LessonError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("this console needs its access token")]
    NoToken,
    #[error("that is not this console's token")]
    WrongToken,
    #[error("this console does not answer to that host name: add it with --allow-host")]
    WrongHost,
    #[error("requests from other sites are refused")]
    CrossSite,
    #[error("this console is reached through Home Assistant")]
    NotIngress,
    #[error("your token's role does not allow that")]
    NotAllowed,
    #[error("there is no {0}")]
    NotFound(String),
    #[error("the site file was changed by somebody else meanwhile")]
    Conflict,
    #[error("the request is larger than {0} bytes")]
    TooLarge(usize),
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Unavailable(&'static str),
    #[error("{0}")]
    Failed(String),
}

impl Refusal {
    pub fn invalid(cause: impl ToString) -> Self {
        Self::Invalid(cause.to_string())
    }

    pub fn failed(cause: impl ToString) -> Self {
        Self::Failed(cause.to_string())
    }
}

impl From<LessonError> for Refusal {
    fn from(cause: LessonError) -> Self {
        Self::Invalid(format!("nothing was changed, because {cause}"))
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = match self {
            Self::NoToken | Self::WrongToken => {
                let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
                return (StatusCode::UNAUTHORIZED, challenge, self.to_string()).into_response();
            }
            Self::WrongHost | Self::CrossSite | Self::NotIngress | Self::NotAllowed => {
                StatusCode::FORBIDDEN
            }
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::Conflict => StatusCode::CONFLICT,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Self::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            Self::Failed(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (status, self.to_string()).into_response()
    }
}
