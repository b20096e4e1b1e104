"""Meshes as VTK itself writes them, and as Gmsh's manual describes them."""
import itertools
import math
import struct

import pytest
from pytest import approx
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkIdList, vtkIntArray, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkTriQuadraticHexahedron, vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

PULL = """
subsection Mesh
  set Source = file
  set File = {file}
end
subsection Material solid
  set Labels = {label}
  set Young's modulus = 1000
  set Poisson's ratio = 0
end
subsection Step pull
  subsection Support base
    set On = {base}
    set Displacement = 0; 0; 0
  end
  subsection Load top
    set On = {top}
    set Pressure = -2
  end
end
"""


def pull(starcell, file, label, base="zmin", top="zmax", **options):
    model = starcell.write("pull.prm", PULL.format(file=file, label=label, base=base, top=top))
    step = starcell.run(model, **options)
    for key in ("stress_min", "stress_max"):
        assert step[key] == approx([0, 0, 2, 0, 0, 0], abs=1e-10)
    return starcell.summary()["mesh"]


@pytest.mark.parametrize("mode, compressed, base64", [
    ("Ascii", 0, 0), ("Binary", 0, 1), ("Binary", 1, 1), ("Appended", 1, 1), ("Appended", 0, 0)])
def test_a_polyhedron_on_a_hexagonal_prism(starcell, mode, compressed, base64):
    points, grid, stream, labels = vtkPoints(), vtkUnstructuredGrid(), vtkIdList(), vtkIntArray()
    for z, corner in itertools.product(range(3), range(6)):
        points.InsertNextPoint(math.cos(corner * math.pi / 3), math.sin(corner * math.pi / 3), z)
    grid.SetPoints(points)
    grid.InsertNextCell(16, 12, range(12))
    faces = [range(6, 12), range(12, 18)]
    faces += [(6 + a, 6 + (a + 1) % 6, 12 + (a + 1) % 6, 12 + a) for a in range(6)]
    for number in [len(faces), *(n for face in faces for n in (len(face), *face))]:
        stream.InsertNextId(number)
    grid.InsertNextCell(42, stream)
    labels.SetName("Region")
    for label in (7, 9):
        labels.InsertNextValue(label)
    grid.GetCellData().AddArray(labels)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetFileName(str(starcell.folder / "mesh.vtu"))
    getattr(writer, f"SetDataModeTo{mode}")()
    writer.SetCompressorType(compressed)
    writer.SetEncodeAppendedData(base64)
    writer.Write()
    assert pull(starcell, "mesh.vtu", "7, region=9")["volume"] == approx(3 * math.sqrt(3), rel=1e-6)


def test_a_triquadratic_brick_with_labelled_faces(starcell):
    points, grid, labels = vtkPoints(), vtkUnstructuredGrid(), vtkDoubleArray()
    for point in zip(*[iter(vtkTriQuadraticHexahedron().GetParametricCoords())] * 3):
        points.InsertNextPoint(point)
    grid.SetPoints(points)
    labels.SetName("tag")
    for kind, nodes, label in ((9, range(4), 1), (29, range(27), 5), (9, range(4, 8), 2)):
        grid.InsertNextCell(kind, len(nodes), nodes)
        labels.InsertNextValue(label)
    grid.GetCellData().AddArray(labels)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetFileName(str(starcell.folder / "mesh.vtu"))
    writer.Write()
    assert pull(starcell, "mesh.vtu", "5", "tag=1", "2")["nodes"] == 20


@pytest.mark.parametrize("version, order", [(2.2, "<"), (4.1, "<"), (4.1, ">")])
def test_a_binary_gmsh_brick(starcell, version, order):
    def pack(layout, *values):
        return struct.pack(order + layout, *values)

    def section(name, content):
        return b"$%b\n%b\n$End%b\n" % (name, content, name)

    # The tags 10 and 13 are line ends when taken for text.
    corners = [(x, y, z) for z in (0, 2) for x, y in ((0, 0), (2, 0), (2, 2), (0, 2))]
    tags = range(10, 18)
    data = section(b"MeshFormat", b"%g 1 8\n" % version + pack("i", 1))
    data += section(b"PhysicalNames", b'1\n3 3 "Bulk"')
    if version < 4:
        data += section(b"Nodes", b"8\n" + b"".join(pack("i3d", tag, *x) for tag, x in zip(tags, corners)))
        data += section(b"Elements", b"1\n" + pack("14i", 5, 1, 2, 1, 3, 1, *tags))
    else:
        data += section(b"Entities", pack("4Qi6dQiQ", 0, 0, 0, 1, 1, 0, 0, 0, 2, 2, 2, 1, 3, 0))
        data += section(b"Nodes", pack("4Q3i9Q24d", 1, 8, 10, 17, 3, 1, 0, 8, *tags, *itertools.chain(*corners)))
        data += section(b"Elements", pack("4Q3i10Q", 1, 1, 1, 1, 3, 1, 5, 1, 1, *tags))
    (starcell.folder / "mesh.msh").write_bytes(data)
    assert pull(starcell, "mesh.msh", "bulk")["volume"] == approx(8)


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_quadratic_gmsh_brick_with_named_faces(starcell, version):
    corners = [(x, y, z) for z in (0, 2) for x, y in ((0, 0), (2, 0), (2, 2), (0, 2))]
    edges = "01 03 04 12 15 23 26 37 45 47 56 67".split()
    nodes = corners + [tuple((a + b) / 2 for a, b in zip(corners[int(i)], corners[int(j)]))
                       for i, j in edges]
    points = [" ".join(map(str, node)) for node in nodes]
    brick, tags = " ".join(map(str, range(1, 21))), "\n".join(map(str, range(1, 21)))
    low, high = "1 2 3 4 9 12 14 10", "5 6 7 8 17 19 20 18"
    text = (f"$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$PhysicalNames\n3\n2 1 \"The base\"\n"
            "2 2 \"top\"\n3 3 \"Bulk\"\n$EndPhysicalNames\n")
    if version < 4:
        text += ("$Nodes\n20\n" + "".join(f"{i + 1} {p}\n" for i, p in enumerate(points))
                 + f"$EndNodes\n$Elements\n3\n1 16 2 1 1 {low}\n2 16 2 2 2 {high}\n"
                 f"3 17 2 3 1 {brick}\n$EndElements\n")
    else:
        text += ("$Entities\n0 0 2 1\n1 0 0 0 2 2 0 1 1 0\n2 0 0 2 2 2 2 1 2 0\n"
                 f"1 0 0 0 2 2 2 1 3 0\n$EndEntities\n$Nodes\n1 20 1 20\n3 1 0 20\n{tags}\n"
                 + "\n".join(points) + f"\n$EndNodes\n$Elements\n3 3 1 3\n2 1 16 1\n1 {low}\n"
                 f"2 2 16 1\n2 {high}\n3 1 17 1\n3 {brick}\n$EndElements\n")
    mesh = pull(starcell, starcell.write("mesh.msh", text), "bulk", "the base", "top", ranks=2)
    assert mesh["volume"] == approx(8) and mesh["nodes"] == 20
