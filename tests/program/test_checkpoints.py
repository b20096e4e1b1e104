import json
import random
import shutil
import signal
import subprocess
import time

import pytest
from conftest import RELEASE_1, Program
from pytest import approx

JOB = ["cantilever_history.prm", "Mesh/Cells=10, 4, 2", "Output/Every=50",
       "Step shake/Increments=600"]
COHESIVE = ["cohesive_cycles.prm", "Step cycles/Increments=24", "Output/Fields=none"]


def assert_same(found, wanted, tolerance=1e-7):
    assert len(found) == len(wanted)
    for key in set(wanted[0]) - {"step"}:
        size = max(abs(row[other]) for row in wanted for other in row
                   if other != "step" and other[:-1] == key[:-1])
        assert [row[key] for row in found] == approx([row[key] for row in wanted],
                                                     abs=tolerance * size + 1e-9), key


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("whole"))
    program.run(*JOB)
    return program.history()


def start(starcell, *arguments, until):
    process = subprocess.Popen(starcell.command("run", *arguments), stdout=subprocess.DEVNULL)
    while not until():
        assert process.poll() is None
        time.sleep(0.002)
    return process


def test_signals_write_a_checkpoint(starcell, uninterrupted):
    manifest = starcell.output / "checkpoint/manifest"
    process = start(starcell, *JOB, until=(starcell.output / "summary.json").exists)
    process.send_signal(signal.SIGUSR1)
    while not manifest.exists():
        assert process.poll() is None
        time.sleep(0.001)
    process.terminate()
    assert process.wait() == 1 and starcell.summary()["status"] == "interrupted"
    starcell.run(*JOB, "--resume")
    assert_same(starcell.history(), uninterrupted)
    assert len(starcell.frames()) == 12 and not manifest.exists()


def test_being_killed_at_random_moments_loses_nothing(starcell, uninterrupted):
    moments = random.Random(1)
    manifest = starcell.output / "checkpoint/manifest"
    for attempt in range(4):
        before = manifest.read_bytes() if attempt else b""
        process = start(starcell, *JOB, "Output/Checkpoint increments=1",
                        *(["--resume"] if attempt else []),
                        until=lambda: manifest.exists() and manifest.read_bytes() != before)
        time.sleep(moments.uniform(0, 0.05))
        process.kill()
        process.wait()
    starcell.run(*JOB, "--resume")
    assert_same(starcell.history(), uninterrupted)


def stop_by_a_full_disk(starcell, job, every, name, **options):
    """The file `name` cannot be written. Checkpoint files of an earlier run would be cleared."""
    (starcell.output / name).parent.mkdir(parents=True, exist_ok=True)
    (starcell.output / f"{name}.partial").symlink_to("/dev/full")
    log = starcell.call("run", *job, f"Output/Checkpoint increments={every}", status=1, **options)
    assert "No space left" in log and log.count("Error:") == 1


def test_a_checkpoint_falls_between_steps_of_one_increment(starcell):
    job = [*COHESIVE, "Step cycles/Increments=1", "Step rest/Increments=1", "Step rest/Support base/On=zmin, zmax",
           "Step rest/Support base/Displacement=0; 0; 1e-4 * z"]
    stop_by_a_full_disk(starcell, job, 1, "report.html")
    wanted = starcell.history()
    assert "increment 0 of step 2" in starcell.call("run", *job, "--resume")
    assert_same(starcell.history(), wanted)


@pytest.mark.parametrize("job, tolerance", [(COHESIVE, 1e-6), (["sliding_block.prm"], 1e-3)])
def test_a_full_disk_keeps_the_last_checkpoint_with_its_damage_and_slip(starcell, job, tolerance):
    starcell.run(*job)
    wanted = [{key: value for key, value in row.items() if "penetr" not in key and "unbal" not in key}
              for row in starcell.history()]
    shutil.rmtree(starcell.output)
    stop_by_a_full_disk(starcell, job, 7, "report.html")
    stop_by_a_full_disk(starcell, [*job, "--resume"], 1,
                        f"checkpoint/state-{'1-22' if job == COHESIVE else '2-7'}-1.bin", ranks=2)
    starcell.run(*job, "--resume", ranks=3)
    assert_same(starcell.history(), wanted, tolerance)


def test_quadratic_cells_resume_on_other_ranks(starcell):
    job = [*JOB, "Mesh/Cells=5, 2, 1", "Step shake/Increments=24", "Mesh/Order=2"]
    starcell.run(*job)
    whole = starcell.history()
    shutil.rmtree(starcell.output)
    stop_by_a_full_disk(starcell, job, 10, "report.html", ranks=2)
    assert "Resuming" in starcell.call("run", *job, "--resume", ranks=3)
    assert_same(starcell.history(), whole)


def test_format_1_resumes_unless_it_is_damaged_or_of_another_model(starcell):
    assert "no checkpoint" in starcell.call("run", *COHESIVE, "--resume", status=2)
    folder = shutil.copytree(RELEASE_1 / "checkpoints/cohesive_cycles", starcell.output / "checkpoint")
    assert "different model" in starcell.call("run", *COHESIVE, "Interface glue/Exponent=3",
                                              "--resume", status=2)
    for file in folder.iterdir():
        sound = file.read_bytes()
        file.write_bytes(sound[:200] + bytes([sound[200] ^ 1]) + sound[201:])
        log = starcell.call("run", *COHESIVE, "--resume", status=2)
        assert "damaged" in log and file.name in log
        file.write_bytes(sound)
    starcell.run(*COHESIVE, "--resume")
    # The sides end touching with no force, which round-off must not turn into contact.
    assert starcell.history()[-1]["glue.contact_area"] == 0
    # Unloading from 2 mm, with the damage that the checkpoint holds.
    assert [row["grip.fz"] for row in starcell.history()[12:15]] == approx([408.7, 272.5, 136.2],
                                                                           abs=0.1)


def resume_first_release(starcell, name, *settings, **options):
    shutil.copytree(RELEASE_1 / "checkpoints" / name, starcell.output / "checkpoint")
    return starcell.call("run", RELEASE_1 / f"models/{name}.prm", "--resume", *settings, **options)


def test_format_1_resumes_on_its_own_mesh_and_so_does_the_next_checkpoint(starcell):
    starcell.output.mkdir()
    (starcell.output / "report.html.partial").symlink_to("/dev/full")
    resume_first_release(starcell, "crossing", "Output/Checkpoint increments=1", status=1)
    assert '"format":2' in (starcell.output / "checkpoint/manifest").read_text()
    step = starcell.run(RELEASE_1 / "models/crossing.prm", "--resume", ranks=2)
    # The first release's own end of this run, with its layers welded where they cross.
    assert starcell.summary()["mesh"]["nodes"] == 28
    assert step["reactions"]["grip"] == approx([5.656, 0, 54.77], abs=0.01)


def test_format_1_keeps_its_friction_and_its_trimmed_cells(starcell):
    resume_first_release(starcell, "sliding", ranks=3)
    for row in starcell.history()[6:]:
        assert row["hand.fx"] == approx(-0.3 * row["hand.fz"], rel=1e-4)
    assert starcell.history()[-1]["hand.fz"] == approx(-655.7, rel=0.01)
    shutil.rmtree(starcell.output)
    resume_first_release(starcell, "falling")
    assert starcell.summary()["steps"][0]["displacement_min"] == approx([1, 0, -5], abs=1e-6)


@pytest.mark.parametrize("name", ["file", "image"])
def test_fingerprints_are_those_of_the_first_release(starcell, name):
    starcell.call("mesh", RELEASE_1 / f"models/{name}.prm")
    assert starcell.summary()["fingerprint"] == json.loads((RELEASE_1 / "fingerprints.json").read_text())[name]
