#include "support/cells.h"
#include "support/jobs.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// An ASCII STL solid of a box, with useless normals and every other triangle turned over.
std::string box_solid(const Box &box, int sides = 6) {
  const Polyhedron cube = unit_cube();
  std::string text = "SOLID vertex\n";
  for (int f = 0; f < sides; ++f)
    for (const Int3 &triangle : {Int3{0, 1, 2}, Int3{0, 3, 2}}) {
      text += "facet normal 0 0 0\nouter loop\n";
      for (const int a : triangle) {
        text += "Vertex";
        for (int k = 0; k < 3; ++k)
          text += " " + exact((cube.nodes[cube.faces[f][a]][k] > 0 ? box.high : box.low)[k]);
        text += "\n";
      }
      text += "endloop\nendfacet\n";
    }
  return text + "endsolid\n";
}

Settings part(const std::string &file, double size) {
  return patch_test(
      {"Mesh/Source=stl", "Mesh/Part p/File=" + file, cat("Mesh/Part p/Cell size=", size)});
}

TEST(Trimming, FacesOnGridPlanesAndACavityAreExact) {
  const Outcome outcome =
      run_job(model_of(part(scratch_file("hollow.stl", box_solid({{0, 0, 0}, {4, 4, 4}}) +
                                                           box_solid({{1, 1, 1}, {3, 2.7, 3}})),
                            0.5)));
  EXPECT_NEAR(outcome.volume, 64 - 6.8, 1e-9);
  expect_patch_stress(outcome, 1e-8);
}

TEST(Trimming, TurnedPartsKeepTheirEdgesAndPassThePatchTest) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 3; ++trial) {
    const Vec3 turn = random_vector(random, 180);
    const Settings rotate{cat("Mesh/Part p/Rotate=", turn[0], ", ", turn[1], ", ", turn[2])};
    const Outcome box = run_job(
        model_of(part(scratch_file("box.stl", box_solid({{0, 0, 0}, {2, 3, 4}})), 0.5)), rotate);
    // Cutting off the edges would lose 2 %.
    EXPECT_NEAR(box.volume / 24, 1, 0.004);
    expect_patch_stress(box, 1e-7);
    const Outcome lug = run_job(model_of(part(example("geometry/lug.stl"), 5)), rotate);
    EXPECT_LT(std::abs(lug.fit.at("volume_error")), 0.01);
    expect_patch_stress(lug, 1e-7);
  }
}

Settings ball(double size) {
  return patch_test({"Mesh/Source=stl", "Mesh/Part p/Formula=x^2 + y^2 + z^2 - 1",
                     "Mesh/Part p/Lower corner=-1.2, -1.2, -1.2",
                     "Mesh/Part p/Upper corner=1.2, 1.2, 1.2",
                     cat("Mesh/Part p/Cell size=", size)});
}

TEST(Trimming, TheVolumeOfASphereConvergesAtSecondOrder) {
  const auto error = [](double size, int order) {
    return 1 - mesh_job(model_of(ball(size)), {cat("Mesh/Order=", order)}).volume / (4 * pi / 3);
  };
  EXPECT_NEAR(std::log(error(0.3, 1) / error(0.1, 1)) / std::log(3), 2, 0.2);
  // With the middle nodes on the surface, next to nothing of that is left.
  EXPECT_LT(std::abs(error(0.3, 2)), error(0.3, 1) / 30);
}

TEST(Trimming, TwoMaterialsFillTheirBoxWithoutAGap) {
  const Outcome outcome = run_job(model_of(
      ball(0.3) + Settings{"Mesh/Part p/Material=solid", "Mesh/Part p/Outer material=other",
                           "Material other/Young's modulus=1000",
                           "Material other/Poisson's ratio=0.25", "Interface skin/Type=tie",
                           "Interface skin/Between=solid, other"}));
  EXPECT_NEAR(outcome.volume, std::pow(2.4, 3), 1e-10);
  expect_patch_stress(outcome, 1e-7);
}

TEST(Trimming, AnOpenSurfaceIsRefusedWithItsFreeEdges) {
  expect_refusal(
      [] {
        mesh_job(
            model_of(part(scratch_file("open.stl", box_solid({{0, 0, 0}, {1, 1, 1}}, 5)), 0.5)));
      },
      {"open.stl", "4 free edges", "between (0, 0, 0) and (0, 1, 1)"});
}

} // namespace
} // namespace starcell
