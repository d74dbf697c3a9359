"""What every emulated node has."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from unicorn import Uc

from air import CHECKSUM_BYTES, Air, Frame
from cable import Cable
from registers import Registers


@dataclass
class Crystal:
    """A node's microsecond counter."""

    ppm: float
    # The counter's value at the true time 0.
    offset: float

    def count(self, time: float) -> int:
        return int(time * (1 + self.ppm / 1e6) + self.offset)

    def time_of(self, count: int) -> float:
        """A true time at which the counter has this value."""
        return (count + 0.01 - self.offset) / (1 + self.ppm / 1e6)


class Chip(ABC):
    """A chip from one reset to the next."""

    is_powered = True

    @abstractmethod
    def hear(self, frame: Frame, dbm: int) -> None:
        """Takes a frame that has just ended, if it has listened to all of it."""


class Node:
    """A board, with its place in the air's list. At each reset, `model` makes its chip anew."""

    def __init__(
        self,
        air: Air,
        crystal: Crystal,
        cable: Cable | None,
        model: Callable[["Node"], Chip],
        image: Path,
    ) -> None:
        self.air, self.crystal, self.cable = air, crystal, cable
        self.model, self.image = model, image.read_bytes()
        self.chip: Chip | None = None
        self.index = len(air.nodes)
        self.address = bytes([0xA4, 0xCF, 0x12, 0, 0, self.index + 1])
        self.starts = 0
        # How often its LED went on.
        self.flashes = 0
        self._is_lit = False
        air.nodes.append(self)

    def switch_on(self) -> None:
        self.starts += 1
        self.switch_off()
        self.chip = self.model(self)

    def switch_off(self) -> None:
        if self.chip:
            self.chip.is_powered = False

    def hear(self, frame: Frame, dbm: int) -> None:
        if self.chip and self.chip.is_powered:
            self.chip.hear(frame, dbm)

    def send(self, cpu: Uc, buffer: int, channel: int, start: float) -> Frame:
        """Sends the frame in the radio's buffer, whose first byte is the length."""
        data = cpu.mem_read(buffer + 1, cpu.mem_read(buffer, 1)[0] - CHECKSUM_BYTES)
        frame = Frame(self.index, channel, start, bytes(data))
        self.air.send(frame)
        return frame

    def connect_led(self, gpio: Registers, setter: int, clearer: int, pin: int) -> None:
        """The LED is lit while its pin is low. `pin` is that pin's bit in both registers."""
        gpio.writers[setter] = lambda pins: self._set_led(False) if pins & pin else None
        gpio.writers[clearer] = lambda pins: self._set_led(True) if pins & pin else None

    def _set_led(self, is_lit: bool) -> None:
        self.flashes += is_lit and not self._is_lit
        self._is_lit = is_lit
