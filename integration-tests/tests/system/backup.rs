//! `rti backup` and `rti restore`.

use crate::office::office;
use rti_integration_tests::{Running, rti, stdout_of, wait_for};
use std::{collections::BTreeMap, fs, path::Path, process::Command};

fn run(folder: &Path, arguments: &str) -> String {
    stdout_of(&mut rti(folder, arguments).unwrap()).unwrap()
}

#[track_caller]
fn refuse(folder: &Path, arguments: &str, cause: &str) {
    let error = format!("{:#}", stdout_of(&mut rti(folder, arguments).unwrap()).unwrap_err());
    assert!(error.contains(cause), "{error}");
}

/// Every file below a folder, by its path there.
fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let list =
        stdout_of(Command::new("find").args([".", "-mindepth", "1"]).current_dir(folder)).unwrap();
    list.lines()
        .map(|path| (path[2..].into(), fs::read(folder.join(path)).unwrap_or_default()))
        .collect()
}

fn put(folder: &Path, path: &str, content: &str) {
    fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
    fs::write(folder.join(path), content).unwrap();
}

#[test]
fn a_running_site_comes_back_with_its_calibration_and_its_last_rows() {
    let [old, new] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (old, new, key) = (old.path(), new.path(), "rti-state/simulated-office/keys/wing-1.key");
    let plan = "label = 'Floor 1'\nplan = { image = 'plans/first.png', width_m = 6 }";
    put(
        old,
        "site.toml",
        &(office(1, 1, 12).replace("label = 'Floor 1'", plan)
            + "[settings.history]\nenabled = true\n"),
    );
    [("plans/first.png", "a plan"), ("secrets/ntfy", "a secret"), (key, "a key")]
        .into_iter()
        .for_each(|(path, text)| put(old, path, text));
    run(old, "simulate --site site.toml --seconds 100 air");
    let up = Running::start(rti(old, "up --http 127.0.0.1:0 --broker-port 0 --calibration air/empty.txt --replay air/run.txt").unwrap()).unwrap();
    let events = |folder| {
        stdout_of(&mut rti(folder, "history --events").unwrap())
            .ok()
            .filter(|it| it.contains(",enter,"))
    };
    let seen = wait_for("an event", || events(old)).unwrap();

    let archive = old.join("site.tar.gz").display().to_string();
    assert!(
        run(old, "backup site.tar.gz")
            .contains("1 plan, 1 calibration, no lesson, 1 history, no key or secret")
    );
    refuse(old, "backup site.tar.gz", "--force");
    refuse(old, "restore --force site.tar.gz", "services of this site are running");
    run(new, &format!("restore {archive}"));
    assert!(
        events(new).unwrap().starts_with(&seen)
            && !new.join(key).exists()
            && !new.join("secrets").exists()
    );
    assert!(run(old, "backup --keys --force site.tar.gz").contains("2 keys and secrets"));
    drop(up);

    let before = files(new);
    refuse(new, &format!("restore {archive}"), "nothing was changed: --force");
    assert!(files(new).into_iter().filter(|(path, _)| path != "secrets").eq(before));
    assert!(run(new, &format!("restore --force {archive}")).contains("simulated-office.before-"));
    for path in [
        "site.toml",
        "plans/first.png",
        "secrets/ntfy",
        key,
        "rti-state/simulated-office/gateway-wing-1/window-wing-1.bin",
    ] {
        assert_eq!(fs::read(new.join(path)).unwrap(), fs::read(old.join(path)).unwrap(), "{path}");
    }
}

#[test]
fn a_damaged_newer_or_forged_archive_changes_nothing() {
    let [old, new, parts] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let (old, new, parts, site) = (old.path(), new.path(), parts.path(), office(1, 1, 4));
    put(old, "site.toml", &site);
    run(old, "backup good");
    let good = fs::read(old.join("good")).unwrap();
    let expect = |bytes: &[u8], cause: &str| {
        fs::write(old.join("bad"), bytes).unwrap();
        refuse(new, &format!("restore --force {}", old.join("bad").display()), cause);
        assert_eq!(files(new), BTreeMap::new());
    };
    let flipped = |at: usize| [&good[..at], &[!good[at]], &good[at + 1..]].concat();
    for bytes in [
        flipped(good.len() / 2),
        flipped(good.len() - 6),
        good[..good.len() - 1].into(),
        good[..40].into(),
        site.clone().into(),
        Vec::new(),
    ] {
        expect(&bytes, "damaged");
    }
    let later_history = format!("{:60}\0\0\0\u{2}    RTIH", "SQLite format 3");
    for (format, extra, content, cause) in [
        (
            2,
            "state/calibrator/a.bin",
            "",
            "it has format 2, but this version of rti reads format 1",
        ),
        (1, "state/historian/history.sqlite", &later_history, "the history has format 2"),
        (1, "plans/other.png", "", "a plan that its site does not name"),
        (1, "state/../secrets/a", "", "cannot have the file"),
    ] {
        [
            ("rti-backup", &*format!("rti backup, format {format}\n")),
            ("site.toml", &site),
            (extra, content),
        ]
        .into_iter()
        .for_each(|(path, text)| put(parts, path, text));
        expect(
            &Command::new("tar")
                .args(["-cPz", "rti-backup", "site.toml", extra])
                .current_dir(parts)
                .output()
                .unwrap()
                .stdout,
            cause,
        );
    }
}
