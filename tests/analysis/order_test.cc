// Quadratic cells, and bricks with bending modes.
#include "support/bodies.h"
#include "support/decks.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

const Settings quadratic{"Mesh/Order=2"};

/// A strip of 100 x 10 x 1 with E = 1000 and nu = 0, clamped at xmin.
const Settings strip{"Mesh/Source=box",
                     "Mesh/Size=100, 10, 1",
                     "Mesh/Cells=10, 1, 1",
                     "Material m/Young's modulus=1000",
                     "Material m/Poisson's ratio=0",
                     "Material m/Density=1",
                     "Support root/On=xmin",
                     "Support root/Displacement=0; 0; 0"};

TEST(Order, QuadraticCellsBendAndVibrateAsABeam) {
  const Outcome outcome = run_job(model_of(strip + quadratic),
                                  {"Step s/Load tip/On=xmax", "Step s/Load tip/Force=0; 0; 1e-3",
                                   "Step m/Type=modal", "Step m/Modes=1"});
  const double rigidity = 1000 * 10 / 12.0;
  EXPECT_NEAR(outcome.steps[0].displacements.high[2] / (1e3 / (3 * rigidity)), 1, 0.005);
  EXPECT_NEAR(outcome.steps[1].modes[0].eigenvalue / (12.3624 * rigidity / 10 / 1e8), 1, 0.01);
}

TEST(Order, ThePatchTestHoldsOnGradedAndOnCurvedCells) {
  expect_patch_stress(
      run_job(model_of(patch_test(
          quadratic + Settings{"Mesh/Source=box", "Mesh/Size=1, 2, 3", "Mesh/Cells=8, 8, 8",
                               "Mesh/Largest cell voxels=4", "Mesh/Label=x + y + z > 1"}))),
      1e-9);
  const Outcome ball = run_job(model_of(
      patch_test({"Mesh/Source=stl", "Mesh/Part p/Formula=x^2 + 2 * y^2 + z^2 - 1",
                  "Mesh/Part p/Lower corner=-1.2, -1.1, -1.3",
                  "Mesh/Part p/Upper corner=1.1, 1.2, 0.7", "Mesh/Part p/Cell size=0.5"})));
  expect_patch_stress(ball, 1e-9);
  EXPECT_NE(ball.log.find("Order: 2, chosen for parts"), std::string::npos);
}

TEST(Order, ALargePartStaysLinearAndSaysSo) {
  const Settings cube = block("upper", {{0, 0, 0}, {1, 1, 1}}, 1.0 / 24);
  const Settings swing{"Step s/Type=transient", "Step s/Duration=1"};
  const Outcome outcome = mesh_job(model_of(cube + swing));
  EXPECT_EQ(outcome.nodes, 25 * 25 * 25);
  EXPECT_NE(outcome.log.find("are chosen up to 150000"), std::string::npos);
  EXPECT_EQ(mesh_job(model_of(cube)).nodes, 25 * 25 * 25 + 3 * 24 * 25 * 25);
}

TEST(Order, TheMultigridNeedsFewIterationsAndAgreesWithTheDirectMethod) {
  const Settings cube = strip + quadratic +
                        Settings{"Mesh/Size=4, 2, 2", "Mesh/Cells=12, 6, 6",
                                 "Material m/Poisson's ratio=0.3", "Step s/Load l/Gravity=0; 1; 1"};
  const Outcome direct = run_job(model_of(cube), {"Solver/Method=direct"}),
                multigrid = run_job(model_of(cube), {"Solver/Method=multigrid"});
  EXPECT_NEAR(multigrid.last().energies.strain / direct.last().energies.strain, 1, 1e-6);
  EXPECT_LE(multigrid.steps[0].linear_iterations, 12);
}

TEST(Order, ACohesiveLayerSpendsItsFractureEnergy) {
  const Outcome outcome =
      run_sound(jointed_bar("cohesive", "2, 2, 4") + quadratic +
                Settings{"Interface seam/Stiffness=1e3", "Interface seam/Strength=1",
                         "Interface seam/Fracture energy=0.02", "Step s/Support grip/On=zmax",
                         "Step s/Support grip/Displacement=0; 0; 0.05"});
  EXPECT_NEAR(outcome.last().energies.damage, 0.02, 2e-4);
  EXPECT_NEAR(named(outcome.last().reactions, "grip")[2], 0, 1e-4);
}

TEST(Order, MatchedMeshesPassTheContactPatchTest) {
  const std::string mesh = brick_block("lower", {{0, 0, 0}, {1, 1, 1}}, {2, 2, 1}) +
                           brick_block("upper", {{0, 0, 1}, {1, 1, 2}}, {3, 3, 1}, 101);
  for (const std::string match : {"true", "false"}) {
    const Outcome outcome =
        run_job(model_of(two_bodies(mesh, "contact") + quadratic +
                         Settings{"Interface seam/Match=" + match, "Solver/Newton tolerance=1e-10",
                                  "Support x/On=xmin", "Support x/Displacement=0; free; free",
                                  "Support y/On=ymin", "Support y/Displacement=free; 0; free",
                                  "Support z/On=zmin", "Support z/Displacement=free; free; 0",
                                  "Step s/Load l/On=zmax", "Step s/Load l/Pressure=1"}));
    expect_uniform_stress(outcome.steps[0], {0, 0, -1, 0, 0, 0}, 1e-7);
  }
}

TEST(Order, ANodalForceKeepsItsTotal) {
  const Outcome outcome = run_job(model_of(strip + quadratic),
                                  {"Step s/Load l/On=xmax", "Step s/Load l/Nodal force=2.5; 0; 0"});
  expect_uniform_stress(outcome.steps[0], {1, 0, 0, 0, 0, 0}, 1e-9);
}

std::string material(double poissons_ratio) {
  return cat("*Material, name=m\n*Elastic\n1000., ", poissons_ratio,
             "\n*Solid Section, elset=b, material=m\n");
}

Outcome run_deck(const std::string &text, const Settings &settings = {}) {
  return run_job(scratch_file("job.inp", text), settings);
}

/// Two bricks along each edge of the unit cube, whose middle node is out of place.
std::string distorted_cube(const std::string &type) {
  const auto distort = [](const Vec3 &x) {
    return x == Vec3{0.5, 0.5, 0.5} ? Vec3{0.4, 0.57, 0.62} : x;
  };
  return replace_all(brick_block("b", {{0, 0, 0}, {1, 1, 1}}, {2, 2, 2}, 1, distort), "C3D8", type);
}

/// The forces that linear faces give for a uniform stress, but along what `is_held` names.
std::string nodal_forces(const Mat3 &stress,
                         const std::function<bool(const Int3 &, int)> &is_held) {
  std::string lines = "*Cload\n";
  for (int node = 0; node < 27; ++node) {
    const Int3 at{node % 3, node / 3 % 3, node / 9};
    const auto width = [&](int k) { return at[k % 3] == 1 ? 0.5 : 0.25; };
    Vec3 area{};
    for (int k = 0; k < 3; ++k)
      area[k] = (at[k] - 1) * width(k + 1) * width(k + 2);
    for (int k = 0; k < 3; ++k)
      if (!is_held(at, k))
        lines += cat(node + 1, ", ", k + 1, ", ", exact((stress * area)[k]), '\n');
  }
  return lines;
}

TEST(DeckOrder, PatchTestsWithNodalForcesStayExact) {
  for (const auto &[type, settings] : {std::pair{"C3D8I", Settings{}}, {"C3D8", quadratic}}) {
    const std::string model = distorted_cube(type) + material(0.25);
    // All six components, on a body that is held at three corners only.
    const Mat3 stress = rows({1, 4, 6}, {4, 2, 5}, {6, 5, 3});
    expect_uniform_stress(
        run_deck(model + "*Boundary\n1, 1, 3\n3, 2, 3\n7, 3\n*Step\n*Static\n" +
                     nodal_forces(stress, [](const Int3 &, int) { return false; }) + "*End Step\n",
                 settings)
            .steps[0],
        {1, 2, 3, 4, 5, 6}, 1e-8);
    // On rollers, whose forces the deck leaves out.
    expect_uniform_stress(
        run_deck(model + "*Boundary\nb_x0, 1\nb_y0, 2\nb_z0, 3\n*Step\n*Static\n" +
                     nodal_forces(rows({1, 0, 0}, {0, -2, 0}, {}),
                                  [](const Int3 &at, int k) { return at[k] == 0; }) +
                     "*End Step\n",
                 settings)
            .steps[0],
        {1, -2, 0, 0, 0, 0}, 1e-8);
  }
}

TEST(DeckOrder, AnEdgeBetweenTwoSetsIsHeldAndOneBetweenEquationsStaysStraight) {
  // The corner of the base is in a set of its own. The top follows one node, which takes the force.
  std::string deck = distorted_cube("C3D8") + material(0.25) + "*Equation\n";
  for (int node = 20; node <= 27; ++node)
    deck += cat("2\n", node, ", 3, 1., 19, 3, -1.\n");
  deck += "*Nset, nset=corner\n1\n*Boundary\ncorner, 1, 3\nb_z0, 3\n3, 2\n"
          "*Step\n*Static\n*Cload\n19, 3, 2.\n*End Step\n";
  expect_uniform_stress(run_deck(deck, quadratic).steps[0], {0, 0, 2, 0, 0, 0}, 1e-9);
}

TEST(DeckOrder, APadOfOneCellBulgesBetweenItsHeldFaces) {
  const std::string mesh = brick_block("b", {{0, 0, 0}, {4, 4, 1}}, {4, 4, 1});
  const std::string text = mesh + material(0.45) +
                           "*Boundary\nb_z0, 1, 3\nb_z1, 1, 2\n"
                           "*Step\n*Static\n*Boundary\nb_z1, 3, 3, -1e-3\n*End Step\n";
  // Linear cells cannot, and the estimate must show that.
  EXPECT_GT(run_deck(text).steps[0].estimated_error, 0.2);
  const Outcome deck = run_deck(text, quadratic);
  const Outcome box = run_job(
      model_of(quadratic + Settings{"Mesh/Source=box", "Mesh/Size=4, 4, 1", "Mesh/Cells=4, 4, 1",
                                    "Material m/Young's modulus=1000",
                                    "Material m/Poisson's ratio=0.45", "Support a/On=zmin",
                                    "Support a/Displacement=0; 0; 0", "Step s/Support b/On=zmax",
                                    "Step s/Support b/Displacement=0; 0; -1e-3"}));
  EXPECT_NEAR(deck.last().energies.strain / box.last().energies.strain, 1, 1e-9);
}

TEST(DeckOrder, APlatenOfEquationsActsOnAPadAsASupportDoes) {
  const std::string pad = brick_block("b", {{0, 0, 0}, {4, 4, 1}}, {4, 4, 1}) + material(0.45);
  const auto pressed_by = [](const std::string &set) {
    return "*Boundary\nb_z0, 1, 3\n" + set + ", 1, 2\n*Step\n*Static\n*Boundary\n" + set +
           ", 3, 3, -1e-3\n*End Step\n";
  };
  std::string platen = "*Node\n999, 2, 2, 2\n";
  for (int k = 1; k <= 3; ++k)
    platen += cat("*Equation\n2\nb_z1, ", k, ", 1., 999, ", k, ", -1.\n");
  for (const Settings &order : {Settings{}, quadratic}) {
    const StepResult held = run_deck(pad + pressed_by("b_z1"), order).steps[0],
                     governed = run_deck(pad + platen + pressed_by("999"), order).steps[0];
    EXPECT_NEAR(governed.last.energies.strain / held.last.energies.strain, 1, 1e-8);
    EXPECT_NEAR(governed.estimated_error / held.estimated_error, 1, 0.02);
  }
}

TEST(DeckOrder, NodalForcesOfAMomentGivePureBending) {
  // The consistent forces of the traction z on an end of 1 x 2, with four faces along z.
  std::string deck = brick_block("b", {{0, 0, -1}, {2, 1, 1}}, {4, 1, 4}) + material(0) +
                     "*Boundary\nb_x0, 1, 3\n*Step\n*Static\n*Cload\n";
  const std::array<double, 5> forces{-5.0 / 48, -1.0 / 8, 0, 1.0 / 8, 5.0 / 48};
  for (int i = 0; i < 10; ++i)
    deck += cat(5 * (i + 1), ", 1, ", exact(forces[i / 2]), '\n');
  const StepResult step = run_deck(deck + "*End Step\n", quadratic).steps[0];
  EXPECT_NEAR(step.peak.von_mises, 1, 1e-3);
  EXPECT_NEAR(step.last.energies.strain / (2 * 2 / 3.0 / 2000), 1, 1e-5);
}

TEST(DeckOrder, FlatBricksThatMustNotLockBendExactly) {
  // A moment of 0.01 on a strip that is turned off the axes.
  const Mat3 turn = rotation({1, 2, 3}, 0.7);
  const std::string mesh = brick_block("b", {{0, 0, 0}, {100, 10, 1}}, {5, 1, 1}, 1,
                                       [&](const Vec3 &x) { return turn * x; });
  std::string rest = material(0) + "*Boundary\nb_x0, 1, 3\n*Step\n*Static\n*Cload\n";
  for (const int node : {6, 12, 18, 24})
    for (int k = 0; k < 3; ++k)
      rest += cat(node, ", ", k + 1, ", ", exact((node > 12 ? 0.005 : -0.005) * turn[k][0]), '\n');
  rest += "*End Step\n";
  const double energy = square(0.01) * 100 / (2 * 1000 * 10 / 12.0);
  for (const char *type : {"C3D8I", "C3D8R"}) {
    const std::string deck = replace_all(mesh, "C3D8", type) + rest;
    const StepResult step = run_deck(deck).steps[0];
    EXPECT_NEAR(step.last.energies.strain / energy, 1, 1e-6);
    EXPECT_NEAR(step.peak.von_mises, 0.006, 1e-8);
    EXPECT_LT(step.estimated_error, 1e-4);
    EXPECT_LT(run_deck(deck, {"Mesh/Order=1"}).last().energies.strain, energy / 50);
  }
}

} // namespace
} // namespace starcell
