#!/usr/bin/python3
"""Check that each layer includes only the layers before it, and only its own third-party code."""
import re
import sys
from pathlib import Path

# In order, each with the start of the third-party headers that it may use.
LAYERS = {
    "base": (),
    "element": (),
    "model": ("muParser",),
    "geometry": ("tiff", "png", "zlib"),
    "mesh": ("mpi", "zoltan"),
    "octree": ("deal.II/", "p8est", "dlfcn"),
    "interface": (),
    "solver": ("petsc", "slepc", "dlfcn"),
    "analysis": ("fmt/",),
    "input": ("pugixml", "zlib", "dlfcn"),
    "output": ("fmt/", "nlohmann/", "fcntl", "unistd", "sys/"),
}
# The one header that exists to show third-party types.
ADAPTOR = "dealii_cells.h"


def faults_of(path: Path, layer: str, third_party: tuple[str, ...]) -> list[str]:
    visible = list(LAYERS)[:list(LAYERS).index(layer) + 1]
    faults = []
    for name in re.findall(r'^#include [<"](.+)[>"]', path.read_text(), re.MULTILINE):
        if name.startswith("starcell/"):
            allowed = name.split("/")[1] in visible
        elif (path.parent / name).exists():
            allowed = layer in (path.parent / name).resolve().parts[-3:-1] or ".." not in name
        else:
            allowed = "." not in name or name.startswith(third_party)
        if not allowed:
            faults.append(f"{path}: the layer {layer} may not include {name} here")
    return faults


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1]
    faults = []
    for layer, third_party in LAYERS.items():
        for path in (root / "include/starcell" / layer).glob("*.h"):
            faults += faults_of(path, layer, third_party if path.name == ADAPTOR else ())
        for path in (root / "source" / layer).rglob("*"):
            if path.suffix in (".h", ".cc"):
                faults += faults_of(path, layer, third_party)
    for path in (root / "abaqus_bridge").iterdir():
        if path.suffix in (".h", ".cc"):
            faults += faults_of(path, "element", ("omi_for_c",))
    print("\n".join(faults) or "The layers are in order.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
