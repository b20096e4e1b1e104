#include <starcell/octree/dealii_cells.h>

#include "../patterns.h"

#include <starcell/element/cell_field.h>
#include <starcell/element/matrices.h>
#include <starcell/element/shapes.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe.h>

#include <map>

namespace starcell {
namespace {

using Geometry = dealii::GeometryInfo<3>;

int vertex_bit(unsigned vertex) {
  return static_cast<int>(2 * (vertex & 1U) + 3 * (vertex & 2U) + 18 * (vertex >> 2U));
}
Vec3 as_vec(const dealii::Point<3> &p) {
  return {p[0], p[1], p[2]};
}

Vec3 evaluate(const dealii::Function<3> &function, const Vec3 &x) {
  dealii::Vector<double> value(3);
  function.vector_value({x[0], x[1], x[2]}, value);
  return {value[0], value[1], value[2]};
}

/// A cell's pattern, and the triangulation's vertex at each of its nodes.
struct Nodes {
  Pattern pattern = corner_pattern;
  std::vector<unsigned> vertices;

  explicit Nodes(const DealiiCells::Cell &cell) {
    std::array<unsigned, 27> at{};
    const auto add = [&](int bit, unsigned vertex) {
      pattern |= 1U << bit;
      at[bit] = vertex;
    };
    for (unsigned v = 0; v < Geometry::vertices_per_cell; ++v)
      add(vertex_bit(v), cell->vertex_index(v));
    for (unsigned l = 0; l < Geometry::lines_per_cell; ++l)
      if (cell->line(l)->has_children())
        add((vertex_bit(Geometry::line_to_cell_vertices(l, 0)) +
             vertex_bit(Geometry::line_to_cell_vertices(l, 1))) /
                2,
            cell->line(l)->child(0)->vertex_index(1));
    for (unsigned f = 0; f < Geometry::faces_per_cell; ++f) {
      if (!cell->face(f)->has_children())
        continue;
      if (cell->face(f)->n_children() != 4)
        throw InputError({}, "the cell at ", as_vec(cell->center()),
                         " has a neighbour that is refined anisotropically. Refine isotropically.");
      add((vertex_bit(Geometry::face_to_cell_vertices(f, 0)) +
           vertex_bit(Geometry::face_to_cell_vertices(f, 3))) /
              2,
          cell->face(f)->child(0)->vertex_index(3));
    }
    for (const int bit : pattern_points(pattern))
      vertices.push_back(at[bit]);
  }
};

void copy_scaled(double factor, const Dense &from, dealii::FullMatrix<double> &to) {
  to.reinit(from.rows(), from.rows(), true);
  std::transform(from.data(), from.data() + from.rows() * from.rows(), &to(0, 0),
                 [&](double value) { return factor * value; });
}

} // namespace

struct DealiiCells::Data {
  const dealii::DoFHandler<3> &dof_handler;
  std::vector<std::array<dealii::types::global_dof_index, 3>> vertex_dofs;
  std::map<Pattern, Polyhedron> patterns;
  ShapeCatalogue shapes;
  std::map<std::pair<int, Elasticity>, ElementMatrices> matrices;

  Polyhedron polyhedron(const Cell &cell) {
    const Nodes nodes(cell);
    if (patterns.count(nodes.pattern) == 0)
      patterns[nodes.pattern] = pattern_cell(nodes.pattern, {1, 1, 1});
    Polyhedron result{{}, patterns[nodes.pattern].faces, as_vec(cell->center())};
    for (const unsigned vertex : nodes.vertices)
      result.nodes.push_back(as_vec(dof_handler.get_triangulation().get_vertices()[vertex]));
    return result;
  }

  /// The matrices of the cell's shape, which like cells share, and its scale.
  std::pair<const ElementMatrices &, double> shared(Polyhedron &cell,
                                                    const Elasticity &elasticity) {
    if (clearance(cell, cell.centre) < 0.02 * bounds_of(cell.nodes).diagonal())
      place_centre(cell);
    const ShapeUse use = shapes.add(cell);
    ElementMatrices &known = matrices[{use.shape, elasticity}];
    if (known.stiffness.empty()) {
      check_cell(cell, cat("the cell at ", cell.centre));
      known = element_matrices(shapes.shapes()[use.shape], elasticity);
    }
    return {known, use.scale};
  }
};

DealiiCells::DealiiCells(const dealii::DoFHandler<3> &dof_handler) : data_(new Data{dof_handler}) {
  if (dof_handler.has_active_dofs())
    reinit();
}

DealiiCells::~DealiiCells() = default;

void DealiiCells::reinit() {
  const dealii::DoFHandler<3> &dofs = data_->dof_handler;
  if (dofs.get_fe().n_dofs_per_vertex() != 3 || dofs.get_fe().n_dofs_per_cell() != 24)
    throw InputError({}, "the DoFHandler has ", dofs.get_fe().get_name(),
                     ". Use FESystem(FE_Q<3>(1), 3).");
  data_->vertex_dofs.assign(dofs.get_triangulation().n_vertices(), {});
  for (const Cell &cell : dofs.active_cell_iterators())
    for (unsigned i = 0; i < 24 && !cell->is_artificial(); ++i)
      data_->vertex_dofs[cell->vertex_index(i / 3)][i % 3] = cell->vertex_dof_index(i / 3, i % 3);
}

std::vector<dealii::types::global_dof_index> DealiiCells::dof_indices(const Cell &cell) const {
  if (data_->vertex_dofs.size() != data_->dof_handler.get_triangulation().n_vertices() ||
      data_->vertex_dofs[cell->vertex_index(7)][0] != cell->vertex_dof_index(7, 0))
    throw std::logic_error(
        "the mesh or its numbering has changed. Call DealiiCells::reinit after distribute_dofs.");
  std::vector<dealii::types::global_dof_index> result;
  for (const unsigned vertex : Nodes(cell).vertices)
    append(result, data_->vertex_dofs[vertex]);
  return result;
}

void DealiiCells::make_sparsity_pattern(
    dealii::DynamicSparsityPattern &pattern,
    const dealii::AffineConstraints<double> &constraints) const {
  for (const Cell &cell : data_->dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      constraints.add_entries_local_to_global(dof_indices(cell), pattern, false);
}

void DealiiCells::stiffness(const Cell &cell, const Elasticity &elasticity,
                            dealii::FullMatrix<double> &matrix) {
  Polyhedron polyhedron = data_->polyhedron(cell);
  const auto [matrices, scale] = data_->shared(polyhedron, elasticity);
  copy_scaled(scale, matrices.stiffness, matrix);
}

void DealiiCells::mass(const Cell &cell, const Elasticity &elasticity, double density,
                       dealii::FullMatrix<double> &matrix) {
  Polyhedron polyhedron = data_->polyhedron(cell);
  const auto [matrices, scale] = data_->shared(polyhedron, elasticity);
  copy_scaled(density * scale * square(scale), matrices.mass, matrix);
}

void DealiiCells::body_load(const Cell &cell, const Elasticity &elasticity,
                            const dealii::Function<3> &force, dealii::Vector<double> &load) {
  Polyhedron polyhedron = data_->polyhedron(cell);
  const auto [matrices, scale] = data_->shared(polyhedron, elasticity);
  std::vector<double> values;
  for (const Vec3 &node : polyhedron.nodes)
    append(values, scale * square(scale) * evaluate(force, node));
  values = matrices.mass * values;
  load = dealii::Vector<double>(values.begin(), values.end());
}

void DealiiCells::surface_load(const Cell &cell, unsigned face, const dealii::Function<3> &traction,
                               dealii::Vector<double> &load) const {
  const Polyhedron polyhedron = data_->polyhedron(cell);
  const std::vector<int> bits = pattern_points(Nodes(cell).pattern);
  load.reinit(3 * bits.size());
  for (int f = 0; f < isize(polyhedron.faces); ++f) {
    const Span<const int> nodes = polyhedron.faces[f];
    if (std::any_of(nodes.begin(), nodes.end(), [&](int a) {
          return lattice_point(bits[a])[face / 2] != static_cast<int>(2 * (face % 2));
        }))
      continue;
    const auto forces = polyhedron.facet(f).nodal_forces(
        [&](const Vec3 &x, const Vec3 &) { return evaluate(traction, x); });
    for (int a = 0; a < isize(nodes); ++a)
      add_nodal(load.begin(), nodes[a], forces[a]);
  }
}

Voigt DealiiCells::stress(const Cell &cell, const Elasticity &elasticity,
                          const std::vector<double> &values, const dealii::Point<3> &point) {
  Polyhedron polyhedron = data_->polyhedron(cell);
  const auto [matrices, scale] = data_->shared(polyhedron, elasticity);
  const CellPoint at = locate(polyhedron, as_vec(point));
  if (values.size() != 3 * polyhedron.nodes.size() || at.xi > 1 + 1e-6)
    throw InputError({}, "stress needs a point of the cell, and a value for each of its ",
                     3 * polyhedron.nodes.size(), " unknowns.");
  const Dense stiffness = Dense(isize(values), isize(values)).add(scale, matrices.stiffness);
  return CellField(polyhedron, elasticity, stiffness.data()).sample(at, values).stress;
}

} // namespace starcell
