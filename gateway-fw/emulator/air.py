"""The air between emulated nodes, and the clock that they share. Times are microseconds."""

import heapq
import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

SECOND = 1e6
NOT_HEARD = 127
# IEEE 802.15.4 sends a preamble and a length before a frame, and a checksum after it.
PREFIX_BYTES, CHECKSUM_BYTES = 6, 2
BYTE_US = 32
# The turns that are no slot. docs/reference/air-protocol.md has the frame's layout.
BEACON = 0xFE
SPARE = 0xFF


@dataclass(frozen=True)
class Frame:
    """A frame on the air, without its checksum."""

    sender: int
    channel: int
    start: float
    data: bytes

    @property
    def end(self) -> float:
        return self.start + (PREFIX_BYTES + len(self.data) + CHECKSUM_BYTES) * BYTE_US

    @property
    def round(self) -> int:
        return int.from_bytes(self.data[14:18], "little")

    @property
    def turn(self) -> int:
        return self.data[18]


class Receiver(Protocol):
    """A node, as the air sees it."""

    address: bytes

    def hear(self, frame: Frame, dbm: int) -> None:
        """Takes a frame that has just ended, if it has listened to all of it."""


class Recording:
    """Signal strengths in the matrix format. The network's nth sweep gets the nth line."""

    def __init__(self, path: Path, nodes: int, channels: list[int]) -> None:
        lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
        self.sweeps = [[int(cell) for cell in line.split()[:-1]] for line in lines]
        self.nodes, self.channels = nodes, channels
        if any(len(sweep) != nodes * (nodes - 1) * len(channels) for sweep in self.sweeps):
            raise SystemExit(f"{path}: not a matrix of {nodes} nodes on {len(channels)} channels")

    def dbm(self, frame: Frame, receiver: int) -> int:
        """A channel that the recording lacks is like its first, and the last line lasts."""
        sweep = self.sweeps[min(frame.round // len(self.channels), len(self.sweeps) - 1)]
        channel = self.channels.index(frame.channel) if frame.channel in self.channels else 0
        row = (channel * self.nodes + frame.sender) * (self.nodes - 1)
        return sweep[row + receiver - (receiver > frame.sender)]


class Air:
    """Runs events in time order, and carries frames. `dbm` gives a frame's strength at a node."""

    def __init__(self, dbm: Callable[[Frame, int], int], loss: float, seed: int) -> None:
        self.now = 0.0
        self.random = random.Random(seed)
        self.nodes: list[Receiver] = []
        self.frames: list[Frame] = []
        # Pairs of frames that were on the air at once, on any channels.
        self.overlaps: list[tuple[Frame, Frame]] = []
        self._dbm, self._loss = dbm, loss
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (time, next(self._order), action))

    @property
    def next_time(self) -> float:
        return self._events[0][0]

    def step(self) -> None:
        time, _, action = heapq.heappop(self._events)
        self.now = max(self.now, time)
        action()

    def send(self, frame: Frame) -> None:
        recent = self.frames[-len(self.nodes) :]
        others = [it for it in recent if it.end > frame.start and frame.end > it.start]
        self.overlaps += [(other, frame) for other in others]
        self.frames.append(frame)
        self.at(frame.end, lambda: self._deliver(frame))

    def _deliver(self, frame: Frame) -> None:
        recent = self.overlaps[-len(self.nodes) :]
        if any(frame in pair and pair[0].channel == pair[1].channel for pair in recent):
            return
        for index, node in enumerate(self.nodes):
            if index != frame.sender and self.random.random() >= self._loss:
                dbm = self._dbm(frame, index)
                if dbm != NOT_HEARD:
                    node.hear(frame, dbm)
