#include <starcell/mesh/polygon.h>

#include <starcell/base/box_tree.h>

namespace starcell {
namespace {

bool is_convex(const std::vector<Vec3> &ring, const Vec3 &normal) {
  const int n = isize(ring);
  for (int i = 0; i < n; ++i)
    if (dot(cross(unit(ring[(i + 1) % n] - ring[i]), unit(ring[(i + n - 1) % n] - ring[i])),
            normal) < 0.2)
      return false;
  return true;
}

} // namespace

Vec3 polygon_normal(const std::vector<Vec3> &ring) {
  Vec3 sum{};
  for (std::size_t i = 2; i < ring.size(); ++i)
    sum += cross(ring[i - 1] - ring[0], ring[i] - ring[0]);
  return sum;
}

Vec3 nearest_on_face(const Vec3 &point, const Facet &face) {
  const auto &x = face.nodes;
  const Vec3 first = nearest_on_triangle(point, x[0], x[1], x[2]);
  const Vec3 second =
      corner_count(face.size) == 4 ? nearest_on_triangle(point, x[0], x[2], x[3]) : first;
  return distance(first, point) <= distance(second, point) ? first : second;
}

double triangle_cost(const Vec3 &a, const Vec3 &b, const Vec3 &c, const Vec3 &normal) {
  const double area = dot(cross(b - a, c - a), normal);
  const double edges = dot(b - a, b - a) + dot(c - b, c - b) + dot(a - c, a - c);
  return area > 1e-10 * edges ? edges / area : infinity;
}

std::vector<Int3> cheapest_triangulation(int corners,
                                         const std::function<double(int, int, int)> &cost) {
  // For the part of the ring from i to k: its least cost, and the apex over the chord.
  std::vector<double> least(static_cast<std::size_t>(corners) * corners);
  std::vector<int> apex(least.size());
  for (int span = 2; span < corners; ++span)
    for (int i = 0, k = span; k < corners; ++i, ++k) {
      double &best = least[i * corners + k] = infinity;
      for (int j = i + 1; j < k; ++j) {
        const double parts = least[i * corners + j] + least[j * corners + k];
        // The margin keeps round-off from deciding between equally good choices.
        if (const double total = parts < best ? parts + cost(i, j, k) : infinity;
            total < best * (1 - 1e-9)) {
          best = total;
          apex[i * corners + k] = j;
        }
      }
    }
  std::vector<Int3> triangles;
  if (corners < 3 || least[corners - 1] == infinity)
    return triangles;
  for (std::vector<std::array<int, 2>> chords{{0, corners - 1}}; !chords.empty();) {
    const auto [i, k] = chords.back();
    chords.pop_back();
    if (k - i < 2)
      continue;
    const int j = apex[i * corners + k];
    triangles.push_back({i, j, k});
    chords.push_back({i, j});
    chords.push_back({j, k});
  }
  return triangles;
}

Ragged<int> split_polygon(const std::vector<Vec3> &points, Span<const int> ring) {
  // Start at the lowest point, and go towards the lower of its neighbours.
  std::vector<int> order(ring.begin(), ring.end());
  const auto lower = [&](int a, int b) { return points[a] < points[b]; };
  std::rotate(order.begin(), std::min_element(order.begin(), order.end(), lower), order.end());
  const bool turned = lower(order.back(), order[1]);
  if (turned)
    std::reverse(order.begin() + 1, order.end());
  const std::vector<Vec3> x = pick(points, order);
  const Vec3 normal = unit(polygon_normal(x));
  Ragged<int> faces;
  if (x.size() == 3 || (x.size() == 4 && is_convex(x, normal))) {
    faces.add(ring);
    return faces;
  }
  const auto cost = [&](int i, int j, int k) {
    return std::min(triangle_cost(x[i], x[j], x[k], normal), 1e12);
  };
  for (const auto &[i, j, k] : cheapest_triangulation(isize(x), cost))
    faces.add({order[i], order[turned ? k : j], order[turned ? j : k]});
  return faces;
}

} // namespace starcell
