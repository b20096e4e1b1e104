#!/usr/bin/python3
"""Seeded images of blocks under seeded conditions, with the default cells against one cell for each voxel.

Their sides are multiples of the large cells, so that those can fill the body and may see nothing wrong.
Usage: random_images.py [FIRST [COUNT]]
"""
import math
import sys
from random import Random

import numpy as np
from estimate import ROLLERS, load, support
from runs import FOLDER, empty_model, starcell

MOST_VOXELS = 17000


def labels_of(random: Random) -> np.ndarray:
    """Indexed by x, y and z. Up to two blocks in it are void or of a second material."""
    sides = [random.choice([4, 8, 8, 16, 16, 24, 32, 32, 64]) for _ in range(3)]
    while math.prod(sides) > MOST_VOXELS:
        sides[random.randrange(3)] = 8
    labels = np.ones(sides, np.uint8)
    for _ in range(random.choice([0, 1, 1, 2])):
        block = [slice(None)] * 3
        for axis in random.sample(range(3), random.randint(1, 3)):
            step = min(random.choice([2, 4, 4, 8]), sides[axis] // 4)
            start = step * random.randrange(sides[axis] // step)
            block[axis] = slice(start, start + step * random.choice([1, 1, 2]))
        labels[tuple(block)] = random.choice([0, 2, 2])
    return labels


def conditions_of(random: Random) -> list[str]:
    along, across = random.sample("xyz", 2)
    wave = f"{random.choice(['sin', 'cos'])}(2 * pi * {across} / {random.choice([4, 8, 16, 32, 64])})"
    component = random.randrange(3)

    def vector(value: str, others: str = "0") -> str:
        return "; ".join(value if k == component else others for k in range(3))

    base = support(f"{along}min") if random.random() < 0.7 else ROLLERS
    return base + random.choice([
        support(f"{along}max", vector("0.01")),
        support(f"{along}max", vector("0.01", "free")),
        support(f"{along}max", vector(f"0.01 * {wave}")),
        support(f"{along}max", vector("0.01")) + support(f"{across}max"),
        load(f"{random.choice('xyz')}max", "Traction", vector("1")),
        load(f"{along}max", "Pressure", f"{random.choice([0, 0.2])} + {wave}"),
        load("everywhere", "Body force", vector(random.choice(["1", wave]))),
        support(f"{along}max") + load("everywhere", "Body force", vector("1"))])


def main() -> int:
    first, count = (*map(int, sys.argv[1:]), *(0, 300)[len(sys.argv) - 1:])
    errors, refused = [], 0
    for seed in range(first, first + count):
        random = Random(seed)
        labels = labels_of(random)
        np.save(FOLDER / "image.npy", labels.T.copy())
        settings = ["Mesh/Source=image", f"Mesh/File={FOLDER}/image.npy", "Mesh/Voxel size=1",
                    "Mesh/Keep pieces=largest", "Output/Fields=none", *conditions_of(random)]
        for label, modulus in ((1, 1), (2, random.choice([1e-4, 1e-2, 0.2, 10, 1e3]))):
            settings += [f"Material {label}/Labels={label}", f"Material {label}/Young's modulus={modulus}",
                         f"Material {label}/Poisson's ratio={random.choice([0, 0.3, 0.3, 0.45, 0.49])}"]
        try:
            voxels = starcell("run", empty_model(), [*settings, "Mesh/Largest cell voxels=1"])
        except RuntimeError:
            # The void has cut the body off from a support or a load.
            refused += 1
            continue
        exact, graded = (run["steps"][0] for run in (voxels, starcell("run", empty_model(), settings)))
        errors.append(abs(graded["strain_energy"] / exact["strain_energy"] - 1))
        if errors[-1] > 0.015:
            print(f"seed {seed}: {errors[-1]:.1%}, estimated as {graded['estimated_error'] ** 2:.1%}", flush=True)
    print(f"The stiffness of {len(errors)} images is within {max(errors):.1%}. {refused} more have no solution.")
    return int(max(errors) > 0.02)


if __name__ == "__main__":
    sys.exit(main())
