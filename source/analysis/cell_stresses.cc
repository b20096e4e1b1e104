#include "cell_stresses.h"

#include "sag.h"

#include <starcell/element/bending_brick.h>
#include <starcell/element/cell_field.h>

namespace starcell {
namespace {

/// Tables are kept while the matrices have no more entries than this. They take twice as many.
constexpr std::size_t most_entries = 8'000'000;

/// A cell's stress at its nodes, from their displacements.
using StressRule = std::function<std::vector<Voigt>(const Vector &)>;

StressRule stress_rule(const CellMatrices &matrices, int cell) {
  const Polyhedron &shape = matrices.mesh().shape(cell);
  const auto of = [](auto field) -> StressRule {
    return [field = std::move(field)](const Vector &u) { return field.nodal_stress(u); };
  };
  return matrices.mesh().is_bending_brick(cell)
             ? of(BendingBrick(shape, matrices.elasticity(cell)))
             : of(CellField(shape, matrices.elasticity(cell),
                            matrices.values<double>() + matrices.stiffness_at(cell)));
}

/// Row j has the nodal stresses for a unit value of unknown j.
Dense stress_table(const StressRule &rule, int unknowns) {
  Dense result(unknowns, 2 * unknowns);
  for (int j = 0; j < unknowns; ++j) {
    Vector u(unknowns);
    u[j] = 1;
    double *row = &result(j, 0);
    for (const Voigt &stress : rule(u))
      row = std::copy(stress.begin(), stress.end(), row);
  }
  return result;
}

/// Displacements count from the first node's, so that a large translation costs no digits.
std::vector<Voigt> look_up(const Dense &table, const Vector &u) {
  const int n = isize(u);
  std::vector<Voigt> stress(n / 3);
  with_simd(best_simd(), [&](auto) {
    auto *__restrict sum = reinterpret_cast<double *>(stress.data());
    for (int j = 3; j < n; ++j)
      for (int i = 0; i < 2 * n; ++i)
        sum[i] += (u[j] - u[j % 3]) * table(j, i);
  });
  return stress;
}

} // namespace

void CellStresses::for_each(const Vector &u, const std::map<int, Vec3> &body_forces,
                            const std::function<void(int, Span<const Voigt>)> &visit) const {
  const Mesh &mesh = matrices_.mesh();
  const Ragged<int> of_kind = sort_into_rows<int>(matrices_.kinds(), [&](const auto &put) {
    for (int c = 0; c < isize(mesh.cells); ++c)
      put(matrices_.kind(c), c);
  });
  tables_.resize(matrices_.entries() <= most_entries ? matrices_.kinds() : 0);
  passes_ += tables_.empty() && passes_ > 0 ? 0 : 1;
  for (int kind = 0; kind < matrices_.kinds(); ++kind) {
    const int first = of_kind[kind][0], n = 3 * isize(mesh.cell_nodes[first]);
    Dense passing, &table = tables_.empty() ? passing : tables_[kind];
    StressRule rule;
    if (table.empty()) {
      rule = stress_rule(matrices_, first);
      // A table costs as much as n cells, and setting up the field about as much as 8.
      if (Key{passes_} * (isize(of_kind[kind]) + 8) > n + 8)
        table = stress_table(rule, n);
    }
    for (const int c : of_kind[kind]) {
      Vector own = mesh.cell_values(c, u);
      std::optional<Sag> sag;
      if (const auto force = body_forces.find(c); force != body_forces.end())
        add_scaled(own, -1, sag.emplace(matrices_, c, force->second).displacements());
      std::vector<Voigt> stress = table.empty() ? rule(own) : look_up(table, own);
      for (Voigt &value : stress)
        value *= matrices_.modulus(c) / mesh.cells[c].scale;
      for (int a = 0; sag && a < isize(stress); ++a)
        stress[a] += sag->stress(a);
      visit(c, stress);
    }
  }
}

} // namespace starcell
