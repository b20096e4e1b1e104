// Which of the edges and faces between held nodes are held themselves.
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

/// An edge leaves a surface if it rises from it by more than 30 degrees.
constexpr double leaving_sine = 0.5;

/// The sets of nodes that a step holds along one axis.
class HeldSets {
public:
  /// Collective.
  HeldSets(const Mesh &mesh, const Model &model, const Step &step, int axis) {
    std::vector<std::pair<int, int>> members;
    if (step.held_sets[axis].empty()) {
      for (int s = 0; s < isize(step.supports); ++s)
        if (step.supports[s].values[axis])
          for (const int node : select_nodes(mesh, model, step.supports[s].selection))
            members.emplace_back(node, s);
    } else {
      members = deck_members(mesh, step.held_sets[axis]);
    }
    sets_ = sort_into_rows<int>(isize(mesh.nodes), [&](const auto &put) {
      for (const auto &[node, set] : members)
        put(node, set);
    });
  }

  bool one_holds(Span<const int> nodes) const {
    return std::any_of(sets_[nodes[0]].begin(), sets_[nodes[0]].end(), [&](int set) {
      return std::all_of(nodes.begin(), nodes.end(), [&](int node) {
        return std::find(sets_[node].begin(), sets_[node].end(), set) != sets_[node].end();
      });
    });
  }

private:
  /// Pairs of a node and a set.
  static std::vector<std::pair<int, int>> deck_members(const Mesh &mesh,
                                                       const std::vector<std::vector<Key>> &sets) {
    std::vector<std::pair<Key, int>> keys;
    for (int s = 0; s < isize(sets); ++s)
      for (const Key key : sets[s])
        keys.emplace_back(key, s);
    std::sort(keys.begin(), keys.end());
    std::vector<std::pair<int, int>> members;
    for (int node = 0; node < isize(mesh.nodes); ++node) {
      const Key key = mesh.original_key(node);
      for (auto at = std::lower_bound(keys.begin(), keys.end(), std::pair(key, 0));
           at != keys.end() && at->first == key; ++at)
        members.emplace_back(node, at->second);
    }
    return members;
  }

  Ragged<int> sets_;
};

/// The outer faces that one set holds wholly.
class HeldSurfaces {
public:
  /// Collective. Keeps references to its arguments.
  HeldSurfaces(const Mesh &mesh, const HeldSets &sets)
      : mesh_(mesh), sets_(sets), normals_(mesh.nodes.size()) {
    mesh.for_each_face([&](FaceRef face) {
      if (mesh.region_behind(face) != void_region)
        return;
      const Mesh::FaceNodes nodes = mesh.face_nodes(face);
      const Span<const int> corners = face_corners(Span<const int>(nodes));
      if (!sets.one_holds(corners))
        return;
      const Vec3 normal = unit(mesh.facet(face).area_vector());
      for (const int node : corners)
        normals_[node] += outer(normal, normal);
    });
    mesh.halo.accumulate(normals_.data());
    mesh.halo.update(normals_.data());
  }

  /// Whether an edge goes from one of the surfaces to another.
  bool is_crossed_by(const std::array<int, 2> &ends) const {
    const Vec3 along = unit(mesh_.nodes[ends[1]] - mesh_.nodes[ends[0]]);
    const auto leaves = [&](int end) {
      const Mat3 &sum = normals_[end];
      return dot(along, sum * along) > square(leaving_sine) * (sum[0][0] + sum[1][1] + sum[2][2]);
    };
    return !sets_.one_holds(ends) && leaves(ends[0]) && leaves(ends[1]);
  }

private:
  const Mesh &mesh_;
  const HeldSets &sets_;
  /// At each node, the sum of n n^T over those faces.
  std::vector<Mat3> normals_;
};

/// For each axis, the linear outer faces all of whose nodes are held along it.
std::array<std::vector<FaceRef>, 3> faces_with_held_nodes(const Mesh &mesh,
                                                          const std::vector<int> &holder) {
  std::array<std::vector<FaceRef>, 3> faces;
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) != void_region)
      return;
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int k = 0; k < 3; ++k)
      if (std::all_of(nodes.begin(), nodes.end(),
                      [&](int node) { return holder[3 * node + k] >= 0; }) &&
          corner_count(isize(nodes)) == isize(nodes))
        faces[k].push_back(face);
  });
  return faces;
}

} // namespace

void hold_deck_edges(const Mesh &mesh, const Model &model, const Step &step,
                     std::vector<int> &holder) {
  const std::vector<Middle> middles = middles_of(mesh);
  for (int k = 0; k < 3; ++k) {
    const HeldSets sets(mesh, model, step, k);
    const HeldSurfaces surfaces(mesh, sets);
    // A node in two sets belongs to the first, so the edge takes the later of its ends' supports.
    for (const auto &[node, ends] : middles)
      if (const auto [first, last] = std::minmax(holder[3 * ends[0] + k], holder[3 * ends[1] + k]);
          mesh.is_added(node) && first >= 0 && !surfaces.is_crossed_by(ends))
        holder[3 * node + k] = last;
  }
  mesh.halo.maximise(holder.data(), 3);
}

std::map<FaceRef, unsigned> faces_between_supports(const Mesh &mesh, const Model &model,
                                                   const Step &step,
                                                   const std::vector<int> &holder) {
  std::map<FaceRef, unsigned> between;
  std::array<std::vector<FaceRef>, 3> faces = faces_with_held_nodes(mesh, holder);
  for (int k = 0; k < 3; ++k) {
    if (!mesh.comm().any(!faces[k].empty()))
      continue;
    const HeldSets sets(mesh, model, step, k);
    remove_where(faces[k], [&](FaceRef face) { return sets.one_holds(mesh.face_nodes(face)); });
    if (!mesh.comm().any(!faces[k].empty()))
      continue;
    const HeldSurfaces surfaces(mesh, sets);
    for (const FaceRef face : faces[k]) {
      const Mesh::FaceNodes nodes = mesh.face_nodes(face);
      for (int a = 0; a < isize(nodes); ++a)
        if (surfaces.is_crossed_by({nodes[a], nodes[(a + 1) % isize(nodes)]}))
          between[face] |= 1U << k;
    }
  }
  return between;
}

} // namespace starcell
