//! Brokers with the certificates that common recipes make.

use rti_integration_tests::{Mosquitto, rti, stdout_of, unique_name};
use std::{fs, process::Command};

#[test]
#[ignore = "needs Docker, Mosquitto and OpenSSL"]
fn a_refused_certificate_gets_its_cause_and_its_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let openssl = |arguments: &str| {
        stdout_of(Command::new("openssl").args(arguments.split(' ')).current_dir(folder)).unwrap()
    };
    let new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    openssl(&format!("req -x509 {new_key} -subj /CN=ca -keyout ca.key -out ca.pem"));
    openssl(&format!("req {new_key} -subj /CN=127.0.0.1 -keyout broker.key -out broker.csr"));
    fs::write(folder.join("named"), "subjectAltName = IP:127.0.0.1").unwrap();
    fs::write(folder.join("nameless"), "basicConstraints = CA:FALSE").unwrap();
    let site = "format = 1\nsite = 'a'\ngateway = [{ id = 'g', channels = [11] }]
        node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 3, y = 3 }]";
    fs::write(folder.join("site.toml"), site).unwrap();

    let sign = "x509 -req -in broker.csr -CA ca.pem -CAkey ca.key -out broker.pem";
    let own =
        "req -x509 -key broker.key -subj /CN=a -addext subjectAltName=IP:127.0.0.1 -out broker.pem";
    for (recipe, ca, said) in [
        (format!("{sign} -extfile named"), "ca", "is not served"),
        (sign.into(), "ca", "X.509 version 1: issue one of version 3"),
        (format!("{sign} -extfile nameless"), "ca", "no subject alternative name: issue it again"),
        (own.into(), "broker", "its own CA: sign a separate one"),
        (format!("{sign} -extfile named -days -1"), "ca", "has expired: renew it"),
    ] {
        openssl(&recipe);
        let tls = "allow_anonymous true\ncertfile broker.pem\nkeyfile broker.key";
        let broker = Mosquitto::start(&unique_name("network"), folder, tls).unwrap();
        let status =
            format!("status --check --broker mqtts://{} --ca-file {ca}.pem", broker.address);
        let errors = rti(folder, &status).unwrap().output().unwrap().stderr;
        let errors = String::from_utf8_lossy(&errors);
        assert!(errors.contains(said), "{recipe}: {errors}");
    }
}
