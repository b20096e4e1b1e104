#include <starcell/mesh/node_motion.h>

namespace starcell {
namespace {

/// The shares of its shift that a node tries in turn.
constexpr std::array<double, 5> shares{1, 0.7, 0.4, 0.2, 0};
/// A bent cell keeps at least this share of the clearance that its scaling centre had.
constexpr double least_kept_clearance = 0.25;

/// Whether a face turns too far from the scaling centre, or folds over, at one of its points.
bool is_spoilt(const Facet &straight, const Facet &bent, const Vec3 &centre, double least_height) {
  for (const auto *rule : {&face_nodes(bent.size), &face_quadrature(bent.size)})
    for (const FacePoint &at : *rule) {
      const Vec3 before = straight.normal(at), now = bent.normal(at);
      // A flat face cannot fold, and may turn as far as it likes.
      const double area = bent.size == 3 ? norm(now) : dot(now, unit(before));
      if (area < least_kept_clearance * norm(before) ||
          dot(unit(now), bent.position(at) - centre) < least_height)
        return true;
    }
  return false;
}

class Motion {
public:
  Motion(Mesh &mesh, const std::vector<Vec3> &shifts)
      : mesh_(mesh), shifts_(shifts), tries_(shifts.size()) {
    for (int c = 0; c < isize(mesh.cells); ++c)
      if (any_node(c, [&](int node) { return shifts[node] != Vec3{}; }))
        cells_.push_back(c);
    for (int node = 0; node < isize(shifts); ++node)
      if (shifts[node] != Vec3{})
        moved_.push_back(node);
    bent_.resize(cells_.size());
  }

  // All cells judge the same positions in each round, so the partition does not matter.
  void run() {
    std::vector<char> has_changed(shifts_.size(), 1);
    while (mesh_.comm().any(contains(has_changed, 1))) {
      std::vector<int> next = tries_;
      for (int i = 0; i < isize(cells_); ++i)
        if (any_node(cells_[i], [&](int node) { return has_changed[node] != 0; }))
          for (const int node : bend(cells_[i], bent_[i]))
            next[node] = tries_[node] + 1;
      std::vector<int> agreed = pick(next, moved_);
      mesh_.comm().reduce_by_key(pick(mesh_.sites, moved_), agreed,
                                 [](int &most, int tries) { most = std::max(most, tries); });
      has_changed.assign(has_changed.size(), 0);
      for (int i = 0; i < isize(moved_); ++i)
        has_changed[moved_[i]] =
            static_cast<char>(std::exchange(tries_[moved_[i]], agreed[i]) != agreed[i]);
    }
    store();
  }

private:
  template <class Test>
  bool any_node(int cell, const Test &test) const {
    const Span<const int> nodes = std::as_const(mesh_.cell_nodes)[cell];
    return std::any_of(nodes.begin(), nodes.end(), test);
  }
  Vec3 shift(int node) const { return shares[tries_[node]] * shifts_[node]; }

  /// Returns the nodes that must go less far, or none if the cell is sound.
  std::vector<int> bend(int c, Polyhedron &bent) const {
    const Polyhedron straight = bent = mesh_.polyhedron(c);
    const Span<const int> nodes = std::as_const(mesh_.cell_nodes)[c];
    std::vector<int> moving;
    for (int a = 0; a < isize(nodes); ++a)
      if (shift(nodes[a]) != Vec3{}) {
        bent.nodes[a] += shift(nodes[a]);
        moving.push_back(nodes[a]);
      }
    if (moving.empty())
      return {};
    const double least_height = least_kept_clearance * clearance(straight, straight.centre);
    const auto culprits = [&](const Vec3 &centre) {
      std::vector<int> found;
      for (int f = 0; f < isize(bent.faces); ++f)
        if (is_spoilt(straight.facet(f), bent.facet(f), centre, least_height))
          append(found, pick(std::vector<int>(nodes.begin(), nodes.end()), bent.faces[f]));
      return found;
    };
    place_centre(bent);
    if (culprits(bent.centre).empty() && !find_fault(bent))
      return {};
    bent.centre = straight.centre;
    std::vector<int> found = culprits(bent.centre);
    if (found.empty() && !find_fault(bent))
      return {};
    remove_where(found, [&](int node) { return !contains(moving, node); });
    return found.empty() ? moving : found;
  }

  void store() {
    std::vector<int> users(mesh_.shapes.size());
    for (const Cell &cell : mesh_.cells)
      ++users[cell.shape];
    for (int i = 0; i < isize(cells_); ++i) {
      Cell &cell = mesh_.cells[cells_[i]];
      Polyhedron &shape = bent_[i];
      for (Vec3 &node : shape.nodes)
        node = (node - shape.centre) / cell.scale;
      shape.centre = {};
      if (users[cell.shape] > 1) {
        --users[std::exchange(cell.shape, isize(mesh_.shapes))];
        mesh_.shapes.emplace_back();
      }
      mesh_.shapes[cell.shape] = std::move(shape);
    }
    for (const int node : moved_)
      mesh_.nodes[node] += shift(node);
  }

  Mesh &mesh_;
  const std::vector<Vec3> &shifts_;
  /// For each node, its entry in `shares`.
  std::vector<int> tries_;
  /// The nodes that have a shift, the cells that have such a node, and those cells as they are
  /// bent.
  std::vector<int> moved_, cells_;
  std::vector<Polyhedron> bent_;
};

} // namespace

void move_nodes(Mesh &mesh, std::vector<Vec3> shifts) {
  mesh.halo.collect(shifts.data(), 1,
                    [](Vec3 &own, const Vec3 &other) { own = other == Vec3{} ? own : other; });
  mesh.halo.update(shifts.data());
  Motion(mesh, shifts).run();
}

} // namespace starcell
