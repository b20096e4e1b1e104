// Patch recovery after Zienkiewicz and Zhu. A cell's mean stress is far more accurate than its
// stress at the nodes. So a linear field is fitted to the means of the cells around each cell, and
// those fields are averaged at the nodes. Both stay within one material.

#include "steps.h"

#include "fields.h"

#include <starcell/element/cell_field.h>

namespace starcell {
namespace {

/// The weight of a cell's own nodal stresses in its fit. They decide only where the patch is flat,
/// as in a wall that is one cell thick.
constexpr double own_weight = 1e-3;

struct LinearStress {
  Voigt value{};
  Tuple<Voigt, 3> gradient{};

  Voigt at(const Vec3 &x) const {
    return value + x[0] * gradient[0] + x[1] * gradient[1] + x[2] * gradient[2];
  }
};

/// The sums for a least-squares fit of stress against position.
struct Samples {
  double weight = 0;
  Vec3 x{};
  Mat3 xx{};
  Voigt stress{};
  Tuple<Voigt, 3> x_stress{};

  /// Adds samples whose positions count from `origin`.
  void add(const Samples &other, const Vec3 &origin) {
    weight += other.weight;
    x += other.x + other.weight * origin;
    xx += other.xx + outer(other.x, origin) + outer(origin, other.x + other.weight * origin);
    stress += other.stress;
    for (int k = 0; k < 3; ++k)
      x_stress[k] += other.x_stress[k] + origin[k] * other.stress;
  }
  void add(double share, const Voigt &value, const Vec3 &position) {
    add({share, {}, {}, share * value, {}}, position);
  }
  void operator+=(const Samples &other) { add(other, {}); }

  Tuple<Voigt, 3> gradient() const {
    const Mat3 inverse_spread = inverse(xx - outer(x, x) / weight);
    Tuple<Voigt, 3> result{};
    for (int i = 0; i < 3; ++i)
      for (int k = 0; k < 3; ++k)
        result[i] += inverse_spread[i][k] * (x_stress[k] - x[k] / weight * stress);
    return result;
  }
};

class Recovery {
public:
  Recovery(const Structure &structure, const Frame &frame)
      : mesh_(structure.mesh), field_(frame.stress), own_(field_.cell_points.size()) {
    const CellMatrices &matrices = structure.matrices;
    structure.stresses.for_each(frame.displacement, [&](int c, Span<const Voigt> stress) {
      std::copy(stress.begin(), stress.end(), own_.begin() + mesh_.cell_nodes.starts[c]);
    });
    for (int c = 0; c < isize(mesh_.cells); ++c) {
      const Mat3 gradient = mean_gradient(mesh_.shape(c), mesh_.cell_values(c, frame.displacement));
      means_.push_back(matrices.modulus(c) / mesh_.cells[c].scale *
                       (matrices.elasticity(c) * strain_of(gradient)));
      centroids_.push_back(mesh_.centre(c) + mesh_.cells[c].scale * centroid(mesh_.shape(c)));
    }
    forces_ = mesh_.with_ghosts(
        structure.stiffness *
        Vector(frame.displacement.begin(), frame.displacement.begin() + 3 * mesh_.halo.owned()));
    recover();
  }

  /// The mean over a cell of the squared difference between the recovered stress and its own. The
  /// values at the nodes show how far it strays from its mean; a linear field has a third of
  /// that square in the mean.
  double mean_square(int c, const Elasticity &flexibility) const {
    const double share = 1.0 / isize(mesh_.cell_nodes[c]);
    Voigt recovered{}, own{};
    for_each_node(c, [&](int entry, int point, const Vec3 &) {
      recovered += share * recovered_[point];
      own += share * own_[entry];
    });
    double squares = dot(recovered - own, flexibility * (recovered - own));
    for_each_node(c, [&](int entry, int point, const Vec3 &) {
      const Voigt stray = recovered_[point] - recovered - (own_[entry] - own);
      squares += share * dot(stray, flexibility * stray) / 3;
    });
    return squares;
  }

  /// The recovered stress should have no traction on a free face. This is the energy of the
  /// correction, which fades over the cell. It vanishes quickly where the solution is smooth, and
  /// shows what a coarse mesh misses at a notch.
  double surface_energy(int c, const Elasticity &flexibility) const {
    const Polyhedron &shape = mesh_.shape(c);
    const int first = mesh_.cell_nodes.starts[c];
    double sum = 0;
    for (int f = 0; f < isize(shape.faces); ++f) {
      if (!is_free({c, f}))
        continue;
      const Facet facet = mesh_.facet({c, f});
      const Vec3 area = facet.area_vector(), n = unit(area);
      const double layer = 2 * dot(facet.centre() - centroids_[c], area);
      for (const int a : shape.faces[f]) {
        const Voigt &s = recovered_[field_.cell_points[first + a]];
        const Vec3 t = rows({s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}) * n;
        const Mat3 m = outer(t, n) + outer(n, t) - dot(t, n) * outer(n, n);
        const Voigt excess{m[0][0], m[1][1], m[2][2], m[0][1], m[1][2], m[0][2]};
        sum += std::max(layer, 0.0) / (3 * facet.size) * dot(excess, flexibility * excess);
      }
    }
    return sum;
  }

private:
  /// Whether no load, support or interface acts on an outer face. Then one of its nodes takes no
  /// force.
  bool is_free(FaceRef face) const {
    if (mesh_.region_behind(face) != void_region)
      return false;
    const double negligible =
        0.01 * mesh_.facet(face).area() * std::sqrt(dot(means_[face.cell], means_[face.cell]));
    const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
    return std::any_of(nodes.begin(), nodes.end(),
                       [&](int node) { return norm(nodal(forces_.data(), node)) < negligible; });
  }

  /// Calls `visit(entry of cell_nodes, point of the field, position from the centroid)`.
  template <class Visit>
  void for_each_node(int c, const Visit &visit) const {
    for (int i = mesh_.cell_nodes.starts[c]; i < mesh_.cell_nodes.starts[c + 1]; ++i)
      visit(i, field_.cell_points[i], mesh_.nodes[mesh_.cell_nodes.values[i]] - centroids_[c]);
  }

  void recover() {
    std::vector<Samples> around(field_.nodes.size());
    for (int c = 0; c < isize(mesh_.cells); ++c)
      for_each_node(c, [&](int, int point, const Vec3 &x) { around[point].add(1, means_[c], -x); });
    add_across_ranks(mesh_, field_, around);
    recovered_.resize(around.size());
    for (int c = 0; c < isize(mesh_.cells); ++c) {
      Samples patch;
      for_each_node(c, [&](int entry, int point, const Vec3 &x) {
        patch.add(around[point], x);
        patch.add(own_weight, own_[entry], x);
      });
      const LinearStress fit{means_[c], patch.gradient()};
      for_each_node(c, [&](int, int point, const Vec3 &x) {
        recovered_[point] += fit.at(x) / around[point].weight;
      });
    }
    add_across_ranks(mesh_, field_, recovered_);
  }

  const Mesh &mesh_;
  const NodalStress &field_;
  std::vector<Voigt> own_, means_, recovered_;
  std::vector<Vec3> centroids_;
  Vector forces_;
};

} // namespace

std::vector<double> estimate_errors(const Structure &structure, const Frame &frame) {
  const Mesh &mesh = structure.mesh;
  const std::vector<Elasticity> flexibility = compliances(structure.model);
  const Recovery recovery(structure, frame);
  std::vector<double> errors = mesh.cell_volumes();
  for (int c = 0; c < isize(errors); ++c) {
    const Elasticity &own = flexibility[mesh.cells[c].material];
    errors[c] =
        std::sqrt((errors[c] * recovery.mean_square(c, own) + recovery.surface_energy(c, own)) /
                  mesh.cells[c].stiffness);
  }
  return errors;
}

} // namespace starcell
