//! Stands in for a radio, which QEMU does not emulate. A port to hardware replaces this file.
//!
//! It reads `radio.bin` in the emulator's folder by semihosting, and follows the file as it
//! grows. The first byte is the node's slot. Each event after it has three bytes: the
//! transmitter's slot, the channel's index and the signal strength; or `FF` and the number of
//! the sweep that has ended.
//! Semihosting faults on a board without a debugger.
//!
//! # Porting
//!
//! 1. Implement `rti_gateway_core::node::Radio` with the driver. Queue events in its interrupt handler, which
//!    also wakes the main loop. Set the slot when the node is provisioned, and carry the sweep's number in
//!    the broadcasts. In multi-Spin's schedule, each node broadcasts once in slot order, and then all hop.
//! 2. For another chip, replace `src/uart.rs`, the `nrf51-pac` dependency and `memory/receiver/memory.x`.
//! 3. For a larger network, raise `NEIGHBOURS` or `CHANNELS` in `main.rs`. A value takes 3 bytes of RAM.
//! 4. To send reports over the air, put the packet from `Message::encode` in a radio frame, and hand what
//!    arrives to `Message::decode` and `Receiver::handle`. The node at the gateway then relays between the
//!    air and `frame` and `Deframer`.

use cortex_m::peripheral::NVIC;
use nrf51_pac::{Interrupt, TIMER0, interrupt};
use rti_gateway_core::{
    Mesh,
    node::{Radio, RadioEvent},
};
use semihosting::{fs::File, io::Read};

const SWEEP_ENDED: u8 = 0xFF;
/// How often the processor wakes to look at the file, as a radio's interrupt would wake it.
const WAKE_PERIOD_US: u32 = 10_000;

pub struct EmulatedRadio {
    file: Option<File>,
    slot: u8,
    event: [u8; 3],
    filled: usize,
}

impl EmulatedRadio {
    /// Without the file, it is a radio that hears nothing.
    pub fn start(timer: TIMER0) -> Self {
        // The timer counts microseconds after a reset.
        timer.shorts.write(|w| w.compare0_clear().enabled());
        timer.intenset.write(|w| w.compare0().set());
        // SAFETY: the period fits the timer, 1 triggers a task, and the handler shares no data.
        unsafe {
            timer.cc[0].write(|w| w.bits(WAKE_PERIOD_US));
            timer.prescaler.write(|w| w.prescaler().bits(4));
            timer.tasks_start.write(|w| w.bits(1));
            NVIC::unmask(Interrupt::TIMER0);
        }
        let mut slot = [0];
        let file = File::open(c"radio.bin").and_then(|mut file| file.read(&mut slot).map(|_| file));
        Self { file: file.ok(), slot: slot[0], event: [0; 3], filled: 0 }
    }
}

impl Radio for EmulatedRadio {
    fn slot(&self) -> u8 {
        self.slot
    }

    fn join(&mut self, _: &Mesh) {}

    fn poll(&mut self) -> Option<RadioEvent> {
        self.filled += self.file.as_mut()?.read(self.event.get_mut(self.filled..)?).ok()?;
        if self.filled < self.event.len() {
            return None;
        }
        self.filled = 0;
        Some(match self.event {
            [SWEEP_ENDED, number @ ..] => {
                RadioEvent::SweepEnded { number: u16::from_le_bytes(number) }
            }
            [transmitter, channel, rss] => {
                RadioEvent::Heard { transmitter, channel, rss: rss.cast_signed() }
            }
        })
    }
}

#[interrupt]
fn TIMER0() {
    // SAFETY: once the timer runs, only this handler touches it.
    unsafe { &*TIMER0::ptr() }.events_compare[0].reset();
}
