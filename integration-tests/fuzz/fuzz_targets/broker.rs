//! Any bytes from a client of the embedded broker, before and after a login of either version.
#![no_main]

use libfuzzer_sys::fuzz_target;
use rti_bus::EmbeddedBroker;
use std::{
    io::{Read, Write},
    net::{Shutdown, TcpStream},
    sync::LazyLock,
};

static BROKER: LazyLock<EmbeddedBroker> = LazyLock::new(|| EmbeddedBroker::start(0).unwrap());
const LOGINS: [&[u8]; 3] =
    [b"", b"\x10\x0d\0\x04MQTT\x04\x02\0\0\0\x01x", b"\x10\x0e\0\x04MQTT\x05\x02\0\0\0\0\x01x"];

fuzz_target!(|bytes: &[u8]| {
    let Some((&login, packets)) = bytes.split_first() else { return };
    let mut stream = TcpStream::connect(BROKER.address()).unwrap();
    // The broker may hang up at any time. It must do so in the end, and a panic in it is a find.
    let _ = stream.write_all(&[LOGINS[usize::from(login) % LOGINS.len()], packets].concat());
    let _ = stream.shutdown(Shutdown::Write);
    let _ = stream.read_to_end(&mut Vec::new());
});
