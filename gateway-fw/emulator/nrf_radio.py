"""The nRF52840's radio in IEEE 802.15.4 mode."""

from collections.abc import Callable

from unicorn import Uc

from air import CHECKSUM_BYTES, Frame
from node import Node
from registers import Registers

BASE = 0x4000_1000
TXEN, RXEN, START, DISABLE = 0x000, 0x004, 0x008, 0x010
END, PHYEND, SHORTS, INTEN, INTENSET, INTENCLR = 0x10C, 0x16C, 0x200, 0x300, 0x304, 0x308
CRCSTATUS, PACKETPTR, FREQUENCY, MODE, STATE, MODECNF0 = 0x400, 0x504, 0x508, 0x510, 0x550, 0x650
DISABLED, RX_IDLE, RX, TX_IDLE, TX = 0, 2, 3, 10, 11
IEEE_802154, READY_START = 15, 1
# The byte after a frame is its level above this, in decibels.
LEVEL_OFFSET_DBM = -92


class Radio:
    """It calls `ended` at the end of each frame that it sends or receives."""

    def __init__(self, cpu: Uc, node: Node, ended: Callable[[], None]) -> None:
        self._cpu, self._node, self._ended = cpu, node, ended
        self._channel, self._listens_since = 0, 0.0
        self._radio = radio = Registers(cpu, BASE)
        radio.set_and_clear(INTEN, INTENSET, INTENCLR)
        radio.writers |= {TXEN: self._send, RXEN: self._listen, START: self._listen_again}
        radio.writers[DISABLE] = lambda _: radio.__setitem__(STATE, DISABLED)

    def interrupts(self) -> bool:
        radio = self._radio
        return bool(radio[INTEN] & (radio[END] << 3 | radio[PHYEND] << 27))

    def hear(self, frame: Frame, dbm: int) -> None:
        radio = self._radio
        is_tuned = frame.channel == self._channel and self._listens_since <= frame.start
        if radio[STATE] == RX and is_tuned:
            length, level = len(frame.data) + CHECKSUM_BYTES, max(dbm - LEVEL_OFFSET_DBM, 0)
            self._cpu.mem_write(radio[PACKETPTR], bytes([length, *frame.data, level]))
            radio[CRCSTATUS] = 1
            self._end(RX_IDLE)

    def _ramp_up(self, state: int) -> float:
        """Tunes, and returns when the radio is ready."""
        radio = self._radio
        if (radio[STATE], radio[MODE], radio[SHORTS]) != (DISABLED, IEEE_802154, READY_START):
            raise RuntimeError("the radio was enabled in a way that is not modelled")
        radio[STATE], self._channel = state, 10 + radio[FREQUENCY] // 5
        return self._node.air.now + (40 if radio[MODECNF0] & 1 else 130)

    def _listen(self, _: int) -> None:
        self._listens_since = self._ramp_up(RX)

    def _listen_again(self, _: int) -> None:
        if self._radio[STATE] == RX_IDLE:
            self._radio[STATE], self._listens_since = RX, self._node.air.now

    def _send(self, _: int) -> None:
        start = self._ramp_up(TX)
        frame = self._node.send(self._cpu, self._radio[PACKETPTR], self._channel, start)
        self._node.air.at(frame.end, lambda: self._end(TX_IDLE))

    def _end(self, state: int) -> None:
        self._radio[STATE], self._radio[END], self._radio[PHYEND] = state, 1, 1
        self._ended()
