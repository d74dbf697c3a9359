//! The radio node for the Seeed XIAO nRF52840: drivers, around `rti_gateway_core::air::Node`.
//!
//! Interrupts stay masked. They only end a sleep, so all code runs in one loop. Registers are as in
//! the nRF52840 Product Specification.
#![no_std]
#![no_main]

mod clock;
mod radio;
mod usb;

use cortex_m::peripheral::{NVIC, SCB};
use nrf_pac::{FICR, Interrupt, P0, RNG, WDT, wdt::vals::Rr};
use rti_gateway_core::air::{self, Board, KEY_PLACEHOLDER, Key, MAX_FRAME_LEN, Node, Reception};
use rti_model::Address;

/// The red LED, which is lit while its pin is low.
const LED_PIN: usize = 26;
/// Two seconds of the watchdog's clock.
const WATCHDOG_TICKS: u32 = 2 * 32_768;

/// `rti flash` writes the network's key here.
static KEY: [u8; 32] = KEY_PLACEHOLDER;

struct Xiao {
    radio: radio::Radio,
    usb: usb::Usb,
}

impl Board for Xiao {
    const SEND_DELAY_US: u32 = radio::RAMP_UP_US;
    const MODEL: u8 = rti_gateway_core::air::internal::NRF52840;

    fn now_us(&mut self) -> u32 {
        clock::now_us()
    }

    fn listen(&mut self, channel: u8) {
        self.radio.listen(channel);
    }

    fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception> {
        self.radio.receive(frame)
    }

    fn send(&mut self, channel: u8, frame: &[u8]) {
        self.radio.send(channel, frame);
    }

    fn read_gateway(&mut self, bytes: &mut [u8]) -> usize {
        self.usb.read(bytes)
    }

    fn write_gateway(&mut self, bytes: &[u8]) {
        self.usb.write(bytes);
    }

    fn random(&mut self) -> u64 {
        RNG.config().write(|config| config.set_dercen(true));
        RNG.tasks_start().write_value(1);
        let bytes = [(); 8].map(|()| {
            RNG.events_valrdy().write_value(0);
            while RNG.events_valrdy().read() == 0 {}
            RNG.value().read().value()
        });
        RNG.tasks_stop().write_value(1);
        u64::from_le_bytes(bytes)
    }

    fn set_led(&mut self, is_lit: bool) {
        if is_lit {
            P0.outclr().write(|pins| pins.set_pin(LED_PIN, true));
        } else {
            P0.outset().write(|pins| pins.set_pin(LED_PIN, true));
        }
    }
}

/// Sleeps until one of `sources` has an event, unless `is_done` already.
fn sleep(sources: &[Interrupt], is_done: impl Fn() -> bool) {
    for &source in sources {
        NVIC::unpend(source);
        // SAFETY: PRIMASK stays set, so no handler runs.
        unsafe { NVIC::unmask(source) };
    }
    if !is_done() {
        cortex_m::asm::wfi();
    }
    sources.iter().copied().for_each(NVIC::mask);
}

#[cortex_m_rt::entry]
fn main() -> ! {
    cortex_m::interrupt::disable();
    // The bootloader may have left interrupts enabled, which would end every sleep.
    // SAFETY: this only disables interrupts, and nothing else uses the controller yet.
    unsafe { (*NVIC::PTR).icer.iter().take(2).for_each(|sources| sources.write(u32::MAX)) };
    WDT.crv().write_value(WATCHDOG_TICKS);
    WDT.rren().write(|registers| registers.set_rr(0, true));
    WDT.tasks_start().write_value(1);
    P0.dirset().write(|pins| pins.set_pin(LED_PIN, true));
    nrf_pac::NVMC.icachecnf().write(|cache| cache.set_cacheen(true));
    clock::start();

    // SAFETY: it is a valid static. The read is volatile, as the compiler cannot know its value.
    let key = Key::from_image(unsafe { (&raw const KEY).read_volatile() });
    let [a, b, c, d] = FICR.deviceaddr(0).read().to_be_bytes();
    let [_, _, e, f] = FICR.deviceaddr(1).read().to_be_bytes();
    let address = Address([e, f, a, b, c, d]);
    let (Some(key), Some(radio), Some(usb)) = (key, radio::Radio::take(), usb::Usb::take(address))
    else {
        // Without a key it stays silent with its LED lit, until the watchdog restarts it.
        loop {
            cortex_m::asm::wfi();
        }
    };
    let (mut board, mut node) = (Xiao { radio, usb }, Node::new(address, &key));
    loop {
        WDT.rr(0).write(|request| request.set_rr(Rr::Reload));
        let due_us = node.step(&mut board);
        board.usb.poll();
        clock::set_alarm(due_us);
        let sources = [Interrupt::TIMER0, Interrupt::RADIO, Interrupt::USBD];
        sleep(&sources, || air::has_passed(due_us, clock::now_us()));
    }
}

#[panic_handler]
fn restart(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}
