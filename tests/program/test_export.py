import re

from conftest import EXAMPLES, array
from pytest import approx
from shapes import Frame, tube_deck

TIGHT = ["Solver/Tolerance=1e-13", "Solver/Newton tolerance=1e-11", "Solver/Method=direct"]
MOTION = ("eigenvalues", "strain_energy", "damage_dissipation", "kinetic_energy", "displacement_min",
          "displacement_max")


def round_trip(starcell, model, *settings, keys=(*MOTION, "stress_min", "stress_max")):
    """The recovered stress differs for a part, and where a load is exported as nodal forces."""
    starcell.run(model, *settings, *TIGHT)
    original, history = starcell.summary()["steps"], starcell.history()
    starcell.call("export", model, *settings, output="job")
    deck = f"job/{model[:-4]}.inp"
    starcell.run(deck, *TIGHT)
    assert len(starcell.history()) == len(history)
    for before, after in zip(original, starcell.summary()["steps"], strict=True):
        for key in keys:
            if key in before:
                size = max(map(abs, before[key])) if isinstance(before[key], list) else before[key]
                assert after[key] == approx(before[key], abs=1e-8 * size), key
    return original, (starcell.folder / deck).read_text()


def test_an_image_with_cohesive_interfaces(starcell):
    steps, deck = round_trip(starcell, "asphalt.prm", "Mesh/Crop=4:16, 4:16, 4:16",
                             "Interface stripping/Friction=0", "Step compress/Increments=4",
                             "Step compress/Fixed increments=true",
                             "Step compress/Support platen/Displacement=free; free; 0.01")
    assert steps[0]["damage_dissipation"] > 0 and "COH3D8" in deck


def test_a_box_in_dynamics(starcell):
    round_trip(starcell, "cantilever_history.prm", "Mesh/Cells=5, 2, 2", "Step shake/Increments=20",
               "Material beam/Mass damping=0.3", "Load weight/Gravity=0; 0; -1",
               "Load wind/On=ymin", "Load wind/Pressure=50 * t", "Initial velocity v/Velocity=0; x; 0",
               "Step rest/Type=static", "Step ring/Type=modal", "Step ring/Modes=3")


def test_parts_with_ties(starcell):
    starcell.write("tied.prm", (EXAMPLES / "sliding_block.prm").read_text()
                   .replace("= contact", "= tie").replace("set Friction = 0.3", ""))
    for order, overlay in ((1, "C3D5"), (2, "C3D20")):
        _, deck = round_trip(starcell, "tied.prm", "Step drag/Support hand/Displacement=1e-4; 0; free",
                             f"Mesh/Order={order}", keys=MOTION)
        assert "*Tie" in deck and overlay in deck


def test_a_deck_with_bending_modes_or_added_nodes(starcell):
    rings = tube_deck("all", [4, 5], [0, 3, 6], 8, Frame(1)).replace("C3D8", "C3D8I")
    starcell.write("tube.inp", rings + "*Material, name=m\n*Elastic\n1000., 0.3\n*Density\n2.\n"
                   "*Solid Section, elset=all, material=m\n*Nset, nset=foot, generate\n1, 16\n"
                   "*Equation\n2\n47, 3, 1., 48, 3, -1.\n*Boundary\nfoot, 1, 3\n1, 1, 1, 0.01\n*Step\n*Static\n"
                   "*Dload\nall, P4, 0.1\nall, GRAV, 0.1, 1., 0., 0.\n*Cload\n"
                   + "".join(f"{node}, 2, 0.1\n" for node in range(33, 47)) + "*End Step\n")
    assert "type=C3D8I" in round_trip(starcell, "tube.inp", keys=MOTION)[1]
    assert "nodes=20" in round_trip(starcell, "tube.inp", "Mesh/Order=2", keys=MOTION)[1]


def test_cells_of_26_nodes_keep_to_the_limits_and_names_stay_labels(starcell):
    inside = "max(abs(x - 5), abs(y - 5), abs(z - 5)) < 1"
    _, deck = round_trip(
        starcell, "cantilever_modes.prm", "Mesh/Size=10, 10, 10", "Mesh/Cells=10, 10, 10",
        "Mesh/Origin=1e-3, -0.0123456789012345, 0", "Mesh/Largest cell voxels=2",
        f"Mesh/Label={inside} || sin(3 * x + 5 * y + 7 * z) > -0.4", "Step vibrate/Modes=1",
        "Step 1, *Plastic/Load l/Gravity=0; 0; -1", "Mesh/Keep pieces=largest")
    assert "nodes=26" in deck and "\n*Plastic" not in deck
    for line in deck.splitlines():
        fields = [field.strip() for field in line.rstrip(",").split(",")]
        assert len(line) <= 256 and len(fields) <= 16
        assert all(len(field) <= 20 for field in fields if re.match(r"[-\d]", field))


def test_what_abaqus_cannot_express_is_refused_by_name(starcell):
    log = starcell.call("export", "cantilever_history.prm", "Load wave/On=ymin",
                        "Load wave/Pressure=sin(x - t)", status=2)
    assert "'wave' cannot be exported" in log and not starcell.output.exists()


def test_a_fit_is_refused_or_comes_with_a_warning(starcell):
    assert "Interference" in starcell.call("export", "sliding_block.prm", "Interface track/Interference=0", status=2)
    assert "flat faces" in starcell.call("export", "hertz.prm")
    assert "flat faces" not in starcell.call("export", "sliding_block.prm")


def test_printed_displacements_come_back_with_stresses(starcell):
    starcell.call("export", "patch_test.prm", output="job")
    deck = (starcell.folder / "job/patch_test.inp").read_text()
    rows = [line.split(",") for line in deck.split("*Node\n")[1].split("*")[0].splitlines()]
    table = "".join(f"{n:>10} {-2.5e-5 * float(x):15.7E} {-2.5e-5 * float(y):15.7E} "
                    f"{1e-4 * float(z):15.7E}\n" for n, x, y, z in rows if float(x + "") + float(y) + float(z))
    starcell.write("job.dat", "   STEP    1  INCREMENT    1\n\n   N O D E   O U T P U T\n\n"
                   f"   NODE FOOT-  U1     U2     U3\n        NOTE\n\n{table}\n MAXIMUM 0 0 3E-4\n")
    starcell.call("import", "job/patch_test.inp", "job.dat")
    for stress in array(starcell.frames()[0], "stress"):
        assert stress == approx([0, 0, 1e6, 0, 0, 0], abs=1)
