"""What the benchmarks that run the whole program share."""
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)


def starcell(verb: str, model: str | Path, settings: Sequence[str] = (), ranks: int = 1,
             launch: Sequence[str] = ()) -> dict[str, Any]:
    """The summary of a run. `model` may be the name of an example."""
    command = ["mpirun", "--oversubscribe", *launch, "-np", str(ranks)] if ranks > 1 else []
    command += [str(ROOT / "build/starcell"), verb, str(ROOT / "prm" / model)]
    shutil.rmtree(FOLDER / "out", ignore_errors=True)
    command += ["--output", str(FOLDER / "out")]
    for setting in settings:
        command += ["--set", setting]
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.strip())
    summary: dict[str, Any] = json.loads((FOLDER / "out/summary.json").read_text())
    return summary


def empty_model() -> Path:
    """For a job that is given wholly by settings."""
    (FOLDER / "empty.prm").write_text("")
    return FOLDER / "empty.prm"


def noise(size: int, wavelength: float, seed: int) -> np.ndarray:
    """A random field of unit variance whose features are about one wavelength apart."""
    spectrum = np.fft.rfftn(np.random.default_rng(seed).standard_normal((size,) * 3))
    k = np.meshgrid(*[np.fft.fftfreq(size, 1)] * 2, np.fft.rfftfreq(size, 1), indexing="ij", sparse=True)
    distance = wavelength * np.sqrt(sum(part ** 2 for part in k)) - 1
    field: np.ndarray = np.fft.irfftn(spectrum * np.exp(-(distance / 0.4) ** 2), (size,) * 3)
    return np.asarray(field / field.std())


def image_settings(labels: np.ndarray) -> list[str]:
    np.save(FOLDER / "image.npy", labels.astype(np.uint8))
    return [f"Mesh/File={FOLDER}/image.npy", "Mesh/Voxel size=0.1", "Mesh/Keep pieces=largest"]


def bone_like(size: int) -> list[str]:
    """Settings for composite.prm: struts some eight voxels thick that fill a quarter of a cube."""
    return [*image_settings(noise(size, 32, 1) > 0.67), "Output/Fields=none"]


def solver_seconds(summary: dict[str, Any]) -> float:
    return float(summary["seconds"]["solver set-up"] + summary["seconds"]["solve"])
