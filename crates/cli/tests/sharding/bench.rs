//! `rti bench` as a process. How fast it was is not judged.

use std::process::{Command, Output};

fn bench(args: &str) -> Output {
    let mut command = Command::new(crate::common::RTI);
    // Both are meant for other commands, and would make this one fail if it heeded them.
    command.env("RTI_BROKER", "not a URL").env("RTI_SHARD", "9/2");
    command.arg("bench").args(args.split(' ')).output().unwrap()
}

#[test]
fn it_measures_real_services_on_a_broker_of_its_own() {
    let output = bench("--regions 2 --people 1 --seconds 1 --json");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let stage = &report["stages"][0];
    assert_eq!((report["simulated"].as_bool(), stage["sweeps"].as_u64()), (Some(true), Some(20)));
    assert!(stage["dropped"].as_u64().unwrap() < 20, "{report}");
    assert!(stage["p50_ms"].as_f64().unwrap() <= stage["p99_ms"].as_f64().unwrap());
    let size = |key: &str| report[key].as_u64().unwrap();
    assert!(3 * size("bytes_per_sweep") <= size("values_per_sweep"), "{report}");
    assert_eq!(report["memory_mib"].is_f64(), cfg!(target_os = "linux"));
}

#[test]
fn it_measures_each_service_of_a_whole_stack() {
    let all = ["calibrator", "reconstructor", "tracker", "historian", "homeassistant", "console"];
    for (stack, names) in [("all", &all[..]), ("up", &["up"])] {
        let output =
            bench(&format!("--services {stack} --regions 2 --people 1 --seconds 1 --json"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let services = report["services"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(services.iter().map(|it| it["service"].as_str().unwrap())),
            names
        );
        assert!(
            services
                .iter()
                .all(|it| it["memory_mib"].as_f64() > Some(1.0) && it["cpu_cores"].is_f64())
        );
        assert!(report["stages"][0]["dropped"].as_u64().unwrap() < 20, "{report}");
    }
}

#[test]
fn a_load_without_bounds_is_refused() {
    for args in ["--regions 0", "--regions 100000", "--rate NaN", "--seconds 1e9", "--people 999"] {
        let output = bench(args);
        let (error, flag) =
            (String::from_utf8_lossy(&output.stderr), args.split(' ').next().unwrap());
        assert!(
            !output.status.success() && error.starts_with(&format!("error: {flag} must")),
            "{error}"
        );
    }
}
