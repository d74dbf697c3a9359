//! What both images need of the board: an nRF51, as on the first BBC micro:bit.
#![no_std]

mod uart;

pub use uart::{Baud, Uart};

/// Restarts after a panic, because a mounted node is hard to reset by hand.
#[panic_handler]
fn restart(_: &core::panic::PanicInfo) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
