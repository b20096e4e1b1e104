#include <starcell/octree/voxel_mesher.h>

#include "../../source/octree/patterns.h"
#include "support/jobs.h"

#include <set>

namespace starcell {
namespace {

/// A side's centre comes with its four midpoints; otherwise any edge may have one.
TEST(Patterns, AllAreSoundCells) {
  std::vector<int> edges, sides;
  for (int bit = 0; bit < 27; ++bit) {
    const Int3 p = lattice_point(bit);
    if (const auto middles = std::count(p.begin(), p.end(), 1); middles == 1 || middles == 2)
      (middles == 1 ? edges : sides).push_back(bit);
  }
  std::set<Pattern> patterns;
  for (unsigned choice = 0; choice < 1U << 18U; ++choice) {
    Pattern pattern = corner_pattern;
    for (int i = 0; i < 18; ++i)
      pattern |= (choice >> i & 1U) << (i < 12 ? edges[i] : sides[i - 12]);
    for (const int side : sides)
      for (int k = 0, stride = 1; k < 3 && (pattern >> side & 1U) != 0; ++k, stride *= 3)
        pattern |= lattice_point(side)[k] == 1 ? 1U << (side - stride) | 1U << (side + stride) : 0;
    patterns.insert(pattern);
  }
  EXPECT_EQ(patterns.size(), 6210U);
  for (const Pattern pattern : patterns) {
    const Polyhedron cell = pattern_cell(pattern, {1, 2, 3});
    ASSERT_FALSE(find_fault(cell));
    ASSERT_NEAR(volume(cell), 6, 1e-13);
  }
}

const Settings porous{"Mesh/Source=box", "Mesh/Size=2.1, 1.9, 3.4", "Mesh/Cells=21, 19, 17",
                      "Mesh/Largest cell voxels=8",
                      "Mesh/Label=(x - 0.5)^2 + (y - 0.6)^2 + (z - 1)^2 > 0.1"};

TEST(Octree, GradedCellsPassThePatchTest) {
  const Outcome graded = run_job(model_of(patch_test(porous))),
                uniform = mesh_job(model_of(patch_test(porous)), {"Mesh/Largest cell voxels=1"});
  expect_patch_stress(graded, 1e-9);
  EXPECT_NEAR(graded.volume, uniform.volume, 1e-11);
  EXPECT_LT(graded.cells, uniform.cells / 2);
}

class Ball : public Voxels {
public:
  Ball() {
    box = {{0, 0, 0}, {1, 1, 1}};
    size = {37, 30, 19};
  }
  void read(int z, const Window &window, long long *labels, double * /*greys*/) override {
    for (int y = window.first_row; y < window.end_row; ++y)
      for (int x = window.first_column; x < window.end_column; ++x)
        *labels++ = x * x + y * y + z * z < 700 ? 1 : 0;
  }
};

TEST(Octree, IsTheSameWhenDealIIRefinesEveryLevelAndOnOneRank) {
  Model model;
  model.materials.push_back({"solid", {}, {"1"}});
  Log log;
  const auto digest = [&](std::optional<int> handover, const Communicator &comm) {
    const Mesh mesh = voxel_mesher([](const MeshContext &) { return std::make_unique<Ball>(); },
                                   {1, 16, false, handover})
                          ->build({model, comm, log, ""});
    Key sum = 0;
    for (int c = 0; c < isize(mesh.cells); ++c)
      for (const int node : mesh.cell_nodes[c])
        sum += static_cast<Key>(mix(mesh.cells[c].id, mesh.keys[node]) >> 32U);
    return std::pair(comm.count(sum), mesh.halo.total());
  };
  const auto usual = digest(8, Communicator::world());
  EXPECT_EQ(digest(1, Communicator::world()), usual);
  EXPECT_EQ(digest(8, Communicator()), usual);
  EXPECT_EQ(digest(std::nullopt, Communicator::world()), usual);
}

const Settings towers{"Mesh/Source=box",
                      "Mesh/Size=40, 2, 4",
                      "Mesh/Cells=40, 2, 4",
                      "Mesh/Label=x < 25 || x > 38 || (x > 26 && x < 30 && z > 2)",
                      "Material solid/Young's modulus=1",
                      "Material solid/Poisson's ratio=0",
                      "Step s/Support base/On=zmin",
                      "Step s/Support base/Displacement=0; 0; 0"};

TEST(Pieces, LooseOnesAreDroppedAndReported) {
  const Outcome supported = mesh_job(model_of(towers));
  EXPECT_EQ(supported.dropped_cells, 16);
  EXPECT_NE(supported.log.find("dropped"), std::string::npos);
  EXPECT_EQ(mesh_job(model_of(towers), {"Mesh/Keep pieces=largest"}).cells, 200);
}

TEST(Pieces, OneThatIsLoadedOrAloneIsRefusedWithItsFreeDirection) {
  expect_refusal(
      [] {
        mesh_job(model_of(towers), {"Step s/Load top/On=zmax", "Step s/Load top/Pressure=1"});
      },
      {"between (26, 0, 2) and (30, 2, 4)", "'top'"});
  expect_refusal(
      [] {
        mesh_job(model_of(towers), {"Mesh/Label=1", "Step s/Support base/Displacement=0; free; 0"});
      },
      {"free to move along y"});
  expect_refusal(
      [] {
        mesh_job(model_of(towers), {"Mesh/Label=1", "Step s/Support base/Where=y < 0.1"});
      },
      {"free to rotate about x"});
}

TEST(Image, TheSmallestCellTakesTheCommonestLabelAndTheLowestOfATie) {
  // Two cells of eight voxels: five of label 2, and a tie of 2 with 0.
  const std::string voxels{2, 2, 2, 2, 2, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0, 0};
  const Outcome outcome = mesh_job(model_of(
      {"Mesh/Source=image", "Mesh/File=" + scratch_file("v.raw", voxels), "Mesh/Size=4, 2, 2",
       "Mesh/Voxel size=1", "Mesh/Smallest cell voxels=2", "Material m/Labels=2",
       "Material m/Young's modulus=1", "Material m/Poisson's ratio=0"}));
  EXPECT_EQ(outcome.volume, 8);
}

TEST(Image, GreyValuesScaleTheStiffness) {
  std::string voxels;
  for (const char grey : {10, 10, 20, 20, 40, 40, 80, 80})
    voxels += std::string(4, grey);
  const Outcome outcome =
      run_job(model_of({"Mesh/Source=image", "Mesh/File=" + scratch_file("v.raw", voxels),
                        "Mesh/Size=2, 2, 8", "Mesh/Voxel size=0.5", "Mesh/Thresholds=5",
                        "Mesh/Largest cell voxels=16", "Material m/Young's modulus=1000",
                        "Material m/Poisson's ratio=0", "Material m/Stiffness factor=(grey / 10)^2",
                        "Step s/Support base/On=zmin", "Step s/Support base/Displacement=0; 0; 0",
                        "Step s/Load top/On=zmax", "Step s/Load top/Pressure=-1"}));
  EXPECT_EQ(outcome.cells, 4);
  EXPECT_NEAR(outcome.steps[0].displacements.high[2], 1e-3 * (1 + 1 / 4.0 + 1 / 16.0 + 1 / 64.0),
              1e-14);
  expect_uniform_stress(outcome.steps[0], {0, 0, 1, 0, 0, 0}, 1e-11);
}

} // namespace
} // namespace starcell
