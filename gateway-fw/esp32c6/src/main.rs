//! The radio node for the Seeed XIAO ESP32C6: drivers, around `rti_gateway_core::air::Node`.
#![no_std]
#![no_main]

mod radio;
mod usb;

use esp_hal::{
    clock::CpuClock,
    efuse,
    gpio::{Level, Output, OutputConfig},
    rng::Rng,
    time::{Duration, Instant},
    timer::timg::{MwdtStage, TimerGroup},
};
use rti_gateway_core::air::{self, Board, KEY_PLACEHOLDER, Key, MAX_FRAME_LEN, Node, Reception};
use rti_model::Address;

esp_bootloader_esp_idf::esp_app_desc!();

const WATCHDOG: Duration = Duration::from_secs(2);
/// The generator takes in the radio's noise slowly, so its words are read this far apart.
const RANDOM_PAUSE_US: u32 = 50;

/// `rti flash` writes the network's key here.
static KEY: [u8; 32] = KEY_PLACEHOLDER;

struct Xiao {
    radio: radio::Radio,
    usb: usb::Usb,
    /// Lit while it is low.
    led: Output<'static>,
}

impl Board for Xiao {
    const SEND_DELAY_US: u32 = radio::SEND_DELAY_US;
    const MODEL: u8 = rti_gateway_core::air::internal::ESP32C6;

    fn now_us(&mut self) -> u32 {
        now_us()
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

    /// The generator is truly random while the radio is on, which is always.
    fn random(&mut self) -> u64 {
        let high = Rng::new().random();
        let later_us = now_us().wrapping_add(RANDOM_PAUSE_US);
        while !air::has_passed(later_us, now_us()) {}
        u64::from(high) << 32 | u64::from(Rng::new().random())
    }

    fn set_led(&mut self, is_lit: bool) {
        self.led.set_level(Level::from(!is_lit));
    }
}

fn now_us() -> u32 {
    Instant::now().duration_since_epoch().as_micros() as u32
}

#[esp_hal::main]
fn main() -> ! {
    let chip = esp_hal::init(esp_hal::Config::default().with_cpu_clock(CpuClock::max()));
    esp_alloc::heap_allocator!(size: 32 * 1024);
    let mut watchdog = TimerGroup::new(chip.TIMG0).wdt;
    watchdog.set_timeout(MwdtStage::Stage0, WATCHDOG);
    watchdog.enable();
    let led = Output::new(chip.GPIO15, Level::Low, OutputConfig::default());
    // GPIO3 powers the board's antenna switch, and GPIO14 chooses the antenna on the board.
    let _switch = Output::new(chip.GPIO3, Level::Low, OutputConfig::default());
    let _antenna = Output::new(chip.GPIO14, Level::Low, OutputConfig::default());

    // SAFETY: it is a valid static. The read is volatile, as the compiler cannot know its value.
    let key = Key::from_image(unsafe { (&raw const KEY).read_volatile() });
    let address = efuse::base_mac_address().as_bytes().try_into().map(Address);
    let (Some(key), Ok(address)) = (key, address) else {
        // Without a key it stays silent with its LED lit, until the watchdog restarts it.
        loop {
            core::hint::spin_loop();
        }
    };
    let (radio, usb) = (radio::Radio::new(chip.IEEE802154), usb::Usb::new(chip.USB_DEVICE));
    let (mut board, mut node) = (Xiao { radio, usb, led }, Node::new(address, &key));
    // It runs on mains power, so it polls and never sleeps.
    loop {
        watchdog.feed();
        node.step(&mut board);
        board.usb.poll();
    }
}

#[panic_handler]
fn restart(_: &core::panic::PanicInfo) -> ! {
    esp_hal::system::software_reset()
}
