#include <starcell/mesh/face_graph.h>

namespace starcell {

FaceGraph::FaceGraph(std::vector<Vec3> points, Ragged<int> loops)
    : nodes(std::move(points)), faces(std::move(loops)), twins_(faces.size()) {
  faces_at = sort_into_rows<int>(isize(nodes), [&](const auto &put) {
    for (int f = 0; f < isize(faces); ++f)
      for (const int node : faces[f])
        put(node, f);
  });
  for (int f = 0; f < isize(faces); ++f) {
    const Vec3 area = facet(f).area_vector();
    normals.push_back(unit(area));
    sizes.push_back(std::sqrt(norm(area)));
    for (int a = 0; a < corners(f); ++a) {
      const auto [from, to] = ends({f, a});
      int found = 0;
      for (const int other :
           faces_at[from].size() < faces_at[to].size() ? faces_at[from] : faces_at[to])
        for (int b = 0; b < corners(other); ++b)
          if (ends({other, b}) == std::array{to, from})
            twins_[f][a] = ++found == 1 ? FaceEdge{other, b} : FaceEdge{};
    }
  }
}

Vec3 FaceGraph::outwards(FaceEdge edge) const {
  const auto [from, to] = ends(edge);
  return unit(cross(nodes[to] - nodes[from], normals[edge.face]));
}

double FaceGraph::turn(FaceEdge edge) const {
  const Vec3 &across = normals[twin(edge).face];
  return std::atan2(dot(across, outwards(edge)), dot(across, normals[edge.face]));
}

} // namespace starcell
