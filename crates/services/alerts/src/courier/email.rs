//! Messages as email.

use super::{Server, TIMEOUT};
use crate::record::Letter;
use lettre::{
    Message, SmtpTransport, Transport,
    message::{Mailbox, header::ContentType},
    transport::smtp::{
        SUBMISSION_PORT, SUBMISSIONS_PORT,
        authentication::Credentials,
        client::{Tls, TlsParameters},
    },
};
use rti_settings::Notify;
use std::time::{Duration, UNIX_EPOCH};

pub(super) fn send(server: &Server, target: &Notify, letter: &Letter) -> Result<(), String> {
    let tls = || TlsParameters::new(server.host().into()).map_err(|error| error.to_string());
    let (tls, port) = match server.url.scheme_str() {
        Some("smtps") => (Tls::Wrapper(tls()?), SUBMISSIONS_PORT),
        _ if server.is_this_machine() => (Tls::None, SUBMISSION_PORT),
        _ => (Tls::Required(tls()?), SUBMISSION_PORT),
    };
    // The library calls this dangerous because it begins without TLS.
    let mut transport = SmtpTransport::builder_dangerous(server.host()).tls(tls);
    if let Some((user, password)) = server.login.clone() {
        transport = transport.credentials(Credentials::new(user, password));
    }
    let transport = transport.port(server.url.port_u16().unwrap_or(port)).timeout(Some(TIMEOUT));
    let sent = transport.build().send(&message(target, letter)?);
    // The server's text is left out, because it may repeat the login.
    sent.map(drop).map_err(|error| match error.status() {
        Some(code) => {
            format!("the mail server refuses with {code}: check the login and the addresses")
        }
        None => error.to_string(),
    })
}

fn message(target: &Notify, letter: &Letter) -> Result<Message, String> {
    let mailbox = |text: &str| {
        text.parse::<Mailbox>().map_err(|_| format!("{text:?} is not an email address"))
    };
    let from = mailbox(target.from.as_deref().unwrap_or_default())?;
    let time_ms = letter.time_ms.clamp(0, u32::MAX as i64 * 1000) as u64;
    let mut message = Message::builder()
        .message_id(Some(format!("<{}@{}>", letter.message_id, from.email.domain())))
        .date(UNIX_EPOCH + Duration::from_millis(time_ms))
        .from(from)
        .subject(&letter.title)
        .header(ContentType::TEXT_PLAIN);
    for recipient in target.to.iter().flatten() {
        message = message.to(mailbox(recipient)?);
    }
    let link = letter.link.as_ref().map(|link| format!("\n\n{link}")).unwrap_or_default();
    message.body(format!("{}{link}\n", letter.text)).map_err(|error| error.to_string())
}
