// Contact between meshes that do not match.

#include "support/bodies.h"
#include "support/decks.h"

namespace starcell {
namespace {

const Settings rollers{"Support x/On=xmin", "Support x/Displacement=0; free; free",
                       "Support y/On=ymin", "Support y/Displacement=free; 0; free",
                       "Support z/On=zmin", "Support z/Displacement=free; free; 0"};

const InterfaceResult &seam(const Outcome &outcome) {
  return named(outcome.last().interfaces, "seam");
}

TEST(ThinParts, TouchAndAreTiedOnlyWhereTheyFaceEachOther) {
  for (const double thickness : {1.0, 0.02})
    for (const std::string type : {"contact", "tie"})
      for (const bool upper_first : {true, false}) {
        const Outcome outcome = run_sound(block("upper", {{0, 0, 0}, {8, 8, thickness}}, 2) +
                                          block("lower", {{0, 0, -thickness}, {8, 8, 0}}, 2.7) +
                                          joined(type, upper_first) + rollers +
                                          Settings{"Step s/Increments=1", "Step s/Load l/On=zmax",
                                                   "Step s/Load l/Pressure=0.25"});
        expect_uniform_stress(outcome.steps[0], {0, 0, -0.25, 0, 0, 0}, 1e-4);
        EXPECT_NEAR(seam(outcome).area, 64, 1e-6);
        expect_near(seam(outcome).force, {0, 0, upper_first ? 16.0 : -16.0}, 1e-3);
      }
}

/// A strip on a seat, whose tip is pushed towards a stop 2 below it.
Settings strip_over_stop(double stop_thickness) {
  const std::string mesh =
      brick_block("upper", {{0, 0, 0}, {40, 1, 1}}, {40, 1, 1}) +
      brick_block("lower", {{0, -0.1, -1}, {3, 1.1, 0}}, {2, 1, 1}, 1001) +
      brick_block("lower", {{36, -0.1, -2 - stop_thickness}, {41, 1.1, -2}}, {4, 1, 1}, 2001);
  return two_bodies(mesh, "contact") +
         Settings{"Support wall/On=xmin",      "Support wall/Displacement=0; 0; 0",
                  "Support floor/On=lower",    "Support floor/Displacement=0; 0; 0",
                  "Step s/Load l/On=upper_x1", "Step s/Load l/Force=0; 0; -0.03",
                  "Probe tip/Point=40, 0.5, 0"};
}

TEST(Stops, HoldHoweverFewTheIncrementsAndHoweverThinTheyAre) {
  for (const double thickness : {1.0, 0.05}) {
    std::vector<InterfaceResult> results;
    for (const int increments : {1, 100}) {
      const Outcome outcome =
          run_sound(strip_over_stop(thickness) + Settings{cat("Step s/Increments=", increments),
                                                          "Step s/Fixed increments=true"});
      EXPECT_NEAR(named(outcome.last().probes, "tip").displacement[2], -2, 0.04);
      results.push_back(seam(outcome));
    }
    EXPECT_NEAR(results[0].force[2] / results[1].force[2], 1, 0.01);
    EXPECT_NEAR(results[0].max_pressure / results[1].max_pressure, 1, 0.1);
  }
}

TEST(Stops, CatchABodyThatComesFromTheSide) {
  const Outcome outcome = run_job(model_of(
      block("upper", {{0, 0, 5}, {1, 1, 6}}, 0.5) + block("lower", {{4, -1, -1}, {7, 2, 0}}, 0.75) +
      joined("contact", true) +
      Settings{"Support floor/On=zmin", "Support floor/Displacement=0; 0; 0", "Step s/Increments=1",
               "Step s/Fixed increments=true", "Step s/Support hand/On=zmax",
               "Step s/Support hand/Displacement=5; 0; -5.01"}));
  // Between the block's own stiffness and that of a column through both bodies.
  EXPECT_GT(seam(outcome).force[2], 5);
  EXPECT_LT(seam(outcome).force[2], 10);
}

/// A stiff wedge of this half-angle, 1 wide, whose edge runs along y and is pressed 0.02 into a
/// slab.
Outcome indent(double degrees, bool wedge_first) {
  const auto sharpen = [&](const Vec3 &x) {
    const double flank = std::abs(x[0]) / std::tan(degrees * pi / 180);
    return Vec3{x[0], x[1], flank + x[2] * (8 - flank) / 8};
  };
  const std::string mesh = brick_block("upper", {{-1, 0, 0}, {1, 1, 8}}, {4, 1, 3}, 1, sharpen) +
                           brick_block("lower", {{-2, 0, -2}, {2, 1, 0}}, {7, 3, 3}, 1001);
  return run_sound(
      two_bodies(mesh, "contact") +
      Settings{cat("Interface seam/Between=", wedge_first ? "upper, lower" : "lower, upper"),
               "Material upper/Young's modulus=1e7", "Support floor/On=zmin",
               "Support floor/Displacement=0; 0; 0", "Step s/Increments=1",
               "Step s/Support hand/On=zmax", "Step s/Support hand/Displacement=0; 0; -0.02"});
}

TEST(Edges, AWedgeOfAnyAngleActsAsALineSupportFromEitherSide) {
  // The edge lies halfway between two rows of the slab's nodes, so it moves both.
  const Outcome line = run_job(model_of(
      {"Mesh/Source=box", "Mesh/Origin=-2, 0, -2", "Mesh/Size=4, 1, 2", "Mesh/Cells=7, 3, 3",
       "Material m/Young's modulus=1000", "Material m/Poisson's ratio=0.25",
       "Support floor/On=zmin", "Support floor/Displacement=0; 0; 0", "Step s/Support hand/On=zmax",
       "Step s/Support hand/Where=abs(x) < 0.3",
       "Step s/Support hand/Displacement=free; free; -0.02"}));
  const double force = named(line.last().reactions, "floor")[2];
  for (const double degrees : {10.0, 25.0, 45.0})
    for (const bool wedge_first : {true, false})
      EXPECT_NEAR(named(indent(degrees, wedge_first).last().reactions, "floor")[2] / force, 1, 0.02)
          << degrees << wedge_first;
  EXPECT_NEAR(named(indent(80, false).last().reactions, "floor")[2] / force, 1, 0.02);
}

TEST(Edges, TwoThatCrossBetweenTheirNodesCarryALoad) {
  const auto diamond = [](const Vec3 &axis, double height) {
    return [=](const Vec3 &x) { return rotation(axis, pi / 4) * x + Vec3{0, 0, height}; };
  };
  const std::string mesh = brick_block("upper", {{-3, -0.5, -0.5}, {4, 0.5, 0.5}}, {2, 1, 1}, 1,
                                       diamond({1, 0, 0}, std::sqrt(2.0) + 0.01)) +
                           brick_block("lower", {{-0.5, -3, -0.5}, {0.5, 4, 0.5}}, {1, 2, 1}, 1001,
                                       diamond({0, 1, 0}, 0));
  const Outcome outcome =
      run_sound(two_bodies(mesh, "contact") +
                Settings{"Support floor/On=lower", "Support floor/Displacement=0; 0; 0",
                         "Support guide/On=upper", "Support guide/Displacement=0; 0; free",
                         "Support hinge/On=upper_x0", "Support hinge/Displacement=0; 0; 0",
                         "Material upper/Young's modulus=1e3", "Step s/Support hand/On=upper_x1",
                         "Step s/Support hand/Displacement=0; 0; -0.05"});
  const Vec3 force = seam(outcome).force;
  EXPECT_GT(force[2], 0.1);
  expect_near(force, {0, 0, named(outcome.last().reactions, "floor")[2]}, 1e-3 * force[2]);
}

/// A quarter of a shaft of radius 10 + `overlap` in a hub, in plane strain.
Settings shaft_in_hub(double overlap, const std::string &type = "contact") {
  return block("upper", {{0, 0, 0}, {12, 12, 2}}, 1.3) +
         block("lower", {{0, 0, 0}, {22, 22, 2}}, 2) + joined(type, true) +
         Settings{cat("Mesh/Part upper/Formula=sqrt(x^2 + y^2) - 10 - ", overlap),
                  "Mesh/Part lower/Formula=abs(sqrt(x^2 + y^2) - 15) - 5", "Step s/Increments=1"};
}

TEST(Fits, FollowLameWhetherDrawnOrStated) {
  const auto pressure = [](double drawn, const Settings &more) {
    return seam(run_sound(shaft_in_hub(drawn) + rollers + more)).max_pressure;
  };
  const double per_overlap = 1000 * 0.75 / (2 * 10);
  EXPECT_NEAR(pressure(0.001, {}) / (0.001 * per_overlap), 1, 0.03);
  EXPECT_NEAR(pressure(-0.03, {"Interface seam/Interference=0.02"}) / (0.02 * per_overlap), 1,
              0.03);
  EXPECT_EQ(pressure(-0.001, {"Interface seam/Friction=0.1"}), 0);
  EXPECT_EQ(pressure(0.05, {"Interface seam/Interference=-0.001"}), 0);
  expect_refusal([&] { pressure(-2, {"Interface seam/Interference=0"}); },
                 {"'seam'", "do not lie together"});
  expect_refusal(
      [&] { run_job(model_of(shaft_in_hub(0, "tie")), {"Interface seam/Interference=0"}); },
      {"Interference"});
}

TEST(Fits, APinWithClearanceSlidesIntoItsHole) {
  const Outcome outcome = run_sound(
      shaft_in_hub(-0.005) +
      Settings{"Mesh/Part upper/Lower corner=0, 0, 2.1", "Mesh/Part upper/Upper corner=12, 12, 4.1",
               "Support hub/On=zmin", "Support hub/Displacement=0; 0; 0",
               "Step s/Support hand/On=zmax", "Step s/Support hand/Displacement=0; 0; -1.5"});
  EXPECT_EQ(seam(outcome).max_pressure, 0);
}

TEST(Fits, KeepTheirPressureWhileEitherSideTurns) {
  const double pressure = 1000 * 0.002 / (10 * (1 + 3.0 / 5));
  for (const bool shaft_first : {true, false})
    for (const char *increments : {"1", "12"}) {
      const Outcome outcome = run_sound(
          shaft_in_hub(0.002) + joined("contact", shaft_first) +
          Settings{"Mesh/Part upper/Lower corner=-12, -12, 0",
                   "Mesh/Part lower/Lower corner=-22, -22, 0", "Interface seam/Friction=0.1",
                   "Support rim/On=lower", "Support rim/Where=x^2 + y^2 > 19.9^2",
                   "Support rim/Displacement=0; 0; 0", cat("Step turn/Increments=", increments),
                   "Step turn/Support core/On=upper", "Step turn/Support core/Where=x^2 + y^2 < 4",
                   "Step turn/Support core/Displacement=-0.08 * y; 0.08 * x; free"});
      EXPECT_NEAR(seam(outcome).max_pressure / pressure, 1, 0.05);
      // The pressure acts on a cylinder of 2 pi 10 x 2, which slides by 0.8.
      EXPECT_NEAR(outcome.last().energies.friction / (0.1 * pressure * 40 * pi * 0.8), 1, 0.05);
    }
}

TEST(Sliding, FollowsABaseThatItsSupportsHaveTilted) {
  for (const double tilt : {0.0, 0.03, -0.003})
    for (const bool block_first : {true, false}) {
      const Outcome outcome = run_sound(
          block("upper", {{0, 0, 0}, {1, 1, 1}}, 0.34) +
          block("lower", {{-1, -1, -0.5}, {5, 2, 0}}, 0.5) + joined("contact", block_first) +
          Settings{"Support base/On=lower",
                   cat("Support base/Displacement=", -tilt, " * z; 0; ", tilt, " * x"),
                   "Step a/Support hand/On=zmax",
                   cat("Step a/Support hand/Displacement=", -tilt, "; 0; ", tilt, " * x - 0.002"),
                   "Step b/Support hand/On=zmax",
                   cat("Step b/Support hand/Displacement=3 - ", tilt, "; 0; ", tilt,
                       " * (x + 3) - 0.002")});
      EXPECT_NEAR(named(outcome.last().reactions, "base")[2] / 2, 1, 0.03) << tilt << block_first;
    }
}

TEST(Sliding, DissipatesTheSameInOneIncrementAsInMany) {
  for (const char *increments : {"1", "100"}) {
    Settings settings = block("upper", {{0, 0, 0}, {1, 1, 0.2}}, 0.25) +
                        block("lower", {{-1, -1, -0.5}, {2, 2, 0}}, 0.5) + joined("contact", true) +
                        Settings{"Material m/Young's modulus=1e6",
                                 "Interface seam/Friction=0.3",
                                 "Support base/On=zmin",
                                 "Support base/Displacement=0; 0; 0",
                                 "Load l/On=zmax",
                                 "Load l/Pressure=1"};
    for (const auto &[step, x] : {std::pair{"press", 0.0}, {"there", 0.05}, {"back", -0.05}})
      settings =
          settings + Settings{cat("Step ", step, "/Increments=", increments),
                              cat("Step ", step, "/Support hand/On=zmax"),
                              cat("Step ", step, "/Support hand/Displacement=", x, "; 0; free")};
    EXPECT_NEAR(run_sound(settings).last().energies.friction / (0.3 * 0.15), 1, 0.002);
  }
}

TEST(Stops, ALoosePlateIsCaughtBetweenTwoBlocks) {
  const Outcome outcome = run_sound(
      block("upper", {{0, 0, 1.3}, {1, 1, 1.35}}, 0.25) +
      block("lower", {{0, 0, 0}, {1, 1, 1}}, 0.34) + block("ram", {{0, 0, 2}, {1, 1, 3}}, 0.5) +
      joined("contact", true) +
      Settings{"Interface top/Type=contact", "Interface top/Between=ram, upper",
               "Support floor/On=zmin", "Support floor/Displacement=0; 0; 0",
               "Support guide/On=upper", "Support guide/Displacement=0; 0; free",
               "Step s/Support hand/On=zmax", "Step s/Support hand/Displacement=0; 0; -0.9705"});
  EXPECT_NEAR(seam(outcome).max_pressure, 10, 1e-3);
}

TEST(Fits, AFreeAssemblyHasSixRigidModesWhenTiedOrPressed) {
  for (const std::string type : {"tie", "contact"}) {
    Settings settings = shaft_in_hub(type == "tie" ? 0 : 0.01, type) + rollers +
                        Settings{"Step m/Type=modal", "Step m/Modes=7"};
    for (const char *axis : {"x", "y", "z"})
      for (const char *value : {"/On=xmin", "/Displacement=free; free; free"})
        settings.push_back(cat("Step m/Support ", axis, value));
    if (type == "contact")
      settings.emplace_back("Interface seam/Friction=0.2");
    const std::vector<ModeResult> modes = run_sound(settings).steps[1].modes;
    EXPECT_LT(modes[5].frequency, 1e-3 * modes[6].frequency) << type;
  }
}

TEST(Sides, ChangePlacesIfTheFirstIsFarCoarser) {
  const Outcome outcome = run_sound(
      block("upper", {{1, 1, 0}, {2, 2, 1}}, 0.25) + block("lower", {{0, 0, -4}, {4, 4, 0}}, 4) +
      joined("contact", false) +
      Settings{"Mesh/Part lower/Smallest cell size=4", "Support floor/On=lower",
               "Support floor/Displacement=0; 0; 0", "Step s/Increments=1",
               "Step s/Support hand/On=zmax", "Step s/Support hand/Displacement=0; 0; -0.001"});
  EXPECT_NE(outcome.log.find("are finer"), std::string::npos);
  expect_near(seam(outcome).force, {0, 0, -1}, 1e-6);
  EXPECT_NEAR(seam(outcome).max_pressure, 1, 1e-6);
}

} // namespace
} // namespace starcell
