// The free sides of a layer of one cell that ties or contacts hold.
#include "outer_faces.h"

#include <starcell/base/box_tree.h>
#include <starcell/mesh/middle_nodes.h>

#include <numeric>

namespace starcell {
namespace {

/// Two faces lie against each other if their normals are opposed to within 60 degrees.
constexpr double opposed_cosine = 0.5;

struct Patch {
  Vec3 centre, normal;
  double size;
};

Patch patch_of(const Mesh &mesh, FaceRef face) {
  const Facet facet = mesh.facet(face);
  return {facet.centre(), unit(facet.area_vector()), bounds_of(facet.points()).diagonal()};
}

/// For each of this rank's patches: whether an outer face on any rank lies in front of it, within
/// its own size.
std::vector<char> are_covered(const Mesh &mesh, const std::vector<Patch> &own) {
  std::vector<Patch> outer;
  std::vector<Box> boxes;
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) == void_region) {
      outer.push_back(patch_of(mesh, face));
      boxes.push_back(bounds_of(mesh.facet(face).points()));
    }
  });
  const BoxTree tree(boxes);
  const std::vector<Key> counts = mesh.comm().all_gather(std::vector<Key>{isize(own)});
  const std::vector<Patch> all = mesh.comm().all_gather(own);
  std::vector<Key> covers(all.size());
  for (int i = 0; i < isize(all); ++i) {
    const Patch &patch = all[i];
    // The layer's own far side is opposed too, but lies behind.
    constexpr double most_overlap = 0.02;
    tree.overlapping(Box{patch.centre, patch.centre}.grown(patch.size), [&](int other) {
      const Vec3 apart = outer[other].centre - patch.centre;
      if (dot(patch.normal, outer[other].normal) < -opposed_cosine &&
          dot(apart, patch.normal - outer[other].normal) > -2 * most_overlap * patch.size)
        covers[i] = 1;
    });
  }
  mesh.comm().reduce(covers, Communicator::Operation::max);
  const auto first =
      covers.begin() + std::accumulate(counts.begin(), counts.begin() + mesh.comm().rank(), Key{0});
  return {first, first + isize(own)};
}

} // namespace

void note_layer_sides(const Mesh &mesh, const Model &model, SurfaceConditions &conditions) {
  if (model.interfaces.empty())
    return;
  const std::vector<char> is_governed = in_equations(mesh, model);
  std::vector<std::pair<FaceRef, unsigned>> sides;
  std::vector<Patch> patches;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    unsigned driven = is_quadratic(mesh.shape(c)) ? 0 : 7;
    for (const int node : mesh.cell_nodes[c])
      driven &= conditions.driven[node];
    for (int f = 0; driven != 0 && f < isize(mesh.shape(c).faces); ++f) {
      // Where supports and equations take all of a face's nodes, they have been judged already.
      unsigned coupled = 0;
      for (const int node : mesh.face_nodes({c, f}))
        for (int k = 0; k < 3; ++k)
          coupled |=
              is_governed[3 * node + k] == 0 ? ~unsigned{conditions.held[node]} & 1U << k : 0U;
      if ((coupled & driven) != 0 && mesh.region_behind({c, f}) == void_region) {
        sides.push_back({{c, f}, coupled & driven});
        patches.push_back(patch_of(mesh, {c, f}));
      }
    }
  }
  if (!mesh.comm().any(!sides.empty()))
    return;
  const std::vector<char> is_covered = are_covered(mesh, patches);
  for (int i = 0; i < isize(sides); ++i)
    if (is_covered[i] == 0)
      conditions.between_supports[sides[i].first] |= sides[i].second;
}

} // namespace starcell
