#!/usr/bin/python3
"""The estimated error against the true one, at both orders, and the rate at which it falls.

The true error in the energy norm is the root of the relative error of the strain energy. The exact energy comes
from an adaptive run with quadratic cells. Usage: estimate.py [PROBLEM]...
"""
import math
import sys
from collections.abc import Callable

from runs import empty_model, starcell

STEEL = ["Material m/Young's modulus=210000", "Material m/Poisson's ratio=0.3", "Output/Fields=none"]
Mesh = Callable[[float], list[str]]


def part(formula: str, corner: str) -> Mesh:
    return lambda size: ["Mesh/Source=stl", f"Mesh/Part p/Formula={formula}", "Mesh/Part p/Lower corner=0, 0, 0",
                         f"Mesh/Part p/Upper corner={corner}", f"Mesh/Part p/Cell size={size}"]


def box(*edges: float, label: str = "1") -> Mesh:
    return lambda size: ["Mesh/Source=box", f"Mesh/Label={label}", "Mesh/Size=" + ", ".join(map(str, edges)),
                         "Mesh/Cells=" + ", ".join(str(math.ceil(edge / size)) for edge in edges)]


def support(on: str, values: str = "0; 0; 0") -> list[str]:
    return [f"Step s/Support {on}/On={on}", f"Step s/Support {on}/Displacement={values}"]


def load(on: str, kind: str, values: str) -> list[str]:
    return [f"Step s/Load l/On={on}", f"Step s/Load l/{kind}={values}"]


ROLLERS = [*support("xmin", "0; free; free"), *support("ymin", "free; 0; free"), *support("zmin", "free; free; 0")]
TIP = [*support("xmin"), *load("xmax", "Force", "0; 0; -1")]
PROBLEMS: dict[str, tuple[Mesh, float, list[str]]] = {
    "sheet": (box(100, 20, 1), 5, TIP),
    "cantilever": (box(10, 2, 2), 1, TIP),
    "torsion": (box(8, 2, 2), 0.5, [*support("xmin"), *load("xmax", "Traction", "0; 1 - z; y - 1")]),
    "plate under its weight": (box(20, 20, 2), 2, [
        *support("xmin"), *support("ymin"), *load("everywhere", "Body force", "0; 0; -1")]),
    "re-entrant corner": (box(2, 2, 2, label="(x > 1 && y > 1 && z > 1) ? 0 : 1"), 0.25, [
        *support("zmin"), *load("zmax", "Traction", "0; 0; 1")]),
    "rubber block": (box(2, 2, 1), 0.25, [
        "Material m/Poisson's ratio=0.48", *support("zmin"), *support("zmax", "0.01; 0; 0")]),
    "stiff inclusion": (box(2, 2, 2, label="(x < 1 && y < 1 && z < 1) ? 2 : 1"), 0.25, [
        "Material m/Labels=1", "Material i/Labels=2", "Material i/Young's modulus=2e6",
        "Material i/Poisson's ratio=0.2", *ROLLERS, *load("zmax", "Traction", "0; 0; 1")]),
    "punch": (box(4, 4, 4), 0.5, [*ROLLERS, *load("zmax", "Pressure", "x < 1 && y < 1")]),
    "bent plate with a hole": (part("4 - sqrt((x - 20)^2 + y^2)", "40, 10, 3"), 1.5, [
        *TIP, *support("ymin", "free; 0; free")]),
    "tube": (part("abs(sqrt(x^2 + y^2) - 15) - 5", "20, 20, 10"), 2.5, [
        *ROLLERS, *load("zmax", "Traction", "0; 0; x * y / 100")]),
    "angle bracket": (part("min(x, z) - 2", "20, 8, 20"), 2, [
        *support("zmax"), *load("xmax", "Force", "0; 1; -1")]),
    "cavity": (part("4 - sqrt(x^2 + y^2 + z^2)", "10, 10, 10"), 1.25, [
        *ROLLERS, *support("zmax", "free; free; 0.01")]),
}


def solve(settings: list[str]) -> tuple[float, float, int]:
    run = starcell("run", empty_model(), [*STEEL, *settings])
    return run["steps"][0]["strain_energy"], run["steps"][0]["estimated_error"], run["mesh"]["dofs"]


def main() -> int:
    ratios = []
    for name in sys.argv[1:] or PROBLEMS:
        mesh, size, conditions = PROBLEMS[name]
        exact, left, _ = solve([*mesh(size / 2), *conditions, "Mesh/Order=2", "Adaptivity/Tolerance=0.003",
                                "Adaptivity/Refine share=0.7", "Adaptivity/Most unknowns=2e5"])
        print(f"{name:24} reference to {left:.1%}", end="")
        for order in (1, 2):
            energy, estimate, unknowns = solve([*mesh(size), *conditions, f"Mesh/Order={order}"])
            error = math.sqrt(abs(1 - energy / exact) + left ** 2)
            ratios.append(estimate / error)
            print(f" | order {order}: {unknowns:6} unknowns, error {error:5.1%}, ratio {ratios[-1]:.2f}", end="")
        print(flush=True)
    print(f"the estimate is {min(ratios):.2f} to {max(ratios):.2f} times the true error")
    return int(min(ratios) < 0.6 or max(ratios) > 2)


if __name__ == "__main__":
    sys.exit(main())
