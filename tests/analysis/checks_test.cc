// Each check must fail on a run that has its fault.

#include "support/bodies.h"

namespace starcell {
namespace {

void expect_failure(const Outcome &outcome, const std::string &name,
                    std::initializer_list<const char *> parts) {
  const Check &check = check_named(outcome.steps.back(), name);
  EXPECT_FALSE(check.passed()) << check.value;
  EXPECT_NE(outcome.log.find("Warning: in step 's' " + check.message), std::string::npos);
  for (const char *part : parts)
    EXPECT_NE(check.message.find(part), std::string::npos) << check.message << "\nlacks " << part;
}

const Settings floor_held{"Support floor/On=zmin", "Support floor/Displacement=0; 0; 0"};

TEST(Checks, FindASolverThatStoppedEarly) {
  const Settings bent = jointed_bar("tie", "6, 6, 40") + Settings{"Step s/Load l/On=zmax",
                                                                  "Step s/Load l/Force=0.01; 0; 0",
                                                                  "Solver/Method=multigrid"};
  run_sound(bent);
  expect_failure(run_job(model_of(bent), {"Solver/Tolerance=0.1"}), "equilibrium",
                 {"out of balance", "Solver/Tolerance"});
}

TEST(Checks, FindRoundOffInASlenderBeam) {
  // Statics gives the reaction, and the residual does not show its error.
  const auto beam = [](double length) {
    return run_job(
        model_of({"Mesh/Source=box", cat("Mesh/Size=1, 1, ", length), "Mesh/Cells=1, 1, 300",
                  "Mesh/Order=2", "Material m/Young's modulus=1000", "Material m/Poisson's ratio=0",
                  "Support floor/On=zmin", "Support floor/Displacement=0; 0; 0",
                  "Step s/Load l/On=zmax", "Step s/Load l/Force=1e-8; 0; 0"}));
  };
  const Outcome sound = beam(300), drowned = beam(2200);
  EXPECT_NEAR(named(sound.last().reactions, "floor")[0] / -1e-8, 1, 1e-3);
  EXPECT_TRUE(check_named(sound.steps[0], "equilibrium").passed());
  EXPECT_GT(std::abs(named(drowned.last().reactions, "floor")[0] / -1e-8 - 1), 0.01);
  expect_failure(drowned, "equilibrium", {"round-off", "too slender"});
}

TEST(Checks, FindIncrementsThatStepOverAFailure) {
  expect_failure(
      run_job(model_of(jointed_bar("cohesive", "1, 1, 2") +
                       Settings{"Interface seam/Stiffness=1e4", "Interface seam/Strength=1",
                                "Interface seam/Fracture energy=0.02", "Step s/Increments=2",
                                "Step s/Fixed increments=true", "Step s/Support grip/On=zmax",
                                "Step s/Support grip/Displacement=0; 0; 0.2"})),
      "energy", {"time 0.5", ", 5)", "too long"});
}

TEST(Checks, FindBodiesThatMeetWhereNoContactActs) {
  const Settings pressed = block("upper", {{0, 0, 0.01}, {2, 2, 1}}, 0.5) +
                           block("lower", {{0, 0, -1}, {2, 2, 0}}, 0.7) + joined("contact", true) +
                           floor_held +
                           Settings{"Step s/Increments=1", "Step s/Support hand/On=zmax",
                                    "Step s/Support hand/Displacement=0; 0; -0.03"};
  run_sound(pressed);
  expect_failure(run_job(model_of(pressed), {"Interface seam/Where=z > 0.9"}), "overlap",
                 {"'upper'", "'lower'", "lies inside"});
  // A gap beside faces that two materials share.
  const Outcome beside = run_job(model_of(
      jointed_bar("contact", "4, 1, 100") +
      Settings{"Mesh/Label=z > 5 ? 2 : z < 4.9 || x < 0.25 ? 1 : 0", "Step s/Increments=1",
               "Step s/Support hand/On=everywhere", "Step s/Support hand/Where=z > 4.95 && x > 0.3",
               "Step s/Support hand/Displacement=0; 0; -0.25"}));
  expect_failure(beside, "overlap", {"No contact acts"});
}

TEST(Checks, FindMatchingSidesThatSlideByMoreThanAFace) {
  const auto is_flagged = [](const std::string &cells, double slide) {
    return run_job(
               model_of(jointed_bar("contact", cells) +
                        Settings{"Step s/Increments=1", "Step s/Support hand/On=zmax",
                                 cat("Step s/Support hand/Displacement=", slide, "; 0; -0.01")}))
               .log.find("slid by more than a face") != std::string::npos;
  };
  EXPECT_FALSE(is_flagged("2, 2, 10", 0.2));
  EXPECT_TRUE(is_flagged("8, 8, 10", 0.2));
  EXPECT_FALSE(is_flagged("8, 8, 10", 0.02));
}

TEST(Checks, FindAContactThatIsSmallerThanItsFaces) {
  expect_failure(run_job(model_of(block("upper", {{0, 0, 0}, {3, 3, 3}}, 1) +
                                  block("lower", {{0, 0, -3}, {3, 3, 0}}, 1) +
                                  joined("contact", true) + floor_held +
                                  Settings{"Mesh/Part upper/Formula=x^2 + y^2 + (z - 10)^2 - 100",
                                           "Step s/Increments=1", "Step s/Support hand/On=zmax",
                                           "Step s/Support hand/Displacement=0; 0; -0.002"})),
                 "pressure_area", {"'seam'", "1 node", "(0, 0, 0)", "Refine"});
}

} // namespace
} // namespace starcell
