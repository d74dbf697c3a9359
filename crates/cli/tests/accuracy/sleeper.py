"""Somebody goes to bed in the simulated flat of `flat.py`, and lies there.

    sleeper.py SHARED RTI HOURS SEED

It prints the shares of those sweeps in which they are reported in their room, and in which they
are not reported at all.
"""

import csv
import importlib
import io
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

shared, rti, hours, seed = sys.argv[1:]
sys.dont_write_bytecode = True
sys.path.insert(0, shared)
flats = importlib.import_module("flat")

rng = np.random.default_rng(int(seed))
flat = flats.Flat(Path(shared) / "flats/five-rooms.json", 12)
bed = next(np.array(seat[:2]) for seat in flat.plan["seats"] if seat[2] == "lies")
sleeper = flats.Resident(flat, rng).out(30)
sleeper.walk(bed + rng.uniform(-0.25, 0.25, 2))
first = len(sleeper.poses)
sleeper.rest("lies", 3600 * float(hours))

with tempfile.TemporaryDirectory() as name:
    site = Path(name) / "site.toml"
    site.write_text(flat.site(with_walls=False))
    _, empty, night, _ = flats.story(flat, rng, sleeper).write(Path(name))
    positions = flats.run(rti, "locate", "--site", site, "--calibration", empty, night)

rooms = defaultdict(set)
for row in csv.DictReader(io.StringIO(positions)):
    if row["x"]:
        sweep = round(float(row["time_ms"]) / 1000 / flats.PERIOD_S)
        rooms[sweep] |= flat.rooms(np.array([float(row["x"]), float(row["y"])]))
asleep, bedroom = range(first, len(sleeper.poses)), flat.rooms(bed)
lost = np.mean([sweep not in rooms for sweep in asleep])
print(np.mean([bool(rooms[sweep] & bedroom) for sweep in asleep]), lost)
