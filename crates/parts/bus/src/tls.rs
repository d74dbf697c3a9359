//! A client's credentials, and the TLS settings that follow from them.

use crate::Error;
use rti_model::error::ErrorKind;
use rustls::{
    AlertDescription, CertificateError, ClientConfig, InvalidMessage, RootCertStore,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// Who a client is, and whom it trusts. The files are read again for every connection, so
/// secrets can be replaced without a restart.
#[derive(Clone, Debug, Default)]
pub struct Credentials {
    /// The user name. It replaces one in the URL.
    pub username: Option<String>,
    /// A file whose first line is the password. It replaces one in the URL.
    pub password_file: Option<PathBuf>,
    /// The PEM certificates that may sign the broker's. Without it, those of the system.
    pub ca_file: Option<PathBuf>,
    /// The client's PEM certificate chain.
    pub cert_file: Option<PathBuf>,
    /// The PEM private key of that certificate.
    pub key_file: Option<PathBuf>,
}

const VERSION_1: &str = "the certificate is of X.509 version 1, which names no hosts and is not \
    accepted: issue it again with extensions, as deploy/certs.sh does";

/// The cause of a failed handshake and its remedy, where the library's words would not tell them.
pub(crate) fn explain(error: &rustls::Error) -> Option<&'static str> {
    use {AlertDescription as Alert, CertificateError::*, rustls::Error::*};
    Some(match error {
        _ if is_named(error, "UnsupportedCertVersion") => {
            "its certificate is of X.509 version 1: issue one of version 3 with the broker's host \
             as a subject alternative name, as deploy/certs.sh does"
        }
        _ if is_named(error, "CaUsedAsEndEntity") => {
            "its certificate is its own CA: sign a separate one for the broker with that CA, as \
             deploy/certs.sh does"
        }
        InvalidCertificate(Expired | ExpiredContext { .. }) => {
            "its certificate has expired: renew it, or correct this machine's clock"
        }
        InvalidCertificate(NotValidYet | NotValidYetContext { .. }) => {
            "its certificate is not valid yet: correct this machine's clock"
        }
        InvalidCertificate(NotValidForNameContext { presented, .. }) if presented.is_empty() => {
            "its certificate has no subject alternative name: issue it again with the broker's \
             host as one, since a common name does not count"
        }
        InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
            "its certificate is for another host: connect by a name that it lists, or issue it \
             again with this one as a subject alternative name"
        }
        InvalidCertificate(UnknownIssuer | BadSignature) => {
            "its certificate is from an unknown CA: give that CA's certificate with --ca-file"
        }
        AlertReceived(Alert::CertificateRequired) => {
            "it wants a client certificate: give --cert-file and --key-file"
        }
        AlertReceived(Alert::CertificateExpired) => "the client certificate has expired: renew it",
        AlertReceived(Alert::UnknownCA | Alert::BadCertificate) => {
            "it refuses the client certificate: use one from the CA that the broker trusts"
        }
        InvalidMessage(self::InvalidMessage::InvalidContentType) => {
            "it does not speak TLS on this port: use its TLS port, or mqtt://"
        }
        _ => return None,
    })
}

/// Whether the certificate parser gave the error of this name. Its type is not public in rustls.
fn is_named(error: &rustls::Error, name: &str) -> bool {
    matches!(error, rustls::Error::InvalidCertificate(CertificateError::Other(cause))
        if format!("{cause:?}").contains(name))
}

pub(crate) fn config(credentials: &Credentials) -> Result<ClientConfig, Error> {
    // rustls deprecates ring for its lack of post-quantum key exchange. The alternative, aws-lc,
    // is a large C build, which small gateway boards and a first `cargo install` would pay for.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(|error| Error::of(ErrorKind::Invalid, error))?
        .with_root_certificates(roots(credentials.ca_file.as_deref())?);
    match (&credentials.cert_file, &credentials.key_file) {
        (None, None) => Ok(builder.with_no_client_auth()),
        (Some(chain), Some(key)) => builder
            .with_client_auth_cert(certificates(chain)?, private_key(key)?)
            .map_err(|error| match error {
                _ if is_named(&error, "UnsupportedCertVersion") => Error::in_file(chain, VERSION_1),
                rustls::Error::InconsistentKeys(_) => {
                    Error::in_file(key, format!("is not the key of {}", chain.display()))
                }
                _ => Error::in_file(key, error),
            }),
        _ => Err(Error::invalid("a client certificate and its key go together")),
    }
}

fn roots(ca_file: Option<&Path>) -> Result<RootCertStore, Error> {
    let mut roots = RootCertStore::empty();
    if let Some(path) = ca_file {
        for certificate in certificates(path)? {
            roots.add(certificate).map_err(|error| Error::in_file(path, error))?;
        }
    } else if roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs).0 == 0
    {
        return Err(Error::invalid("this system has no CA certificates: name a CA file"));
    }
    Ok(roots)
}

// The PEM parser's errors quote the file, which may hold a key, so they are not passed on.

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&read(path)?).collect();
    let found = found.ok().filter(|found| !found.is_empty());
    found.ok_or_else(|| Error::in_file(path, "holds no PEM certificate"))
}

fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>, Error> {
    PrivateKeyDer::from_pem_slice(&read(path)?)
        .map_err(|_| Error::in_file(path, "holds no unencrypted PEM private key"))
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|error| Error::io(path, error))
}
