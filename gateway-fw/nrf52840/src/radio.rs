//! The radio in IEEE 802.15.4 mode. It sends without listening first, as the schedule needs.

use crate::{clock, sleep};
use core::sync::atomic::{Ordering, compiler_fence};
use nrf_pac::{
    Interrupt, RADIO,
    radio::vals::{Crcinc, Crcstatus, Len, Mode, Plen, Ru, Skipaddr, Txpower},
};
use rti_gateway_core::air::{MAX_FRAME_LEN, Reception};

/// The fast ramp-up, in microseconds.
pub const RAMP_UP_US: u32 = 40;
const CHECKSUM_LEN: usize = 2;
/// The byte after a received frame is its level above this, in decibels: the median of three
/// samples. By erratum 236 it is not to be scaled.
const LEVEL_OFFSET_DBM: i8 = -92;

/// The length, the frame and its checksum.
type Buffer = [u8; 1 + MAX_FRAME_LEN + CHECKSUM_LEN];

pub struct Radio {
    /// The radio reads and writes it by DMA.
    buffer: &'static mut Buffer,
}

impl Radio {
    /// Sets the radio up, on the first call.
    pub fn take() -> Option<Self> {
        let buffer = cortex_m::singleton!(: Buffer = [0; _])?;
        RADIO.mode().write(|mode| mode.set_mode(Mode::Ieee802154250kbit));
        RADIO.modecnf0().modify(|mode| mode.set_ru(Ru::Fast));
        RADIO.pcnf0().write(|packet| {
            packet.set_lflen(8);
            packet.set_plen(Plen::_32bitZero);
            packet.set_crcinc(Crcinc::Include);
        });
        RADIO.pcnf1().write(|packet| packet.set_maxlen((MAX_FRAME_LEN + CHECKSUM_LEN) as u8));
        RADIO.crccnf().write(|checksum| {
            checksum.set_len(Len::Two);
            checksum.set_skipaddr(Skipaddr::Ieee802154);
        });
        // The standard's x¹⁶ + x¹² + x⁵ + 1, from zero.
        RADIO.crcpoly().write(|polynomial| polynomial.set_crcpoly(0x1_1021));
        RADIO.crcinit().write(|start| start.set_crcinit(0));
        RADIO.txpower().write(|power| power.set_txpower(Txpower::_0dBm));
        RADIO.shorts().write(|shorts| shorts.set_ready_start(true));
        RADIO.packetptr().write_value(buffer.as_mut_ptr() as u32);
        Some(Self { buffer })
    }

    pub fn listen(&mut self, channel: u8) {
        self.stop_and_tune(channel);
        RADIO.intenset().write(|events| events.set_end(true));
        RADIO.tasks_rxen().write_value(1);
    }

    pub fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception> {
        if RADIO.events_end().read() == 0 {
            return None;
        }
        RADIO.events_end().write_value(0);
        compiler_fence(Ordering::SeqCst);
        let is_whole = RADIO.crcstatus().read().crcstatus() == Crcstatus::CrcOk;
        let len = usize::from(self.buffer[0]).checked_sub(CHECKSUM_LEN);
        let reception = len.filter(|&len| is_whole && len <= MAX_FRAME_LEN).map(|len| {
            frame[..len].copy_from_slice(&self.buffer[1..=len]);
            let rss = LEVEL_OFFSET_DBM.saturating_add_unsigned(self.buffer[1 + len]).min(-1);
            Reception { len, rss, end_us: clock::frame_end_us() }
        });
        compiler_fence(Ordering::SeqCst);
        RADIO.tasks_start().write_value(1);
        reception
    }

    pub fn send(&mut self, channel: u8, frame: &[u8]) {
        self.stop_and_tune(channel);
        self.buffer[0] = (frame.len() + CHECKSUM_LEN) as u8;
        self.buffer[1..=frame.len()].copy_from_slice(frame);
        compiler_fence(Ordering::SeqCst);
        // END comes before the last bit has left, and PHYEND after it.
        RADIO.events_phyend().write_value(0);
        RADIO.intenset().write(|events| events.set_phyend(true));
        RADIO.tasks_txen().write_value(1);
        let is_sent = || RADIO.events_phyend().read() != 0;
        while !is_sent() {
            sleep(&[Interrupt::RADIO], is_sent);
        }
        self.listen(channel);
    }

    fn stop_and_tune(&mut self, channel: u8) {
        RADIO.intenclr().write(|events| events.0 = u32::MAX);
        RADIO.tasks_disable().write_value(1);
        while RADIO.state().read().state() != nrf_pac::radio::vals::State::Disabled {}
        RADIO.events_end().write_value(0);
        // Channel 11 is at 2405 MHz, and they are 5 MHz apart.
        RADIO.frequency().write(|above_2400| above_2400.set_frequency(5 * (channel - 10)));
        compiler_fence(Ordering::SeqCst);
    }
}
