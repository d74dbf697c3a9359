//! `rti flash`, and a port's one reader.

use crate::support::{Listener, Process, Pty, Scene, build_images};
use rti_gateway_core::{air::KEY_PLACEHOLDER, multispin::Version};
use std::{fs, os::unix::fs::PermissionsExt, process::Command};

const XIAO: &str =
    "UF2 Bootloader 0.6.1\r\nModel: Seeed XIAO nRF52840\r\nSoftDevice: S140 version 7.3.0\r\n";
const KEY_FILE: &str = "rti-state/test/keys/main.key";

/// An ELF file for ARM, whose one segment is 300 bytes with the key's place at their end.
fn elf(address: u32) -> Vec<u8> {
    let header = [0x0028_0002, 1, address, 52, 0, 0, 0x0020_0034, 0x0028_0001, 0];
    let segment = [1, 84, address, address, 300, 300, 5, 4];
    let words = header.into_iter().chain(segment).flat_map(u32::to_le_bytes);
    b"\x7fELF\x01\x01\x01\0\0\0\0\0\0\0\0\0"
        .iter()
        .copied()
        .chain(words)
        .chain([7; 268])
        .chain(KEY_PLACEHOLDER)
        .collect()
}

/// A scene with the image `node.elf`, and the folder `drive` that has this information.
fn scene_with(info: &str) -> Scene {
    let scene = Scene::small();
    fs::write(scene.folder().join("node.elf"), elf(0x2_7000)).unwrap();
    fs::create_dir(scene.folder().join("drive")).unwrap();
    fs::write(scene.folder().join("drive/INFO_UF2.TXT"), info).unwrap();
    scene
}

#[track_caller]
fn expect_refusal(scene: &Scene, arguments: &str, cause: &str) {
    let mut program = Process::rti(scene.folder(), arguments);
    assert!(!program.finish() && program.log().contains(cause), "{arguments}");
}

#[test]
fn every_node_of_a_network_gets_its_one_private_key() {
    let scene = scene_with(XIAO);
    let mut printed = String::new();
    for target in ["--drive drive", "--out node.uf2", "--out other.uf2 --network-key other.key"] {
        let mut flash = Process::rti(scene.folder(), &format!("flash --image node.elf {target}"));
        assert!(flash.finish());
        printed += &(String::from_utf8(flash.stdout()).unwrap() + &flash.log());
    }
    let read = |name| fs::read(scene.folder().join(name)).unwrap();
    let (uf2, key) = (read("node.uf2"), String::from_utf8(read(KEY_FILE)).unwrap());
    assert!(uf2 == read("drive/rti.uf2") && uf2 != read("other.uf2") && uf2.len() == 2 * 512);
    assert_eq!(
        uf2[512..][..32],
        *b"UF2\nWQ]\x9e\0\x20\0\0\0\x71\x02\0\0\x01\0\0\x01\0\0\0\x02\0\0\0\x40\x28\xa5\xad"
    );
    let written: String =
        uf2[512 + 32 + 12..][..32].iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(key, format!("rti network key, format 1\n{written}\n"));
    assert!(
        !printed.contains(&written) && printed.matches("Made a new key").count() == 2,
        "{printed}"
    );
    for name in [KEY_FILE, "node.uf2"] {
        assert_eq!(fs::metadata(scene.folder().join(name)).unwrap().permissions().mode() & 0o77, 0);
    }
}

#[test]
fn what_would_give_a_dead_node_is_refused() {
    let scene = scene_with(&XIAO.replace("7.3.0", "6.1.1"));
    fs::write(scene.folder().join("low.elf"), elf(0x1000)).unwrap();
    fs::write(scene.folder().join("cut.key"), "rti network key, format 1\n12ab\n").unwrap();
    for (arguments, cause) in [
        ("--image node.elf --drive drive", "SoftDevice 7"),
        ("--image node.elf --drive .", "no INFO_UF2.TXT"),
        (
            "--image node.elf --out node.bin",
            "node.elf: it is not an image of rti's node for the esp32c6",
        ),
        ("--image low.elf --out node.uf2", "low.elf: it is not an image"),
        ("--image walk.txt --out node.uf2", "walk.txt: it is not an image"),
        ("--image none.elf --out node.uf2", "`gateway-fw/build.sh nrf52840`"),
        ("--image node.elf --out node.hex", "give --board"),
        ("--image node.elf --out node.uf2 --network-key cut.key", "cut.key: the key is damaged"),
    ] {
        expect_refusal(&scene, &format!("flash {arguments}"), cause);
    }
    assert!(
        !scene.folder().join("node.uf2").exists() && !scene.folder().join("drive/rti.uf2").exists()
    );
}

#[test]
fn a_second_reader_of_a_port_is_refused_and_takes_nothing() {
    let scene = Scene::small();
    let mut listener = Listener::plug_in(&scene, Version::V3, 0);
    let mut first = Process::rti(scene.folder(), "record --serial port first.txt");
    first.await_log("serial port open", 1);
    expect_refusal(
        &scene,
        "record --serial port second.txt",
        "port: another program has the port open",
    );
    scene.walk.iter().for_each(|sweep| listener.send(&sweep.rss));
    first.await_log("nothing arrives", 1);
    drop(first);
    assert_eq!(scene.read("first.txt").len(), scene.walk.len());
    Process::rti(scene.folder(), "record --serial port third.txt").await_log("serial port open", 1);
}

#[test]
#[ignore = "needs the firmware's toolchain and esptool"]
fn emulator_image_of_the_esp32c6_passes_esptool() {
    build_images();
    let scene = Scene::small();
    assert!(Process::rti(scene.folder(), "flash --out node.bin").finish());
    let memory = fs::read(scene.folder().join("node.bin")).unwrap();
    fs::write(scene.folder().join("program.bin"), &memory[0x1_0000..]).unwrap();
    for file in ["node.bin", "program.bin"] {
        let info = Command::new("esptool")
            .arg("image-info")
            .arg(scene.folder().join(file))
            .output()
            .unwrap();
        let info = String::from_utf8(info.stdout).unwrap();
        assert!(info.contains("ESP32-C6") && info.matches("(valid)").count() == 2, "{info}");
    }
    let _silent = Pty::plug_in(&scene);
    expect_refusal(&scene, "flash --port port", "hold BOOT");
}
