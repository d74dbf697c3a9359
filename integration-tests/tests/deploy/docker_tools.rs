//! The scripts and the systemd unit. They run with the containers, as they need Linux tools.

use crate::stack::{Stack, deploy};
use rti_integration_tests::{docker, rti_path, stdout_of};
use std::{fs, path::Path, process::Command};

#[test]
#[ignore = "needs GNU tar, coreutils and the firmware's toolchain"]
fn the_release_archive_matches_its_checksum_runs_the_demo_and_flashes() {
    let folder = tempfile::tempdir().unwrap();
    let run = |command: &mut Command| stdout_of(command.current_dir(&folder)).unwrap();
    let mut release = Command::new(deploy("release.sh"));
    release.arg("--binary").arg(rti_path().unwrap()).args(["--out", "."]);
    let printed = run(&mut release);
    let archive = printed.trim();
    run(Command::new("sha256sum").args(["--check", &format!("{archive}.sha256")]));
    run(Command::new("tar").args(["-xzf", archive]));

    let unpacked = folder.path().join(archive.strip_suffix(".tar.gz").unwrap());
    for file in ["LICENSE-MIT", "LICENSE-APACHE", "docs/guide/deploy.md", "deploy/compose.yaml"] {
        assert!(unpacked.join(file).is_file(), "{file}");
    }
    run(Command::new("bash").arg("-n").arg(unpacked.join("completions/rti.bash")));
    let demo = run(Command::new(unpacked.join("rti")).args(["demo", "--seconds", "1"]));
    assert!(demo.to_lowercase().contains("simulated"), "{demo}");
    for file in ["node.uf2", "node.bin"] {
        let flash = ["flash", "--network-key", "test.key", "--out", file];
        run(Command::new(unpacked.join("rti")).args(flash));
        assert!(fs::metadata(folder.path().join(file)).unwrap().len() > 10_000, "{file}");
    }
}

#[test]
#[ignore = "needs OpenSSL"]
fn certificates_are_never_replaced_and_bad_names_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let certs = |arguments: &[&str]| {
        stdout_of(
            Command::new(deploy("certs.sh")).arg("certs").args(arguments).current_dir(&folder),
        )
    };
    let read = |file| fs::read(folder.path().join("certs").join(file)).unwrap();
    let keys = || ["ca-key.pem", "broker/key.pem", "viewer/key.pem"].map(read);
    certs(&["broker", "example.org", "::1"]).unwrap();
    certs(&["client", "viewer"]).unwrap();
    let before = keys();
    assert_eq!(certs(&["client", "viewer", "hass"]).unwrap(), "issued certs/hass\n");
    for (arguments, cause) in [
        (["broker", "example.net"], "not valid for example.net"),
        (["broker", "a,b"], "neither a host name"),
        (["client", "../viewer"], "not a user name"),
    ] {
        let error = certs(&arguments).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(keys() == before);
}

#[test]
#[ignore = "needs systemd-analyze"]
fn systemd_accepts_the_gateway_unit() {
    let folder = tempfile::tempdir().unwrap();
    let text = fs::read_to_string(deploy("systemd/rti-gateway@.service")).unwrap();
    let program = rti_path().map(Path::to_string_lossy).unwrap();
    let unit = folder.path().join("rti-gateway@main.service");
    fs::write(&unit, text.replace("/usr/local/bin/rti", &program)).unwrap();
    // It only warns of a key that it does not know.
    let verdict = Command::new("systemd-analyze").args(["verify", "--man=no"]).arg(unit).output();
    let verdict = verdict.unwrap();
    let complaints = String::from_utf8_lossy(&verdict.stderr);
    assert!(verdict.status.success() && !complaints.contains("rti-gateway"), "{complaints}");
}

#[test]
#[ignore = "needs Docker"]
fn two_stacks_share_no_image_that_one_of_them_removes() {
    let stacks = [Stack::prepare(1), Stack::prepare(1)];
    let [first, second] = stacks.each_ref().map(|stack| {
        [stack.build_image(), &stack.image_of("mosquitto")]
            .map(|name| docker(&["image", "inspect", "--format", "{{.Id}}", name]).unwrap())
    });
    assert_ne!(first[0], second[0], "the services' image");
    assert_ne!(first[1], second[1], "the broker's image");
}
