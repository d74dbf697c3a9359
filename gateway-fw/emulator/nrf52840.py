"""An nRF52840 that runs a UF2 file. Its instructions take no time.

Addresses are those of the nRF52840 Product Specification. The firmware keeps interrupts masked and
sleeps in WFI, so an interrupt only has to end a sleep.
"""

import struct
from functools import partial

from unicorn import UC_ARCH_ARM, UC_MODE_MCLASS, UC_MODE_THUMB, Uc
from unicorn.arm_const import UC_ARM_REG_PC, UC_ARM_REG_SP, UC_CPU_ARM_CORTEX_M4

from air import SECOND, Frame
from node import Chip, Node
from nrf_radio import Radio
from nrf_usb import Usb
from registers import PAGE, Registers

APPLICATION, FLASH_BYTES = 0x2_7000, 1 << 20
RAM, RAM_BYTES = 0x2000_0000, 256 << 10
UF2_FAMILY, UF2_BLOCK_BYTES = 0xADA5_2840, 512
FICR, CLOCK_AND_POWER, TIMER0, RNG = 0x1000_0000, 0x4000_0000, 0x4000_8000, 0x4000_D000
WDT, NVMC, PPI, USB_ERRATA = 0x4001_0000, 0x4001_E000, 0x4001_F000, 0x4006_E000
GPIO, NVIC = 0x5000_0000, 0xE000_E000
RADIO_IRQ, TIMER0_IRQ, USBD_IRQ = 1, 8, 39
DEVICEADDR, HFCLKSTARTED, USBREGSTATUS = 0x0A4, 0x100, 0x438
CAPTURE, COMPARE, INTEN, INTENSET, INTENCLR, CC = 0x040, 0x140, 0x300, 0x304, 0x308, 0x540
VALRDY, VALUE = 0x100, 0x508
CRV, RR, RELOAD, WDT_HZ = 0x504, 0x600, 0x6E52_4635, 32_768
CHEN, CHENSET, CHENCLR, RADIO_END_CAPTURES_2 = 0x500, 0x504, 0x508, 1 << 27
OUTSET, OUTCLR, LED = 0x508, 0x50C, 1 << 26
ISER, ICER, AIRCR = 0x100, 0x180, 0xD0C
WRAP = 1 << 32
# A host asks for a packet about this often.
USB_POLL_US = 250


class Nrf52840(Chip):
    """The chip of a Seeed XIAO nRF52840."""

    def __init__(self, node: Node) -> None:
        # If this is set, the processor stops, and the rest of the chip goes on.
        self.is_hung = False
        self._node, self._air = node, node.air
        self._alarm: int | None = None
        self._fed = self._air.now
        self._cpu = cpu = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        cpu.ctl_set_cpu_model(UC_CPU_ARM_CORTEX_M4)
        self._load(node.image)
        self._radio = Radio(cpu, node, self._frame_ended)
        self._usb = Usb(cpu, node.cable, self._wake)
        self._map_timers()
        self._map_others()
        self._air.at(self._air.now, self._run)
        if node.cable:
            self._poll_usb()

    def hear(self, frame: Frame, dbm: int) -> None:
        self._radio.hear(frame, dbm)

    def _load(self, uf2: bytes) -> None:
        cpu = self._cpu
        cpu.mem_map(0, FLASH_BYTES)
        cpu.mem_map(RAM, RAM_BYTES)
        cpu.mem_write(RAM, self._air.random.randbytes(RAM_BYTES))
        for start in range(0, len(uf2), UF2_BLOCK_BYTES):
            address, length, _, _, family = struct.unpack_from("<5I", uf2, start + 12)
            if family == UF2_FAMILY:
                cpu.mem_write(address, uf2[start + 32 :][:length])
        stack, entry = struct.unpack("<2I", cpu.mem_read(APPLICATION, 8))
        cpu.reg_write(UC_ARM_REG_SP, stack)
        cpu.reg_write(UC_ARM_REG_PC, entry)

    def _map_timers(self) -> None:
        self._timer = timer = Registers(self._cpu, TIMER0)
        timer.set_and_clear(INTEN, INTENSET, INTENCLR)
        timer.writers[CC] = self._set_alarm
        for channel in range(1, 4):
            timer.writers[CAPTURE + 4 * channel] = partial(self._capture, channel)
        self._ppi = Registers(self._cpu, PPI)
        self._ppi.set_and_clear(CHEN, CHENSET, CHENCLR)
        self._watchdog = Registers(self._cpu, WDT)
        self._watchdog.writers |= {0: lambda _: self._watch(), RR: self._feed}

    def _map_others(self) -> None:
        cpu, node = self._cpu, self._node
        for base in (FICR, NVMC, USB_ERRATA):
            cpu.mem_map(base, PAGE)
        cpu.mem_write(FICR + DEVICEADDR, node.address[::-1] + b"\xff\xff")
        clock = Registers(cpu, CLOCK_AND_POWER)
        clock.writers[0] = lambda _: clock.__setitem__(HFCLKSTARTED, 1)
        # Every node has its power from USB, also those without a host.
        clock[USBREGSTATUS] = 3
        Registers(cpu, RNG).readers |= {VALRDY: lambda: 1, VALUE: self._random_byte}
        node.connect_led(Registers(cpu, GPIO), OUTSET, OUTCLR, LED)
        self._nvic = nvic = Registers(cpu, NVIC)
        for word in (0, 4):
            nvic.set_and_clear(ISER + word, ISER + word, ICER + word)
        nvic.writers[AIRCR] = self._panic

    def _random_byte(self) -> int:
        return self._air.random.getrandbits(8)

    def _panic(self, _: int) -> None:
        raise RuntimeError(f"node {self._node.index + 1} panicked")

    def _capture(self, channel: int, _: int) -> None:
        self._timer[CC + 4 * channel] = self._node.crystal.count(self._air.now) % WRAP

    def _set_alarm(self, value: int) -> None:
        count = self._node.crystal.count(self._air.now)
        alarm = count + ((value - count) % WRAP or WRAP)
        if alarm != self._alarm:
            self._alarm = alarm
            self._air.at(self._node.crystal.time_of(alarm), partial(self._ring, alarm))

    def _ring(self, alarm: int) -> None:
        if alarm == self._alarm:
            self._timer[COMPARE] = 1
            self._wake()

    def _frame_ended(self) -> None:
        if self._ppi[CHEN] & RADIO_END_CAPTURES_2:
            self._capture(2, 1)
        self._wake()

    def _feed(self, value: int) -> None:
        if value == RELOAD:
            self._fed = self._air.now

    def _watch(self) -> None:
        deadline = self._fed + (self._watchdog[CRV] + 1) / WDT_HZ * SECOND
        if self._air.now < deadline:
            self._air.at(deadline, self._watch)
        elif self.is_powered:
            self._node.switch_on()

    def _poll_usb(self) -> None:
        if self.is_powered:
            self._usb.poll()
            self._air.at(self._air.now + USB_POLL_US, self._poll_usb)

    def _interrupts(self) -> bool:
        enabled = self._nvic[ISER] | self._nvic[ISER + 4] << 32
        alarm = self._timer[COMPARE] and self._timer[INTEN] >> 16 & 1
        return bool(
            (enabled >> RADIO_IRQ & 1 and self._radio.interrupts())
            or (enabled >> TIMER0_IRQ & 1 and alarm)
            or (enabled >> USBD_IRQ & 1 and self._usb.interrupts())
        )

    def _wake(self) -> None:
        while self.is_powered and not self.is_hung and self._interrupts():
            self._run()

    def _run(self) -> None:
        """Runs until the next WFI."""
        self._cpu.emu_start(self._cpu.reg_read(UC_ARM_REG_PC) | 1, 0)
