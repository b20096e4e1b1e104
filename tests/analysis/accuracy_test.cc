// The recovered stress, its peak, the error estimate, and what is refined by them.
#include "support/bodies.h"

namespace starcell {
namespace {

const Settings solid{"Material m/Young's modulus=1000", "Material m/Poisson's ratio=0.3"};
const Settings rollers{"Support x/On=xmin", "Support x/Displacement=0; free; free",
                       "Support y/On=ymin", "Support y/Displacement=free; 0; free",
                       "Support z/On=zmin", "Support z/Displacement=free; free; 0"};

bool says(const Outcome &outcome, const std::string &text) {
  return outcome.log.find(text) != std::string::npos;
}

/// A quarter of a tube with the radii 10 and 20, under a pressure of 3 inside. In plane stress Lamé
/// gives a hoop stress of 5 at the bore, and so a von Mises stress of 7.
Settings tube(double size, int order) {
  return solid + rollers +
         Settings{"Mesh/Source=stl",
                  cat("Mesh/Order=", order),
                  "Mesh/Part p/Formula=abs(sqrt(x^2 + y^2) - 15) - 5",
                  "Mesh/Part p/Lower corner=0, 0, 0",
                  "Mesh/Part p/Upper corner=20, 20, 2",
                  cat("Mesh/Part p/Cell size=", size),
                  "Probe bore/Point=0, 10, 1",
                  "Step s/Load l/Where=x^2 + y^2 < 10.01^2",
                  "Step s/Load l/Pressure=3"};
}

TEST(Recovery, TheStressAtALoadedCurvedSurfaceConverges) {
  for (const auto &[size, order, tolerance] :
       {std::tuple{2.5, 2, 0.01}, {1.25, 2, 0.005}, {1.25, 1, 0.03}, {0.6, 1, 0.015}}) {
    const StepResult step = run_job(model_of(tube(size, order))).steps[0];
    EXPECT_NEAR(step.peak.von_mises / 7, 1, tolerance) << size << ' ' << order;
    EXPECT_NEAR(std::hypot(step.peak.position[0], step.peak.position[1]), 10, 1e-3);
    EXPECT_EQ(step.peak.singularity, Singularity::none);
    const Voigt &bore = named(step.last.probes, "bore").stress;
    EXPECT_NEAR(bore[0] / 5, 1, 2 * tolerance);
    EXPECT_NEAR(bore[1] / -3, 1, tolerance);
  }
}

TEST(Recovery, ANearlyIncompressibleTubeHasNoFalsePressure) {
  const StepResult step =
      run_job(model_of(tube(2.5, 2)), {"Material m/Poisson's ratio=0.4999"}).steps[0];
  EXPECT_NEAR(step.stress_max[0] / 5, 1, 0.03);
  EXPECT_LT(step.estimated_error, 0.05);
}

/// A column of unit height that hangs under the body force z^2, with no contraction. Its stress is
/// z^3 / 3, and its energy per area 1 / 126 E.
StepResult hanging_column(int cells, int order) {
  return run_job(
             model_of({"Mesh/Source=box", cat("Mesh/Size=", 1.0 / cells, ", ", 1.0 / cells, ", 1"),
                       cat("Mesh/Cells=1, 1, ", cells), cat("Mesh/Order=", order),
                       "Material m/Young's modulus=1e3", "Material m/Poisson's ratio=0",
                       "Support top/On=zmax", "Support top/Displacement=0; 0; 0",
                       "Step s/Load weight/Body force=0; 0; -z^2"}))
      .steps[0];
}

TEST(Estimate, FallsWithTheOrderAsTheTrueErrorDoes) {
  const auto error = [](const StepResult &step, int cells) {
    return std::sqrt(std::abs(1 - step.last.energies.strain * square(cells) * 126e3));
  };
  for (const int order : {1, 2}) {
    const StepResult coarse = hanging_column(8, order), fine = hanging_column(16, order);
    EXPECT_NEAR(std::log2(error(coarse, 8) / error(fine, 16)), order, 0.1);
    const double ratio = fine.estimated_error / error(fine, 16);
    EXPECT_TRUE(ratio > 0.6 && ratio < 2) << order << ' ' << ratio;
  }
}

TEST(Estimate, NoticesLockingAndNamesTheCure) {
  const Settings sheet{"Mesh/Source=box",
                       "Mesh/Size=100, 10, 1",
                       "Mesh/Cells=20, 2, 1",
                       "Material m/Young's modulus=1e6",
                       "Material m/Poisson's ratio=0",
                       "Support root/On=xmin",
                       "Support root/Displacement=0; 0; 0",
                       "Step s/Load tip/On=xmax",
                       "Step s/Load tip/Force=0; 0; 1"};
  const Outcome locked = run_job(model_of(sheet));
  const double exact_energy = 1e6 / (6 * 1e6 * 10 / 12);
  EXPECT_NEAR(locked.steps[0].estimated_error,
              std::sqrt(1 - locked.last().energies.strain / exact_energy), 0.05);
  EXPECT_TRUE(says(locked, "too coarse") && says(locked, "Mesh/Order = 2"));
  EXPECT_FALSE(says(run_job(model_of(sheet), {"Mesh/Order=2"}), "too coarse"));
  const Settings modal =
      sheet + Settings{"Step s/Type=modal", "Step s/Modes=1", "Material m/Density=1"};
  EXPECT_TRUE(says(run_job(model_of(modal)), "too coarse"));
  EXPECT_FALSE(says(run_job(model_of(modal), {"Mesh/Order=2"}), "too coarse"));
}

const Settings cube =
    solid + Settings{"Mesh/Source=box", "Mesh/Size=2, 2, 2", "Mesh/Cells=6, 6, 6"};

TEST(Estimate, IsSilentWhereNothingIsStrained) {
  const Outcome outcome = run_job(
      model_of(cube + Settings{"Support base/On=zmin", "Support base/Displacement=0; 0; 0",
                               "Step turned/Support base/On=zmin",
                               "Step turned/Support base/Displacement=1 - 1e-3 * y; 1e-3 * x; 0",
                               "Step loaded/Load l/On=zmax", "Step loaded/Load l/Pressure=1",
                               "Step unloaded/Type=static"}));
  EXPECT_LT(outcome.steps[0].estimated_error, 0.01);
  EXPECT_LT(outcome.steps[2].estimated_error, 0.01);
}

/// The true error in the energy norm is the root of the relative error of the energy. Coarse cells
/// store too much of it under given displacements, and too little under given forces.
void expect_fair_estimate(const Outcome &coarse, double lower_energy, double higher_energy) {
  const double ratio =
      coarse.steps[0].estimated_error / std::sqrt(1 - lower_energy / higher_energy);
  EXPECT_TRUE(ratio > 0.6 && ratio < 2) << ratio;
}

TEST(Estimate, NoticesAPadAllOfWhoseNodesAreHeld) {
  const Settings pad{"Mesh/Source=box",
                     "Mesh/Size=10, 10, 5",
                     "Mesh/Cells=4, 4, 1",
                     "Material m/Young's modulus=1000",
                     "Material m/Poisson's ratio=0.45",
                     "Support base/On=zmin",
                     "Support base/Displacement=0; 0; 0",
                     "Step s/Support top/On=zmax",
                     "Step s/Support top/Displacement=0; 0; -0.01"};
  const Outcome coarse = run_job(model_of(pad)),
                fine = run_job(model_of(pad + Settings{"Mesh/Cells=10, 10, 5", "Mesh/Order=2"}));
  expect_fair_estimate(coarse, fine.last().energies.strain, coarse.last().energies.strain);
  EXPECT_TRUE(says(coarse, "too coarse"));
  // With its sides held too, the uniform strain is exact.
  const Outcome confined = run_job(
      model_of(pad + Settings{"Support x/On=xmin, xmax", "Support x/Displacement=0; free; free",
                              "Support y/On=ymin, ymax", "Support y/Displacement=free; 0; free"}));
  EXPECT_LT(confined.steps[0].estimated_error, 1e-6);
}

TEST(Estimate, NoticesALayerOfOneCellBetweenTiesOrContacts) {
  const Settings stack = block("lower", {{0, 0, -1}, {4, 4, 0}}, 0.8) +
                         block("pad", {{0, 0, 0}, {4, 4, 1}}, 1) +
                         block("upper", {{0, 0, 1}, {4, 4, 2}}, 0.8) +
                         Settings{"Mesh/Order=1",
                                  "Material m/Young's modulus=1e7",
                                  "Mesh/Part lower/Material=m",
                                  "Mesh/Part upper/Material=m",
                                  "Mesh/Part pad/Material=rubber",
                                  "Material rubber/Young's modulus=1000",
                                  "Material rubber/Poisson's ratio=0.45",
                                  "Interface a/Between=pad, lower",
                                  "Interface b/Between=pad, upper",
                                  "Interface b/Type=tie",
                                  "Support base/On=zmin",
                                  "Support base/Displacement=0; 0; 0",
                                  "Step s/Support top/On=zmax",
                                  "Step s/Support top/Displacement=0; 0; -1e-3"};
  for (const Settings &seam : {Settings{"Interface a/Type=tie"},
                               Settings{"Interface a/Type=contact", "Interface a/Friction=5"}}) {
    EXPECT_GT(run_job(model_of(stack + seam)).steps[0].estimated_error, 0.3) << seam[0];
    // With no contraction the uniform strain is exact, so the faces of the seams must not count as
    // free.
    EXPECT_LT(run_job(model_of(stack + seam), {"Material rubber/Poisson's ratio=0"})
                  .steps[0]
                  .estimated_error,
              1e-3)
        << seam[0];
  }
}

TEST(Estimate, NoticesARubberyLayerOfOneCellBetweenBondedPlates) {
  const Settings bearing = solid + Settings{"Mesh/Source=box",
                                            "Mesh/Size=4, 4, 3",
                                            "Mesh/Cells=4, 4, 3",
                                            "Mesh/Label=abs(z - 1.5) < 0.5 ? 2 : 1",
                                            "Material m/Labels=1",
                                            "Material rubber/Labels=2",
                                            "Material rubber/Young's modulus=0.1",
                                            "Material rubber/Poisson's ratio=0.49",
                                            "Support base/On=zmin",
                                            "Support base/Displacement=0; 0; 0",
                                            "Step s/Load l/On=zmax",
                                            "Step s/Load l/Pressure=1e-3"};
  const Outcome coarse = run_job(model_of(bearing)),
                fine = run_job(model_of(bearing + Settings{"Mesh/Cells=8, 8, 6", "Mesh/Order=2"}));
  expect_fair_estimate(coarse, coarse.last().energies.strain, fine.last().energies.strain);
}

TEST(Estimate, CountsTheSagThatALinearCellMisses) {
  // Between its held faces, a slab of unit thickness under a unit force stores 1 / 24 E per volume
  // more than its stretch alone.
  const StepResult step =
      run_job(model_of({"Mesh/Source=box", "Mesh/Size=4, 4, 1", "Mesh/Cells=2, 2, 1",
                        "Material m/Young's modulus=1000", "Material m/Poisson's ratio=0",
                        "Support base/On=zmin", "Support base/Displacement=0; 0; 0",
                        "Step s/Support top/On=zmax", "Step s/Support top/Displacement=0; 0; 1e-3",
                        "Step s/Load l/On=everywhere", "Step s/Load l/Body force=0; 0; 1"}))
          .steps[0];
  EXPECT_NEAR(step.estimated_error, std::sqrt(16 / 24e3 / step.last.energies.strain), 1e-6);
}

TEST(Estimate, SaysWhenARigidMotionDrownsIt) {
  const auto shifted = [](double shift, double force) {
    return run_job(model_of(
        solid + Settings{"Mesh/Source=box", "Mesh/Size=16, 16, 64", "Mesh/Cells=1, 1, 2",
                         "Support foot/On=zmin", cat("Support foot/Displacement=", shift, "; 0; 0"),
                         "Step s/Load l/On=zmax", cat("Step s/Load l/Force=", force, "; 0; 0")}));
  };
  const Outcome near = shifted(1, 0.01);
  EXPECT_NEAR(near.steps[0].estimated_error, shifted(0, 0.01).steps[0].estimated_error, 0.01);
  EXPECT_FALSE(says(near, "nearly rigid"));
  EXPECT_TRUE(says(shifted(1000, 0.01), "nearly rigid"));
  EXPECT_FALSE(says(shifted(1000, 0), "Warning"));
}

TEST(Estimate, WarnsOfAFormulaThatTheCellsCannotFollow) {
  const auto is_flagged = [](const std::string &owner, const std::string &on,
                             const std::string &value, int order) {
    return says(run_job(model_of(cube + Settings{cat("Mesh/Order=", order), "Support base/On=zmin",
                                                 "Support base/Displacement=0; 0; 0",
                                                 "Step s/" + owner + "/On=" + on,
                                                 "Step s/" + owner + "/" + value})),
                "varies more quickly than the cells");
  };
  for (const int order : {1, 2}) {
    EXPECT_TRUE(is_flagged("Load l", "zmax", "Pressure=cos(20 * x)", order));
    EXPECT_TRUE(is_flagged("Load l", "zmax",
                           "Pressure=1 + 3 * exp(-((x - 0.78)^2 + (y - 0.78)^2) / 0.02^2)", order));
    EXPECT_TRUE(is_flagged("Load l", "everywhere", "Body force=0; 0; cos(20 * z)", order));
    EXPECT_TRUE(
        is_flagged("Support t", "zmax", "Displacement=0; 0; 0.01 + 1e-4 * sin(19 * x)", order));
    EXPECT_FALSE(is_flagged("Load l", "zmax", "Pressure=cos(3 * x)", order));
    EXPECT_FALSE(is_flagged("Load l", "zmax", "Pressure=x < 1", order));
    EXPECT_FALSE(is_flagged("Load l", "everywhere", "Body force=x; y; z^2", order));
    EXPECT_FALSE(is_flagged("Support t", "zmax",
                            "Displacement=1e-3 * y; 1e-3 * x * y; 1e-3 * sin(x)", order));
  }
}

TEST(Peak, IsRightAtACavityOrSaysThatTheCurveIsTight) {
  // Goodier's factor for a Poisson's ratio of 0.3 is 2.045 on the axial stress, with a hoop stress
  // of 0.136.
  const double exact = std::sqrt(square(2.045) + square(0.136) - 2.045 * 0.136);
  for (const auto &[size, order] : {std::pair{2.0, 2}, {1.0, 2}, {2.0, 1}, {1.0, 1}}) {
    const Outcome outcome = run_job(
        model_of(solid + rollers +
                 Settings{"Mesh/Source=stl", cat("Mesh/Order=", order),
                          "Mesh/Part p/Formula=1 - sqrt(x^2 + y^2 + z^2)",
                          "Mesh/Part p/Lower corner=0, 0, 0", "Mesh/Part p/Upper corner=10, 10, 10",
                          cat("Mesh/Part p/Cell size=", size), "Step s/Load l/On=zmax",
                          "Step s/Load l/Pressure=-1"}));
    const Peak &peak = outcome.steps[0].peak;
    const bool is_wrong = std::abs(peak.von_mises / exact - 1) > 0.025;
    EXPECT_EQ(is_wrong, size > 1 || order == 1);
    EXPECT_EQ(peak.singularity, is_wrong ? Singularity::tight_curve : Singularity::none);
    EXPECT_EQ(says(outcome, "tight for the cells"), is_wrong);
  }
}

TEST(Peak, SaysWhyItCannotConverge) {
  const Settings pulled{"Step s/Load l/On=zmax", "Step s/Load l/Pressure=-1"};
  const auto peak = [](const Settings &more) {
    return run_job(model_of(cube + more)).steps[0].peak;
  };
  const Peak notch = peak(rollers + pulled + Settings{"Mesh/Label=x < 1 || z < 1"});
  EXPECT_EQ(notch.singularity, Singularity::reentrant_corner);
  EXPECT_NEAR(notch.position[0], 1, 1e-12);
  EXPECT_EQ(peak({"Support base/On=zmin", "Support base/Displacement=0; 0; 0",
                  "Step s/Load l/On=zmax", "Step s/Load l/Traction=1; 0; 0"})
                .singularity,
            Singularity::support_edge);
  EXPECT_EQ(peak(rollers + Settings{"Step s/Load l/Where=x + y + z > 5.9",
                                    "Step s/Load l/Nodal force=0; 0; 1"})
                .singularity,
            Singularity::nodal_force);
  EXPECT_EQ(peak(rollers + Settings{"Step s/Load l/On=everywhere",
                                    "Step s/Load l/Where=(x - 1)^2 + (y - 1)^2 + (z - 1)^2 < 0.01",
                                    "Step s/Load l/Nodal force=0; 0; 1"})
                .singularity,
            Singularity::nodal_force);
  EXPECT_EQ(peak(rollers + pulled).singularity, Singularity::none);
}

TEST(Peak, TellsAPartsSharpCornerFromItsFillet) {
  const auto singularity = [](const std::string &formula) {
    return run_job(
               model_of(solid + rollers +
                        Settings{"Mesh/Source=stl", "Mesh/Part p/Formula=" + formula,
                                 "Mesh/Part p/Lower corner=0, 0, 0",
                                 "Mesh/Part p/Upper corner=4, 4, 0.5", "Mesh/Part p/Cell size=0.45",
                                 "Step s/Load l/On=ymax", "Step s/Load l/Pressure=-1"}))
        .steps[0]
        .peak.singularity;
  };
  EXPECT_EQ(singularity("min(x, y) - 2.1"), Singularity::reentrant_corner);
  EXPECT_EQ(
      singularity("x > 2.9 || y > 2.9 ? min(x, y) - 2.1 : 0.8 - sqrt((x - 2.9)^2 + (y - 2.9)^2)"),
      Singularity::none);
}

TEST(Peak, NamesItsMaterial) {
  const Outcome outcome = run_job(model_of(
      cube + rollers +
      Settings{"Mesh/Label=x < 1 ? 1 : 2", "Material m/Labels=1", "Material stiff/Labels=2",
               "Material stiff/Young's modulus=5000", "Material stiff/Poisson's ratio=0.3",
               "Step s/Support top/On=zmax", "Step s/Support top/Displacement=free; free; 0.002"}));
  EXPECT_NEAR(outcome.steps[0].peak.von_mises, 5, 1e-8);
  EXPECT_EQ(outcome.steps[0].peak.material, 1);
}

TEST(Adaptivity, MeetsAToleranceOnThePeakOrOnAProbe) {
  const auto adapted = [](const Settings &goal) {
    return run_job(model_of(tube(5, 2) + goal + Settings{"Adaptivity/Tolerance=0.004"})).steps[0];
  };
  EXPECT_NEAR(adapted({"Adaptivity/Goal=peak"}).peak.von_mises / 7, 1, 0.004);
  const ProbeResult stress =
      named(adapted({"Adaptivity/Goal=stress", "Adaptivity/Probe=bore"}).last.probes, "bore");
  EXPECT_NEAR(stress.stress[0] / 5, 1, 0.004);
  const ProbeResult motion =
      named(adapted({"Adaptivity/Goal=displacement", "Adaptivity/Probe=bore"}).last.probes, "bore");
  EXPECT_NEAR(motion.displacement[1] / (10 * (5 + 0.3 * 3) / 1000), 1, 0.004);
}

TEST(Adaptivity, RefusesAGoalThatCannotBeMet) {
  EXPECT_TRUE(
      says(run_job(example("corner.prm"), {"Adaptivity/Goal=peak"}), "cannot meet a tolerance"));
  expect_refusal([] { run_job(model_of(tube(5, 2)), {"Adaptivity/Goal=stress"}); },
                 {"needs a probe"});
  expect_refusal([] { run_job(model_of(tube(5, 2)), {"Adaptivity/Probe=bore"}); }, {"Set Goal"});
  expect_refusal(
      [] {
        run_job(model_of(tube(5, 2)), {"Adaptivity/Goal=stress", "Adaptivity/Probe=bor"});
      },
      {"bore"});
}

/// A solid bar of 12 x 12 x 32 voxels, held at its foot.
Settings bar_image() {
  return solid +
         Settings{"Mesh/Source=image",
                  "Mesh/Size=12, 12, 32",
                  "Mesh/Voxel size=1",
                  "Mesh/File=" + scratch_file("bar.raw", std::string(std::size_t{12} * 12 * 32, 1)),
                  "Support foot/On=zmin",
                  "Support foot/Displacement=0; 0; 0"};
}

/// The strain energy on the default cells, over that on one cell for each voxel.
double energy_over_voxels(const Settings &image) {
  return run_job(model_of(image)).last().energies.strain /
         run_job(model_of(image), {"Mesh/Largest cell voxels=1"}).last().energies.strain;
}

TEST(Images, AreWithinTwoPercentOfTheirVoxelsUnderAnyLoad) {
  const Settings bent{"Step s/Load l/On=zmax", "Step s/Load l/Force=1; 0; 0"};
  for (const Settings &load :
       {bent, bent + Settings{"Material m/Poisson's ratio=0.495"},
        bent + Settings{"Step s/Increments=2"},
        Settings{"Step s/Load l/On=zmax", "Step s/Load l/Traction=6 - y; x - 6; 0"},
        Settings{"Step s/Load l/On=xmin",
                 "Step s/Load l/Pressure=abs(y - 5.5) < 1 && abs(z - 2.5) < 1"}}) {
    const Outcome voxels = run_job(model_of(bar_image() + load), {"Mesh/Largest cell voxels=1"}),
                  graded = run_job(model_of(bar_image() + load));
    EXPECT_NEAR(graded.last().energies.strain / voxels.last().energies.strain, 1, 0.02)
        << load.back();
    EXPECT_LT(graded.cells, voxels.cells);
    EXPECT_EQ(voxels.steps[0].estimated_error, 0);
    EXPECT_FALSE(says(graded, "too coarse"));
  }
  const Settings long_voxels = bar_image() + bent + Settings{"Mesh/Voxel size=1, 1, 7"};
  EXPECT_EQ(mesh_job(model_of(long_voxels)).cells, 12 * 12 * 32);
  const Outcome coarse = run_job(model_of(bar_image() + bent), {"Mesh/Largest cell voxels=4"});
  EXPECT_EQ(coarse.cells, 3 * 3 * 8);
  EXPECT_TRUE(says(coarse, "Lower Mesh/Largest cell voxels"));
}

TEST(Images, BendRightlyBesideALargeAxialLoad) {
  // With no Poisson's ratio the pull alone is uniform, and holds nearly all the energy.
  const auto pulled =
      model_of(bar_image() + Settings{"Material m/Poisson's ratio=0", "Probe tip/Point=6, 6, 32",
                                      "Step s/Load l/On=zmax", "Step s/Load l/Force=0.01; 0; 10"});
  const auto sway = [](const Outcome &outcome) {
    return named(outcome.last().probes, "tip").displacement[0];
  };
  EXPECT_NEAR(sway(run_job(pulled)) / sway(run_job(pulled, {"Mesh/Largest cell voxels=1"})), 1,
              0.02);
}

TEST(Images, ResolveTheSurroundingsOfALoadInside) {
  const Settings spot =
      bar_image() +
      Settings{"Mesh/Size=32, 32, 32",
               "Mesh/File=" + scratch_file("block.raw", std::string(std::size_t{32} * 32 * 32, 1)),
               "Step s/Increments=2", "Step s/Load l/Body force=0; 0; 1",
               "Step s/Load l/Where=(x - 13)^2 + (y - 19)^2 + (z - 16)^2 < 4"};
  EXPECT_NEAR(energy_over_voxels(spot), 1, 0.02);
}

TEST(Images, AreRefinedWhereLargeCellsWouldSeeAUniformStress) {
  const Settings slab =
      bar_image() + Settings{"Mesh/Crop=0:4, 0:12, 0:32", "Material m/Poisson's ratio=0.45",
                             "Support foot/On=xmin", "Step s/Support platen/On=xmax"};
  const std::string platen = "Step s/Support platen/Displacement=";
  for (const Settings &load :
       {Settings{platen + "-0.01; 0; 0"}, Settings{platen + "0; 0.01; 0"},
        Settings{platen + "0; 0; 0", "Step s/Load l/On=everywhere",
                 "Step s/Load l/Body force=1; 0; 0"},
        Settings{platen + "0.01 + 0.004 * sin(pi * z / 2); 0; 0"},
        Settings{"Material m/Poisson's ratio=0", platen + "0.01; 0; 0",
                 "Step s/Support wall/On=ymax", "Step s/Support wall/Displacement=0; 0; 0"}})
    EXPECT_NEAR(energy_over_voxels(slab + load), 1, 0.02) << load.back();
}

TEST(Images, LetAThinRubberyLayerFlow) {
  constexpr std::size_t slice = 128;
  const std::string labels =
      std::string(4 * slice, 1) + std::string(2 * slice, 2) + std::string(2 * slice, 1);
  const Settings bearing =
      bar_image() + Settings{"Mesh/Size=8, 16, 8",
                             "Mesh/File=" + scratch_file("bearing.raw", labels),
                             "Material m/Labels=1",
                             "Material rubber/Labels=2",
                             "Material rubber/Young's modulus=0.1",
                             "Material rubber/Poisson's ratio=0.49",
                             "Step s/Load l/On=zmax",
                             "Step s/Load l/Pressure=1e-3"};
  EXPECT_NEAR(energy_over_voxels(bearing), 1, 0.02);
}

TEST(Estimate, JudgesABodyInASoftFillerAsIfItWereFree) {
  const Settings twisted =
      solid + Settings{"Mesh/Source=box",
                       "Mesh/Size=4, 4, 8",
                       "Mesh/Cells=4, 4, 8",
                       "Mesh/Label=abs(x - 2) < 1 && abs(y - 2) < 1 ? 1 : 2",
                       "Material m/Labels=1",
                       "Support base/On=zmin",
                       "Support base/Displacement=0; 0; 0",
                       "Step s/Support top/On=zmax",
                       "Step s/Support top/Displacement=1e-3 * (2 - y); 1e-3 * (x - 2); 0"};
  const double bare = run_job(model_of(twisted)).steps[0].estimated_error,
               filled = run_job(model_of(twisted + Settings{"Material filler/Labels=2",
                                                            "Material filler/Young's modulus=1e-3",
                                                            "Material filler/Poisson's ratio=0.3"}))
                            .steps[0]
                            .estimated_error;
  EXPECT_NEAR(filled / bare, 1, 0.1);
}

} // namespace
} // namespace starcell
