//! What a gateway survives.

use crate::support::{Listener, Process, Relay, Rig, Scene, wait_for};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rti_gateway_core::multispin::Version;
use rti_model::NOT_HEARD;
use std::fs;

#[test]
fn noise_on_the_line_costs_no_frame() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V2, 0);
    let mut rig = Rig::start(&scene, "");
    let _gateway = rig.gateway("--serial port");
    let mut random = StdRng::seed_from_u64(1);
    for sweep in &scene.walk[..20] {
        for frame in listener.frames(&sweep.rss).chunks(Version::V2.frame_len(6)) {
            let noise: Vec<u8> = (0..random.random_range(0..30)).map(|_| random.random()).collect();
            listener.port.write(&[&noise[..], &[0xEF, 0xBE], frame].concat());
        }
    }
    scene.walk[..20].iter().for_each(|sweep| drop(rig.expect(&sweep.rss)));
}

#[test]
fn a_start_in_mid_frame_costs_only_that_frame() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V3, 0);
    let mut rig = Rig::start(&scene, "");
    let _gateway = rig.gateway("--serial port");
    let mut rss = scene.walk[0].rss.clone();
    let frames = listener.frames(&rss);
    listener.port.write(&frames[5..]);
    // The first frame is node 1's, of what it heard on the channel before.
    (1..6).for_each(|from| rss[scene.mesh().matrix_column(0, from, 1).unwrap()] = NOT_HEARD);
    rig.expect(&rss);
    rig.play(&mut listener, 1..5);
}

#[test]
fn the_counter_wraps_unnoticed() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V2, u16::MAX - 30);
    let mut rig = Rig::start(&scene, "");
    let _gateway = rig.gateway("--serial port");
    let sequence: Vec<_> = rig.play(&mut listener, 0..6).iter().map(|it| it.sequence).collect();
    assert_eq!(sequence, [1, 2, 3, 4, 5, 6]);
}

#[test]
fn a_port_may_be_plugged_in_late_unplugged_and_plugged_in_again() {
    let scene = Scene::small();
    let mut rig = Rig::start(&scene, "");
    let _gateway = rig.gateway("--serial port");
    let complains =
        |rig: &Rig| rig.status.problems.iter().any(|it| it.starts_with("port: no such"));
    for (version, part) in [(Version::V2, 0..5), (Version::V3, 5..10)] {
        rig.listen_until("a complaint about the port", complains);
        let mut listener = Listener::plug_in(&scene, version, 0);
        rig.play(&mut listener, part);
        rig.listen_until("the complaint to end", |rig| !complains(rig));
    }
}

#[test]
fn bitmaps_resume_when_a_lost_broker_is_back() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V2, 0);
    let mut rig = Rig::start(&scene, "");
    let relay = Relay::to(rig.broker);
    let flags = "--serial port --calibration empty.txt --broker mqtt://";
    let mut gateway = Process::rti(scene.folder(), &format!("gateway {flags}{}", relay.address));
    gateway.await_log(" calibrated", 1);
    let before = rig.play(&mut listener, 0..5).remove(0);

    relay.cut();
    gateway.await_log("no connection to", 1);
    scene.walk[5..10].iter().for_each(|sweep| listener.send(&sweep.rss));
    relay.mend();
    gateway.await_log("connected to", 2);
    listener.send(&scene.walk[10].rss);
    let after =
        wait_for("the last sweep", || Some(rig.next_sweep()).filter(|it| it.sequence == 11));
    assert!(rig.is_of(&after, &scene.walk[10].rss));
    assert_eq!(after.boot_id, before.boot_id);
}

#[test]
fn clock_steps_neither_stall_nor_lose_sweeps() {
    const DAY_US: i64 = 86_400_000_000;
    let scene = Scene::small();
    let mut stepped = scene.walk[..30].to_vec();
    stepped[10..20].iter_mut().for_each(|sweep| sweep.time.0 += DAY_US);
    scene.write("stepped.txt", &stepped);
    let mut rig = Rig::start(&scene, "");
    let _audience = ["reconstructor", "tracker"].map(|role| rig.service(role));

    let mut live = rig.gateway("--stdin");
    live.write(&fs::read(scene.folder().join("stepped.txt")).unwrap());
    assert!(live.finish());
    stepped.iter().for_each(|sweep| drop(rig.expect(&sweep.rss)));

    assert!(rig.service("gateway --replay stepped.txt --speed 50").finish());
    stepped.iter().for_each(|sweep| drop(rig.expect(&sweep.rss)));
}

#[test]
fn a_killed_gateway_restarts_from_its_stored_calibration() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V2, 0);
    let mut first = Rig::start(&scene, "--method paper");
    let gateway = first.gateway("--serial port");
    let before = first.play(&mut listener, 0..1).remove(0);
    drop((gateway, first.calibrator.take()));

    // A new broker has no retained calibration, and nothing is there to publish one.
    let mut second = Rig::without_calibrator(&scene, "--method paper");
    let mut gateway = second.service("gateway --serial port");
    gateway.await_log("connected to", 1);
    listener.send(&scene.walk[1].rss);
    let after = second.next_sweep();
    assert!(first.is_of(&after, &scene.walk[1].rss));
    assert_ne!(after.boot_id, before.boot_id);
}

#[test]
fn a_dead_node_shows_in_the_status() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V2, 0);
    let mut rig = Rig::start(&scene, "--set gateway.silent_after_s=1");
    let _gateway = rig.gateway("--serial port");
    let mut rss = vec![-50; scene.mesh().matrix_len()];
    for (other, channel) in (0..6).flat_map(|other| [(other, 0), (other, 1)]) {
        let columns = [(2, other), (other, 2)]
            .map(|(to, from)| scene.mesh().matrix_column(to, from, channel));
        columns.into_iter().flatten().for_each(|column| rss[column] = NOT_HEARD);
    }
    wait_for("node 3 alone to be silent", || {
        listener.send(&rss);
        rig.recent_sweeps();
        let silent: Vec<_> = rig.status.nodes.iter().filter(|node| node.silent).collect();
        matches!(silent[..], [only] if only.node == 3 && only.loss > 0.9).then_some(())
    });
    let [alive, dead] = [1, 2].map(|slot| rig.status.nodes[slot]);
    assert!(alive.loss < 0.3 && alive.last_heard_s < dead.last_heard_s, "{alive:?} {dead:?}");
}

#[test]
fn a_wrong_channel_is_named_and_can_be_mended_without_a_restart() {
    let scene = Scene::small();
    let path = scene.folder().join("site.toml");
    let right = fs::read_to_string(&path).unwrap();
    fs::write(&path, right.replace("[11, 26]", "[11, 25]")).unwrap();
    let mut listener = Listener::plug_in(&scene, Version::V2, 0);
    let mut rig = Rig::start(&scene, "--set calibration.window_s=0.2");
    let mut gateway = rig.service("gateway --serial port");
    listener.send(&scene.empty[0].rss);
    gateway.await_log("the nodes use channel 26, but the gateway's channels are [11, 25]", 1);

    fs::write(&path, right).unwrap();
    gateway.await_log("serial port open", 2);
    let sweep = wait_for("bitmaps", || {
        listener.send(&scene.empty[0].rss);
        rig.recent_sweeps().pop()
    });
    assert_eq!(sweep.layout, scene.network().layout());
    assert!(rig.is_of(&sweep, &scene.empty[0].rss));
}
