//! Stand-ins for what is plugged into a gateway.

use super::{Scene, TIMEOUT};
use rti_gateway_core::multispin::{Encoder, Version};
use serial2::SerialPort;
use std::{
    fs,
    os::{fd::AsRawFd, unix::fs::symlink},
    path::PathBuf,
    time::Duration,
};

/// A pseudo-terminal that appears as `port` in a scene's folder. Dropping it unplugs it.
pub struct Pty {
    radio_end: SerialPort,
    /// Held open, so that bytes wait there until the program opens it too.
    _program_end: SerialPort,
    link: PathBuf,
}

impl Pty {
    pub fn plug_in(scene: &Scene) -> Self {
        let (mut radio_end, program_end) = SerialPort::pair().unwrap();
        radio_end.set_write_timeout(TIMEOUT).unwrap();
        radio_end.set_read_timeout(Duration::ZERO).unwrap();
        let device = fs::read_link(format!("/proc/self/fd/{}", program_end.as_raw_fd())).unwrap();
        let link = scene.folder().join("port");
        symlink(device, &link).unwrap();
        Self { radio_end, _program_end: program_end, link }
    }

    pub fn write(&self, bytes: &[u8]) {
        self.radio_end.write_all(bytes).unwrap();
    }

    /// What the program has sent since the last call.
    pub fn read(&self) -> Vec<u8> {
        let (mut bytes, mut chunk) = (Vec::new(), [0; 1024]);
        while let Ok(count @ 1..) = self.radio_end.read(&mut chunk) {
            bytes.extend(&chunk[..count]);
        }
        bytes
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        // The terminal's number may go to another test, which the link must not lead to.
        let _ = fs::remove_file(&self.link);
    }
}

/// A multi-Spin listener.
pub struct Listener {
    pub port: Pty,
    encoder: Encoder,
}

impl Listener {
    pub fn plug_in(scene: &Scene, version: Version, counter: u16) -> Self {
        Self { port: Pty::plug_in(scene), encoder: Encoder::new(scene.mesh(), version, counter) }
    }

    pub fn frames(&mut self, rss: &[i8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.encoder.sweep(rss, &mut bytes);
        bytes
    }

    pub fn send(&mut self, rss: &[i8]) {
        let bytes = self.frames(rss);
        self.port.write(&bytes);
    }
}
