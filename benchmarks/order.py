#!/usr/bin/python3
"""Quadratic cells: the rate at which the energy error falls, and the multigrid's iterations against size."""
import math

from estimate import ROLLERS, STEEL, TIP, box, load, part, support
from runs import empty_model, starcell

# u = grad(exp(x) cos y) / 2G is in equilibrium, and has the stresses exp(x) (cos y, -cos y, -sin y).
SHEAR_MODULUS = 210000 / 2.6
HARMONIC = [*support("zmin", "free; free; 0"), "Step s/Support wall/On=xmin",
            f"Step s/Support wall/Displacement=cos(y) / {2 * SHEAR_MODULUS}; -sin(y) / {2 * SHEAR_MODULUS}; 0",
            *load("xmax", "Traction", "exp(1) * cos(y); -exp(1) * sin(y); 0"), "Step s/Load y/On=ymin, ymax",
            "Step s/Load y/Traction=(1 - 2 * y) * exp(x) * sin(y); (1 - 2 * y) * exp(x) * cos(y); 0"]
# A quarter of a tube with radii 10 and 20 under a pressure of 3, whose bore moves by 59 / E.
TUBE = part("abs(sqrt(x^2 + y^2) - 15) - 5", "20, 20, 5")
SMOOTH = {
    "cube with a harmonic field": (box(1, 1, 1), 0.5, HARMONIC, (math.e ** 2 - 1) / (4 * SHEAR_MODULUS)),
    "column under a body force": (box(1, 1, 1), 0.5, [
        "Material m/Poisson's ratio=0", *support("zmax"), *load("everywhere", "Body force", "0; 0; z^2")],
        1 / (126 * 210000)),
    "trimmed tube": (TUBE, 5, [*ROLLERS, "Step s/Load l/Where=x^2 + y^2 < 10.05^2", "Step s/Load l/Pressure=3",
                               "Mesh/Part p/Largest cell size={size}"], 3 * 59 / 210000 * 25 * math.pi / 2)}
LARGE = {"box": (box(4, 2, 2), [0.17, 0.06]),
         "plate with a hole": (part("4 - sqrt((x - 20)^2 + (y - 10)^2)", "40, 20, 6"), [0.62, 0.195]),
         "thin tube": (part("abs(sqrt((y - 11)^2 + (z - 11)^2) - 10) - 0.5", "60, 22, 22"), [3, 0.44])}


def main() -> None:
    for name, (mesh, size, conditions, exact) in SMOOTH.items():
        errors = []
        for h in (size / 2 ** level for level in range(4)):
            settings = [*STEEL, *mesh(h), *(line.format(size=h) for line in conditions), "Mesh/Order=2"]
            run = starcell("run", empty_model(), [*settings, "Solver/Tolerance=1e-9"])
            errors.append(math.sqrt(abs(run["steps"][0]["strain_energy"] / exact - 1)))
        print(f"{name}: errors", *(f"{error:.2e}" for error in errors), "rates",
              *(f"{math.log2(a / b):.2f}" for a, b in zip(errors, errors[1:])), flush=True)
    for name, (mesh, sizes) in LARGE.items():
        for h in sizes:
            run = starcell("run", empty_model(), [*STEEL, *mesh(h), *TIP, "Mesh/Order=2", "Solver/Method=multigrid"])
            print(f"{name}: {run['mesh']['dofs']} unknowns, {run['steps'][0]['linear_iterations']} iterations, "
                  f"{run['seconds']['total']:.1f} s, {run['peak_memory_mb']:.0f} MB, "
                  f"the estimate takes {run['seconds']['estimate'] / run['seconds']['total']:.1%}", flush=True)


if __name__ == "__main__":
    main()
