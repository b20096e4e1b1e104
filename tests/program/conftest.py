"""Runs the built program in a scratch folder. ctest gives the build folder in STARCELL_BUILD."""
import csv
import json
import os
import subprocess
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STARCELL_BUILD", SOURCE / "build")).resolve()
EXAMPLES = SOURCE / "prm"
RELEASE_1 = SOURCE / "tests/program/release_1"


def shell(*command, status=0, **options):
    done = subprocess.run([str(part) for part in command], text=True, errors="replace",
                          timeout=900, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert done.returncode == status, done.stdout
    return done.stdout


class Program:
    def __init__(self, folder):
        self.folder = folder
        self.output = folder / "out"

    def command(self, verb, model, *arguments, ranks=1, output=None):
        """Arguments with a '=' and no leading dash are settings."""
        line = ["mpirun", "-np", ranks] if ranks > 1 else []
        model = model if (self.folder / model).exists() else EXAMPLES / model
        line += [BUILD / "starcell", verb, model, "--output", output or self.output]
        for argument in map(str, arguments):
            line += ["--set", argument] if "=" in argument and argument[0] != "-" else [argument]
        return [str(part) for part in line]

    def call(self, verb, model, *arguments, status=0, **options):
        return shell(*self.command(verb, model, *arguments, **options), status=status,
                     cwd=self.folder)

    def run(self, model, *arguments, **options):
        """Returns the last step of the summary."""
        self.call("run", model, *arguments, **options)
        return self.summary()["steps"][-1]

    def write(self, name, content):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def summary(self):
        return json.loads((self.output / "summary.json").read_text())

    def history(self, name="history.csv"):
        with (self.output / name).open(newline="") as file:
            return [{key: value if key == "step" else float(value) for key, value in row.items()}
                    for row in csv.DictReader(file)]

    def frames(self, collection="solution"):
        """For each time, its pieces as read by VTK."""
        from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
        frames = {}
        for entry in ElementTree.parse(self.output / f"{collection}.pvd").iter("DataSet"):
            reader = vtkXMLUnstructuredGridReader()
            reader.SetFileName(str(self.output / entry.get("file")))
            reader.Update()
            assert reader.GetErrorCode() == 0
            frames.setdefault(float(entry.get("timestep")), []).append(reader.GetOutput())
        return list(frames.values())


def array(pieces, name):
    import numpy
    from vtkmodules.util.numpy_support import vtk_to_numpy
    return numpy.concatenate([
        vtk_to_numpy(piece.GetPoints().GetData() if name == "points" else
                     piece.GetPointData().GetArray(name) or piece.GetCellData().GetArray(name))
        for piece in pieces if piece.GetNumberOfCells() > 0])


@pytest.fixture
def starcell(tmp_path):
    return Program(tmp_path)
