#include "support/bodies.h"

namespace starcell {
namespace {

/// A bar of length 10 at unit speed strikes an equal one, which is `gap` away. c = sqrt(1000).
Settings bars(double gap, double duration, int increments) {
  return block("lower", {{0, 0, -10 - gap}, {1, 1, -gap}}, 0.34) +
         block("upper", {{0, 0, 0}, {1, 1, 10}}, 0.5) + joined("contact", true) +
         Settings{cat("Initial velocity v/Where=z < ", -gap / 2),
                  "Initial velocity v/Velocity=0; 0; 1",
                  "Step s/Type=transient",
                  cat("Step s/Duration=", duration),
                  cat("Step s/Increments=", increments),
                  cat("Probe a/Point=0.5, 0.5, ", -5 - gap),
                  "Probe b/Point=0.5, 0.5, 5"};
}

void expect_no_gain(const Outcome &outcome, double energy) {
  for (const Record &record : outcome.history)
    ASSERT_GT(record.energies.unbalanced(), -1e-3 * energy) << "at " << record.time;
}

TEST(Impact, BarsExchangeTheirSpeedsUnderASteadyPressure) {
  const double contact_time = 20 / std::sqrt(1000.0);
  const Outcome outcome = run_sound(bars(0.1, 1.1, 110) + Settings{"Mesh/Order=1"});
  expect_no_gain(outcome, 5);
  for (const Record &record : outcome.history)
    if (record.time > 0.2 && record.time < contact_time - 0.1) {
      EXPECT_NEAR(named(record.interfaces, "seam").force[2] / (std::sqrt(1000.0) / 2), 1, 0.1);
    }
  EXPECT_NEAR(named(outcome.last().probes, "b").displacement[2], 1 - contact_time / 2, 0.03);
}

TEST(Impact, QuadraticBarsPassOnTheirMomentumToo) {
  const double contact_time = 20 / std::sqrt(1000.0);
  const Outcome outcome = run_sound(bars(0.1, 1.1, 110));
  expect_no_gain(outcome, 5);
  // The sharper front rings more, so the force is judged by its mean.
  double sum = 0, count = 0;
  for (const Record &record : outcome.history)
    if (record.time > 0.2 && record.time < contact_time - 0.1) {
      sum += named(record.interfaces, "seam").force[2];
      ++count;
    }
  EXPECT_NEAR(sum / count / (std::sqrt(1000.0) / 2), 1, 0.02);
  EXPECT_NEAR(named(outcome.last().probes, "b").displacement[2], 1 - contact_time / 2, 0.03);
}

TEST(Impact, CreatesNoEnergyWhateverTheIncrementsAndTheDamping) {
  for (const char *alpha : {"0", "-0.05", "-0.41421"})
    for (const int increments : {7, 23, 90}) {
      const Outcome outcome =
          run_job(model_of(bars(0.73, 3, increments)), {cat("Step s/Alpha=", alpha)});
      expect_no_gain(outcome, 5);
      const StepResult &step = outcome.steps[0];
      EXPECT_EQ(check_named(step, "energy").passed(), step.last.energies.unbalanced() < 0.05 * 5);
    }
}

TEST(Impact, DoesNotDependOnTheDistanceFlown) {
  const auto pulse = [](double speed) {
    const Outcome outcome =
        run_job(model_of(bars(0.1, 0.5, 50) + Settings{"Initial velocity v/Where=1",
                                                       cat("Initial velocity v/Velocity=0; 0; ",
                                                           speed, " + (z < -0.05)")}));
    return named(outcome.last().interfaces, "seam").force[2];
  };
  EXPECT_NEAR(pulse(300) / pulse(0), 1, 0.01);
}

TEST(Impact, ADroppedCubeNeverRisesAboveItsStart) {
  const Outcome outcome = run_job(model_of(
      block("upper", {{0, 0, 1}, {0.1, 0.1, 1.1}}, 0.05) +
      block("lower", {{-0.05, -0.05, -0.1}, {0.15, 0.15, 0}}, 0.1) + joined("contact", true) +
      Settings{"Material m/Young's modulus=3e7", "Support floor/On=zmin",
               "Support floor/Displacement=0; 0; 0", "Probe c/Point=0.05, 0.05, 1.05",
               "Step s/Type=transient", "Step s/Duration=1.2", "Step s/Increments=37",
               "Step s/Load g/Gravity=0; 0; -9.81"}));
  for (const Record &record : outcome.history)
    EXPECT_NEAR(named(record.probes, "c").displacement[2], -0.5, 0.501);
  EXPECT_NE(outcome.log.find("is lost"), std::string::npos);
}

} // namespace
} // namespace starcell
