// Each node gets the normal of a quadric that is fitted to its neighbours. Each edge then becomes
// the arc between the normals at its ends, as in Nagata's patches. Spheres and cylinders are met to
// about a thousandth of the faces' distance from them.

#include <starcell/mesh/true_surface.h>

#include "creases.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/dense.h>
#include <starcell/mesh/polygon.h>

#include <map>

namespace starcell {
namespace {

/// The neighbours leave open what changes the fit by less than this share, as the curvature along a
/// strip that is one face wide.
constexpr double least_determined = 1e-4;

/// The coefficients of x, y, x^2, xy and y^2.
using Quadratic = Tuple<double, 5>;

/// Solves the normal equations. What they leave open is settled by the least curvature, whose
/// entries are the coefficients times `to_curvature`.
Quadratic flattest_fit(const Dense &gram, const Quadratic &right, const Quadratic &to_curvature) {
  const Eigensystem system = symmetric_eigensystem(gram);
  const auto product = [&](const Quadratic &a, const Quadratic &b) {
    double sum = 0;
    for (int i = 0; i < 5; ++i)
      sum += square(to_curvature[i]) * a[i] * b[i];
    return sum;
  };
  Quadratic fit{};
  std::vector<Quadratic> open;
  for (int j = 4; j >= 0; --j) {
    Quadratic mode{};
    for (int i = 0; i < 5; ++i)
      mode[i] = system.vectors(i, j);
    if (system.values[j] > least_determined * system.values[4]) {
      fit += dot(mode, right) / system.values[j] * mode;
      continue;
    }
    for (const Quadratic &other : open)
      mode -= product(mode, other) * other;
    if (const double size = product(mode, mode); size > 0) {
      open.push_back(mode / std::sqrt(size));
      fit -= product(fit, open.back()) * open.back();
    }
  }
  return fit;
}

/// The normal at the origin of a quadric through it and near `points`.
Vec3 fitted_normal(const std::vector<Vec3> &points, Vec3 normal) {
  // A height z over the tangent plane is met by z - k z^2 / 2 = a quadratic in x and y, where k is
  // the larger curvature. Each pass has a better plane and a better k.
  double curvature = 0;
  for (int pass = 0; pass < 12; ++pass) {
    Mat3 axes = surface_axes(normal);
    // The axes follow the spread of the points, which may lie on needles.
    Vec3 spread{};
    for (const Vec3 &point : points) {
      const Vec3 p = axes * point;
      spread += {p[1] * p[1], p[2] * p[2], p[1] * p[2]};
    }
    axes =
        axes * transpose(rotation(normal, 0.5 * std::atan2(2 * spread[2], spread[0] - spread[1])));
    Vec3 scale{};
    for (const Vec3 &point : points)
      for (const int k : {1, 2})
        scale[k] = std::max(scale[k], std::abs(dot(axes[k], point)));
    Dense gram(5, 5);
    Quadratic right{};
    for (const Vec3 &point : points) {
      const Vec3 p = axes * point;
      const double x = p[1] / scale[1], y = p[2] / scale[2], weight = 1 / (0.1 + x * x + y * y);
      const std::array<double, 5> terms{x, y, x * x, x * y, y * y};
      for (int i = 0; i < 5; ++i) {
        right[i] += weight * terms[i] * p[0] * (1 - 0.5 * curvature * p[0]);
        for (int j = 0; j < 5; ++j)
          gram(i, j) += weight * terms[i] * terms[j];
      }
    }
    const Quadratic unscaled{1 / scale[1], 1 / scale[2], 1 / square(scale[1]),
                             1 / (scale[1] * scale[2]), 1 / square(scale[2])};
    const Quadratic fit =
        flattest_fit(gram, right, {0, 0, unscaled[2], unscaled[3] / std::sqrt(2.0), unscaled[4]});
    const double xx = fit[2] * unscaled[2], xy = fit[3] * unscaled[3], yy = fit[4] * unscaled[4];
    curvature = xx + yy + std::copysign(std::hypot(xx - yy, xy), xx + yy);
    const Vec3 slope = fit[0] * unscaled[0] * axes[1] + fit[1] * unscaled[1] * axes[2];
    normal = unit(normal - slope);
    if (pass > 0 && norm(slope) < 1e-7)
      break;
  }
  return normal;
}

class SmoothSurface : public TrueSurface {
public:
  SmoothSurface(std::vector<Vec3> nodes, Ragged<int> faces)
      : graph_(std::move(nodes), std::move(faces)), creases_(graph_) {
    std::vector<Box> boxes(graph_.faces.size());
    for (int f = 0; f < isize(boxes); ++f)
      boxes[f] = bounds_of(graph_.facet(f).points());
    tree_ = BoxTree(boxes);
  }

  std::optional<Point> near(const Vec3 &x, const Vec3 &direction, double reach) const override {
    const int face = tree_.nearest(x, reach, [&](int f) {
      return dot(graph_.normals[f], direction) > smooth_turn_cosine
                 ? distance(nearest_on_face(x, graph_.facet(f)), x)
                 : infinity;
    });
    if (face < 0)
      return std::nullopt;
    const Facet facet = graph_.facet(face);
    const Vec3 &normal = graph_.normals[face];
    const FacePoint at = facet.project(nearest_on_face(x, facet), normal);
    const Facet &patch = patch_of(face);
    const FacePoint on_patch = face_point(patch.size, at.eta, at.zeta);
    const Vec3 position = patch.position(on_patch), facing = unit(patch.normal(on_patch));
    // A parabola lies inside its circle by a quarter of its height times its slope squared.
    const Vec3 slope = facing - unit(facet.normal(at));
    return Point{position +
                     dot(slope, slope) / 4 * dot(position - facet.position(at), facing) * facing,
                 facing};
  }

private:
  /// The faces at a node that smooth edges connect with `face`, ascending.
  std::vector<int> fan(int face, int node) const {
    std::vector<int> faces{face};
    for (std::size_t i = 0; i < faces.size(); ++i)
      for (int a = 0; a < graph_.corners(faces[i]); ++a)
        if (const FaceEdge edge{faces[i], a};
            contains(graph_.ends(edge), node) && creases_.is_smooth(edge))
          find_or_append(faces, graph_.twin(edge).face);
    std::sort(faces.begin(), faces.end());
    return faces;
  }

  Vec3 normal_at(int face, int node) const {
    const std::vector<int> inner = fan(face, node);
    const auto [known, is_new] = normals_.try_emplace({node, inner[0]});
    if (!is_new)
      return known->second;
    std::vector<int> faces, neighbours;
    Vec3 mean{};
    for (const int f : inner) {
      mean += square(graph_.sizes[f]) * graph_.normals[f];
      for (const int corner : graph_.faces[f])
        append(faces, fan(f, corner));
    }
    for (const int f : faces)
      append(neighbours, graph_.faces[f]);
    sort_unique(neighbours);
    std::vector<Vec3> points = pick(graph_.nodes, neighbours);
    for (Vec3 &point : points)
      point -= graph_.nodes[node];
    const Vec3 fitted = fitted_normal(points, unit(mean));
    return known->second = dot(fitted, unit(mean)) > smooth_turn_cosine ? fitted : unit(mean);
  }

  /// Whether the surface turns smoothly at some corner of the face.
  bool is_curved(int face) const {
    for (const int node : graph_.faces[face])
      for (const int other : fan(face, node))
        if (creases_.flat_of(other) != creases_.flat_of(face))
          return true;
    return false;
  }

  const Facet &patch_of(int face) const {
    const auto [known, is_new] = patches_.try_emplace(face);
    Facet &patch = known->second;
    if (!is_new)
      return patch;
    patch = graph_.facet(face);
    const int corners = graph_.corners(face);
    if (patch.size > corners || !is_curved(face))
      return patch;
    std::array<Vec3, 4> normals{};
    for (int a = 0; a < corners; ++a) {
      normals[a] = normal_at(face, graph_.faces[face][a]);
      // The tip of a cone has no normal.
      if (dot(normals[a], graph_.normals[face]) < smooth_turn_cosine)
        normals[a] = graph_.normals[face];
    }
    patch.size = 2 * corners;
    for (int a = 0; a < corners; ++a) {
      const int b = (a + 1) % corners;
      // The height of an arc over its chord, exact on a circle.
      const Vec3 sum = normals[a] + normals[b];
      const double height =
          dot(normals[b] - normals[a], patch.nodes[b] - patch.nodes[a]) / (4 + 2 * norm(sum));
      patch.nodes[corners + a] = 0.5 * (patch.nodes[a] + patch.nodes[b]) + height * unit(sum);
    }
    return patch;
  }

  FaceGraph graph_;
  Creases creases_;
  BoxTree tree_;
  /// Only the few faces that come into contact are ever fitted. A normal belongs to a node and the
  /// first face of its fan.
  mutable std::map<std::array<int, 2>, Vec3> normals_;
  mutable std::map<int, Facet> patches_;
};

} // namespace

std::shared_ptr<const TrueSurface> smooth_surface(std::vector<Vec3> nodes, Ragged<int> faces) {
  return std::make_shared<SmoothSurface>(std::move(nodes), std::move(faces));
}

} // namespace starcell
