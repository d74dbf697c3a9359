//! The paper's whole method: multi-Spin frames come in on the UART, and positions go out.
//!
//! It writes a line per sweep: `x,y` in millimetres, or `,` if no link detects.
#![no_std]
#![no_main]

use core::{convert::Infallible, fmt::Write};
use nrf51_pac::Peripherals;
use rti_firmware::{Baud, Uart};
use rti_gateway_core::{
    MAX_CHANNELS,
    locator::{Flaw, MAX_NODES, Plan, Position, locate},
    multispin::{Assembler, Decoder, Version},
};

unsafe extern "C" {
    /// The flash that `memory.x` sets aside for the plan.
    // SAFETY: flash can always be read, and nothing writes to it while the image runs.
    #[link_name = "_plan"]
    safe static PLAN: [u8; 112 * 1024];
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: this is the only place where the peripherals are taken.
    let board = unsafe { Peripherals::steal() };
    let mut uart = Uart::start(board.UART0, &board.GPIO, Baud::B38400);
    let complaint = match Plan::parse(&PLAN).map(|plan| run(&plan, &mut uart)) {
        Err(Flaw::Missing) => "error: there is no plan in flash at 0x4000\n",
        Err(Flaw::Version(_)) => "error: the plan is of another version than this image\n",
        Err(Flaw::Damaged) | Ok(None) => "error: the plan is damaged\n",
        Ok(Some(never)) => match never {},
    };
    uart.write(complaint.as_bytes());
    loop {
        cortex_m::asm::wfi();
    }
}

/// Returns only if there is no room for the plan's sweeps.
fn run(plan: &Plan, uart: &mut Uart) -> Option<Infallible> {
    let mesh = plan.header().mesh;
    let mut sweep = [0; MAX_NODES * (MAX_NODES - 1) * MAX_CHANNELS];
    let mut assembler = Assembler::new(mesh, sweep.get_mut(..mesh.matrix_len())?)?;
    // Both versions are tried. The wrong decoder reads a signal strength as the sender, and gives
    // no frame.
    let mut decoders = [Version::V2, Version::V3].map(|version| Decoder::new(mesh, version));
    uart.write(b"x_mm,y_mm\n");
    loop {
        while let Some(byte) = uart.read() {
            for frame in decoders.iter_mut().filter_map(|decoder| decoder.push(byte)?.ok()) {
                assembler.push(&frame, |rss| report(uart, locate(plan, rss)));
            }
        }
        uart.sleep();
    }
}

fn report(uart: &mut Uart, position: Option<Position>) {
    // Writing to the UART cannot fail.
    let _ = match position {
        Some(Position { x_mm, y_mm }) => writeln!(uart, "{x_mm},{y_mm}"),
        None => writeln!(uart, ","),
    };
}
