#include "overlaps.h"

#include "nodal_basis.h"

#include <starcell/base/dense.h>

namespace starcell {
namespace {

/// The shadow of a master face on a slave face.
struct Shadow {
  int master;
  std::vector<Vec3> polygon;
  double area, gap;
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

/// A master's shadow turns the other way round than the slave.
double twice_area(const std::vector<Vec3> &polygon, std::size_t corner, const Vec3 &normal) {
  return -dot(cross(polygon[corner - 1] - polygon[0], polygon[corner] - polygon[0]), normal);
}

std::vector<Shadow> find_shadows(const MovedSide &slaves, int face, const MovedSide &masters,
                                 const Facing &facing) {
  const Facet slave = slaves.facet(face);
  const Box box = bounds_of(slave.points());
  const Vec3 &normal = slaves.normals[face];
  const double size = slaves.side.sizes[face];
  const auto is_in_beam = [&](const Box &other) {
    const Vec3 offset = other.centre() - box.centre();
    const double along = dot(offset, normal), radii = (box.diagonal() + other.diagonal()) / 2;
    return norm(offset - along * normal) <= radii &&
           std::abs(along) <= radii + facing.reach + 2 * facing.relative_reach * radii;
  };
  std::vector<Shadow> shadows;
  masters.tree.search(is_in_beam, [&](int m) {
    if (dot(masters.normals[m], normal) > -facing.cosine)
      return;
    const Facet master = masters.facet(m);
    Shadow shadow{m, overlap(slave, master, normal), 0, 0};
    for (std::size_t i = 2; i < shadow.polygon.size(); ++i)
      shadow.area += twice_area(shadow.polygon, i, normal) / 2;
    if (!(shadow.area > 1e-14 * square(size)))
      return;
    const Vec3 middle = mean_of(shadow.polygon);
    shadow.gap = dot(master.position(master.project(middle, normal)) -
                         slave.position(slave.project(middle, normal)),
                     normal);
    if (std::abs(shadow.gap) <=
        facing.reach + facing.relative_reach * std::max(size, masters.side.sizes[m]))
      shadows.push_back(std::move(shadow));
  });
  std::sort(shadows.begin(), shadows.end(),
            [](const Shadow &a, const Shadow &b) { return a.master < b.master; });
  return shadows;
}

/// Groups the shadows whose masters hang together smoothly.
std::vector<std::vector<Shadow>> sheets_of(std::vector<Shadow> shadows, const SeamSide &masters) {
  DisjointSets sets(isize(shadows));
  for (int i = 0; i < isize(shadows); ++i)
    for (const int node : masters.faces[shadows[i].master])
      for (const int next : masters.faces_at[node]) {
        const auto at = std::lower_bound(shadows.begin(), shadows.end(), next,
                                         [](const Shadow &s, int m) { return s.master < m; });
        if (at != shadows.end() && at->master == next &&
            dot(masters.normals[next], masters.normals[shadows[i].master]) > smooth_turn_cosine)
          sets.join(i, static_cast<int>(at - shadows.begin()));
      }
  std::vector<int> roots;
  std::vector<std::vector<Shadow>> sheets;
  for (int i = 0; i < isize(shadows); ++i) {
    const int sheet = find_or_append(roots, sets.root(i));
    sheets.resize(roots.size());
    sheets[sheet].push_back(std::move(shadows[i]));
  }
  return sheets;
}

Patch sample_sheet(const MovedSide &slaves, int face, const MovedSide &masters,
                   const std::vector<Shadow> &sheet) {
  const Facet slave = slaves.facet(face);
  const Vec3 &normal = slaves.normals[face];
  const double moved_area = norm(slave.area_vector()),
               stretch = square(slaves.side.sizes[face]) / moved_area;
  Patch patch{face};
  Box extent;
  double area = 0;
  for (const auto &[m, polygon, shadow_area, gap] : sheet) {
    const Facet master = masters.facet(m);
    patch.masters.push_back(m);
    extent.include(bounds_of(polygon));
    area += shadow_area;
    patch.gap += shadow_area * gap;
    for (std::size_t i = 2; i < polygon.size(); ++i)
      for (const FacePoint &rule : face_quadrature(slave.size + master.size > 6 ? 6 : 3)) {
        const Vec3 x = polygon[0] + rule.eta * (polygon[i - 1] - polygon[0]) +
                       rule.zeta * (polygon[i] - polygon[0]);
        const FacePoint here = slave.project(x, normal);
        patch.samples.push_back({m, stretch * rule.weight * twice_area(polygon, i, normal), here,
                                 master.project(x, normal),
                                 in_positive_basis(here.value, slave.size)});
      }
  }
  patch.gap /= area;
  patch.covered = area / moved_area;
  patch.width = area / extent.diagonal();
  return patch;
}

/// Whether the faces of a patch stand back to back, which they also do when they overlap.
bool is_far_side(const Patch &patch, const MovedSide &slaves, const MovedSide &masters) {
  if (patch.gap >= 0)
    return false;
  const Facet slave = slaves.facet(patch.slave);
  const Vec3 &normal = slaves.normals[patch.slave];
  Vec3 centre{};
  for (const Sample &s : patch.samples)
    centre += s.weight * slave.position(s.on_slave);
  centre = centre / (patch.covered * square(slaves.side.sizes[patch.slave]));
  const auto escapes = [&](double depth) {
    return masters.has_shorter_way_out(centre, -normal, depth) ||
           slaves.has_shorter_way_out(centre + patch.gap * normal, normal, depth);
  };
  // The depth between the true surfaces costs more to find.
  return escapes(-patch.gap) && escapes(-patch.gap - slaves.side.bulge(patch.slave) -
                                        masters.side.bulge(patch.masters[0]));
}

} // namespace

std::vector<Patch> find_patches(const MovedSide &slaves, int face, const MovedSide &masters,
                                const Facing &facing) {
  std::vector<Patch> patches;
  for (const auto &sheet : sheets_of(find_shadows(slaves, face, masters, facing), masters.side))
    if (Patch patch = sample_sheet(slaves, face, masters, sheet);
        patch.covered > 1e-10 && !is_far_side(patch, slaves, masters))
      patches.push_back(std::move(patch));
  std::stable_sort(patches.begin(), patches.end(),
                   [](const Patch &a, const Patch &b) { return a.gap < b.gap; });
  const auto whole = std::find_if(patches.begin(), patches.end(), std::mem_fn(&Patch::is_whole));
  patches.erase(whole == patches.end() ? whole : whole + 1, patches.end());
  return patches;
}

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

} // namespace starcell
