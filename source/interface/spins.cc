#include "spins.h"

#include "rotations.h"

#include <starcell/base/dense.h>

namespace starcell {
namespace {

/// A spin moves a surface along its normals by less than this share of its motion.
constexpr double most_normal_share = 0.01;
/// A round surface goes so far round that the mean of its normals is shorter than this. A pad on a
/// wide track does not, and slides along it instead.
constexpr double longest_mean_normal = 0.95;

/// The sum of `weight(eigenvalue)` v v^T over a symmetric matrix's eigenvectors.
template <class Weight>
Mat3 spectral(const Mat3 &matrix, const Weight &weight) {
  const Eigensystem system = symmetric_eigensystem(Dense(3, matrix[0].data()));
  Mat3 sum{};
  for (int j = 0; j < 3; ++j) {
    const Vec3 v{system.vectors(0, j), system.vectors(1, j), system.vectors(2, j)};
    sum += weight(system.values[j]) * outer(v, v);
  }
  return sum;
}

} // namespace

Spins::Spins(const SeamSide &side) : side_(side) {
  const int count = isize(side.faces);
  std::vector<TrueSurface::Point> points(count);
  for (int f = 0; f < count; ++f)
    points[f] = side.find_true_point(f, face_middle(isize(side.faces[f])), side.normals[f])
                    .value_or(TrueSurface::Point{});
  const auto for_each_smooth_edge = [&](const auto &visit) {
    for (int f = 0; f < count; ++f)
      for (int a = 0; a < side.corners(f); ++a)
        if (const int next = side.twin({f, a}).face;
            next >= 0 && dot(points[f].normal, points[next].normal) > smooth_turn_cosine)
          visit(f, next);
  };
  std::vector<char> is_curved(count);
  for_each_smooth_edge([&](int f, int next) {
    if (distance(points[f].normal, points[next].normal) > least_curving)
      is_curved[f] = 1;
  });
  DisjointSets sheets(count);
  for_each_smooth_edge([&](int f, int next) {
    if (is_curved[f] != 0 && is_curved[next] != 0)
      sheets.join(f, next);
  });
  std::map<int, std::vector<int>> members;
  for (int f = 0; f < count; ++f)
    if (is_curved[f] != 0)
      members[sheets.root(f)].push_back(f);
  for (auto &entry : members)
    add_if_round(std::move(entry.second), points);
}

// A motion t + w x r has the normal part n . t + (r x n) . w. For each w the best t is taken, and
// the spins are the rotations that then leave next to nothing.
void Spins::add_if_round(std::vector<int> faces, const std::vector<TrueSurface::Point> &points) {
  Round round;
  for (const int f : faces)
    append(round.nodes, side_.faces[f]);
  sort_unique(round.nodes);
  const Cloud cloud(side_, round.nodes);
  round.centre = cloud.centre;
  round.to_rotation = inverse(cloud.inertia);
  double area = 0;
  Vec3 mean_normal{};
  Mat3 normals{}, coupling{}, moments{};
  for (const int f : faces) {
    const double weight = square(side_.sizes[f]);
    const Vec3 &n = points[f].normal, moment = cross(points[f].position - round.centre, n);
    area += weight;
    mean_normal += weight * n;
    normals += weight * outer(n, n);
    coupling += weight * outer(n, moment);
    moments += weight * outer(moment, moment);
  }
  if (norm(mean_normal) > longest_mean_normal * area)
    return;
  const double least = square(most_normal_share) * area;
  round.to_translation =
      -spectral(normals, [&](double value) { return value > least ? 1 / value : 0; }) * coupling;
  const double radius = cloud.width;
  round.to_spin = spectral(moments + transpose(coupling) * round.to_translation,
                           [&](double value) { return value < least * square(radius) ? 1 : 0; });
  round.faces = std::move(faces);
  if (round.to_spin != Mat3{})
    rounds_.push_back(std::move(round));
}

std::vector<RigidMotion> Spins::of_faces(const std::vector<Vec3> &motions) const {
  std::vector<RigidMotion> spins(rounds_.empty() ? 0 : side_.faces.size());
  for (const Round &round : rounds_) {
    Vec3 moment{};
    for (const int node : round.nodes)
      moment += cross(side_.nodes[node] - round.centre, motions[node]);
    const Vec3 rotation = round.to_spin * (round.to_rotation * moment);
    for (const int face : round.faces)
      spins[face] = {round.to_translation * rotation, rotation, round.centre};
  }
  return spins;
}

} // namespace starcell
