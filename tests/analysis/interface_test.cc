#include "support/decks.h"
#include "support/jobs.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// Two layers of 4 x 4 x 0.5 with E = 1000 and nu = 0, in units that scale lengths and stresses.
Settings layers(double length = 1, double stress = 1) {
  return {"Mesh/Source=box",
          cat("Mesh/Size=", 4 * length, ", ", 4 * length, ", ", length),
          "Mesh/Cells=4, 4, 2",
          cat("Mesh/Label=z < ", length / 2, " ? 1 : 2"),
          "Material a/Labels=1",
          cat("Material a/Young's modulus=", 1000 * stress),
          "Material a/Poisson's ratio=0",
          "Material b/Labels=2",
          cat("Material b/Young's modulus=", 1000 * stress),
          "Material b/Poisson's ratio=0",
          "Interface glue/Type=cohesive",
          "Interface glue/Between=a, b",
          cat("Interface glue/Stiffness=", 1e4 * stress / length),
          cat("Interface glue/Strength=", 4 * stress),
          cat("Interface glue/Failure separation=", 0.0125 * length),
          "Interface glue/Friction=0.3",
          "Support base/On=zmin",
          "Support base/Displacement=0; 0; 0"};
}

Settings grip(const std::string &step, double x, double z) {
  return {"Step " + step + "/Support grip/On=zmax",
          cat("Step ", step, "/Support grip/Displacement=", x, "; 0; ", z)};
}

// On 4 x 4 cells uniform softening is a saddle, since a chequered opening costs the bulk less than
// the layer gains. The closed form needs cells on which it is stable.
TEST(Cohesion, SoftensBreaksClosesAndSlidesInAnyUnitsAndWithAnySolver) {
  for (const auto &[length, stress, method] :
       {std::tuple{1.0, 1.0, "direct"}, {1e-3, 1e6, "direct"}, {1e-3, 1e6, "multigrid"}}) {
    const Outcome outcome =
        run_job(model_of(layers(length, stress) + grip("a", 0, 0.008 * length) +
                         grip("b", 0, 0.02 * length) + grip("c", 0, -0.01 * length) +
                         grip("d", 0.05 * length, -0.01 * length)),
                {cat("Solver/Method=", method), "Mesh/Cells=8, 8, 2"});
    const auto force = [&, unit = stress * length * length](int step) {
      return named(outcome.steps[step].last.reactions, "grip") / unit;
    };
    expect_near(force(0), {0, 0, 16 * 4 * 0.0045 / 0.0081}, 0.02);
    expect_near(force(1), {0, 0, 0}, 0.02);
    expect_near(force(2), {0, 0, -160}, 0.05);
    expect_near(force(3), {48, 0, -160}, 0.1);
    const Energies &energies = outcome.last().energies;
    EXPECT_NEAR(energies.damage / (stress * length * length * length), 16 * 4 * 0.0125 / 2, 1e-9);
    EXPECT_NEAR(energies.unbalanced() / energies.external_work, 0, 0.01);
  }
}

TEST(Cohesion, ALoadBeyondTheStrengthEndsWithTheIncrementsSoFar) {
  try {
    run_job(model_of(layers()), {"Step s/Load l/On=zmax", "Step s/Load l/Pressure=-8",
                                 "Solver/Most Newton iterations=15"});
    ADD_FAILURE() << "it converged";
  } catch (const ConvergenceError &error) {
    const std::string message = error.what();
    EXPECT_NEAR(std::stod(message.substr(message.find("beyond time ") + 12)), 0.5, 0.01) << message;
  }
}

TEST(Cohesion, RefinementCarriesDamageOver) {
  // The softening is gentle enough for uniform opening to be stable on cells of this size.
  const Outcome outcome = run_job(model_of(layers() + grip("a", 0, 0.008) + grip("b", 0, 0.004)),
                                  {"Adaptivity/Criterion=damage", "Adaptivity/Cycles=2",
                                   "Mesh/Cells=2, 2, 2", "Interface glue/Failure separation=0.2"});
  EXPECT_GT(outcome.cells, 100);
  EXPECT_NEAR(named(outcome.last().reactions, "grip")[2], 8 * 4 * 0.192 / 0.1956, 0.02);
}

TEST(Splitting, JunctionsAndCrackFrontsGetTheRightCopies) {
  const Settings three =
      layers() + Settings{"Mesh/Label=x < 2 ? 3 : z < 0.5 ? 1 : 2", "Material c/Labels=3",
                          "Material c/Young's modulus=1", "Material c/Poisson's ratio=0"};
  // The crack ends where the third material is bonded to both sides: two rows of five nodes split.
  EXPECT_EQ(mesh_job(model_of(three)).nodes, 75 + 10);
  EXPECT_EQ(mesh_job(model_of(layers()), {"Interface glue/Where=x > 2"}).nodes, 75 + 10);
  // With all three apart, the junction has three copies.
  EXPECT_EQ(mesh_job(model_of(three), {"Interface ac/Type=contact", "Interface ac/Between=a, c",
                                       "Interface bc/Type=contact", "Interface bc/Between=b, c"})
                .nodes,
            45 + 2 * 30);
}

TEST(Contact, ThePatchTestIsExactOnCurvedMatchedSeams) {
  for (const std::string depth : {"0", "0.5", "1", "1.5"}) {
    const Outcome outcome =
        run_job(example("contact_patch.prm"), {"Mesh/File=geometry/blocks_" + depth + ".inp"});
    EXPECT_EQ(outcome.cells, 13);
    expect_uniform_stress(outcome.steps[0], {0, 0, -1e6, 0, 0, 0}, 1e-4);
  }
}

Settings stacked(const std::string &type, double gap) {
  const std::string mesh =
      brick_block("lower", {{0, 0, 0}, {3, 3, 1}}, {3, 4, 1}) +
      brick_block("upper", {{0, 0, 1 + gap}, {3, 3, 2 + gap}}, {5, 5, 2}, 1001);
  return two_bodies(mesh, type) +
         Settings{"Support x/On=xmin",       "Support x/Displacement=0; free; free",
                  "Support y/On=ymin",       "Support y/Displacement=free; 0; free",
                  "Support z/On=zmin",       "Support z/Displacement=free; free; 0",
                  "Solver/Tolerance=1e-12",  "Solver/Newton tolerance=1e-10",
                  "Step s/Increments=1",     "Step s/Load l/On=zmax",
                  "Step s/Load l/Pressure=1"};
}

TEST(Mortar, TiesAndContactPassThePatchTestOnMeshesThatDiffer) {
  for (const std::string method : {"direct", "multigrid"}) {
    expect_uniform_stress(
        run_job(model_of(stacked("tie", 0)), {"Solver/Method=" + method}).steps[0],
        {0, 0, -1, 0, 0, 0}, 1e-9);
    const Outcome contact =
        run_job(model_of(stacked("contact", 0.05)), {"Solver/Method=" + method});
    expect_uniform_stress(contact.steps[0], {0, 0, -1, 0, 0, 0}, 1e-8);
    EXPECT_NEAR(contact.steps[0].displacements.low[2], -0.052, 1e-10);
    EXPECT_NEAR(named(contact.last().interfaces, "seam").contact_area, 9, 1e-9);
    EXPECT_NEAR(contact.last().energies.unbalanced(), 0, 1e-9);
  }
}

TEST(Mortar, ATieAcrossTooWideAGapIsRefused) {
  expect_refusal([] { run_job(model_of(stacked("tie", 0.5))); }, {"ties nothing", "gap tolerance"});
  EXPECT_NEAR(named(run_job(model_of(stacked("tie", 0.5)), {"Interface seam/Gap tolerance=0.6"})
                        .last()
                        .reactions,
                    "z")[2],
              9, 1e-9);
}

TEST(Mortar, AWhereThatMatchesNothingIsRefused) {
  expect_refusal([] { run_job(model_of(stacked("contact", 0)), {"Interface seam/Where=x > 7"}); },
                 {"'seam' matches nothing", "x > 7"});
}

TEST(Splitting, ATieBetweenBondedMaterialsKeepsItsNodesAndHasItsArea) {
  const Outcome outcome = run_job(model_of(
      patch_test({"Mesh/Source=box", "Mesh/Size=2, 3, 2", "Mesh/Cells=2, 2, 2",
                  "Mesh/Label=z > 1 ? 2 : 1", "Material solid/Labels=1", "Material twin/Labels=2",
                  "Material twin/Young's modulus=1000", "Material twin/Poisson's ratio=0.25",
                  "Interface seam/Type=tie", "Interface seam/Between=solid, twin"})));
  expect_patch_stress(outcome, 1e-9);
  EXPECT_EQ(outcome.nodes, 27);
  EXPECT_NEAR(named(outcome.last().interfaces, "seam").area, 6, 1e-12);
}

TEST(Mortar, ABlockSlidesOverSeveralCells) {
  for (const Settings &order :
       {Settings{"Mesh/Order=1"}, Settings{"Mesh/Order=2", "Solver/Newton tolerance=1e-6"}}) {
    const Outcome outcome = run_job(example("sliding_block.prm"), order);
    ASSERT_GT(outcome.history.size(), 5U);
    for (std::size_t dragged = 1; dragged < outcome.history.size(); ++dragged)
      EXPECT_NEAR(named(outcome.history[dragged].reactions, "hand")[0], 0.3 * 1000, 0.01);
    EXPECT_NEAR(outcome.last().energies.friction / 1500, 1, 0.05);
  }
}

TEST(Contact, ABarBouncesOffAWall) {
  // The bar stays in contact while a wave runs to its free end and back, with the pressure rho c v.
  const Outcome outcome = run_job(model_of({"Mesh/Source=box",
                                            "Mesh/Size=1, 1, 41",
                                            "Mesh/Cells=1, 1, 41",
                                            "Mesh/Label=z < 1 ? 1 : 2",
                                            "Material wall/Labels=1",
                                            "Material wall/Young's modulus=1",
                                            "Material wall/Poisson's ratio=0",
                                            "Material wall/Density=1",
                                            "Material bar/Labels=2",
                                            "Material bar/Young's modulus=1",
                                            "Material bar/Poisson's ratio=0",
                                            "Material bar/Density=1",
                                            "Interface hit/Type=contact",
                                            "Interface hit/Between=bar, wall",
                                            "Support wall/On=wall",
                                            "Support wall/Displacement=0; 0; 0",
                                            "Initial velocity v/On=bar",
                                            "Initial velocity v/Velocity=0; 0; -0.01",
                                            "Step s/Type=transient",
                                            "Step s/Duration=100"}));
  EXPECT_NEAR(named(outcome.history[39].interfaces, "hit").mean_pressure, 0.01, 2e-4);
  EXPECT_EQ(named(outcome.last().interfaces, "hit").contact_area, 0);
}

} // namespace
} // namespace starcell
