#include "step_conditions.h"

#include <starcell/base/text.h>
#include <starcell/mesh/pieces.h>
#include <starcell/mesh/reference_nodes.h>

namespace starcell {
namespace {

/// The combinations of the motions that the model's equations allow, while free reference nodes
/// follow.
std::vector<Vector> allowed_by_equations(const Structure &structure, const Constraints &constraints,
                                         std::vector<Vector> motions) {
  std::vector<int> followers = reference_unknowns(structure.mesh, structure.model).used;
  remove_where(followers, [&](int i) { return constraints.held()[i] != 0; });
  // One rank has them all.
  for (Key k = 0, count = structure.comm().count(isize(followers)); k < count; ++k) {
    motions.push_back(structure.zeros());
    if (!followers.empty())
      motions.back()[followers[k]] = 1;
  }
  std::vector<Vector> violations = motions, allowed;
  for (int m = 0; m < isize(motions); ++m) {
    constraints.distribute(violations[m].data());
    add_scaled(violations[m], -1, motions[m]);
  }
  Dense gram(isize(motions), isize(motions));
  for (int i = 0; i < gram.rows(); ++i)
    for (int j = 0; j < gram.rows(); ++j)
      gram(i, j) = dot(structure.comm(), violations[i], violations[j]);
  const Eigensystem system = symmetric_eigensystem(gram);
  for (int j = 0; j < gram.rows() && system.values[j] < 1e-12 * std::max(1.0, system.values.back());
       ++j) {
    allowed.push_back(structure.zeros());
    for (int i = 0; i < gram.rows(); ++i)
      add_scaled(allowed.back(), system.vectors(i, j), motions[i]);
  }
  return allowed;
}

/// Gaussian elimination with the largest entry as the pivot, and the lowest key among equals.
void choose_pins(const Mesh &mesh, const Constraints &constraints, std::vector<Vector> motions,
                 std::vector<int> &pins) {
  for (Vector &motion : motions)
    constraints.zero_eliminated(motion.data());
  for (; !motions.empty(); motions.pop_back()) {
    const Vector &last = motions.back();
    const double largest = largest_entry(mesh.comm(), last);
    int pin = -1;
    Key own = std::numeric_limits<Key>::max();
    for (int i = 0; i < isize(last); ++i)
      if (const Key key = mesh.keys[i / 3] + i % 3;
          std::abs(last[i]) > 0.999 * largest && key < own) {
        own = key;
        pin = i;
      }
    Key lowest = own;
    mesh.comm().reduce(Span<Key>(&lowest, 1), Communicator::Operation::min);
    const bool is_here = pin >= 0 && lowest == own;
    if (is_here)
      pins.push_back(pin);
    for (std::size_t m = 0; m + 1 < motions.size(); ++m)
      add_scaled(motions[m], -mesh.comm().sum(is_here ? motions[m][pin] / last[pin] : 0), last);
  }
}

} // namespace

std::vector<Vector> motion_vectors(const Structure &structure, const LoosePiece &piece,
                                   const std::vector<Key> &labels) {
  const Mesh &mesh = structure.mesh;
  std::vector<char> on_piece(mesh.nodes.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c])
      on_piece[node] = static_cast<char>(
          on_piece[node] != 0 || (labels.empty() ? mesh.cells[c].piece : labels[c]) == piece.label);
  mesh.halo.maximise(on_piece.data());
  std::vector<Vector> motions(piece.motion_count, structure.zeros());
  for (int m = 0; m < piece.motion_count; ++m)
    for (int node = 0; node < mesh.halo.owned(); ++node)
      if (on_piece[node] != 0)
        add_nodal(motions[m].data(), node, piece.motions[m].at(mesh.nodes[node]));
  return motions;
}

std::vector<int> pin_loose_pieces(const Structure &structure, const Step &step,
                                  const std::vector<int> &holder, const Constraints &constraints,
                                  const std::vector<Vector> &loads) {
  const Communicator &comm = structure.comm();
  const Model &model = structure.model;
  const bool has_supports = std::any_of(model.steps.begin(), model.steps.end(),
                                        [](const Step &s) { return !s.supports.empty(); });
  std::vector<int> pins;
  for (const LoosePiece &piece : all_loose_pieces(structure.mesh, holder)) {
    std::vector<Vector> motions = motion_vectors(structure, piece);
    if (!model.equations.empty())
      motions = allowed_by_equations(structure, constraints, motions);
    if (motions.empty())
      continue;
    bool is_loaded = false;
    for (const Vector &load : loads)
      for (const Vector &motion : motions) {
        double gross = 0;
        for (std::size_t i = 0; i < load.size(); ++i)
          gross += std::abs(load[i]);
        is_loaded |= std::abs(dot(comm, load, motion)) >
                     1e-7 * comm.sum(gross) * largest_entry(comm, motion);
      }
    if (!model.hold_unloaded_motions || is_loaded ||
        (motions.size() == 6 && (!has_supports || !step.loads.empty())))
      throw InputError(step.place, "in step ", quote(step.name), ' ',
                       piece.description(structure.mesh),
                       ". Add a support or an interface that prevents this.");

    structure.log.warn(piece.description(structure.mesh),
                       ". No load drives that, so it is held at single nodes.");
    choose_pins(structure.mesh, constraints, std::move(motions), pins);
  }
  return pins;
}

} // namespace starcell
