"""Runs the nodes' real images as one network, whose first node is on a pseudo-terminal.

It runs to the last line of the recording, prints what it saw as JSON, and keeps the port until its
standard input closes, which also ends a run early. Addresses count up from a4:cf:12:00:00:01.
"""

import argparse
import json
import select
import sys
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

from air import BEACON, SECOND, SPARE, Air, Frame, Recording
from cable import Cable
from esp32c6 import Esp32c6
from node import Crystal, Node
from nrf52840 import WRAP, Nrf52840

# The run goes on for this long after the last frame, so that the relay passes the last report on.
# It ends before the next round.
LAST_REPORT_US = 1500
# How often it waits for real time.
PACE_US = 10_000


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="emulator", description=__doc__)
    add = parser.add_argument
    add("images", nargs="+", type=Path, help="from `rti flash --out`, one for each node")
    add("--air", type=Path, required=True, help="a recording in the matrix format")
    add("--channels", type=int, nargs="+", required=True, help="those of the recording")
    add("--port", type=Path, required=True, help="where the first node's serial port appears")
    add("--ppm", type=float, default=0, help="clocks are fast and slow by this much, in turn")
    add("--loss", type=float, default=0, help="the share of receptions that fail")
    add("--wrap", type=float, metavar="S", help="the timers wrap in the second after this")
    add("--cut", type=float, nargs=3, metavar=("NODE", "FROM_S", "TO_S"), help="cut its power")
    add("--hang", type=float, nargs=2, metavar=("NODE", "AT_S"), help="stop an nRF's processor")
    add("--seed", type=int, default=1)
    return parser.parse_args()


def hang(node: Node) -> None:
    if isinstance(node.chip, Nrf52840):
        node.chip.is_hung = True


def build(air: Air, arguments: argparse.Namespace) -> list[Node]:
    nodes: list[Node] = []
    for index, image in enumerate(arguments.images):
        wraps = arguments.wrap is not None
        offset = WRAP - (arguments.wrap + air.random.random()) * SECOND if wraps else 0
        crystal = Crystal(arguments.ppm * (-1) ** index, offset)
        cable = Cable(arguments.port) if index == 0 else None
        model = Nrf52840 if image.suffix == ".uf2" else Esp32c6
        nodes.append(Node(air, crystal, cable, model, image))
        air.at(air.random.random() * SECOND / 10, nodes[-1].switch_on)
    if arguments.cut:
        number, start_s, end_s = arguments.cut
        air.at(start_s * SECOND, nodes[int(number) - 1].switch_off)
        air.at(end_s * SECOND, nodes[int(number) - 1].switch_on)
    if arguments.hang:
        hung = nodes[int(arguments.hang[0]) - 1]
        if hung.model is not Nrf52840:
            raise SystemExit("only an nRF52840 can be hung")
        air.at(arguments.hang[1] * SECOND, lambda: hang(hung))
    return nodes


def run(air: Air, last_round: int) -> None:
    """Runs no faster than real time, as the gateway's timeouts are real."""
    started, paced, end = time.monotonic(), 0.0, float("inf")
    last_turn = (last_round, len(air.nodes) - 1)
    while air.next_time < end:
        if air.now >= paced + PACE_US:
            paced, ahead_s = air.now, air.now / SECOND - (time.monotonic() - started)
            if select.select([sys.stdin], [], [], max(ahead_s, 0))[0]:
                return
        air.step()
        last = air.frames[-1] if air.frames else None
        # If the last slot's node is silent, a later round ends the run.
        if last and (last.round > last_round or (last.round, last.turn) == last_turn):
            end = min(end, last.end + LAST_REPORT_US)


def describe(node: Node, frames: list[Frame]) -> dict[str, object]:
    beacons = {frame.round: frame.start for frame in frames if frame.turn == BEACON}
    own = [frame for frame in frames if frame.sender == node.index and frame.turn < BEACON]
    offsets = [frame.start - beacons[frame.round] for frame in own if frame.round in beacons]
    gaps = [(a.start / SECOND, b.start / SECOND) for a, b in pairwise(own)]
    return {
        "starts": node.starts,
        "flashes": node.flashes,
        "has_wrapped": node.crystal.count(node.air.now) >= WRAP,
        "slots": sorted({frame.turn for frame in own}),
        "frames_by_channel": Counter(frame.channel for frame in own),
        "after_beacon_us": [min(offsets, default=0), max(offsets, default=0)],
        "longest_silence_s": max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0)),
    }


def main() -> None:
    arguments = parse_arguments()
    recording = Recording(arguments.air, len(arguments.images), arguments.channels)
    air = Air(recording.dbm, arguments.loss, arguments.seed)
    nodes = build(air, arguments)
    # A round's values are reported in the next one.
    run(air, len(recording.sweeps) * len(arguments.channels))
    lengths = [len(frame.data) for frame in air.frames if frame.turn < BEACON]
    longest = max(lengths, default=0)
    summary = {
        "seconds": air.now / SECOND,
        "first_frame_s": air.frames[0].start / SECOND if air.frames else None,
        # With more than four nodes, bits are shorter than signal strengths.
        "bit_reports": sum(length < longest for length in lengths),
        # Nodes without a slot compete for the spare one.
        "overlaps": sum(a.turn != SPARE or b.turn != SPARE for a, b in air.overlaps),
        "nodes": [describe(node, air.frames) for node in nodes],
    }
    print(json.dumps(summary), flush=True)
    sys.stdin.read()


main()
