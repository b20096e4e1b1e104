#include "outer_faces.h"

#include "fields.h"

namespace starcell {
namespace {

/// Two surfaces count as square to each other within about 17 degrees.
constexpr double square_cosine = 0.3;
/// A side with less extent may be a chip that trimming has left, and no feature of the part.
constexpr double largest_chip = 0.15;
/// A face that leans towards a mirror by more than 35 degrees makes a notch with its image.
constexpr double notch_cosine = 0.57;
/// A face is normal to an axis within about a degree.
constexpr double on_axis_cosine = 0.9998;
/// Makes the conditions regular where two of them say the same, as both faces at an edge do of the
/// shear between them.
constexpr double redundancy_damping = 1e-10;

bool has(unsigned components, int k) {
  return (components >> k & 1U) != 0;
}

/// Changes `stress` by D C^T l, so that C stress = `targets`. The rows of C are `conditions`.
void project(const Elasticity &elasticity, const std::vector<Voigt> &conditions,
             const std::vector<double> &targets, Voigt &stress) {
  const int n = isize(conditions);
  std::vector<Voigt> responses(n);
  Dense gram(n, n), misses(n, 1);
  for (int i = 0; i < n; ++i) {
    responses[i] = elasticity * conditions[i];
    misses(i, 0) = targets[i] - dot(conditions[i], stress);
    for (int j = 0; j < n; ++j)
      gram(i, j) = dot(conditions[j], responses[i]);
    gram(i, i) *= 1 + redundancy_damping;
  }
  if (!cholesky(gram))
    return;
  cholesky_solve(gram, misses);
  for (int i = 0; i < n; ++i)
    stress += misses(i, 0) * responses[i];
}

} // namespace

OuterFaces::OuterFaces(const Mesh &mesh, const NodalStress &field,
                       const SurfaceConditions &conditions, const std::vector<char> &is_wanted)
    : field_(field), conditions_(conditions), is_trimmed_(mesh.origin == Mesh::Origin::trimmed) {
  std::vector<std::pair<int, Side>> own;
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) != void_region)
      return;
    const auto wants = [&](int a) { return is_wanted[field.point_of(mesh, face, a)] != 0; };
    bool is_needed = false;
    for (int a = 0; a < isize(mesh.shape(face.cell).faces[face.face]); ++a)
      is_needed = is_needed || wants(a);
    if (!is_needed)
      return;
    const Facet facet = mesh.facet(face);
    const Vec3 centre = mean_of(facet.points());
    const double area = norm(facet.area_vector());
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    unsigned held = 7, driven = 7;
    for (const int node : nodes) {
      held &= conditions.held[node];
      driven &= conditions.driven[node];
    }
    const auto found = conditions.between_supports.find(face);
    const unsigned between = found == conditions.between_supports.end() ? 0 : found->second;
    const auto load = conditions.loads.find(face);
    for (int a = 0; a < facet.size; ++a) {
      if (!wants(a))
        continue;
      const Vec3 normal = unit(facet.normal(face_nodes(facet.size)[a]));
      const Vec3 traction = load == conditions.loads.end()
                                ? Vec3{}
                                : load->second.traction[a] - load->second.pressure[a] * normal;
      own.push_back({field.point_of(mesh, face, a),
                     {area, normal, traction, centre - facet.nodes[a], held & ~between,
                      area / square(mesh.cells[face.cell].scale),
                      between | (conditions.held[nodes[a]] & ~driven)}});
    }
  });
  const auto rows_of = [&] {
    return sort_into_rows<Side>(isize(field.nodes), [&](const auto &put) {
      for (const auto &[point, side] : own)
        put(point, side);
    });
  };
  sides_ = rows_of();
  if (mesh.comm().size() == 1)
    return;
  const BorderPoints border = border_points(mesh, field);
  Ragged<Side> shared;
  std::vector<char> is_shared(field.nodes.size());
  for (const int point : border.points) {
    shared.add(sides_[point]);
    is_shared[point] = 1;
  }
  shared = mesh.comm().pool_by_key(border.keys, shared);
  remove_where(own, [&](const auto &entry) { return is_shared[entry.first] != 0; });
  for (int i = 0; i < isize(border.points); ++i)
    for (const Side &side : shared[i])
      own.emplace_back(border.points[i], side);
  sides_ = rows_of();
}

std::vector<OuterFaces::Side> OuterFaces::smooth_sides(int point) const {
  // An order that does not depend on the partition, nor on round-off between equal faces.
  const auto is_larger = [](const Side &a, const Side &b) {
    return std::pair(static_cast<float>(a.area), a.normal) >
           std::pair(static_cast<float>(b.area), b.normal);
  };
  std::vector<Side> faces(sides_[point].begin(), sides_[point].end()), sums;
  std::sort(faces.begin(), faces.end(), is_larger);
  for (const Side &face : faces) {
    auto sum = std::find_if(sums.begin(), sums.end(), [&](const Side &other) {
      return dot(unit(other.normal), face.normal) > smooth_turn_cosine;
    });
    if (sum == sums.end())
      sum = sums.insert(sum, {0, {}, {}, {}, face.held, 0});
    *sum = {sum->area + face.area,
            sum->normal + face.area * face.normal,
            sum->traction + face.area * face.traction,
            sum->inwards + face.area * face.inwards,
            sum->held & face.held,
            sum->extent + face.extent,
            sum->free_at_support | face.free_at_support};
  }
  for (Side &sum : sums) {
    sum.traction = sum.traction / norm(sum.normal);
    sum.normal = unit(sum.normal);
  }
  std::sort(sums.begin(), sums.end(), is_larger);
  return sums;
}

bool OuterFaces::is_reentrant(std::vector<Side> sides, double least_extent) {
  remove_where(sides, [&](const Side &side) { return side.extent < least_extent; });
  // The faces of a crack lie in one plane, and count too.
  const auto rises_from = [](const Side &a, const Side &b) {
    return dot(unit(a.inwards), b.normal) >
           (dot(a.normal, b.normal) < -smooth_turn_cosine ? -1e-6 : 0);
  };
  for (std::size_t i = 0; i < sides.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      if (rises_from(sides[i], sides[j]) && rises_from(sides[j], sides[i]))
        return true;
  return false;
}

std::map<int, Voigt> OuterFaces::impose_tractions(const Model &model,
                                                  std::vector<Voigt> &stress) const {
  std::map<int, Voigt> withheld;
  std::vector<Voigt> conditions;
  std::vector<double> targets;
  std::vector<Vec3> normals;
  for (int point = 0; point < isize(stress); ++point) {
    if (sides_[point].empty())
      continue;
    const std::vector<Side> sides = smooth_sides(point);
    const auto impose = [&](bool at_supports, Voigt &target) {
      conditions.clear();
      targets.clear();
      normals.clear();
      for (const Side &side : sides) {
        // A chip or a blunt edge would take the stress along the surface away too.
        if (std::any_of(normals.begin(), normals.end(), [&](const Vec3 &normal) {
              return std::abs(dot(normal, side.normal)) > square_cosine;
            }))
          continue;
        normals.push_back(side.normal);
        for (int k = 0; k < 3; ++k)
          if (!has(conditions_.driven[field_.nodes[point]], k) ||
              (at_supports && has(side.free_at_support, k))) {
            conditions.push_back(strain_of(outer(identity()[k], side.normal)));
            targets.push_back(side.traction[k]);
          }
      }
      project(model.materials[field_.materials[point]].elasticity, conditions, targets, target);
    };
    const bool is_corner = is_reentrant(sides, is_trimmed_ ? largest_chip : 0);
    if (!is_corner)
      impose(false, stress[point]);
    if (is_corner || std::any_of(sides.begin(), sides.end(),
                                 [](const Side &side) { return side.free_at_support != 0; }))
      impose(true, withheld[point] = stress[point]);
  }
  return withheld;
}

Singularity OuterFaces::singularity(int point, bool too_coarse) const {
  const std::vector<Side> sides = smooth_sides(point);
  if (is_reentrant(sides, 0))
    return Singularity::reentrant_corner;
  const int node = field_.nodes[point];
  const unsigned held = conditions_.held[node] & conditions_.bearing[node];
  for (int k = 0; k < 3; ++k) {
    const auto holds = [&](const Side &side) { return has(side.held, k); };
    if (!has(held, k) || std::all_of(sides.begin(), sides.end(), holds))
      continue;
    // A plane of symmetry holds only its normal, and one of antisymmetry all but that. Either is
    // harmless, unless the mirrored body has a notch there.
    const auto mirror = std::find_if(sides.begin(), sides.end(), [&](const Side &side) {
      const int axis = index_of(std::array{6U, 5U, 3U}, side.held);
      return holds(side) && std::abs(side.normal[axis >= 0 ? axis : k]) > on_axis_cosine;
    });
    if (mirror == sides.end() || std::any_of(sides.begin(), sides.end(), [&](const Side &side) {
          return !too_coarse && !holds(side) && dot(side.normal, mirror->normal) > notch_cosine;
        }))
      return Singularity::support_edge;
  }
  return Singularity::none;
}

} // namespace starcell
