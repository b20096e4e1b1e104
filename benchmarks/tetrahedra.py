"""Gmsh's quadratic tetrahedra, solved by CalculiX. Both run on one core."""
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from runs import FOLDER

# The nodes of the faces S1 to S4 of a C3D10: the corners, then the middles.
FACES = np.array([[0, 1, 2, 4, 5, 6], [0, 3, 1, 7, 8, 4], [1, 3, 2, 8, 9, 5], [2, 3, 0, 9, 7, 6]])
FROM_STL = """Merge "part.stl";
ClassifySurfaces{35 * Pi / 180, 1, 1, 35 * Pi / 180};
CreateGeometry;
Surface Loop(1) = Surface{:};
Volume(1) = {1};
"""


@dataclass
class Conditions:
    """`held` has the components that each plane holds. A force acts on a plane, or a pressure on the bore."""
    held: dict[str, str]
    force: tuple[float, float, float] = (0, 0, 0)
    bore: float = 0
    pressure: float = 0
    loaded: str = "xmax"


def timed(*command: str) -> float:
    start = time.monotonic()
    subprocess.run(command, cwd=FOLDER, check=True, capture_output=True, timeout=30,
                   env={**os.environ, "OMP_NUM_THREADS": "1"})
    return time.monotonic() - start


def gmsh(script: str, *arguments: str) -> float:
    (FOLDER / "part.geo").write_text(script)
    return timed("gmsh", "part.geo", *arguments)


def read_mesh() -> tuple[np.ndarray, np.ndarray]:
    """The positions by node number, and the nodes of each tetrahedron."""
    blocks = (FOLDER / "mesh.inp").read_text().split("\n*")
    rows = {kind: np.array([line.split(",") for block in blocks if kind in block.partition("\n")[0]
                            for line in block.strip().splitlines()[1:]], float) for kind in ("NODE", "C3D10")}
    points = np.zeros((int(rows["NODE"][:, 0].max()) + 1, 3))
    points[rows["NODE"][:, 0].astype(int)] = rows["NODE"][:, 1:]
    return points, rows["C3D10"][:, 1:].astype(int)


def write_deck(points: np.ndarray, cells: np.ndarray, conditions: Conditions) -> None:
    used = np.unique(cells)
    lines = ["*Node", *(f"{n}, {points[n, 0]:.12g}, {points[n, 1]:.12g}, {points[n, 2]:.12g}" for n in used),
             "*Element, type=C3D10, elset=all", *(", ".join(map(str, [n + 1, *cell])) for n, cell in enumerate(cells)),
             "*Material, name=m\n*Elastic\n210000, 0.3\n*Solid Section, elset=all, material=m\n*Step\n*Static"]

    def on_plane(name: str) -> np.ndarray:
        along = points[:, "xyz".index(name[0])]
        return np.asarray(abs(along - (along[used].min() if name[1:] == "min" else along[used].max())) < 1e-5)

    def faces_where(test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        return np.argwhere(test(cells[:, FACES]).all(axis=2))

    lines.append("*Boundary")
    for plane, components in conditions.held.items():
        lines += [f"{n}, {'xyz'.index(k) + 1}" for n in used[on_plane(plane)[used]] for k in components]
    if conditions.pressure:
        on_bore = np.hypot(points[:, 0], points[:, 1]) < 1.005 * conditions.bore
        lines += ["*Dload", *(f"{c + 1}, P{f + 1}, {conditions.pressure}"
                              for c, f in faces_where(lambda nodes: on_bore[nodes]))]
    else:
        # A third of a flat face's force goes to each of its middle nodes.
        shares = np.zeros(len(points))
        for c, f in faces_where(lambda nodes: on_plane(conditions.loaded)[nodes]):
            a, b, d = points[cells[c, FACES[f, :3]]]
            shares[cells[c, FACES[f, 3:]]] += np.linalg.norm(np.cross(b - a, d - a))
        lines += ["*Cload", *(f"{n}, {k + 1}, {value * shares[n] / shares.sum():.9g}"
                              for n in np.flatnonzero(shares) for k, value in enumerate(conditions.force) if value)]
    (FOLDER / "job.inp").write_text("\n".join([*lines, "*Node File\nU\n*El File\nS\n*End Step\n"]))


def peak_stress(is_wanted: np.ndarray) -> float:
    block = (FOLDER / "job.frd").read_text().split(" -4  STRESS")[1].split("\n -3")[0]
    s = np.array([[line[13 + 12 * k:25 + 12 * k] for k in range(6)]
                  for line in block.splitlines() if line.startswith(" -1") and is_wanted[int(line[3:13])]], float)
    normal = s[:, :3] - np.roll(s[:, :3], 1, axis=1)
    return float(np.sqrt((normal ** 2).sum(axis=1) / 2 + 3 * (s[:, 3:] ** 2).sum(axis=1)).max())


def solve(script: str, conditions: Conditions, near: tuple[float, ...] | None = None) -> tuple[float, float]:
    """The peak von Mises stress, anywhere or near a point, and the seconds in the two programs. Writing the deck
    is not counted."""
    seconds = gmsh(script + "Mesh.ElementOrder = 2;\n", "-3", "-o", "mesh.inp")
    points, cells = read_mesh()
    write_deck(points, cells, conditions)
    seconds += timed("ccx", "job")
    return peak_stress(np.linalg.norm(points - near, axis=1) < 2 if near else np.full(len(points), True)), seconds


def graded(shape: str, size: float, per_circle: int, conditions: Conditions) -> tuple[float, float]:
    return solve(f"{shape}Mesh.MeshSizeMax = {size};\nMesh.MeshSizeMin = {size / 16};\n"
                 f"Mesh.MeshSizeFromCurvature = {per_circle};\n", conditions)


def reference(shape: str, size: float, peak: tuple[float, ...], conditions: Conditions) -> float:
    """On the exact shape, with elements of a fiftieth of `size` at the place of the peak."""
    distance = " + ".join(f"({axis} - {value})^2" for axis, value in zip("xyz", peak))
    return solve(f'{shape}Field[1] = MathEval;\nField[1].F = "{size / 50} + 0.17 * Sqrt({distance})";\n'
                 f"Background Field = 1;\nMesh.MeshSizeMax = {size / 3};\nMesh.MeshSizeExtendFromBoundary = 0;\n",
                 conditions, peak)[0]
