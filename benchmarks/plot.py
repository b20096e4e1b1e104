#!/usr/bin/python3
"""Draw the manual's plots.

plot.py convergence CSV PICTURE      from the output of build/benchmarks/adaptivity
plot.py load HISTORY PICTURE         the load curve of the support "platen"
"""
import sys

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def extrapolate(unknowns: np.ndarray, energies: np.ndarray) -> float:
    """The limit for which the error is most nearly a power of the unknowns, whatever the power."""
    limits = energies[-1] + (energies[-1] - energies[0]) * np.geomspace(1e-3, 10, 4000)
    misfit = np.polyfit(np.log(unknowns), np.log(limits - energies[:, None]), 1, full=True)[1]
    spread = np.log(limits - energies[:, None]).var(axis=0)
    return float(limits[np.argmin(misfit / spread)])


def convergence(table: np.ndarray, axes: Axes) -> None:
    adaptive, uniform, q1 = (table[table["series"] == name] for name in ("adaptive", "uniform", "q1"))
    # The reference comes from the uniform meshes, so that it assumes nothing of the adaptive ones.
    first, second, third = uniform["energy"][-3:]
    reference = third + (third - second) ** 2 / (2 * second - first - third)
    print(f"reference energy {reference:.8f}; from the adaptive meshes "
          f"{extrapolate(adaptive['unknowns'][-6:], adaptive['energy'][-6:]):.8f}")
    for rows, label in ((uniform, "uniform"), (adaptive, "adaptive"),
                        (q1, "deal.II's Q1 on the adaptive meshes")):
        errors = np.sqrt(1 - rows["energy"] / reference)
        axes.loglog(rows["unknowns"], errors, "o-", label=label)
        rate = np.polyfit(np.log(rows["unknowns"][2:]), np.log(errors[2:]), 1)[0]
        reached = np.exp(np.interp(-np.log(0.05), -np.log(errors), np.log(rows["unknowns"])))
        print(f"{label}: rate {rate:.3f}; 5 % on the mesh of {rows['unknowns'][errors <= 0.05][0]} unknowns, "
              f"{reached:.0f} by interpolation; errors {np.round(errors, 4)}")
    print("estimate over error:", np.round(adaptive["estimate"] / np.sqrt(1 - adaptive["energy"] / reference), 2))
    axes.loglog(adaptive["unknowns"], adaptive["estimate"], "k:", label="adaptive, estimated")
    axes.set(xlabel="unknowns", ylabel="relative error in the energy norm")
    axes.set_yticks([0.02, 0.05, 0.1], ["2 %", "5 %", "10 %"])
    axes.legend()


def load(table: np.ndarray, axes: Axes) -> None:
    axes.plot([0, *-table["platendz"]], [0, *-table["platenfz"] / 1000], "o-")
    axes.set(xlabel="compression (mm)", ylabel="force (kN)")


def main() -> None:
    kind, source, picture = sys.argv[1:]
    matplotlib.rcParams["svg.fonttype"] = "none"
    figure = Figure((6, 4), layout="constrained")
    axes = figure.subplots()
    axes.grid(alpha=0.3)
    table = np.genfromtxt(source, delimiter=",", names=True, dtype=None, encoding="utf-8")
    {"convergence": convergence, "load": load}[kind](table, axes)
    figure.savefig(picture)


if __name__ == "__main__":
    main()
