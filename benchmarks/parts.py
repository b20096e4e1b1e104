#!/usr/bin/python3
"""The error of the peak stress against time, from an STL file to the result, beside Gmsh with CalculiX.

Each program refines from coarse to fine on one core, both with cells of one size and with smaller ones on curves.
Its time to 2 % is that of the quickest run from which on its series stays within that. The reference is CalculiX
on a fine mesh of the exact shape. Usage: parts.py PICTURE [PART]...
"""
import math
import subprocess
import sys
import time
from collections.abc import Callable

import matplotlib
import tetrahedra
from matplotlib.figure import Figure
from runs import FOLDER, empty_model, starcell
from tetrahedra import Conditions

CLAMP = {"xmin": "xyz"}
# Each has its shape, the largest cell to begin with, and its supports and load. The shaft is a half.
PARTS = {
    "plate with a hole": ("""Box(1) = {0, 0, 0, 100, 40, 5}; Cylinder(2) = {50, 20, -1, 0, 0, 7, 8};
        BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}""", 10, Conditions(CLAMP, (20000, 0, 0))),
    "shaft with a fillet": ("""Cylinder(1) = {0, 0, 0, 30, 0, 0, 15}; Cylinder(2) = {30, 0, 0, 50, 0, 0, 10};
        Cylinder(3) = {30, 0, 0, 2.5, 0, 0, 12.5}; Torus(4) = {0, 0, 32.5, 12.5, 2.5};
        Rotate{{0, 1, 0}, {0, 0, 0}, Pi / 2}{Volume{4};}
        BooleanDifference(5) = {Volume{3}; Delete;}{Volume{4}; Delete;};
        BooleanUnion(6) = {Volume{1}; Delete;}{Volume{2, 5}; Delete;}; Box(7) = {-1, 0, -20, 90, 20, 40};
        BooleanIntersection{Volume{6}; Delete;}{Volume{7}; Delete;}""", 8,
                            Conditions({**CLAMP, "ymin": "y"}, (0, 0, -500))),
    "thin bracket": ("""Box(1) = {0, 0, 0, 40, 20, 40}; Box(2) = {-1, -1, 2, 39, 22, 39};
        Box(3) = {34, -1, 2, 4, 22, 4}; Cylinder(4) = {34, -1, 6, 0, 22, 0, 4};
        BooleanDifference(5) = {Volume{3}; Delete;}{Volume{4}; Delete;};
        BooleanDifference(6) = {Volume{2}; Delete;}{Volume{5}; Delete;};
        BooleanDifference(7) = {Volume{1}; Delete;}{Volume{6}; Delete;};
        Box(8) = {34, -1, -1, 7, 22, 7}; Cylinder(9) = {34, -1, 6, 0, 22, 0, 6};
        BooleanDifference(10) = {Volume{8}; Delete;}{Volume{9}; Delete;};
        BooleanDifference{Volume{7}; Delete;}{Volume{10}; Delete;}""", 8,
                     Conditions(CLAMP, (40, 0, 40), loaded="zmax")),
    "thick tube": ("""Cylinder(1) = {0, 0, 0, 0, 0, 10, 20, Pi / 2}; Cylinder(2) = {0, 0, -1, 0, 0, 12, 10};
        BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}""", 8,
                   Conditions({"xmin": "x", "ymin": "y", "zmin": "z", "zmax": "z"}, bore=10, pressure=100)),
}
# Where their peaks lie.
PEAKS = dict(zip(PARTS, [(50, 28, 2.5), (31.8, 0, 10.1), (36.8, 10, 3.2), (7.07, 7.07, 5)]))
GOAL, RATIO, LONGEST, SETTLED = 0.02, 1.25, 4, 3
Series = list[tuple[float, float]]


def run_starcell(size: float, smallest: float, conditions: Conditions) -> tuple[float, float]:
    settings = ["Mesh/Source=stl", f"Mesh/Part p/File={FOLDER}/part.stl", f"Mesh/Part p/Cell size={size}",
                f"Mesh/Part p/Smallest cell size={smallest}", "Material m/Young's modulus=210000",
                "Material m/Poisson's ratio=0.3"]
    for plane, components in conditions.held.items():
        values = "; ".join("0" if k in components else "free" for k in "xyz")
        settings += [f"Step s/Support {plane}/On={plane}", f"Step s/Support {plane}/Displacement={values}"]
    if conditions.pressure:
        settings += [f"Step s/Load l/Where=x^2 + y^2 < {(1.005 * conditions.bore) ** 2}",
                     f"Step s/Load l/Pressure={conditions.pressure}"]
    else:
        settings += [f"Step s/Load l/On={conditions.loaded}",
                     "Step s/Load l/Force=" + "; ".join(map(str, conditions.force))]
    start = time.monotonic()
    run = starcell("run", empty_model(), settings)
    return run["steps"][0]["peak"]["von_mises"], time.monotonic() - start


def refine(solve: Callable[[float], tuple[float, float]], size: float, exact: float) -> Series:
    """Seconds and errors, until several in a row meet the goal or a run takes long."""
    series: Series = []
    for level in range(12):
        try:
            peak, seconds = solve(size / RATIO ** level)
        except subprocess.CalledProcessError:
            continue
        except subprocess.TimeoutExpired:
            break
        series.append((seconds, peak / exact - 1))
        if seconds > LONGEST or (len(series) > SETTLED and all(abs(e) <= GOAL for _, e in series[-SETTLED - 1:])):
            break
    return series


def time_to_goal(series: Series) -> float:
    best = math.inf
    for seconds, error in reversed(series):
        if abs(error) > GOAL:
            break
        best = min(best, seconds)
    return best


def compare(name: str) -> dict[str, Series]:
    shape, size, conditions = PARTS[name]
    exact_shape = f'SetFactory("OpenCASCADE");\n{shape}\n'
    exact = tetrahedra.reference(exact_shape, size, PEAKS[name], conditions)
    # Facets that turn by 4 degrees, as a CAD program writes them.
    tetrahedra.gmsh(exact_shape + "Mesh.StlLinearDeflection = 1; Mesh.StlAngularDeflection = 8 * Pi / 180;\n"
                    'Mesh.Binary = 1; Save "part.stl";\n', "-parse_and_exit")
    print(f"{name}: {exact:.2f}")
    # From the STL file of the shaft Gmsh makes inverted elements, so there it gets the exact shape.
    start = exact_shape if name.startswith("shaft") else tetrahedra.FROM_STL
    solvers: dict[str, Callable[[float], tuple[float, float]]] = {
        "Starcell": lambda h: run_starcell(h, h / 2, conditions),
        "Starcell, finer on curves": lambda h: run_starcell(2 * h, h / 4, conditions),
        "Gmsh and CalculiX": lambda h: tetrahedra.graded(start, h, 0, conditions),
        "Gmsh and CalculiX, finer on curves":
            lambda h: tetrahedra.graded(start, 2 * h, round(10 * size / h), conditions)}
    results = {}
    for label, solve in solvers.items():
        results[label] = refine(solve, size, exact)
        print(f"  {label:35} 2 % in {time_to_goal(results[label]):.2f} s:",
              *(f"{error:+.1%} ({seconds:.2f})" for seconds, error in results[label]), flush=True)
    return results


def main() -> None:
    picture, *names = sys.argv[1:]
    matplotlib.rcParams["svg.fonttype"] = "none"
    figure = Figure((9, 6.5), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2, sharex=True, sharey=True).flat, names or PARTS):
        for (label, series), style in zip(compare(name).items(), ("C0o-", "C0s--", "C1o-", "C1s--")):
            axes.loglog([seconds for seconds, _ in series], [max(100 * abs(error), 0.1) for _, error in series],
                        style, label=label, markersize=4)
        axes.axhline(100 * GOAL, color="grey", linewidth=1)
        axes.set_title(name)
        axes.grid(alpha=0.3)
    figure.supxlabel("seconds from the STL file to the result")
    figure.supylabel("error of the peak von Mises stress (%)")
    figure.axes[-1].legend(loc="upper right")
    figure.savefig(picture)


if __name__ == "__main__":
    main()
