"""The examples against the values in doc/verification.md. Run with -s to see the figures."""
import math

import numpy as np
import pytest
from conftest import array
from pytest import approx


def assert_balance(history):
    worst = max(abs(row["unbalanced_energy"]) for row in history)
    print("energy balance", worst / max(row["external_work"] for row in history))
    assert worst < 0.01 * max(row["external_work"] for row in history)


def test_patch_test(starcell):
    step = starcell.run("patch_test.prm")
    print("patch", step["stress_min"], step["stress_max"])
    for key in ("stress_min", "stress_max"):
        assert step[key] == approx([0, 0, 1e6, 0, 0, 0], abs=1e-6)


def test_cantilever_modes(starcell):
    step = starcell.run("cantilever_modes.prm", ranks=2)
    # Beam theory for bending across the thickness and the width, which shear softens.
    for frequency, depth in zip(step["frequencies"], (0.2, 0.4)):
        slender = 1.8751 ** 2 / (2 * math.pi) * depth * math.sqrt(1e6 / 12 / 2000)
        assert 0.88 < frequency / slender < 1.01
    assert starcell.history("modes.csv")[0]["effective_mass_z"] == approx(0.613 * 160, rel=0.02)
    # A cantilever's mass-normalised first mode has 2 / sqrt(mass) at its tip.
    tip = abs(array(starcell.frames()[0], "displacement")[:, 2]).max()
    assert tip == approx(2 / math.sqrt(160), rel=0.04)


def test_the_tenth_eigenvalue_converges_below_that_of_bricks(starcell):
    # CalculiX's C3D8 on the same meshes, from benchmarks/cantilever.py, which also runs the fourth size.
    bricks = [8819.8, 7837.7, 7549.6]
    own = [starcell.run("cantilever_modes.prm", f"Mesh/Cells={10 * n}, {4 * n}, {2 * n}",
                        "Output/Fields=none")["eigenvalues"][9] for n in (1, 2, 4)]
    assert all(0.985 * brick < value < brick for value, brick in zip(own, bricks))
    assert math.log2((own[0] - own[1]) / (own[1] - own[2])) == approx(2, abs=0.25)


def test_cantilever_history(starcell):
    starcell.run("cantilever_history.prm", "Output/Every=100")
    history = starcell.history()
    assert len(history) == 250 and len(starcell.frames()) == 3
    # One mode with the tip stiffness of a Timoshenko beam, driven from rest.
    static, natural = -400 * (1 / 3200 + 1.2 / 32000), math.sqrt(68.5)
    ratio = 2 * math.pi / natural
    for row in history:
        t = row["time"]
        one_mode = (math.sin(2 * math.pi * t) - ratio * math.sin(natural * t)) / (1 - ratio ** 2)
        assert row["tip.uy"] == approx(static * one_mode, abs=0.04)
    assert_balance(history)


def test_thick_plate(starcell):
    stress = starcell.run("thick_plate.prm")["probes"]["D"]["stress"][1]
    print("LE10", stress)
    assert stress == approx(-5.38, rel=0.01)


def test_cohesive_cycles(starcell):
    starcell.run("cohesive_cycles.prm")
    history = starcell.history()
    peaks = [max(row["grip.fz"] for row in history[i:i + 80]) for i in (0, 80, 160)]
    print("cycles", peaks)
    # The third cycle reloads towards the 545 N left at 2 mm, and its nearest increment is at 1.95 mm.
    assert history[119]["grip.fz"] == approx(545, rel=1e-3)
    assert peaks == approx([800, 1000, 545 * 1.95 / 2], rel=1e-3)
    assert history[199]["grip.fz"] == approx(0, abs=1e-3) and history[-1]["glue.failed_area"] == 1
    assert_balance(history)


def test_sphere_in_cube(starcell):
    step = starcell.run("sphere_in_cube.prm")
    assert starcell.summary()["mesh"]["cells"] == 64 + 192 + 648
    assert step["reactions"]["bottom"][2] == approx(-80000, rel=1e-4)
    # The paper's deck, with its finer mesh, gives 0.0251.
    assert step["probes"]["top"]["displacement"][2] == approx(0.0251, rel=0.03)
    pieces = starcell.frames("interface")[-1]
    points, traction = array(pieces, "points"), array(pieces, "traction")
    normal = (traction * points).sum(1) / np.linalg.norm(points, axis=1)
    latitude = np.degrees(np.arcsin(abs(points[:, 2]) / np.linalg.norm(points, axis=1)))
    meridian = [normal[(abs(latitude - angle) < 5) & (abs(points[:, 1]) < 1e-6)].mean()
                for angle in (0, 15, 30, 45, 60, 75, 90)]
    print("sphere", step["probes"], step["interfaces"], np.round(meridian))
    assert meridian[0] < -2000 and 0 <= meridian[-1] < 100 and 0 < max(meridian) < 1000
    assert_balance(starcell.history())


def test_double_cantilever(starcell):
    starcell.run("double_cantilever.prm")
    history = starcell.history()
    # On the propagation branch, G = P^2 a^2 / (b E I) and opening = 2 P a^3 / (3 E I).
    bending = 70000 * 2 ** 3 / 12
    product = 2 / 3 * (0.3 * bending) ** 1.5 / bending
    errors = [row["above.fz"] / 0.5 / math.sqrt(product / (2 * row["above.dz"])) - 1
              for row in history if row["above.dz"] > 1]
    print("double cantilever", min(errors), max(errors))
    assert len(errors) >= 10 and max(map(abs, errors)) < 0.03
    assert_balance(history)


def delamination_theory(lever, cracks):
    """The force and its displacement at which cracks of these lengths grow, by beam theory with Williams's
    correction for the arms' rotation at the tip. With no lever it is end-notched flexure."""
    half_span, arm, width = 50, 2.25, 0.5
    bending = 140000 * width * arm ** 3 / 12
    extension = arm * math.sqrt(2 / 11 * (3 - 2 * (2.36 / 3.36) ** 2))
    opening, sliding = ((3 * lever - half_span) / (4 * half_span), 1 + lever / half_span) if lever else (0, 1)
    first, second = cracks + extension, cracks + 0.42 * extension
    rates = np.array([(opening * first) ** 2, 3 / 64 * (sliding * second) ** 2]) / (width * bending)
    forces = np.sqrt((0.3 + 0.7 * (rates[1] / rates.sum(0)) ** 2) / rates.sum(0))
    compliances = opening ** 2 * 2 / 3 * first ** 3 + sliding ** 2 * (2 * half_span ** 3 + 3 * second ** 3) / 96
    return forces, forces * compliances / bending


@pytest.mark.parametrize("lever", [0, 28, 43, 108])
def test_delamination(starcell, lever):
    # Beyond 42 the process zone comes under the load, where beam theory ends.
    forces, motions = delamination_theory(lever, np.linspace(35, 42, 15))
    support = "hand" if lever else "punch"
    starcell.run("mixed_mode_bending.prm" if lever else "end_notched_flexure.prm", "Output/Fields=none",
                 f"Step bend/Support {support}/Where=abs(x - 50 - {lever}) < 0.01",
                 f"Step bend/Support {support}/Displacement=free; free; {-motions[-1]}")
    history = starcell.history()
    found = np.array([(-row[f"{support}.dz"], -row[f"{support}.fz"]) for row in history])
    growing = found[found[:, 0] > motions[2]]
    errors = growing[:, 1] / np.interp(growing[:, 0], motions, forces) - 1
    peak = found[:, 1].max() / forces[0] - 1
    print("delamination", lever, peak, errors.min(), errors.max(), len(errors))
    assert abs(peak) < 0.05 and len(errors) >= 2 and abs(errors).max() < 0.05
    assert starcell.summary()["warnings"] == []
    assert_balance(history)


def test_asphalt_gives_the_same_on_any_number_of_ranks(starcell):
    steps = [starcell.run("asphalt.prm", "Mesh/Crop=0:24, 0:24, 0:24", "Solver/Method=multigrid",
                          ranks=ranks) for ranks in (1, 3)]
    print("asphalt", [(step["reactions"]["platen"], step["interfaces"]) for step in steps])
    assert steps[1]["reactions"]["platen"] == approx(steps[0]["reactions"]["platen"], rel=1e-3)
    assert steps[0]["damage_dissipation"] > 0 and steps[0]["friction_dissipation"] > 0
    assert steps[0]["interfaces"]["stripping"]["max_penetration"] < 1e-4
    assert_balance(starcell.history())


def test_hertz(starcell):
    contact = starcell.run("hertz.prm", ranks=2)["interfaces"]["touch"]
    radius = math.sqrt(4 * contact["contact_area"] / math.pi)
    print("Hertz", radius, contact["max_pressure"])
    assert radius == approx(0.5, rel=0.03) and contact["max_pressure"] == approx(17.49, rel=0.03)


def test_cavity(starcell):
    concentration = starcell.run("cavity.prm")["probes"]["equator"]["stress"][2]
    print("cavity", concentration)
    assert concentration == approx(22.5 / 11, rel=0.03)


def test_joint(starcell):
    step = starcell.run("joint.prm", ranks=2)
    joint = step["interfaces"]["joint"]
    print("joint", starcell.summary()["mesh"], step["interfaces"], step["displacement_min"])
    assert step["reactions"]["foot"][2] == approx(20, rel=1e-3)
    assert joint["contact_area"] * joint["mean_pressure"] == approx(20, rel=0.01)
    assert step["interfaces"]["lower"]["area"] == approx(28 * 28)
    assert not any("exceed" in warning for warning in starcell.summary()["warnings"])
