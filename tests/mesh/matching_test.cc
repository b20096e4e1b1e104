#include "support/decks.h"
#include "support/jobs.h"

#include <random>

namespace starcell {
namespace {

Settings stretched(const std::string &mesh, const std::string &type) {
  return two_bodies(mesh, type) + Settings{"Interface seam/Match=true", "Solver/Tolerance=1e-13",
                                           "Step stretch/Support skin/On=boundary",
                                           "Step stretch/Support skin/Displacement=1e-3*x + "
                                           "2e-3*y; 3e-3*z - 1e-3*y; 4e-3*x + 2e-3*z"};
}

TEST(Matching, TiedBlocksPassThePatchTestHoweverTheyOverlap) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  // The same outline; nearly the same nodes; a block within one face; and then random overlaps.
  std::vector<std::pair<Box, Int3>> uppers{{{{0, 0, 1}, {3, 3, 2}}, {4, 5, 1}},
                                           {{{1e-4, 0, 1}, {3, 3 - 1e-7, 2}}, {3, 6, 1}},
                                           {{{1.2, 1.3, 1}, {1.8, 1.7, 1.5}}, {2, 1, 1}}};
  for (int i = 0; i < 8; ++i) {
    const Vec3 low{3 * uniform(random) - 1, 3 * uniform(random) - 1, 1};
    uppers.push_back({{low, low + Vec3{2, 2.5, 1}}, {2 + i % 3, 3, 1}});
  }
  for (const auto &[box, cells] : uppers) {
    const Outcome outcome =
        run_job(model_of(stretched(brick_block("lower", {{0, 0, 0}, {3, 3, 1}}, {3, 3, 1}) +
                                       brick_block("upper", box, cells, 1001),
                                   "tie")));
    EXPECT_EQ(outcome.cells, 9 + cells[0] * cells[1]);
    expect_patch_stress(outcome, 1e-8);
    const auto overlap = [&, &box = box](int k) {
      return std::min(box.high[k], 3.0) - std::max(box.low[k], 0.0);
    };
    EXPECT_NEAR(named(outcome.last().interfaces, "seam").area, overlap(0) * overlap(1), 0.15);
  }
}

TEST(Matching, TrianglesMeetQuadrilaterals) {
  const std::string wedges =
      "*Node\n101,0,0,1\n102,3,0,1\n103,3,3,1\n104,0,3,1\n105,0,0,2\n106,3,0,2\n107,3,3,2\n108,0,3,"
      "2\n"
      "*Element, type=C3D6, "
      "elset=upper\n101,101,102,103,105,106,107\n102,101,103,104,105,107,108\n";
  const Outcome outcome = run_job(
      model_of(stretched(brick_block("lower", {{0, 0, 0}, {3, 3, 1}}, {3, 2, 1}) + wedges, "tie")));
  expect_patch_stress(outcome, 1e-9);
  EXPECT_NEAR(named(outcome.last().interfaces, "seam").area, 9, 1e-12);
}

TEST(Matching, AClosedSurfaceLeavesNoGap) {
  Settings settings = stretched("", "tie");
  settings = settings + Settings{"Mesh/File=" + example("geometry/sphere_in_cube.inp"),
                                 "Material lower/Labels=cube", "Material upper/Labels=sphere"};
  const Outcome outcome = run_job(model_of(settings));
  EXPECT_NEAR(outcome.volume, 64, 1e-10);
  expect_patch_stress(outcome, 1e-7);
}

TEST(Matching, SurfacesThatAreApartAreRefused) {
  const std::string apart = brick_block("lower", {{0, 0, 0}, {3, 3, 1}}, {3, 3, 1}) +
                            brick_block("upper", {{0, 0, 3}, {3, 3, 4}}, {2, 2, 1}, 1001);
  expect_refusal([&] { run_job(model_of(stretched(apart, "contact"))); },
                 {"model.prm:", "seam", "cannot be matched"});
}

} // namespace
} // namespace starcell
