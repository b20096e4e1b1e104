// Which of the edges between a deck's held nodes are held themselves.
#include <starcell/mesh/middle_nodes.h>

namespace starcell {
namespace {

/// An edge leaves a surface if it rises from it by more than 30 degrees.
constexpr double leaving_sine = 0.5;

} // namespace

void hold_deck_edges(const Mesh &mesh, const Step &step, std::vector<int> &holder) {
  const std::vector<Middle> middles = middles_of(mesh);
  for (int k = 0; k < 3; ++k) {
    // At each node, the sum of n n^T over the outer faces that one set holds wholly.
    std::vector<Mat3> surfaces(mesh.nodes.size());
    std::vector<char> is_in_one_set(mesh.nodes.size());
    for (const std::vector<Key> &keys : step.held_sets[k]) {
      const KeyIndex members(keys);
      const auto is_member = [&](int node) { return members.find(mesh.original_key(node)) >= 0; };
      for (const auto &[node, ends] : middles)
        is_in_one_set[node] |= is_member(ends[0]) && is_member(ends[1]) ? 1 : 0;
      mesh.for_each_face([&](FaceRef face) {
        const Mesh::FaceNodes nodes = mesh.face_nodes(face);
        const Span<const int> corners = face_corners(Span<const int>(nodes));
        if (mesh.region_behind(face) != void_region ||
            !std::all_of(corners.begin(), corners.end(), is_member))
          return;
        const Vec3 normal = unit(mesh.facet(face).area_vector());
        for (const int node : corners)
          surfaces[node] += outer(normal, normal);
      });
    }
    mesh.halo.accumulate(surfaces.data());
    mesh.halo.update(surfaces.data());
    for (const auto &[node, ends] : middles) {
      const Vec3 along = unit(mesh.nodes[ends[1]] - mesh.nodes[ends[0]]);
      const auto leaves = [&](int end) {
        const Mat3 &sum = surfaces[end];
        return dot(along, sum * along) > square(leaving_sine) * (sum[0][0] + sum[1][1] + sum[2][2]);
      };
      // A node in two sets belongs to the first, so the edge takes the later of its ends' supports.
      if (const auto [first, last] = std::minmax(holder[3 * ends[0] + k], holder[3 * ends[1] + k]);
          mesh.is_added(node) && first >= 0 &&
          (is_in_one_set[node] != 0 || !leaves(ends[0]) || !leaves(ends[1])))
        holder[3 * node + k] = last;
    }
  }
  mesh.halo.maximise(holder.data(), 3);
}

} // namespace starcell
