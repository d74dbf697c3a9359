//! A microsecond clock from the crystal, on TIMER0.

use nrf_pac::{CLOCK, PPI, TIMER0, timer::vals::Bitmode};

/// The uses of the timer's capture and compare registers.
const ALARM: usize = 0;
const NOW: usize = 1;
const FRAME_END: usize = 2;
/// The fixed PPI channel that captures `FRAME_END` at the radio's END event.
const FRAME_END_CHANNEL: usize = 27;
/// Divides 16 MHz by 2⁴.
const PRESCALER: u8 = 4;

pub fn start() {
    CLOCK.events_hfclkstarted().write_value(0);
    CLOCK.tasks_hfclkstart().write_value(1);
    while CLOCK.events_hfclkstarted().read() == 0 {}
    TIMER0.bitmode().write(|mode| mode.set_bitmode(Bitmode::_32bit));
    TIMER0.prescaler().write(|prescaler| prescaler.set_prescaler(PRESCALER));
    TIMER0.intenset().write(|events| events.set_compare(ALARM, true));
    TIMER0.tasks_start().write_value(1);
    PPI.chenset().write(|channels| channels.set_ch(FRAME_END_CHANNEL, true));
}

pub fn now_us() -> u32 {
    TIMER0.tasks_capture(NOW).write_value(1);
    TIMER0.cc(NOW).read()
}

/// When the radio's last frame ended.
pub fn frame_end_us() -> u32 {
    TIMER0.cc(FRAME_END).read()
}

/// Has the timer raise its interrupt at this time.
pub fn set_alarm(time_us: u32) {
    TIMER0.events_compare(ALARM).write_value(0);
    TIMER0.cc(ALARM).write_value(time_us);
}
