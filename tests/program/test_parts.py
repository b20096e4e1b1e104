"""Parts that lie askew to their octree, with the default cells."""
import numpy as np
import pytest
from conftest import array
from pytest import approx
from shapes import Frame, prism_stl, tube_stl
from vtkmodules.vtkFiltersCore import vtkMassProperties, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

SOLID = ["Mesh/Source=stl", "Material m/Young's modulus=1000", "Material m/Poisson's ratio=0"]


def pull(starcell, surface, size, frame, length, ranks=1):
    """Holds one end of a prism, and pulls at the other with a unit traction."""
    return starcell.run(
        starcell.write("empty.prm", ""), *SOLID, f"Mesh/Part p/File={starcell.write('p.stl', surface)}",
        f"Mesh/Part p/Cell size={size}", f"Support foot/Where={frame.along(2)} < 1e-6",
        "Support foot/Displacement=0; 0; 0", f"Step s/Load l/Where={frame.along(2)} > {length} - 1e-6",
        f"Step s/Load l/Traction={frame.text([0, 0, 1], '; ')}", "Solver/Method=direct", ranks=ranks)


def test_a_bar_keeps_its_corners_and_so_its_whole_load(starcell):
    flawed = []
    for seed in range(2, 8):
        frame = Frame(seed)
        step = pull(starcell, prism_stl([(0, 0), (1, 0), (1, 1), (0, 1)], 4, frame), 0.5, frame, 4, 1 + seed % 3)
        assert step["reactions"]["foot"] == approx(-frame.axes[2], abs=2e-3)
        # A leaf that has no star-convex cell keeps a small bump.
        if abs(starcell.summary()["mesh"]["volume_error"]) > 1e-9:
            flawed.append(seed)
            continue
        assert step["reactions"]["foot"] == approx(-frame.axes[2], abs=1e-8)
        assert step["peak"]["von_mises"] == approx(1, rel=1e-6) and step["estimated_error"] < 1e-5
    assert len(flawed) <= 1


def bore_settings(starcell, frame):
    """The rim of a tube moves as in Lame's solution for a free bore, whose hoop stress is 2."""
    u, v = frame.along(0), frame.along(1)
    motion = "; ".join(f"(1 + 100 / {frame.radius()}^2) / 1000 * ({a:.17g} * {u} + ({b:.17g}) * {v})"
                       for a, b in zip(*frame.axes[:2]))
    return [*SOLID, f"Mesh/Part p/File={starcell.write('p.stl', tube_stl(10, 17, 7, 180, frame))}",
            "Mesh/Part p/Cell size=3.1", f"Step s/Support rim/Where={frame.radius()} > 16",
            f"Step s/Support rim/Displacement={motion}"]


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_peak_at_a_bore_is_the_same_on_any_ranks(starcell, seed):
    frame, found = Frame(seed), []
    for ranks in (1, 2, 3):
        step = starcell.run(starcell.write("empty.prm", ""), *bore_settings(starcell, frame), ranks=ranks)
        found.append([step["peak"]["von_mises"], step["estimated_error"], starcell.summary()["mesh"]["volume"]])
        assert np.hypot(*(frame.axes[:2] @ step["peak"]["position"])) == approx(10, abs=0.1)
    assert found[0][0] == approx(2, rel=0.02)
    assert found[1] == approx(found[0], rel=1e-4) and found[2] == approx(found[0], rel=1e-4)


def test_a_viewer_sees_only_the_outer_faces_of_quadratic_cells(starcell):
    box = ["Mesh/Source=box", "Mesh/Size=2, 2, 2", "Mesh/Cells=4, 4, 4", "Mesh/Order=2", *SOLID[1:],
           "Step s/Support foot/On=zmin", "Step s/Support foot/Displacement=0; 0; x"]
    for more, types in (([], {25}), (["Mesh/Largest cell voxels=2", "Mesh/Label=x + y + z > 1"], {42})):
        starcell.run(starcell.write("empty.prm", ""), *box, *more)
        (piece,) = starcell.frames()[-1]
        assert {piece.GetCellType(i) for i in range(piece.GetNumberOfCells())} == types
        assert array([piece], "displacement")[:, 2].max() > 1.9
        stage = vtkGeometryFilter()
        stage.SetInputData(piece)
        for following in (vtkTriangleFilter(), vtkMassProperties()):
            following.SetInputConnection(stage.GetOutputPort())
            stage = following
        assert stage.GetSurfaceArea() == approx(24)
