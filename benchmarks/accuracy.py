#!/usr/bin/python3
"""A nonlinear run with the default settings against MUMPS with four times as many increments.

Usage: accuracy.py [MODEL [SETTING]...]. The model needs a step "compress" and a support "platen".
"""
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from runs import FOLDER, starcell


def load_curve(model: str, settings: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    run = starcell("run", model, [*settings, "Output/Fields=none"])
    step = run["steps"][0]
    print(f"{step['solver']}: {run['mesh']['dofs']} unknowns, {step['increments']} increments, "
          f"{run['seconds']['total']:.0f} s, {step['damage_dissipation'] / step['external_work']:.2%} of the work "
          f"in damage and {step['unbalanced_energy'] / step['external_work']:.3%} unbalanced", flush=True)
    table: Any = np.genfromtxt(FOLDER / "out/history.csv", delimiter=",", names=True)
    return table["time"], table["platenfz"]


def main() -> None:
    model, *settings = sys.argv[1:] or ["asphalt.prm"]
    times, forces = load_curve(model, settings)
    fine = load_curve(model, [*settings, "Solver/Method=direct", f"Step compress/Increments={4 * len(times)}"])
    print(f"the forces differ by at most {np.abs(forces / np.interp(times, *fine) - 1).max():.1e} of their size")


if __name__ == "__main__":
    main()
