//! The IEEE 802.15.4 radio, through esp-radio's driver.

use crate::now_us;
use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use esp_hal::peripherals::IEEE802154;
use esp_radio::ieee802154::{Config, Ieee802154};
use rti_gateway_core::air::{MAX_FRAME_LEN, Reception, airtime_us, has_passed};

/// The radio's ramp-up of 98 µs, as ESP-IDF gives it, and an estimate for the work before that.
pub const SEND_DELAY_US: u32 = 98 + 20;
const CHECKSUM_LEN: usize = 2;
/// The radio's commands, as esp-radio gives them.
const START_RECEIVING: u8 = 0x42;
const STOP: u8 = 0x45;

/// What the driver's interrupt handler has seen.
static RECEIVED: AtomicU32 = AtomicU32::new(0);
static RECEIVED_US: AtomicU32 = AtomicU32::new(0);
static IS_SENT: AtomicBool = AtomicBool::new(false);

pub struct Radio(Ieee802154<'static>);

impl Radio {
    pub fn new(radio: IEEE802154<'static>) -> Self {
        let mut driver = Ieee802154::new(radio);
        driver.set_rx_available_callback_fn(|| {
            RECEIVED_US.store(now_us(), SeqCst);
            RECEIVED.fetch_add(1, SeqCst);
        });
        driver.set_tx_done_callback_fn(|| IS_SENT.store(true, SeqCst));
        driver.set_tx_failed_callback_fn(|| IS_SENT.store(true, SeqCst));
        Self(driver)
    }

    /// The driver's default is 20 dBm. Below 10 dBm, EN 300 328 sets no limit on airtime.
    fn configure(&mut self, channel: u8) {
        let defaults = Config::default();
        self.0.set_config(Config {
            channel,
            txpower: 0,
            promiscuous: true,
            rx_when_idle: true,
            ..defaults
        });
    }

    pub fn listen(&mut self, channel: u8) {
        self.configure(channel);
        self.0.start_receive();
        // The driver retunes a listening radio only when it next sends, so that is done here.
        // Channel 11 is 3 MHz above 2402 MHz, and they are 5 MHz apart.
        command(STOP);
        // SAFETY: this is the value that the driver writes for that channel.
        IEEE802154::regs().channel().modify(|_, w| unsafe { w.hop().bits(5 * (channel - 11) + 3) });
        command(START_RECEIVING);
    }

    pub fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception> {
        // Each look into the driver's queue restarts reception, so it is only done after a frame.
        if RECEIVED.swap(0, SeqCst) == 0 {
            return None;
        }
        // Only the last frame's time is known.
        let data = core::iter::from_fn(|| self.0.raw_received()).last()?.data;
        let len = usize::from(data[0]).checked_sub(CHECKSUM_LEN)?;
        frame.get_mut(..len)?.copy_from_slice(&data[1..=len]);
        // The signal strength stands in place of the checksum.
        let rss = data[1 + len].cast_signed().min(-1);
        Some(Reception { len, rss, end_us: RECEIVED_US.load(SeqCst) })
    }

    pub fn send(&mut self, channel: u8, frame: &[u8]) {
        let mut with_checksum = [0; MAX_FRAME_LEN + CHECKSUM_LEN];
        with_checksum[..frame.len()].copy_from_slice(frame);
        self.configure(channel);
        // The driver would wait for a foreign frame to end, and so miss the slot.
        command(STOP);
        IS_SENT.store(false, SeqCst);
        if self.0.transmit_raw(&with_checksum[..frame.len() + CHECKSUM_LEN], false).is_ok() {
            // It is given up after twice its time, in case the driver has put it off.
            let limit_us = now_us().wrapping_add(2 * airtime_us(frame.len()));
            while !IS_SENT.load(SeqCst) && !has_passed(limit_us, now_us()) {
                core::hint::spin_loop();
            }
        }
    }
}

fn command(opcode: u8) {
    // SAFETY: both opcodes are ones that the driver gives while it listens.
    IEEE802154::regs().command().modify(|_, w| unsafe { w.opcode().bits(opcode) });
}
