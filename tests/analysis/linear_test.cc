#include "support/jobs.h"

namespace starcell {
namespace {

/// A bar of section 2 x 3 and length 4 along z, with E = 1000 and nu = 0, held at its base.
const Settings bar{"Mesh/Source=box",
                   "Mesh/Size=2, 3, 4",
                   "Mesh/Cells=2, 2, 8",
                   "Material m/Young's modulus=1000",
                   "Material m/Poisson's ratio=0",
                   "Material m/Density=5",
                   "Support base/On=zmin",
                   "Support base/Displacement=0; 0; 0",
                   "Probe top/Point=1, 1.5, 4"};

double rise(const Record &record) {
  return named(record.probes, "top").displacement[2];
}

TEST(Statics, EveryKindOfLoadGivesItsClosedForm) {
  for (const std::string load :
       {"Force=0; 0; 12", "Traction=0; 0; 2", "Pressure=-2", "Pressure=-z / 2 * t^2"}) {
    const Outcome outcome =
        run_job(model_of(bar), {"Step s/Load l/On=zmax", "Step s/Load l/" + load});
    expect_uniform_stress(outcome.steps[0], {0, 0, 2, 0, 0, 0}, 1e-11);
    expect_near(named(outcome.last().reactions, "base"), {0, 0, -12}, 1e-11);
    EXPECT_NEAR(rise(outcome.last()), 8e-3, 1e-14);
    EXPECT_NEAR(outcome.last().energies.external_work, 12 * 8e-3 / 2, 1e-13);
  }
  for (const std::string load : {"Gravity=0; 0; -2", "Body force=0; 0; -10"}) {
    const Outcome outcome = run_job(model_of(bar), {"Step s/Load l/" + load});
    expect_near(named(outcome.last().reactions, "base"), {0, 0, 240}, 1e-10);
    EXPECT_NEAR(rise(outcome.last()) / (-10 * 16 / 2e3), 1, 2e-3);
  }
}

TEST(Statics, AnOrthotropicMaterialFollowsItsAxes) {
  const Outcome outcome = run_job(model_of(
      {"Mesh/Source=box", "Mesh/Size=1, 1, 1", "Mesh/Cells=2, 2, 2", "Material m/Type=orthotropic",
       "Material m/Young's moduli=4000, 2000, 1000", "Material m/Poisson's ratios=0.2, 0.4, 0.3",
       "Material m/Shear moduli=500, 400, 300", "Material m/First axis=0, 0, 1",
       "Material m/Second axis=1, 0, 0", "Support x/On=xmin",
       "Support x/Displacement=0; free; free", "Support y/On=ymin",
       "Support y/Displacement=free; 0; free", "Support z/On=zmin",
       "Support z/Displacement=free; free; 0", "Step s/Load l/On=zmax", "Step s/Load l/Pressure=-4",
       "Probe p/Point=1, 1, 1"}));
  expect_near(named(outcome.last().probes, "p").displacement, {-2e-4, -4e-4, 1e-3}, 1e-15);
}

TEST(Statics, StepsRampFromEachOtherAndAReleasedSupportLetsGoGradually) {
  const Outcome outcome = run_job(model_of(
      bar + Settings{"Step a/Load l/On=zmax", "Step a/Load l/Pressure=-1", "Step b/Increments=2",
                     "Step b/Support grip/On=zmax",
                     "Step b/Support grip/Displacement=free; free; 0.012", "Step c/Increments=2"}));
  const std::array<double, 5> wanted{0.004, 0.008, 0.012, 0.006, 0};
  ASSERT_EQ(outcome.history.size(), wanted.size());
  for (std::size_t i = 0; i < wanted.size(); ++i)
    EXPECT_NEAR(rise(outcome.history[i]), wanted[i], 1e-13) << i;
  EXPECT_NEAR(named(outcome.history[1].reactions, "grip")[2], 12 - 3, 1e-10);
}

TEST(Statics, AnUnknownInTwoSupportsCountsForTheFirst) {
  const Outcome outcome = run_job(model_of(
      bar + Settings{"Step s/Support again/On=zmin", "Step s/Support again/Displacement=0; 0; 1",
                     "Step s/Load l/On=zmax", "Step s/Load l/Pressure=1"}));
  EXPECT_NEAR(named(outcome.last().reactions, "base")[2], 6, 1e-11);
  EXPECT_EQ(named(outcome.last().reactions, "again")[2], 0);
}

TEST(Statics, BadSelectionsAreRefused) {
  expect_refusal(
      [] {
        run_job(model_of(bar), {"Step s/Load l/On=zmaks", "Step s/Load l/Pressure=1"});
      },
      {"zmaks", "Did you mean 'zmax'"});
  expect_refusal(
      [] {
        run_job(model_of(bar), {"Step s/Load l/Where=z > 9", "Step s/Load l/Pressure=1"});
      },
      {"matches no face", "z > 9"});
  expect_refusal(
      [] {
        run_job(model_of(bar), {"Step s/Type=static", "Probe top/Point=0, 0, 9"});
      },
      {"probe 'top'", "(0, 0, 9)"});
  expect_refusal(
      [] {
        run_job(model_of(bar), {"Step s/Load l/On=zmax", "Step s/Load l/Pressure=sqrt(x - 1)"});
      },
      {"sqrt(x - 1)", "finite"});
}

/// The bar's first mode along its axis has this circular frequency.
const double omega = pi / 8 * std::sqrt(200.0);
const Settings swinging{"Mesh/Cells=1, 1, 32",
                        "Mesh/Size=0.125, 0.125, 4",
                        "Probe top/Point=0, 0, 4",
                        "Support side/On=everywhere",
                        "Support side/Displacement=0; 0; free",
                        "Initial velocity v/Velocity=0; 0; sin(pi * z / 8)",
                        "Step s/Type=transient",
                        "Step s/Duration=1",
                        "Step s/Increments=100"};

TEST(Dynamics, FreeVibrationDecaysAsRayleighSays) {
  const Outcome outcome = run_job(model_of(bar + swinging), {"Material m/Mass damping=0.4",
                                                             "Material m/Stiffness damping=0.01"});
  const double decay = (0.4 + 0.01 * square(omega)) / 2,
               damped = std::sqrt(square(omega) - square(decay));
  for (const Record &record : outcome.history) {
    EXPECT_NEAR(rise(record),
                std::exp(-decay * record.time) * std::sin(damped * record.time) / damped, 3e-4);
    EXPECT_NEAR(record.energies.unbalanced() / record.energies.external_work, 0, 1e-3);
  }
}

TEST(Dynamics, ErrorControlShortensIncrementsThatAreTooLong) {
  const auto error = [](const Outcome &outcome) {
    return std::abs(rise(outcome.last()) - std::sin(omega) / omega);
  };
  const Outcome fixed = run_job(model_of(bar + swinging), {"Step s/Increments=5"});
  const Outcome controlled =
      run_job(model_of(bar + swinging), {"Step s/Increments=5", "Step s/Error tolerance=1e-4"});
  EXPECT_LT(error(controlled), error(fixed) / 20);
  EXPECT_LT(controlled.steps[0].increments, 200);
}

TEST(Dynamics, AMovingSupportCarriesTheBodyWithMassTimesAcceleration) {
  const Outcome outcome =
      run_job(model_of(bar),
              {"Support base/Displacement=0; 0; 1e-3 * t^2", "Material m/Stiffness damping=0.2",
               "Step s/Type=transient", "Step s/Duration=10", "Step s/Increments=50",
               "Solver/Method=multigrid", "Solver/Tolerance=1e-10"});
  EXPECT_NEAR(named(outcome.last().reactions, "base")[2], 120 * 2e-3, 1e-5);
  EXPECT_NEAR(named(outcome.last().probes, "top").velocity[2], 2e-2, 1e-7);
}

TEST(Adaptivity, ReachesItsToleranceAndKeepsEquilibrium) {
  const Outcome outcome = run_job(example("corner.prm"), {"Adaptivity/Tolerance=0.09"});
  const std::vector<Cycle> &cycles = outcome.steps[0].cycles;
  EXPECT_LE(cycles.back().estimated_error, 0.09);
  EXPECT_GT(cycles[cycles.size() - 2].estimated_error, 0.09);
  EXPECT_NEAR(named(outcome.last().reactions, "base")[2], -3, 1e-5);
  // The energy extrapolated from uniform and adaptive meshes.
  EXPECT_NEAR(cycles.back().estimated_error /
                  std::sqrt(1 - cycles.back().strain_energy / 0.00281667),
              1, 0.25);
}

TEST(Adaptivity, TheEstimateIsTrueForASmoothField) {
  // A hanging column with no contraction has the stress z. On n layers the nodes are exact, and the
  // relative error of the stepped stress is 1 / 2n.
  const Outcome outcome = run_job(
      model_of({"Mesh/Source=box", "Mesh/Size=0.5, 0.5, 1", "Mesh/Cells=4, 4, 8",
                "Material m/Young's modulus=1", "Material m/Poisson's ratio=0",
                "Adaptivity/Cycles=1", "Support top/On=zmax", "Support top/Displacement=0; 0; 0",
                "Step s/Load weight/Body force=0; 0; -1e-3"}));
  EXPECT_NEAR(outcome.steps[0].cycles[0].estimated_error, 1.0 / 16, 0.01 / 16);
}

TEST(Adaptivity, RefinesImagesBelowTheVoxelAndTrimsPartsAnew) {
  const Settings twice{"Adaptivity/Cycles=2"};
  const Outcome before = mesh_job(example("composite.prm"),
                                  twice + Settings{"Mesh/Crop=0:10, 0:10, 0:10"}),
                after =
                    run_job(example("composite.prm"), twice + Settings{"Mesh/Crop=0:10, 0:10, 0:10",
                                                                       "Adaptivity/Tolerance=0"});
  EXPECT_GT(after.cells, before.cells);
  EXPECT_NEAR(after.volume, before.volume, 1e-12);
  const Settings coarse{"Mesh/Part lug/Cell size=8", "Mesh/Part lug/Smallest cell size=8",
                        "Step pull/Load pin/Where=x > 59"};
  EXPECT_LT(std::abs(run_job(example("lug.prm"),
                             coarse + Settings{"Adaptivity/Cycles=3", "Adaptivity/Criterion=region",
                                               "Adaptivity/Where=x > 30"})
                         .fit.at("volume_error")),
            0.6 * std::abs(mesh_job(example("lug.prm"), coarse).fit.at("volume_error")));
}

} // namespace
} // namespace starcell
