//! The chip's own USB serial port.

use esp_hal::{Blocking, peripherals::USB_DEVICE, usb::usb_serial_jtag::UsbSerialJtag};

/// The bytes that can wait for the host: several rounds' worth.
const BUFFER_LEN: usize = 2048;
/// The port holds 64 bytes. A shorter packet ends a transfer, so the host passes it on at once.
const PACKET_LEN: usize = 63;

pub struct Usb {
    port: UsbSerialJtag<'static, Blocking>,
    outgoing: heapless::Deque<u8, BUFFER_LEN>,
}

impl Usb {
    pub fn new(device: USB_DEVICE<'static>) -> Self {
        Self { port: UsbSerialJtag::new(device), outgoing: heapless::Deque::new() }
    }

    /// Sends a packet, if the host has taken the last one.
    pub fn poll(&mut self) {
        let mut sent = 0;
        while sent < PACKET_LEN
            && let Some(&byte) = self.outgoing.front()
            && self.port.write_byte_nb(byte).is_ok()
        {
            self.outgoing.pop_front();
            sent += 1;
        }
        if sent > 0 {
            let _ = self.port.flush_tx_nb();
        }
    }

    pub fn read(&mut self, bytes: &mut [u8]) -> usize {
        bytes
            .iter_mut()
            .map_while(|free| self.port.read_byte().map(|byte| *free = byte).ok())
            .count()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        // A full buffer means that nobody reads, so what it holds is stale.
        if self.outgoing.len() + bytes.len() > BUFFER_LEN {
            self.outgoing.clear();
        }
        self.outgoing.extend(bytes.iter().take(BUFFER_LEN));
    }
}
