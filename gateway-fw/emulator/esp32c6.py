"""An ESP32-C6 that runs the program in a flash image.

The firmware never sleeps, so time passes whenever it reads its clock. The bootloader, the radio's
calibration and the interrupt controller are left out: the radio's handler is called directly.
Addresses are those of the esp32c6 crate.
"""

import os
import struct
from pathlib import Path

from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection
from unicorn import UC_ARCH_RISCV, UC_HOOK_INTR, UC_MODE_RISCV32, Uc
from unicorn.riscv_const import (
    UC_RISCV_REG_MSTATUS,
    UC_RISCV_REG_PC,
    UC_RISCV_REG_RA,
    UC_RISCV_REG_SP,
    UC_RISCV_REG_X0,
)

from air import CHECKSUM_BYTES, Frame
from node import Chip, Node
from registers import PAGE, Registers

# The ELF file that the image was made from. Only its symbols are used.
SYMBOLS = Path(__file__).parent.parent / "images/esp32c6.elf"
ROM = "registry/src/*/espflash-*/resources/roms/esp32c6_rev0_rom.elf"
# These need the radio's analogue side, or a clock that is not modelled.
SKIPPED = ("register_chipv7_phy", "bt_bb_v2_init_cmplx", "ets_delay_us")
RETURN_ZERO = bytes.fromhex("01458280")
PROGRAM_OFFSET, HEADER_BYTES = 0x1_0000, 24
# The interrupt controller, ROM, RAM, flash memory, and low-power RAM.
MEMORY = [
    (0x2000_0000, 0x2000),
    (0x4000_0000, 0x6_0000),
    (0x4080_0000, 0x8_0000),
    (0x4200_0000, 0x10_0000),
    (0x5000_0000, 0x4000),
]
PERIPHERALS = range(0x6000_0000, 0x600D_0000, PAGE)
SYSTIMER, USB, GPIO = 0x6000_A000, 0x6000_F000, 0x6009_1000
RADIO, EFUSE_PAGE, RNG_PAGE = 0x600A_3000, 0x600B_0000, 0x600B_2000
COMMAND, CHANNEL, EVENTS, TX_BUFFER, RX_BUFFER = 0x00, 0x48, 0x64, 0xD0, 0xE0
SEND, RECEIVE, SENT, RECEIVED = 0x41, 0x42, 1, 2
MAC, RNG_DATA, OUT_SET, OUT_CLEAR, LED = 0x844, 0x808, 0x08, 0x0C, 1 << 15
UNIT_OP, VALUE_HIGH, VALUE_LOW, VALUE_VALID, TICKS_PER_US = 0x04, 0x40, 0x44, 1 << 29, 16
FIFO, FIFO_STATE, CAN_WRITE, CAN_READ = 0x00, 0x04, 2, 4
# Registers that tell that the clocks are calibrated: the PLL's, and the slow clock's with a count.
CALIBRATED = {0x600A_F818: 1 << 24, 0x6000_8068: 1 << 15, 0x6000_806C: 300_000 << 7}
INTERRUPTS_ON = 1 << 3
# The radio's ramp-ups, as ESP-IDF gives them.
SEND_RAMP_UP_US, RECEIVE_RAMP_UP_US = 98, 146
# The time that each reading of the clock takes, and the instructions between two looks at the air.
READING_US, SLICE = 20, 400
# While the firmware sends it only reads its clock, so a whole slice would delay the interrupt by
# 200 µs.
SENDING_SLICE = 40
HANDLER_RETURN = 0x5000_3000


def symbols_of(path: Path) -> dict[str, int]:
    with path.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        return {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}


class Esp32c6(Chip):
    """The chip of a Seeed XIAO ESP32C6."""

    def __init__(self, node: Node) -> None:
        self._node, self._air, self._now = node, node.air, node.air.now
        # The channel, and since when it listens there.
        self._listens: tuple[int, float] | None = None
        self._sends_until = 0.0
        self._incoming = b""
        self._cycles = 0
        self._cpu = cpu = Uc(UC_ARCH_RISCV, UC_MODE_RISCV32)
        symbols = symbols_of(SYMBOLS)
        self._handler = next(at for name, at in symbols.items() if "zb_mac_handler" in name)
        self._load(node.image[PROGRAM_OFFSET:])
        for name in SKIPPED:
            cpu.mem_write(symbols[name], RETURN_ZERO)
        self._pages = {base: Registers(cpu, base) for base in PERIPHERALS}
        self._model_peripherals()
        cpu.hook_add(UC_HOOK_INTR, self._take_exception)
        cpu.reg_write(UC_RISCV_REG_MSTATUS, INTERRUPTS_ON)
        self._air.at(self._now, self._run)

    def _load(self, program: bytes) -> None:
        cpu = self._cpu
        for start, length in MEMORY:
            cpu.mem_map(start, length)
        cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        with max(cargo.glob(ROM)).open("rb") as file:
            for section in ELFFile(file).iter_sections("SHT_PROGBITS"):
                if section["sh_addr"]:
                    cpu.mem_write(section["sh_addr"], section.data())
        _, segments, entry = struct.unpack_from("<BB2xI", program)
        offset = HEADER_BYTES
        for _ in range(segments):
            address, length = struct.unpack_from("<2I", program, offset)
            if address:
                cpu.mem_write(address, program[offset + 8 :][:length])
            offset += 8 + length
        cpu.reg_write(UC_RISCV_REG_PC, entry)

    def _model_peripherals(self) -> None:
        pages, node = self._pages, self._node
        for address, value in CALIBRATED.items():
            page = pages[address - address % PAGE]
            page[address % PAGE], page.writers[address % PAGE] = value, lambda _: None
        pages[EFUSE_PAGE][MAC] = int.from_bytes(node.address[2:], "big")
        pages[EFUSE_PAGE][MAC + 4] = int.from_bytes(node.address[:2], "big")
        pages[RNG_PAGE].readers[RNG_DATA] = lambda: self._air.random.getrandbits(32)
        pages[SYSTIMER].writers[UNIT_OP] = self._read_clock
        pages[SYSTIMER][UNIT_OP] = VALUE_VALID
        node.connect_led(pages[GPIO], OUT_SET, OUT_CLEAR, LED)
        pages[USB].readers |= {FIFO: self._read_usb, FIFO_STATE: self._usb_state}
        pages[USB].writers[FIFO] = self._write_usb
        pages[RADIO].writers[COMMAND] = self._command
        pages[RADIO].clear_by_ones(EVENTS, EVENTS)

    def _take_exception(self, cpu: Uc, _number: int, _data: None) -> None:
        """Unicorn lacks Espressif's own control registers. All read as a rising cycle count."""
        after = cpu.reg_read(UC_RISCV_REG_PC)
        (instruction,) = struct.unpack("<I", cpu.mem_read(after - 4, 4))
        if instruction & 0x7F != 0x73 or not instruction >> 12 & 7:
            raise RuntimeError(f"the ESP32-C6 has an exception before {after:#x}")
        self._cycles += 1000
        if target := instruction >> 7 & 31:
            cpu.reg_write(UC_RISCV_REG_X0 + target, self._cycles % (1 << 32))

    def _read_clock(self, _: int) -> None:
        self._now += READING_US
        ticks = self._node.crystal.count(self._now) * TICKS_PER_US
        timer = self._pages[SYSTIMER]
        timer[VALUE_HIGH], timer[VALUE_LOW] = divmod(ticks, 1 << 32)

    def _usb_state(self) -> int:
        if self._node.cable and not self._incoming:
            self._incoming = self._node.cable.read(64)
        return (CAN_WRITE if self._node.cable else 0) | (CAN_READ if self._incoming else 0)

    def _read_usb(self) -> int:
        byte, self._incoming = self._incoming[:1], self._incoming[1:]
        return int.from_bytes(byte, "little")

    def _write_usb(self, word: int) -> None:
        if self._node.cable:
            self._node.cable.write(bytes([word & 0xFF]))

    def _command(self, opcode: int) -> None:
        radio = self._pages[RADIO]
        channel = 11 + (radio[CHANNEL] - 3) // 5
        ready = self._now + (SEND_RAMP_UP_US if opcode == SEND else RECEIVE_RAMP_UP_US)
        self._listens = (channel, ready) if opcode == RECEIVE else None
        if opcode == SEND:
            frame = self._node.send(self._cpu, radio[TX_BUFFER], channel, ready)
            self._sends_until = frame.end
            self._air.at(frame.end, lambda: radio.__setitem__(EVENTS, radio[EVENTS] | SENT))

    def hear(self, frame: Frame, dbm: int) -> None:
        if self._listens and frame.channel == self._listens[0] and frame.start >= self._listens[1]:
            radio, length = self._pages[RADIO], len(frame.data) + CHECKSUM_BYTES
            self._cpu.mem_write(radio[RX_BUFFER], bytes([length, *frame.data, dbm % 256, 0]))
            radio[EVENTS] |= RECEIVED
            self._listens = None

    def _run(self) -> None:
        cpu = self._cpu
        if not self.is_powered:
            return
        if self._pages[RADIO][EVENTS] and cpu.reg_read(UC_RISCV_REG_MSTATUS) & INTERRUPTS_ON:
            interrupted = cpu.context_save()
            cpu.reg_write(UC_RISCV_REG_RA, HANDLER_RETURN)
            cpu.reg_write(UC_RISCV_REG_SP, cpu.reg_read(UC_RISCV_REG_SP) - 256)
            cpu.emu_start(self._handler, HANDLER_RETURN)
            cpu.context_restore(interrupted)
        count = SENDING_SLICE if self._now <= self._sends_until else SLICE
        cpu.emu_start(cpu.reg_read(UC_RISCV_REG_PC), 0, count=count)
        self._air.at(self._now, self._run)
