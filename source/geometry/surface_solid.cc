#include <starcell/geometry/surface.h>

#include <starcell/base/box_tree.h>
#include <starcell/base/keys.h>

#include <map>

namespace starcell {
namespace {

/// The cosine of the angle by which a smooth patch may turn from the middle of a cell to its edge.
constexpr double half_sharp_turn = 0.96;

using Triangle = std::array<Vec3, 3>;

/// The cosine of the angle between normals above which an edge is sharp: 35 degrees.
constexpr double crease_cosine = 0.82;

/// The facets of a plane are parallel within this angle, for all the digits that a file has.
constexpr double flat_sine = 1e-3;

/// Where a line meets a triangle's plane: the share of `along`, and the least barycentric
/// coordinate.
struct Hit {
  double share, margin;
};

Hit intersect(const Vec3 &from, const Vec3 &along, const Triangle &t) {
  const Vec3 u = t[1] - t[0], v = t[2] - t[0], offset = from - t[0], normal = cross(u, v);
  const double volume = -dot(along, normal);
  if (square(volume) <= 1e-20 * dot(along, along) * dot(normal, normal))
    return {0, -infinity};
  const Vec3 moment = cross(offset, along);
  const double a = dot(v, moment) / volume, b = -dot(u, moment) / volume;
  return {dot(offset, normal) / volume, std::min({a, b, 1 - a - b})};
}

/// The separating axis test.
bool overlaps(const Box &box, Triangle t) {
  const Vec3 half = 0.5 * (box.high - box.low);
  for (Vec3 &x : t)
    x -= box.centre();
  const auto separates = [&](const Vec3 &axis) {
    const double radius =
        std::abs(axis[0]) * half[0] + std::abs(axis[1]) * half[1] + std::abs(axis[2]) * half[2];
    const auto [low, high] = std::minmax({dot(axis, t[0]), dot(axis, t[1]), dot(axis, t[2])});
    return low > radius || high < -radius;
  };
  for (int i = 0; i < 9; ++i)
    if (separates(cross(identity()[i / 3], t[(i + 1) % 3] - t[i % 3])))
      return false;
  return !separates(cross(t[1] - t[0], t[2] - t[0]));
}

class SurfaceSolid : public Solid {
public:
  explicit SurfaceSolid(Surface surface) : surface_(std::move(surface)) {
    std::vector<Box> boxes(surface_.triangles.size());
    for (int i = 0; i < isize(boxes); ++i)
      bounds_.include(boxes[i] = bounds_of(triangle(i)));
    for (Box &box : boxes)
      box = box.grown(1e-9 * bounds_.diagonal());
    tree_ = BoxTree(boxes);
    study_edges();
    find_corners();
    find_cavities();
  }

  Box bounds() const override { return bounds_; }
  std::optional<double> exact_volume() const override { return volume_; }

  Surface outward_triangles() const override {
    Surface outward = surface_;
    for (const int i : inward_)
      std::swap(outward.triangles[i][1], outward.triangles[i][2]);
    return outward;
  }

  bool contains(const Vec3 &point) const override {
    int depth = 0;
    for (const int shell : shells_around(point))
      depth += is_cavity_.at(shell) ? -1 : 1;
    return depth > 0;
  }

  bool touches(const Box &box) const override {
    bool found = false;
    tree_.search([&](const Box &other) { return !found && box.overlaps(other); },
                 [&](int i) { found = overlaps(box, triangle(i)); });
    return found;
  }

  std::optional<Vec3> nearest(const Vec3 &point, double reach) const override {
    return nearest_of(tree_, point, reach, [&](int i) { return on_triangle(point, i); });
  }
  std::optional<Vec3> nearest_corner(const Vec3 &point, double reach) const override {
    return nearest_of(corner_tree_, point, reach, [&](int i) { return corners_[i]; });
  }
  std::optional<Vec3> nearest_crease(const Vec3 &point, double reach) const override {
    return nearest_of(crease_tree_, point, reach, [&](int i) {
      return nearest_on_segment(point, surface_.vertices[creases_[i][0]],
                                surface_.vertices[creases_[i][1]]);
    });
  }

  std::optional<std::vector<int>> patches_at(const Vec3 &point, double reach) const override {
    std::vector<int> patches;
    tree_.overlapping(Box{point, point}.grown(reach), [&](int i) {
      if (!starcell::contains(patches, patch_[i]) &&
          distance(point, on_triangle(point, i)) <= reach)
        patches.push_back(patch_[i]);
    });
    return patches;
  }

  bool is_flat_at(const Vec3 &point, double reach) const override {
    const std::vector<int> patches = patches_at(point, reach).value_or(std::vector<int>());
    return std::any_of(patches.begin(), patches.end(),
                       [&](int patch) { return is_curved_[patch] == 0; });
  }

  std::vector<double> crossings(const Vec3 &a, const Vec3 &b) const override {
    std::vector<double> found;
    tree_.overlapping(bounds_of(std::array{a, b}), [&](int i) {
      if (const Hit hit = intersect(a, b - a, triangle(i));
          hit.margin > -1e-7 && hit.share >= 0 && hit.share <= 1)
        found.push_back(hit.share);
    });
    std::sort(found.begin(), found.end());
    return found;
  }

  std::vector<Vec3> piercings(const Triangle &t) const override {
    const Box box = bounds_of(t);
    std::vector<Vec3> found;
    crease_tree_.overlapping(box.grown(1e-5 * box.diagonal()), [&](int i) {
      const Vec3 &from = surface_.vertices[creases_[i][0]],
                 along = surface_.vertices[creases_[i][1]] - from;
      const double slack = 1e-5 * box.diagonal() / norm(along);
      if (const Hit hit = intersect(from, along, t);
          hit.margin > -1e-9 && hit.share > -slack && hit.share < 1 + slack)
        found.push_back(from + hit.share * along);
    });
    return found;
  }

  bool is_detailed(const Box &box) const override {
    const Vec3 centre = box.centre();
    const double size = box.diagonal() / std::sqrt(3.0);
    const int middle = tree_.nearest(
        centre, size, [&](int i) { return distance(centre, on_triangle(centre, i)); });
    if (middle < 0)
      return false;
    const Vec3 normal = normal_of(middle);
    bool turns = false;
    tree_.search([&](const Box &other) { return !turns && box.overlaps(other); },
                 [&](int i) {
                   turns = patch_[i] == patch_[middle] &&
                           std::abs(dot(normal_of(i), normal)) < half_sharp_turn &&
                           overlaps(box, triangle(i));
                 });
    return turns || is_thin(on_triangle(centre, middle), normal, size);
  }

private:
  Triangle triangle(int i) const {
    const Int3 &t = surface_.triangles[i];
    return {surface_.vertices[t[0]], surface_.vertices[t[1]], surface_.vertices[t[2]]};
  }
  Vec3 normal_of(int i) const {
    const Triangle t = triangle(i);
    return unit(cross(t[1] - t[0], t[2] - t[0]));
  }
  Vec3 on_triangle(const Vec3 &point, int i) const {
    const Triangle t = triangle(i);
    return nearest_on_triangle(point, t[0], t[1], t[2]);
  }
  template <class PointOf>
  static std::optional<Vec3> nearest_of(const BoxTree &tree, const Vec3 &point, double reach,
                                        const PointOf &point_of) {
    const int best =
        tree.nearest(point, reach, [&](int i) { return distance(point, point_of(i)); });
    return best < 0 ? std::nullopt : std::optional(point_of(best));
  }

  /// The shells that a ray from the point crosses an odd number of times. A ray that grazes an edge
  /// is cast again.
  std::vector<int> shells_around(const Vec3 &point) const {
    std::vector<int> odd;
    for (int attempt = 1; attempt <= 8; ++attempt) {
      const Vec3 along =
          unit({std::sin(1.7 * attempt), std::sin(2.9 * attempt), std::sin(4.3 * attempt)});
      const Vec3 reciprocal{1 / along[0], 1 / along[1], 1 / along[2]};
      const auto on_ray = [&](const Box &box) {
        double enter = 0, leave = infinity;
        for (int k = 0; k < 3; ++k) {
          const double a = (box.low[k] - point[k]) * reciprocal[k],
                       b = (box.high[k] - point[k]) * reciprocal[k];
          enter = std::max(enter, std::min(a, b));
          leave = std::min(leave, std::max(a, b));
        }
        return enter <= leave;
      };
      bool grazed = false;
      odd.clear();
      tree_.search(on_ray, [&](int i) {
        const Hit hit = intersect(point, along, triangle(i));
        if (hit.share <= 0 || hit.margin < -1e-9)
          return;
        grazed = grazed || hit.margin < 1e-9;
        if (const int seen = index_of(odd, shell_[i]); seen >= 0)
          odd.erase(odd.begin() + seen);
        else
          odd.push_back(shell_[i]);
      });
      if (!grazed)
        break;
    }
    return odd;
  }

  /// Finds the creases, the smooth patches between them, and the shells.
  void study_edges() {
    std::vector<std::array<int, 4>> sides; // the ends of an edge, a triangle, and its third vertex
    for (int i = 0; i < isize(surface_.triangles); ++i)
      for (int a = 0; a < 3; ++a) {
        const Int3 &t = surface_.triangles[i];
        sides.push_back(
            {std::min(t[a], t[(a + 1) % 3]), std::max(t[a], t[(a + 1) % 3]), i, t[(a + 2) % 3]});
      }
    std::sort(sides.begin(), sides.end());
    DisjointSets shells(isize(surface_.triangles)), patches(isize(surface_.triangles));
    std::vector<Box> boxes;
    for (std::size_t i = 1; i < sides.size(); ++i) {
      const auto &a = sides[i - 1], &b = sides[i];
      if (a[0] != b[0] || a[1] != b[1])
        continue;
      shells.join(a[2], b[2]);
      const Vec3 &from = surface_.vertices[a[0]], &to = surface_.vertices[a[1]];
      const Vec3 first = cross(to - from, surface_.vertices[a[3]] - from),
                 second = cross(surface_.vertices[b[3]] - from, to - from);
      if (dot(first, second) >= crease_cosine * norm(first) * norm(second)) {
        patches.join(a[2], b[2]);
      } else if (creases_.empty() || creases_.back() != std::array{a[0], a[1]}) {
        creases_.push_back({a[0], a[1]});
        boxes.push_back(bounds_of(std::array{from, to}));
      }
    }
    crease_tree_ = BoxTree(boxes);
    for (int i = 0; i < isize(surface_.triangles); ++i) {
      shell_.push_back(shells.root(i));
      patch_.push_back(patches.root(i));
      is_curved_.push_back(0);
      is_curved_[patch_[i]] |= norm(cross(normal_of(i), normal_of(patch_[i]))) > flat_sine ? 1 : 0;
    }
  }

  /// A corner is where three creases meet, or one bends sharply.
  void find_corners() {
    std::map<int, std::vector<Vec3>> directions;
    for (const auto &[a, b] : creases_) {
      directions[a].push_back(unit(surface_.vertices[b] - surface_.vertices[a]));
      directions[b].push_back(-directions[a].back());
    }
    std::vector<Box> boxes;
    for (const auto &[vertex, ways] : directions)
      if (ways.size() > 2 || (ways.size() == 2 && -dot(ways[0], ways[1]) < crease_cosine)) {
        corners_.push_back(surface_.vertices[vertex]);
        boxes.push_back({corners_.back(), corners_.back()});
      }
    corner_tree_ = BoxTree(boxes);
  }

  /// A shell is a cavity if it lies wholly inside an odd number of others.
  void find_cavities() {
    const Ragged<int> members = sort_into_rows<int>(isize(shell_), [&](const auto &put) {
      for (int i = 0; i < isize(shell_); ++i)
        put(shell_[i], i);
    });
    for (int shell = 0; shell < isize(members); ++shell) {
      const Span<const int> own = members[shell];
      if (own.empty())
        continue;
      std::vector<int> around = shells_around(mean_of(triangle(shell)));
      remove_where(around, [&](int other) { return other == shell; });
      for (std::size_t i = 0; i < own.size() && !around.empty(); i += 1 + own.size() / 500)
        for (const Vec3 &vertex : triangle(own[i])) {
          const std::vector<int> here = shells_around(vertex);
          remove_where(around, [&](int other) { return !starcell::contains(here, other); });
        }
      is_cavity_[shell] = around.size() % 2 == 1;
    }
    // Each triangle's outer side is probed, since the file's orientation cannot be trusted.
    const double step = 1e-7 * bounds_.diagonal();
    for (int i = 0; i < isize(shell_); ++i) {
      const Triangle t = triangle(i);
      const Vec3 probe = mean_of(t) + step * normal_of(i);
      const bool points_inwards =
          starcell::contains(shells_around(probe), shell_[i]) != is_cavity_[shell_[i]];
      if (points_inwards)
        inward_.push_back(i);
      volume_ += (points_inwards ? -1 : 1) *
                 dot(t[0] - bounds_.centre(), cross(t[1] - t[0], t[2] - t[0])) / 6;
    }
  }

  Surface surface_;
  Box bounds_;
  BoxTree tree_, crease_tree_, corner_tree_;
  std::vector<std::array<int, 2>> creases_;
  std::vector<Vec3> corners_;
  /// For each triangle, the lowest triangle of its shell and of its smooth patch.
  std::vector<int> shell_, patch_;
  /// By patch.
  std::vector<char> is_curved_;
  std::map<int, bool> is_cavity_;
  /// The triangles that face into the body.
  std::vector<int> inward_;
  double volume_ = 0;
};

} // namespace

std::unique_ptr<Solid> surface_solid(Surface surface) {
  return std::make_unique<SurfaceSolid>(std::move(surface));
}

} // namespace starcell
