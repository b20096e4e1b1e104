#!/usr/bin/python3
"""The stiffness of images with the default cells, against one cell for each voxel.

Each is run as one solve, which is graded by its solution, and in two increments, which is graded by distance.
"""
import sys

import numpy as np
from estimate import ROLLERS, load, support
from runs import FOLDER, empty_model, noise, starcell

X, Y, Z = np.indices((32, 32, 32)) + 0.5
BAR = np.ones((96, 16, 16))
CLAMP = support("zmin")
IMAGES: dict[str, tuple[np.ndarray, list[str]]] = {
    "bar, bent": (BAR, [*CLAMP, *support("zmax", "0.1; free; free")]),
    "bar, twisted": (BAR, [*CLAMP, *load("zmax", "Traction", "8 - y; x - 8; 0")]),
    "slab, sagging": (np.ones((8, 64, 64)), [*support("xmin"), *load("everywhere", "Body force", "0; 0; -1")]),
    "slab, squeezed": (np.ones((8, 64, 64)), [*CLAMP, *support("zmax", "0; 0; -0.1")]),
    "block, sheared": (np.ones(X.shape), [*CLAMP, *support("zmax", "0.1; 0; 0")]),
    "block, squeezed": (np.ones(X.shape), [*CLAMP, *support("zmax", "0; 0; -0.1")]),
    "block, punched": (np.ones(X.shape), [*CLAMP, *load("zmax", "Pressure", "abs(x - 13) < 2 && abs(y - 19) < 2")]),
    "block, held at a spot": (np.ones(X.shape), [
        *CLAMP, *support("zmax", "free; free; -0.1"), "Step s/Support zmax/Where=x < 5 && y < 5"]),
    "slit": (1 - ((abs(X - 16.5) < 0.6) & (Z < 16)), [*ROLLERS, *load("zmax", "Traction", "0; 0; 1")]),
    "angle": (1 - ((X > 8) & (Z > 8)), [*support("zmax"), *load("xmax", "Force", "0; 0; 1")]),
    "laminate": (1 + (Z > 16), [*CLAMP, *support("zmax", "0; 0; 0.1")]),
    "grains": (1 + (noise(32, 16, 2) > 0.7), [*CLAMP, *support("zmax", "free; free; -0.1")]),
    "pores": (1 - (noise(32, 20, 3) > 0.7), [*CLAMP, *support("zmax", "0.1; free; free"), "Mesh/Keep pieces=largest"]),
}


def main() -> int:
    worst = 0.0
    for name, (labels, conditions) in IMAGES.items():
        np.save(FOLDER / "image.npy", labels.astype(np.uint8))
        print(f"{name:22}", end="")
        for ratio in map(float, sys.argv[1:] or (0, 0.3, 0.45, 0.499)):
            settings = ["Mesh/Source=image", f"Mesh/File={FOLDER}/image.npy", "Mesh/Voxel size=1", *conditions,
                        "Output/Fields=none", "Solver/Method=multigrid", "Solver/Tolerance=1e-3"]
            for label, modulus, poisson in ((1, 1, ratio), (2, 100, 0.3))[:labels.max().astype(int)]:
                settings += [f"Material {label}/Labels={label}", f"Material {label}/Young's modulus={modulus}",
                             f"Material {label}/Poisson's ratio={poisson}"]
            voxels, *graded = (starcell("run", empty_model(), [*settings, more]) for more in (
                "Mesh/Largest cell voxels=1", "Step s/Increments=1", "Step s/Increments=2"))
            print(f" | {ratio}:", end="")
            for run in graded:
                error = abs(run["steps"][0]["strain_energy"] / voxels["steps"][0]["strain_energy"] - 1)
                worst = max(worst, error)
                print(f" {error:.1%} ({run['steps'][0]['estimated_error'] ** 2:.1%}, "
                      f"{run['mesh']['dofs'] / voxels['mesh']['dofs']:.2f})", end="")
        print(flush=True)
    print(f"The stiffness is within {worst:.1%}. In brackets are the estimate, and the share of the unknowns.")
    return int(worst > 0.02)


if __name__ == "__main__":
    sys.exit(main())
