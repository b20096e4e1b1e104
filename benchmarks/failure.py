#!/usr/bin/python3
"""Pull seeded images of stones in mastic until the load is gone, with default settings.

Usage: failure.py [FIRST [COUNT]]. There are 100 images, and every other one has friction. It fails unless
all finish with no load, no warning, and energies that balance within 1 %.

Friction can leave a stone wedged between the upright walls of its voxels. Such a specimen is cut through, but
slides on at a constant force, since matching nodes stay paired. These are counted apart, and may warn of that.
"""
import csv
import sys

import numpy as np
from runs import FOLDER, image_settings, starcell

# The voxels along each image.
SIZES = [12] * 45 + [16] * 35 + [20] * 10 + [24] * 5 + [32] * 5
SIDE = 3.0


def stones(size: int, seed: int) -> np.ndarray:
    """A band of stone across the middle, with balls on it, so that the interface alone can cut it in two."""
    random = np.random.default_rng(seed)
    z, y, x = np.meshgrid(*[(np.arange(size) + 0.5) * SIDE / size] * 3, indexing="ij")
    stone = abs(z - SIDE / 2) < 0.25
    for _ in range(6):
        centre = random.uniform([0.4, 0.4, 1.2], [2.6, 2.6, 1.8])
        stone |= (x - centre[0]) ** 2 + (y - centre[1]) ** 2 + (z - centre[2]) ** 2 < random.uniform(0.35, 0.6) ** 2
    return np.where(stone, 2, 1)


def pull(seed: int) -> tuple[str, float]:
    """How the run ends, and its unbalanced share of the work."""
    size, friction = SIZES[seed], 0.5 * (seed % 2)
    settings = [*image_settings(stones(size, seed)), f"Mesh/Voxel size={SIDE / size}", "Mesh/Crop=",
                "Mesh/Smallest cell voxels=1", "Output/Fields=none", f"Interface stripping/Friction={friction}",
                "Step compress/Support platen/Displacement=0; 0; 0.1",
                *(f"Step compress/Support {wall}/Displacement=free; free; free" for wall in ("x_walls", "y_walls"))]
    try:
        summary = starcell("run", "asphalt.prm", settings, ranks=2 if size > 20 else 1)
    except RuntimeError as error:
        print(seed, size, error, flush=True)
        return "failed", 0
    step = summary["steps"][0]
    with (FOLDER / "out/history.csv").open() as file:
        rows = list(csv.DictReader(file))
    forces = [float(row["platen.fz"]) for row in rows]
    left, balance = abs(forces[-1]) / max(forces), step["unbalanced_energy"] / step["external_work"]
    print(f"{seed}: {size}^3, friction {friction}, {step['increments']} increments, {step['newton_iterations']} "
          f"iterations, {summary['seconds']['total']:.1f} s, load left {left:.0e}, released "
          f"{step['released_energy'] / step['external_work']:.1%}, unbalanced {balance:+.2%}", *summary["warnings"],
          flush=True)
    if left < 1e-3 and abs(balance) < 0.01 and not summary["warnings"]:
        return "unloaded", abs(balance)
    other_warnings = [text for text in summary["warnings"] if "slid by more than a face" not in text]
    return "wedged" if only_slides(rows) and abs(balance) < 0.01 and not other_warnings else "failed", abs(balance)


def only_slides(rows: list[dict[str, str]]) -> bool:
    """Whether all work of the last three increments has gone into friction."""
    work, friction = (float(rows[-1][name]) - float(rows[-4][name])
                      for name in ("external_work", "friction_dissipation"))
    return abs(friction - work) < 0.01 * work


def main() -> int:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    seeds = range(first, first + int(sys.argv[2]) if len(sys.argv) > 2 else len(SIZES))
    ends, shares = zip(*map(pull, seeds))
    print(*(f"{ends.count(end)} {end}," for end in ("unloaded", "wedged", "failed")),
          f"and the energies balance to {max(shares):.2%}")
    return int("failed" in ends)


if __name__ == "__main__":
    sys.exit(main())
