#include "mortar.h"

#include "nodal_basis.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/dense.h>

namespace starcell {
namespace {

/// A quadrature point of the overlap of a slave and a master face.
struct Sample {
  const SeamFace *master;
  double weight;
  std::array<double, max_face_nodes> slave_shape, master_shape, test;
  Vec3 normal, offset;
};

/// The part of the master's shadow along `normal` that falls on the slave.
std::vector<Vec3> overlap(const Facet &slave, const Facet &master, const Vec3 &normal) {
  std::vector<Vec3> polygon, clipped;
  const Vec3 centre = mean_of(face_corners(slave.points()));
  for (const Vec3 &x : face_corners(master.points()))
    polygon.push_back(x - dot(x - centre, normal) * normal);
  for (int a = 0, n = corner_count(slave.size); a < n && !polygon.empty(); ++a) {
    const Vec3 inwards = cross(normal, slave.nodes[(a + 1) % n] - slave.nodes[a]);
    clipped.clear();
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Vec3 &from = polygon[i], &to = polygon[(i + 1) % polygon.size()];
      const double start = dot(from - slave.nodes[a], inwards),
                   end = dot(to - slave.nodes[a], inwards);
      if (start >= 0)
        clipped.push_back(from);
      if (start * end < 0)
        clipped.push_back(from + start / (start - end) * (to - from));
    }
    std::swap(polygon, clipped);
  }
  return polygon;
}

std::vector<Sample> sample_overlaps(const SeamFace &slave, const std::vector<SeamFace> &masters,
                                    const BoxTree &tree, const MortarOptions &options) {
  const Vec3 area = slave.moved.area_vector(), normal = unit(area);
  const double size = std::sqrt(norm(area)), stretch = norm(slave.facet.area_vector()) / norm(area);
  const double far = options.reach + options.relative_reach * size;
  Box swept;
  for (const Vec3 &x : slave.moved.points())
    for (const double sign : {-1, 1})
      swept.include(x + sign * far * normal);
  std::vector<Sample> samples;
  tree.overlapping(swept, [&](int m) {
    const Facet &master = masters[m].facet;
    const Vec3 master_area = master.area_vector();
    const std::vector<Vec3> polygon = dot(unit(master_area), normal) < -0.5
                                          ? overlap(slave.moved, master, normal)
                                          : std::vector<Vec3>();
    if (polygon.size() < 3)
      return;
    const Vec3 middle = mean_of(polygon);
    if (distance(master.position(master.project(middle, normal)),
                 slave.moved.position(slave.moved.project(middle, normal))) >
        options.reach + options.relative_reach * std::max(size, std::sqrt(norm(master_area))))
      return;
    for (std::size_t i = 2; i < polygon.size(); ++i) {
      const Vec3 u = polygon[i - 1] - polygon[0], v = polygon[i] - polygon[0];
      const double twice_area = -dot(cross(u, v), normal);
      if (std::abs(twice_area) < 1e-14 * norm(area))
        continue;
      for (const FacePoint &rule : face_quadrature(slave.facet.size + master.size > 6 ? 6 : 3)) {
        const Vec3 x = polygon[0] + rule.eta * u + rule.zeta * v;
        const FacePoint here = slave.moved.project(x, normal), there = master.project(x, normal);
        samples.push_back({&masters[m], stretch * rule.weight * twice_area, here.value, there.value,
                           in_positive_basis(here.value, slave.facet.size),
                           -unit(master.normal(there)),
                           master.position(there) - slave.facet.position(here)});
      }
    }
  });
  return samples;
}

/// Makes each test function orthogonal to the others' shape functions over the covered part.
/// Returns false if that part is too small for it.
bool make_dual(std::vector<Sample> &samples, int nodes) {
  Dense gram(nodes, nodes), dual(nodes, nodes);
  for (const Sample &s : samples)
    for (int a = 0; a < nodes; ++a) {
      dual(a, a) += s.weight * s.test[a];
      for (int b = 0; b < nodes; ++b)
        gram(a, b) += s.weight * s.test[a] * s.test[b];
    }
  const double largest = gram.largest_entry();
  if (!cholesky(gram))
    return false;
  for (int a = 0; a < nodes; ++a)
    if (square(gram(a, a)) < 1e-11 * largest)
      return false;
  cholesky_solve(gram, dual);
  for (Sample &s : samples) {
    const auto plain = std::exchange(s.test, {});
    for (int a = 0; a < nodes; ++a)
      for (int b = 0; b < nodes; ++b)
        s.test[a] += dual(b, a) * plain[b];
  }
  return true;
}

void add_to_row(const SeamFace &slave, int a, const std::vector<Sample> &samples, MortarRow &row) {
  std::array<double, max_face_nodes> own{}, across{};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Sample &s = samples[i];
    const double weight = s.weight * s.test[a];
    row.area += weight;
    row.normal += s.weight * in_positive_basis(s.slave_shape, slave.facet.size)[a] * s.normal;
    row.offset += weight * s.offset;
    for (int b = 0; b < max_face_nodes; ++b) {
      own[b] -= weight * s.slave_shape[b];
      across[b] += weight * s.master_shape[b];
    }
    if (i + 1 == samples.size() || samples[i + 1].master != s.master)
      for (int b = 0; b < s.master->facet.size; ++b)
        row.weights[s.master->nodes[b]] += std::exchange(across[b], 0);
  }
  // What a dual function leaves of the other slave nodes is round-off.
  for (int b = 0; b < slave.facet.size; ++b)
    row.weights[slave.nodes[std::abs(own[b]) > 1e-9 * std::abs(own[a]) ? b : a]] += own[b];
}

} // namespace

std::vector<SeamFace> gather_faces(const Mesh &mesh, const std::vector<FaceRef> &faces,
                                   const std::vector<double> &displacements) {
  std::vector<SeamFace> own;
  for (const FaceRef face : faces) {
    SeamFace &entry = own.emplace_back(SeamFace{mesh.facet(face), mesh.facet(face), {}});
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int a = 0; a < isize(nodes); ++a) {
      entry.nodes[a] = mesh.halo.global(nodes[a]);
      if (!displacements.empty())
        entry.moved.nodes[a] += nodal(displacements.data(), nodes[a]);
    }
  }
  std::vector<SeamFace> all = mesh.comm().all_gather(own);
  std::sort(all.begin(), all.end(), [](const SeamFace &a, const SeamFace &b) {
    return std::lexicographical_compare(a.facet.nodes.begin(), a.facet.nodes.begin() + 3,
                                        b.facet.nodes.begin(), b.facet.nodes.begin() + 3);
  });
  return all;
}

std::map<Key, MortarRow> mortar_rows(const std::vector<SeamFace> &slaves,
                                     const std::vector<SeamFace> &masters,
                                     const MortarOptions &options, const Halo &halo) {
  std::vector<Box> boxes(masters.size());
  for (std::size_t m = 0; m < masters.size(); ++m)
    boxes[m] =
        bounds_of(masters[m].facet.points())
            .grown(std::min(options.relative_reach, 0.25) * std::sqrt(masters[m].facet.area()));
  const BoxTree tree(boxes);
  std::map<Key, MortarRow> result;
  for (const SeamFace &slave : slaves) {
    const int nodes = slave.facet.size;
    if (std::none_of(slave.nodes.begin(), slave.nodes.begin() + nodes,
                     [&](Key node) { return halo.owns(node); }))
      continue;
    std::vector<Sample> samples = sample_overlaps(slave, masters, tree, options);
    double covered = 0;
    for (const Sample &s : samples)
      covered += s.weight / norm(slave.facet.area_vector());
    if (covered < 1e-10 || ((options.always_dual || covered > 0.99) && !make_dual(samples, nodes)))
      continue;
    const auto whole = in_positive_basis(
        slave.facet.nodal_forces([](const Vec3 &, const Vec3 &n) { return n; }), nodes);
    for (int a = 0; a < nodes; ++a)
      if (halo.owns(slave.nodes[a])) {
        MortarRow &row = result[slave.nodes[a]];
        add_to_row(slave, a, samples, row);
        row.whole_area += norm(whole[a]);
        for (int b = 1; b < nodes; ++b)
          find_or_append(row.neighbours, slave.nodes[(a + b) % nodes]);
      }
  }
  return result;
}

} // namespace starcell
