// Cohesive layers that are stiff, that cross, and that break.

#include "support/bodies.h"

namespace starcell {
namespace {

Settings glued_bar(double stiffness, double strength, double energy) {
  return jointed_bar("cohesive", "2, 2, 10") +
         Settings{cat("Interface seam/Stiffness=", stiffness),
                  cat("Interface seam/Strength=", strength),
                  cat("Interface seam/Fracture energy=", energy)};
}

Settings grip(const std::string &step, double z) {
  return {"Step " + step + "/Support grip/On=zmax",
          cat("Step ", step, "/Support grip/Displacement=0; 0; ", z)};
}

TEST(StiffLayers, ArePressedPulledAndBentOverTenDecades) {
  for (int decade = 2; decade <= 12; ++decade) {
    const double stiffness = std::pow(10, decade);
    const Outcome outcome =
        run_sound(glued_bar(stiffness, 10, 1) + Settings{"Interface seam/Friction=0.4"} +
                  grip("press", -0.01) + grip("pull", 0.01) +
                  Settings{"Step bend/Load l/On=zmax", "Step bend/Load l/Traction=0.01; 0; -0.1"});
    const auto seam = [&](int step) { return named(outcome.steps[step].last.interfaces, "seam"); };
    EXPECT_NEAR(seam(0).mean_pressure, 1, 1e-4) << stiffness;
    EXPECT_LE(outcome.steps[0].newton_iterations, 60) << stiffness;
    const double pull = 0.01 / (0.01 + 1 / stiffness);
    expect_near(seam(1).force, {0, 0, -pull}, 1e-4);
    EXPECT_NEAR(seam(1).max_opening * stiffness / pull, 1, 1e-3) << stiffness;
    expect_near(seam(2).force, {-0.01, 0, 0.1}, 1e-4);
    EXPECT_GT(seam(2).max_pressure, 0.1);
    EXPECT_LE(outcome.steps[2].newton_iterations, 250) << stiffness;
  }
}

TEST(StiffLayers, BreakAtTheirStrengthAndCloseQuickly) {
  for (const double stiffness : {1e3, 1e6, 1e9, 1e12}) {
    const Outcome outcome =
        run_sound(glued_bar(stiffness, 1, 0.02) + grip("pull", 0.1) + grip("press", -0.01));
    double peak = 0;
    for (const Record &record : outcome.history)
      peak = std::max(peak, named(record.reactions, "grip")[2]);
    EXPECT_NEAR(peak, 1, 0.005) << stiffness;
    EXPECT_NEAR(outcome.last().energies.damage, 0.02, 1e-7);
    EXPECT_NEAR(named(outcome.last().reactions, "grip")[2], -1, 1e-4);
    EXPECT_LE(outcome.steps[1].newton_iterations, 60) << stiffness;
  }
}

TEST(Jumps, SetFreeWhatTheBarStoredBeyondTheFractureEnergy) {
  for (const int increments : {1, 100}) {
    const Energies energies = run_sound(glued_bar(1e5, 1, 0.001) + grip("pull", 0.1) +
                                        Settings{cat("Step pull/Increments=", increments)})
                                  .last()
                                  .energies;
    const double stored = 0.5 * (0.01 + 1e-5);
    EXPECT_NEAR(energies.external_work / stored, 1, 0.005);
    EXPECT_NEAR(energies.damage, 0.001, 1e-9);
    EXPECT_NEAR(energies.released / (stored - 0.001), 1, 0.005);
  }
}

TEST(CrossingLayers, PartAlongTheirCrossings) {
  // A chequerboard of eight cubes, each of which is pulled away from the others.
  const Outcome outcome = run_sound(
      glued_bar(1e4, 1, 0.01) +
      Settings{"Mesh/Size=2, 2, 2", "Mesh/Cells=2, 2, 2",
               "Mesh/Label=((x < 1) == (y < 1)) == (z < 1) ? 1 : 2", "Support foot/On=boundary",
               "Support foot/Displacement=x * 0.02; y * 0.02; z * 0.02",
               "Support foot/Where=abs(x - 1) + abs(y - 1) + abs(z - 1) > 2.5",
               "Step s/Increments=10"});
  EXPECT_EQ(outcome.nodes, 8 * 8);
  const Outcome apart = run_sound(
      glued_bar(1e4, 1, 0.01) +
      Settings{"Mesh/Size=2, 1, 2", "Mesh/Cells=4, 1, 4", "Mesh/Label=(x < 1) == (z < 1) ? 1 : 2",
               "Support foot/On=xmin, xmax", "Support foot/Displacement=0.03 * x; 0; free",
               "Support ends/On=zmin, zmax", "Support ends/Displacement=free; 0; 0.03 * z",
               "Step s/Increments=10"});
  EXPECT_NEAR(apart.last().energies.damage, 4 * 0.01, 1e-9);
  EXPECT_NEAR(apart.last().energies.strain, 0, 1e-9);
}

TEST(Modes, FeelACrackThatIsPressedShut) {
  const Settings along_z{"Mesh/Cells=1, 1, 40", "Support side/On=everywhere",
                         "Support side/Displacement=0; 0; free"};
  const Settings ring = Settings{"Step ring/Type=modal", "Step ring/Modes=2"} + grip("ring", 0);
  // Held at both ends, a whole bar has c / 2L and c / L. Each half on its own has c / 2L.
  const double lowest = std::sqrt(1000.0) / 20;
  for (const Settings &bar : {glued_bar(1e5, 1, 0.01), jointed_bar("contact", "")})
    for (const std::string method : {"direct", "multigrid"})
      for (const double end : {-0.01, 0.05}) {
        const Outcome outcome = run_sound(bar + along_z + grip("break", 0.05) + grip("rest", end) +
                                          ring + Settings{"Solver/Method=" + method});
        EXPECT_NEAR(outcome.steps[2].modes[0].frequency / lowest, 1, 0.005);
        EXPECT_NEAR(outcome.steps[2].modes[1].frequency / lowest, end < 0 ? 2 : 1, 0.01);
        EXPECT_EQ(outcome.log.find("Warning"), std::string::npos);
      }
  EXPECT_NE(run_job(model_of(jointed_bar("contact", "") + along_z + ring))
                .log.find("touch with no pressure"),
            std::string::npos);
}

TEST(MatchingSides, TakeAnInterferenceAndReportATiesForce) {
  const Outcome fit = run_sound(jointed_bar("contact", "2, 2, 10") + grip("s", 0) +
                                Settings{"Interface seam/Interference=0.02"});
  expect_near(named(fit.last().interfaces, "seam").force, {0, 0, 2}, 1e-6);
  const Outcome tie =
      run_sound(jointed_bar("tie", "2, 2, 10") +
                Settings{"Step s/Load l/On=zmax", "Step s/Load l/Force=0.01; 0.02; 0.3"});
  expect_near(named(tie.last().interfaces, "seam").force, {-0.01, -0.02, -0.3}, 1e-9);
}

} // namespace
} // namespace starcell
