"""Curved contact against closed forms, while what should not matter varies: the ratio of the cell
sizes, the side that is named first, the orientation and the order. Run with -s to see the figures."""
import math

import numpy as np
import pytest
from pytest import approx
from shapes import Frame, tube_deck, tube_stl

MODULUS, RADIUS, OUTER, LENGTH = 210000, 10, 20, 4
# The ratio of the inner body's cells to the outer body's, whether it is named first, and a seed.
SWEEP = [(ratio, inner_first, 2 * number + inner_first)
         for number, ratio in enumerate((1 / 3, 0.6, 1, 1.7, 3)) for inner_first in (True, False)]
# Quadratic cells take several times as long, and get every third.
sweep = pytest.mark.parametrize("ratio, inner_first, seed, order",
                                [(*case, 1) for case in SWEEP] + [(*case, 2) for case in SWEEP[::3]])


def solve(starcell, settings, seed, order):
    step = starcell.run(starcell.write("empty.prm", ""), "Output/Fields=none", f"Mesh/Order={order}", *settings,
                        ranks=1 + seed % 3)
    assert [check for check in step["checks"].values() if not check["passed"]] == []
    return step


def cell_sizes(coarse, ratio):
    return (coarse * min(ratio, 1), coarse / max(ratio, 1))


def shaft_in_hub(starcell, frame, sizes, inner_first, overlap, kind="contact"):
    """Two STL files whose facets lie further from the circle than the overlap."""
    settings = ["Mesh/Source=stl", f"Material steel/Young's modulus={MODULUS}", "Material steel/Poisson's ratio=0",
                f"Interface fit/Type={kind}", f"Interface fit/Between={'shaft, hub' if inner_first else 'hub, shaft'}",
                "Step s/Increments=1", "Support rim/On=hub", f"Support rim/Where={frame.radius()} > {OUTER - 0.1}",
                "Support rim/Displacement=0; 0; 0", f"Probe core/Point={frame.text([0, 0, LENGTH / 2])}"]
    for name, surface, size in (("shaft", tube_stl(0, RADIUS + overlap, LENGTH, 53, frame), sizes[0]),
                                ("hub", tube_stl(RADIUS, OUTER, LENGTH, 64, frame), sizes[1])):
        settings += [f"Mesh/Part {name}/File={starcell.write(name + '.stl', surface)}",
                     f"Mesh/Part {name}/Cell size={size}", f"Mesh/Part {name}/Smallest cell size={size}"]
    return settings


def hub_flexibility():
    """Lame's radial displacement of the bore per pressure, with the rim held."""
    return RADIUS / MODULUS * (OUTER ** 2 - RADIUS ** 2) / (OUTER ** 2 + RADIUS ** 2)


def stress_along(step, direction):
    xx, yy, zz, xy, yz, xz = step["probes"]["core"]["stress"]
    return direction @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ direction


@sweep
def test_fit(starcell, ratio, inner_first, seed, order):
    frame = Frame(seed)
    step = solve(starcell, shaft_in_hub(starcell, frame, cell_sizes(2.4, ratio), inner_first, 0.01), seed, order)
    exact, fit = 0.01 / (RADIUS / MODULUS + hub_flexibility()), step["interfaces"]["fit"]
    found = [-stress_along(step, frame.axes[0]) / exact, fit["mean_pressure"] / exact, fit["max_pressure"] / exact]
    print("fit", order, found, step["newton_iterations"])
    assert found[:2] == approx([1, 1], abs=0.05) and found[2] == approx(1, abs=0.1)


@pytest.mark.parametrize("segments, sleeve_first, seed", [
    ((24, 72), True, 0), ((24, 72), False, 1), ((31, 40), True, 2), ((72, 24), True, 3), ((72, 24), False, 4),
    ((68, 12), True, 5)])
def test_fit_of_meshes_that_have_only_their_nodes(starcell, segments, sleeve_first, seed):
    frame = Frame(seed)
    deck = (tube_deck("sleeve", np.linspace(5, RADIUS + 0.01, 5), [0, 2, LENGTH], segments[0], frame) +
            tube_deck("hub", np.linspace(RADIUS, OUTER, 7), [0, LENGTH], segments[1], frame, first=10001))
    settings = ["Mesh/Source=file", f"Mesh/File={starcell.write('fit.inp', deck)}", "Interface fit/Type=contact",
                f"Interface fit/Between={'sleeve, hub' if sleeve_first else 'hub, sleeve'}", "Step s/Increments=1",
                "Support rim/On=hub", f"Support rim/Where={frame.radius()} > 19.9", "Support rim/Displacement=0; 0; 0"]
    for name in ("sleeve", "hub"):
        settings += [f"Material {name}/Young's modulus={MODULUS}", f"Material {name}/Poisson's ratio=0"]
    fit = solve(starcell, settings, seed, 1)["interfaces"]["fit"]
    exact = 0.01 / (RADIUS / MODULUS * (100 + 25) / (100 - 25) + hub_flexibility())
    print("deck fit", fit["mean_pressure"] / exact, fit["max_pressure"] / exact)
    assert [fit["mean_pressure"], fit["max_pressure"]] == approx([exact, exact], rel=0.05)


def ring_flexibility(harmonic, near, far, is_held):
    """The radial displacement at `near` per pressure cos(harmonic theta) there, by linear elements along
    the radius, for Poisson's ratio 0."""
    radii = near + (far - near) * np.linspace(0, 1, 101) ** 2
    matrix = np.zeros((2 * len(radii),) * 2)
    for i, (r, h) in enumerate(zip((radii[1:] + radii[:-1]) / 2, np.diff(radii))):
        value, slope = np.array([0.5, 0.5]) / r, np.array([-1, 1]) / h
        # The unknowns are the radial and hoop amplitudes. The rows are radial, hoop and shear strain.
        strains = np.array([np.kron(slope, [1, 0]), np.kron(value, [1, harmonic]),
                            (np.kron(slope - value, [0, 1]) - np.kron(value, [harmonic, 0])) / math.sqrt(2)])
        matrix[2 * i:2 * i + 4, 2 * i:2 * i + 4] += MODULUS * r * abs(h) * strains.T @ strains
    free = slice(0, -2 if is_held else None)
    return near * np.linalg.pinv(matrix[free, free], hermitian=True)[0, 0]


@pytest.fixture(scope="module")
def pin_pressures():
    """The pressure round a pin that fills its hole, for a unit force per length. The first harmonic only
    moves the pin."""
    angles = np.linspace(-math.pi, math.pi, 128, endpoint=False)
    flexibility = sum((1 if n in (0, 64) else 2) / 128 * np.cos(n * (angles[:, None] - angles)) *
                      (ring_flexibility(n, RADIUS, OUTER, True) + ring_flexibility(n, RADIUS, 0, False))
                      for n in range(65))
    pressed = np.cos(angles) > -0.5
    for _ in range(50):
        pressures = np.zeros(128)
        pressures[pressed] = np.linalg.solve(flexibility[np.ix_(pressed, pressed)], np.cos(angles[pressed]))
        pressed &= pressures > 0
    return pressures / (RADIUS * 2 * math.pi * np.mean(pressures * np.cos(angles)))


@sweep
def test_pin(starcell, pin_pressures, ratio, inner_first, seed, order):
    frame, force = Frame(100 + seed), 10000
    density = force / (math.pi * RADIUS ** 2 * LENGTH)
    step = solve(starcell, [*shaft_in_hub(starcell, frame, cell_sizes(2.4, ratio), inner_first, 0),
                            "Load push/On=shaft", f"Load push/Body force={frame.text([density, 0, 0], '; ')}"],
                 seed, order)
    pin, exact = step["interfaces"]["fit"], force / LENGTH * pin_pressures
    found = [pin["mean_pressure"] * pin["contact_area"] / (2 * math.pi * RADIUS * LENGTH) / exact.mean(),
             pin["max_pressure"] / exact.max()]
    print("pin", order, found, step["newton_iterations"])
    assert found[0] == approx(1, abs=0.05) and found[1] == approx(1, abs=0.1)
    assert (1 if inner_first else -1) * np.array(pin["force"]) == approx(step["reactions"]["rim"], abs=1e-3 * force)


@sweep
def test_hertz(starcell, ratio, inner_first, seed, order):
    frame, depth = Frame(200 + seed), 0.02
    u, v, w = (frame.along(k) for k in range(3))
    settings = ["Mesh/Source=stl", "Material solid/Young's modulus=1000", "Material solid/Poisson's ratio=0.3",
                "Interface touch/Type=contact", "Step s/Increments=1",
                f"Interface touch/Between={'ball, block' if inner_first else 'block, ball'}"]
    for name, formula, size, side in (("ball", f"{u}^2 + {v}^2 + ({w} - 10)^2 - 100", cell_sizes(0.15, ratio)[0], 1),
                                      ("block", w, cell_sizes(0.15, ratio)[1], -1)):
        settings += [f"Mesh/Part {name}/{line}" for line in (
            f"Formula={formula}", "Lower corner=-2.4, -2.4, -2.4", "Upper corner=2.4, 2.4, 2.4",
            f"Cell size={4 * size}", f"Smallest cell size={size}",
            f"Local cell size={size} + max(0, sqrt(x^2 + y^2 + z^2) - 0.6)")]
        settings += [f"Support {name}/On={name}", f"Support {name}/Where={side} * {w} > 0.8",
                     f"Support {name}/Displacement={frame.text([0, 0, -side * depth / 2], '; ')}"]
    step = solve(starcell, settings, seed, order)
    contact = step["interfaces"]["touch"]
    force, modulus = np.linalg.norm(contact["force"]), 1000 / (2 * (1 - 0.3 ** 2))
    peak = (6 * force * modulus ** 2 / (math.pi ** 3 * 10 ** 2)) ** (1 / 3)
    print("Hertz", order, contact["mean_pressure"] / peak * 1.5, contact["max_pressure"] / peak)
    assert contact["max_pressure"] == approx(peak, rel=0.1)


@sweep
def test_tie(starcell, ratio, inner_first, seed, order):
    """The rim shrinks evenly, and turns by ten times as much."""
    frame, strain = Frame(300 + seed), 1e-4
    u, v = frame.along(0), frame.along(1)
    motion = "; ".join(f"{-strain} * ({a:.17g} * ({u} + 10 * {v}) + {b:.17g} * ({v} - 10 * {u}))"
                       for a, b in zip(*frame.axes[:2]))
    step = solve(starcell, [*shaft_in_hub(starcell, frame, cell_sizes(2.4, ratio), inner_first, 0, "tie"),
                            f"Support rim/Displacement={motion}"], seed, order)
    found = [-stress_along(step, axis) / (MODULUS * strain) for axis in frame.axes[:2]]
    print("tie", order, found)
    assert found == approx([1, 1], abs=0.05)
