"""Runs two networks of real images on the same channels, and prints what each phase cost as JSON.

The second network starts a second after the first, and so much of a sweep later. Every node hears
every other, and two frames that overlap on a channel are both lost. The gateways are stand-ins.
"""

import argparse
import json
import struct
import zlib
from functools import partial
from multiprocessing import Pool
from pathlib import Path

from air import NOT_HEARD, SECOND, Air
from cable import Cable
from node import Crystal, Node
from nrf52840 import Nrf52840

NODES = 16
# A sweep of 16 nodes on four channels. docs/reference/air-protocol.md has it, and the packets.
SWEEP_US = 196_000
VERSION, ROSTER, REPORT = 2, 0x01, 0x83
# The first relay gets its roster then, and each listens for a second before it starts.
FIRST_ROSTER_US, LISTEN_US = 0.2 * SECOND, SECOND
SETTLED_US = 1.5 * SECOND
# The signal strength of every link.
DBM = -60


class Gateway(Cable):
    """Repeats a roster, and notes when each link has a value on each channel."""

    def __init__(self, air: Air, channels: list[int], start_us: float) -> None:
        self._air, self._first, self._channels = air, len(air.nodes), channels
        self._down = self._up = b""
        self.times: dict[tuple[int, int, int], list[float]] = {
            (slot, channel, other): []
            for slot in range(NODES)
            for channel in range(len(channels))
            for other in range(NODES - 1)
        }
        air.at(start_us, self._send_roster)

    def _send_roster(self) -> None:
        hops = sum((channel - 11) << 4 * index for index, channel in enumerate(self._channels))
        counts = NODES - 1 | (len(self._channels) - 1) << 5
        packet = struct.pack("<BBQBH", VERSION, ROSTER, 10**12, counts, hops)
        packet += b"".join(node.address for node in self._air.nodes[self._first :][:NODES])
        packet += struct.pack("<I", zlib.crc32(packet))
        # COBS, for a packet of under 254 bytes.
        stuffed = b"".join(bytes([len(run) + 1]) + run for run in packet.split(b"\0"))
        self._down += b"\0" + stuffed + b"\0"
        self._air.at(self._air.now + SECOND, self._send_roster)

    def read(self, most: int) -> bytes:
        taken, self._down = self._down[:most], self._down[most:]
        return taken

    def write(self, data: bytes) -> None:
        *whole, self._up = (self._up + data).split(b"\0")
        for stuffed in whole:
            runs = []
            while stuffed:
                runs.append(stuffed[1 : stuffed[0]])
                stuffed = stuffed[stuffed[0] :]
            if (packet := b"\0".join(runs))[1:2] == bytes([REPORT]):
                round_number, slot = struct.unpack_from("<IB", packet, 2)
                channel = (round_number - 1) % len(self._channels)
                for other, dbm in enumerate(packet[9:-4]):
                    if dbm != NOT_HEARD:
                        self.times[slot, channel, other].append(self._air.now)

    def longest_gap_s(self, start_us: float) -> float:
        """The longest time from `start_us` on for which a link had no value on some channel."""
        edges = ([start_us, *(t for t in times if t > start_us)] for times in self.times.values())
        ends = ((times, [*times[1:], self._air.now]) for times in edges)
        return max(b - a for pair in ends for a, b in zip(*pair, strict=True)) / SECOND

    def settled_loss(self) -> float:
        """The share of the values of the last sweeps that did not come."""
        sweeps = SETTLED_US // SWEEP_US
        since_us = self._air.now - sweeps * SWEEP_US
        counts = (sum(time > since_us for time in times) for times in self.times.values())
        return 1 - sum(min(count, sweeps) for count in counts) / (sweeps * len(self.times))


def run(arguments: argparse.Namespace, phase_us: float) -> dict[str, float]:
    air, gateways = Air(lambda _frame, _receiver: DBM, 0, int(phase_us)), []
    second_us = FIRST_ROSTER_US + 5 * SWEEP_US + phase_us
    for network, start_us in enumerate([FIRST_ROSTER_US, second_us]):
        gateways.append(Gateway(air, arguments.channels, start_us))
        for slot in range(NODES):
            image = (arguments.relays if slot == 0 else arguments.members)[network]
            crystal = Crystal(10 * network + (-1) ** slot * slot, 0)
            node = Node(air, crystal, gateways[-1] if slot == 0 else None, Nrf52840, image)
            air.at(air.random.random() * SECOND / 10, node.switch_on)
    both_us = second_us + LISTEN_US
    while air.next_time < both_us + arguments.seconds * SECOND:
        air.step()
    return {
        "phase_ms": round(phase_us / 1000, 1),
        "longest_gap_s": round(max(it.longest_gap_s(both_us) for it in gateways), 2),
        "settled_loss": round(max(it.settled_loss() for it in gateways), 3),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("relays", nargs=2, type=Path, help="from `rti flash --out`, each with a key of its own")
    add("--members", nargs=2, type=Path, help="for the other nodes, if not the same")
    add("--channels", type=int, nargs=4, default=[12, 16, 19, 23])
    add("--phases", type=int, default=49, help="how many, at even steps")
    add("--seconds", type=float, default=6, help="for how long both run")
    arguments = parser.parse_args()
    arguments.members = arguments.members or arguments.relays
    phases = [SWEEP_US * step / arguments.phases for step in range(arguments.phases)]
    with Pool() as pool:
        print(json.dumps(pool.map(partial(run, arguments), phases, chunksize=1)))


if __name__ == "__main__":
    main()
