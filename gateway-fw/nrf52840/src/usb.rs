//! A serial port over USB.

use core::fmt::Write;
use nrf_pac::{POWER, USBD};
use nrf_usbd::{UsbPeripheral, Usbd};
use rti_model::Address;
use usb_device::{
    bus::UsbBusAllocator,
    device::{StringDescriptors, UsbDevice, UsbDeviceBuilder, UsbDeviceState, UsbVidPid},
};
use usbd_serial::{SerialPort, USB_CLASS_CDC};

/// FOR TESTS ONLY. pid.codes sets 1209:0001 aside for private testing: it is not unique, and must not be
/// on any device that is sold, manufactured or passed on. Put an id of your own here for those. Systems
/// choose the driver by the class, so nothing else has to change.
const IDS: UsbVidPid = UsbVidPid(0x1209, 0x0001);
/// The bytes that can wait in each direction: several rounds' worth.
const BUFFER_LEN: usize = 2048;

struct Peripheral;

// SAFETY: this is the address of the chip's USB device, and `Usb::take` makes only one driver.
unsafe impl UsbPeripheral for Peripheral {
    const REGISTERS: *const () = USBD.as_ptr();
}

type Bus = Usbd<Peripheral>;

pub struct Usb {
    bus: &'static UsbBusAllocator<Bus>,
    serial_number: &'static str,
    /// `None` until the cable has power. Without that the device cannot start.
    device: Option<UsbDevice<'static, Bus>>,
    port: SerialPort<'static, Bus, &'static mut [u8], &'static mut [u8]>,
}

impl Usb {
    /// The port, on the first call. Its serial number is the node's address.
    pub fn take(address: Address) -> Option<Self> {
        let bus = cortex_m::singleton!(: UsbBusAllocator<Bus> = UsbBusAllocator::new(Usbd::new(Peripheral)))?;
        let [incoming, outgoing] =
            cortex_m::singleton!(: [[u8; BUFFER_LEN]; 2] = [[0; BUFFER_LEN]; 2])?;
        let serial_number = cortex_m::singleton!(: heapless::String<12> = heapless::String::new())?;
        address.0.iter().try_for_each(|byte| write!(serial_number, "{byte:02x}")).ok()?;
        let port = SerialPort::new_with_store(bus, &mut incoming[..], &mut outgoing[..]);
        Some(Self { bus, serial_number, device: None, port })
    }

    /// Answers the host, and moves bytes in both directions.
    pub fn poll(&mut self) {
        let Some(device) = &mut self.device else {
            if POWER.usbregstatus().read().vbusdetect() {
                self.device = self.start();
            }
            return;
        };
        // The driver goes by the endpoints' status, and leaves this event alone.
        USBD.events_epdata().write_value(0);
        device.poll(&mut [&mut self.port]);
    }

    fn start(&self) -> Option<UsbDevice<'static, Bus>> {
        let names = StringDescriptors::default()
            .manufacturer("rti")
            .product("node")
            .serial_number(self.serial_number);
        let builder = UsbDeviceBuilder::new(self.bus, IDS).strings(&[names]).ok()?;
        let device = builder.max_packet_size_0(64).ok()?.device_class(USB_CLASS_CDC).build();
        USBD.intenset().write(|events| {
            events.set_usbreset(true);
            events.set_ep0setup(true);
            events.set_ep0datadone(true);
            events.set_epdata(true);
        });
        Some(device)
    }

    fn is_open(&self) -> bool {
        self.device.as_ref().is_some_and(|device| device.state() == UsbDeviceState::Configured)
    }

    pub fn read(&mut self, bytes: &mut [u8]) -> usize {
        if self.is_open() { self.port.read(bytes).unwrap_or(0) } else { 0 }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        // A host sets DTR while a program has the port open. Until then nothing may queue up.
        if self.is_open() && self.port.dtr() {
            let _ = self.port.write(bytes);
        }
    }
}
