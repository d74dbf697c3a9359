//! The archive for 64-bit ARM, under QEMU.

use crate::stack::deploy;
use rti_integration_tests::{remove_cargo_variables, rti, stdout_of};
use std::process::Command;

#[test]
#[ignore = "needs a cross-compiler, qemu-user, the firmware's toolchain and ../shared"]
fn it_locates_real_walks_within_a_centimetre_of_this_machine() {
    let folder = tempfile::tempdir().unwrap();
    let mut release = Command::new(deploy("release.sh"));
    remove_cargo_variables(&mut release);
    let archive =
        stdout_of(release.args(["--arch", "aarch64", "--out", "."]).current_dir(&folder)).unwrap();
    assert!(archive.trim().ends_with("-aarch64-linux.tar.gz"), "{archive}");
    stdout_of(
        Command::new("tar")
            .args(["--strip-components=1", "-xzf", archive.trim()])
            .current_dir(&folder),
    )
    .unwrap();

    let recordings = rti_integration_tests::recordings();
    for (site, run) in [("basement", "walk"), ("rooftop-a", "walk-2"), ("utah", "two-walking")] {
        for method in ["likelihood", "paper"] {
            let arguments = format!(
                "locate --method {method} --nodes nodes.csv --calibration empty.txt {run}.txt"
            );
            let mut arm = Command::new("qemu-aarch64");
            arm.args(["-L", "/usr/aarch64-linux-gnu"]).arg(folder.path().join("rti"));
            let arm = stdout_of(arm.args(arguments.split(' ')).current_dir(recordings.join(site)))
                .unwrap();
            let here = stdout_of(&mut rti(&recordings.join(site), &arguments).unwrap()).unwrap();
            assert_eq!(arm.lines().count(), here.lines().count(), "{site}, {method}");
            let mut gaps_m = Vec::new();
            for rows in arm.lines().zip(here.lines()).skip(1) {
                let [a, b] = [rows.0, rows.1].map(|row| Vec::from_iter(row.split(',')));
                assert_eq!(a[..2], b[..2], "{site}, {method}");
                let gap_m = |column: usize| {
                    Some(a[column].parse::<f64>().ok()? - b[column].parse::<f64>().ok()?)
                };
                gaps_m.extend(gap_m(2).zip(gap_m(3)).map(|(x, y)| x.hypot(y)));
            }
            let largest_m = gaps_m.iter().copied().fold(0.0, f64::max);
            println!(
                "{site}, {method}: {} positions, at most {largest_m:.4} m apart",
                gaps_m.len()
            );
            assert!(gaps_m.len() > 50 && largest_m <= 0.01);
        }
    }
}
