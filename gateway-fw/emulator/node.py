"""What every emulated node has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from air import Air, Frame
from cable import Cable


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


class Node(ABC):
    """A board, with its place in the air's list."""

    def __init__(self, air: Air, crystal: Crystal, cable: Cable | None) -> None:
        self.air, self.crystal, self.cable = air, crystal, cable
        self.index = len(air.nodes)
        self.address = bytes([0xA4, 0xCF, 0x12, 0, 0, self.index + 1])
        self.starts = 0
        # How often its LED went on.
        self.flashes = 0
        self._is_lit = False
        air.nodes.append(self)

    def set_led(self, is_lit: bool) -> None:
        self.flashes += is_lit and not self._is_lit
        self._is_lit = is_lit

    @abstractmethod
    def switch_on(self) -> None:
        """Starts from a reset."""

    @abstractmethod
    def switch_off(self) -> None:
        """Cuts the power."""

    @abstractmethod
    def hear(self, frame: Frame, dbm: int) -> None:
        """Takes a frame that has just ended, if it has listened to all of it."""
