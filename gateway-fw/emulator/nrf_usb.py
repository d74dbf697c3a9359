"""The nRF52840's USB device, and a host that opens its serial port."""

import struct
from collections.abc import Callable
from functools import partial

from unicorn import Uc

from cable import Cable
from registers import Registers

BASE = 0x4002_7000
STARTEPIN, STARTEPOUT, EP0STALL = 0x004, 0x028, 0x054
USBRESET, ENDEPIN, EP0DATADONE, ENDEPOUT = 0x100, 0x108, 0x128, 0x130
EP0SETUP, EPDATA = 0x15C, 0x160
INTEN, INTENSET, INTENCLR = 0x300, 0x304, 0x308
EVENTCAUSE, EPSTATUS, EPDATASTATUS, SETUP, SIZE = 0x400, 0x468, 0x46C, 0x480, 0x4A0
ENABLE, USBPULLUP, EPIN, EPOUT = 0x500, 0x504, 0x600, 0x700
READY = 1 << 11
PACKET_BYTES = 64
# The bulk endpoints, in the order in which usbd-serial allocates them.
BULK_IN, BULK_OUT = 2, 1
# The host sets the address and the configuration, and raises DTR.
REQUESTS = [(0x00, 5, 1), (0x00, 9, 1), (0x21, 0x22, 1)]


class Usb:
    """The host takes one step at each `poll`."""

    def __init__(self, cpu: Uc, cable: Cable | None, wake: Callable[[], None]) -> None:
        self._cpu, self._cable, self._wake = cpu, cable, wake
        self._requests = list(REQUESTS)
        self._is_reset = False
        self._incoming = b""
        self._is_sending = False
        self._usbd = usbd = Registers(cpu, BASE)
        usbd.set_and_clear(INTEN, INTENSET, INTENCLR)
        for status in (EVENTCAUSE, EPSTATUS, EPDATASTATUS):
            usbd.clear_by_ones(status, status)
        usbd.writers[ENABLE] = lambda _: usbd.__setitem__(EVENTCAUSE, READY)
        usbd.writers[EP0STALL] = self._stall
        usbd.writers[STARTEPOUT + 4 * BULK_OUT] = self._receive
        for endpoint in range(8):
            usbd.writers[STARTEPIN + 4 * endpoint] = partial(self._send, endpoint)

    def interrupts(self) -> bool:
        usbd = self._usbd
        events = (USBRESET, EP0DATADONE, EP0SETUP, EPDATA)
        return any(usbd[event] and usbd[INTEN] >> (event - USBRESET) // 4 & 1 for event in events)

    def poll(self) -> None:
        usbd = self._usbd
        if not (self._cable and usbd[USBPULLUP]) or usbd[USBRESET] or usbd[EP0SETUP]:
            return
        if not self._is_reset:
            self._is_reset, usbd[USBRESET] = True, 1
        elif self._requests:
            for place, byte in enumerate(struct.pack("<BBHHH", *self._requests.pop(0), 0, 0)):
                usbd[SETUP + 4 * place] = byte
            usbd[EP0SETUP] = 1
        elif self._is_sending:
            self._is_sending = False
            self._complete(BULK_IN)
        elif not self._incoming and (packet := self._cable.read(PACKET_BYTES)):
            self._incoming, usbd[SIZE + 4 * BULK_OUT] = packet, len(packet)
            self._complete(16 + BULK_OUT)
        else:
            return
        self._wake()

    def _complete(self, bit: int) -> None:
        self._usbd[EPDATASTATUS] |= 1 << bit
        self._usbd[EPDATA] = 1

    def _send(self, endpoint: int, _: int) -> None:
        pointer, count = (self._usbd[EPIN + 20 * endpoint + offset] for offset in (0, 4))
        self._usbd[ENDEPIN + 4 * endpoint] = 1
        if endpoint == BULK_IN and self._cable:
            self._cable.write(bytes(self._cpu.mem_read(pointer, count)) if count else b"")
            self._is_sending = True

    def _receive(self, _: int) -> None:
        self._cpu.mem_write(self._usbd[EPOUT + 20 * BULK_OUT], self._incoming)
        self._incoming, self._usbd[ENDEPOUT + 4 * BULK_OUT] = b"", 1

    def _stall(self, stalls: int) -> None:
        if stalls:
            raise RuntimeError("the node refused a USB request")
