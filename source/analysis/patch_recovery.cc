// Polynomial preserving recovery, after Zhang and Naga. A cell's own stress at its nodes is its
// least accurate result, and in a trimmed cell it jumps about. The displacements are its best. So a
// polynomial of one degree more than the faces' is fitted to them around each corner, within one
// material, and the stress is taken from its gradient.
#include "fields.h"
#include "polynomial_fit.h"

#include <starcell/element/cell_field.h>
#include <starcell/mesh/surroundings.h>

namespace starcell {
namespace {

/// A patch on a boundary is one-sided, and takes in a second ring of cells, which must count for
/// little. The argument is the squared distance over its mean in the first ring. A lower power
/// flattens a peak, and a higher one follows the noise of trimmed cells.
double falling_weight(double squared_distance) {
  const double base = square(1 + squared_distance);
  return 1 / (base * square(base));
}

/// That mean is about this many squares of a whole cell's edge.
constexpr double least_reach = 1.5;

/// On a boundary the strains along it matter most, and the stress changes far more quickly with
/// depth than a polynomial can follow. So the nodes below it count by this share only.
constexpr double inner_weight = 0.003;

/// Points lie in a plane within this share of their extent.
constexpr double in_plane = 1e-9;

/// What the cells at a point of the field say of it. Each is a count of faces.
struct Role {
  int as_linear_corner = 0, as_quadratic_corner = 0, on_boundary = 0;
  /// In a plane of symmetry that is normal to each axis.
  Int3 mirrors{};
  /// The sum of those faces' leaves' sizes, if they are trimmed.
  double leaf_sizes = 0;
  void operator+=(const Role &other) {
    as_linear_corner += other.as_linear_corner;
    as_quadratic_corner += other.as_quadratic_corner;
    on_boundary += other.on_boundary;
    leaf_sizes += other.leaf_sizes;
    for (int k = 0; k < 3; ++k)
      mirrors[k] += other.mirrors[k];
  }
};

class Patches {
public:
  Patches(const Mesh &mesh, Vector u)
      : around_(mesh, 2), u_(std::move(u)), cells_at_(around_.cells_at_nodes()) {
    u_.resize(3 * around_.nodes.size());
    around_.halo.update(u_.data(), 3);
    is_on_boundary_.resize(mesh.nodes.size());
    mesh.for_each_face([&](FaceRef face) {
      if (mesh.region_behind(face) != mesh.cells[face.cell].region)
        for (const int node : mesh.face_nodes(face))
          is_on_boundary_[node] = 1;
    });
    mesh.halo.maximise(is_on_boundary_.data());
    is_on_boundary_.resize(around_.nodes.size());
    around_.halo.update(is_on_boundary_.data());
    node_visits_.assign(around_.nodes.size(), -1);
    cell_visits_.assign(around_.cell_nodes.size(), -1);
  }

  PolynomialFit fit(int node, int material, const Role &role) {
    const bool is_on_boundary = role.on_boundary > 0;
    ++visit_;
    members_ = {node};
    node_visits_[node] = visit_;
    add_cells_at(node, material);
    const int first_ring = isize(members_);
    const Vec3 &centre = around_.nodes[node];
    const auto squared_distance = [&](int other) {
      return dot(around_.nodes[other] - centre, around_.nodes[other] - centre);
    };
    double reach = 0;
    for (int i = 0; i < first_ring; ++i)
      reach += squared_distance(members_[i]) / first_ring;
    // Slivers must not shrink the patch, or it would follow their noise.
    reach = std::max(reach, least_reach * square(role.leaf_sizes / (role.as_linear_corner +
                                                                    role.as_quadratic_corner)));
    for (int i = 0; i < first_ring && is_on_boundary; ++i)
      add_cells_at(members_[i], material);
    samples_.clear();
    for (const int member : members_)
      samples_.push_back({around_.nodes[member], nodal(u_.data(), member),
                          is_on_boundary ? (is_on_boundary_[member] != 0 ? 1 : inner_weight) *
                                               falling_weight(squared_distance(member) / reach)
                                         : 1});
    for (int k = 0; k < 3; ++k)
      if (role.mirrors[k] > 0)
        mirror(k);
    return {samples_, role.as_linear_corner > 0 ? 2 : 3};
  }

private:
  /// Adds the images of the samples in the plane through the first.
  void mirror(int axis) {
    const PolynomialFit::Sample centre = samples_[0];
    Box box;
    for (const PolynomialFit::Sample &sample : samples_)
      box.include(sample.position - centre.position);
    const double tolerance = in_plane * box.diagonal();
    if (box.low[axis] < -tolerance && box.high[axis] > tolerance)
      return;
    for (std::size_t i = 0, count = samples_.size(); i < count; ++i)
      if (PolynomialFit::Sample image = samples_[i];
          std::abs(image.position[axis] - centre.position[axis]) > tolerance) {
        image.position[axis] = 2 * centre.position[axis] - image.position[axis];
        image.value[axis] = 2 * centre.value[axis] - image.value[axis];
        samples_.push_back(image);
      }
  }

  void add_cells_at(int node, int material) {
    for (const int c : cells_at_[node])
      if (around_.materials[c] == material && std::exchange(cell_visits_[c], visit_) != visit_)
        for (const int member : around_.cell_nodes[c])
          if (std::exchange(node_visits_[member], visit_) != visit_)
            members_.push_back(member);
  }

  Surroundings around_;
  Vector u_;
  Ragged<int> cells_at_;
  std::vector<char> is_on_boundary_;
  /// The number of the present patch, and that of the last which took in each node and cell.
  int visit_ = 0;
  std::vector<int> node_visits_, cell_visits_, members_;
  std::vector<PolynomialFit::Sample> samples_;
};

/// Whether the material looks the same in a mirror that is normal to an axis.
bool is_symmetric(const Elasticity &d, int axis) {
  // The shears xy, yz and xz change sign in a mirror, but for the one within its plane.
  const auto changes_sign = [&](int i) { return i >= 3 && i != 3 + (axis + 1) % 3; };
  for (int i = 0; i < 36; ++i)
    if (changes_sign(i / 6) != changes_sign(i % 6) && std::abs(d[i / 6][i % 6]) > 1e-14 * d[0][0])
      return false;
  return true;
}

/// The axis to which a face is normal if it lies in a plane of symmetry, and otherwise -1. The
/// field goes on smoothly in the mirror there, so a patch need not be one-sided. Peaks often lie on
/// one.
int mirror_axis(const Mesh &mesh, const Model &model, const Vector &u,
                const SurfaceConditions &conditions, FaceRef face) {
  const Mesh::FaceNodes nodes = mesh.face_nodes(face);
  unsigned held = 7;
  Box extent, motion;
  for (const int node : nodes) {
    held &= conditions.driven[node] == conditions.held[node] ? conditions.held[node] : 0;
    extent.include(mesh.nodes[node]);
    motion.include(nodal(u.data(), node));
  }
  const int axis = index_of(std::array{1U, 2U, 4U}, held);
  return axis >= 0 && extent.high[axis] - extent.low[axis] <= in_plane * extent.diagonal() &&
                 motion.high[axis] == motion.low[axis] && conditions.loads.count(face) == 0 &&
                 is_symmetric(model.materials[mesh.cells[face.cell].material].elasticity, axis)
             ? axis
             : -1;
}

/// In a nearly incompressible material the fit's small change of volume would make a large
/// pressure. Each cell's mean pressure is sound, so those take its place.
void take_mean_pressures(const Mesh &mesh, const Model &model, const Vector &u,
                         NodalStress &field) {
  const auto pressure = [](const Voigt &stress) {
    return -(stress[0] + stress[1] + stress[2]) / 3;
  };
  const std::vector<double> volumes = mesh.cell_volumes();
  // For each point, the sums of pressure times volume, and of volume.
  std::vector<Tuple<double, 2>> sums(field.nodes.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    if (const Material &material = model.materials[mesh.cells[c].material];
        material.is_rubbery() && is_recovered_by_patches(mesh, model, c)) {
      const Voigt strain = strain_of(mean_gradient(mesh.shape(c), mesh.cell_values(c, u)));
      const double mean = pressure(material.elasticity * strain) / mesh.cells[c].scale;
      for (int i = mesh.cell_nodes.starts[c]; i < mesh.cell_nodes.starts[c + 1]; ++i)
        sums[field.cell_points[i]] += {volumes[c] * mean, volumes[c]};
    }
  add_across_ranks(mesh, field, sums);
  for (std::size_t p = 0; p < sums.size(); ++p)
    if (sums[p][1] > 0)
      field.stress[p] +=
          (pressure(field.stress[p]) - sums[p][0] / sums[p][1]) * Voigt{1, 1, 1, 0, 0, 0};
}

} // namespace

bool is_recovered_by_patches(const Mesh &mesh, const Model &model, int cell) {
  // Where the stiffness changes from cell to cell, the strain is not smooth.
  return (mesh.origin == Mesh::Origin::trimmed || is_quadratic(mesh.shape(cell))) &&
         !model.materials[mesh.cells[cell].material].stiffness_factor;
}

void recover_by_patches(const Mesh &mesh, const Model &model, const Vector &u,
                        const SurfaceConditions *conditions, NodalStress &field) {
  std::vector<Role> roles(field.nodes.size());
  // A corner's point, and that of a middle node beside it.
  std::vector<std::array<int, 2>> neighbours;
  mesh.for_each_face([&](FaceRef face) {
    if (!is_recovered_by_patches(mesh, model, face.cell))
      return;
    const int size = isize(mesh.shape(face.cell).faces[face.face]), corners = corner_count(size);
    const int axis = conditions != nullptr && mesh.region_behind(face) == void_region
                         ? mirror_axis(mesh, model, u, *conditions, face)
                         : -1;
    for (int a = 0; a < corners; ++a) {
      const int point = field.point_of(mesh, face, a);
      if (mesh.origin == Mesh::Origin::trimmed)
        roles[point].leaf_sizes += mesh.cells[face.cell].scale;
      if (axis >= 0)
        ++roles[point].mirrors[axis];
      roles[point] += {size == corners ? 1 : 0, size > corners ? 1 : 0,
                       mesh.region_behind(face) != mesh.cells[face.cell].region ? 1 : 0};
      // Each edge of a cell runs one way in one face, and back in another.
      if (size > corners)
        neighbours.push_back({point, field.point_of(mesh, face, corners + a)});
    }
  });
  add_across_ranks(mesh, field, roles);
  sort_unique(neighbours);

  Patches patches(mesh, u);
  for (const auto &[corner, middle] : neighbours)
    field.stress[middle] = {};
  auto next = neighbours.begin();
  for (int p = 0; p < isize(roles); ++p) {
    const Role &role = roles[p];
    if (role.as_linear_corner + role.as_quadratic_corner == 0)
      continue;
    const PolynomialFit fit = patches.fit(field.nodes[p], field.materials[p], role);
    const auto stress_at = [&](int point) {
      return model.materials[field.materials[p]].elasticity *
             strain_of(fit.gradient(mesh.nodes[field.nodes[point]]));
    };
    field.stress[p] = stress_at(p);
    for (; next != neighbours.end() && (*next)[0] == p; ++next)
      field.stress[(*next)[1]] += 0.5 * stress_at((*next)[1]);
  }
  if (std::any_of(model.materials.begin(), model.materials.end(),
                  std::mem_fn(&Material::is_rubbery)))
    take_mean_pressures(mesh, model, u, field);
}

} // namespace starcell
