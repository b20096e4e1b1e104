#pragma once

#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

/// The sets of nodes that a step holds along one axis.
class HeldSets {
public:
  /// Collective. Equations may count as holding their nodes too.
  HeldSets(const Mesh &mesh, const Model &model, const Step &step, int axis, bool with_equations);

  bool one_holds(Span<const int> nodes) const;

private:
  /// By node.
  Ragged<int> sets_;
};

/// The outer faces that one of those sets holds wholly.
class HeldSurfaces {
public:
  /// Collective. Keeps references to its arguments.
  HeldSurfaces(const Mesh &mesh, const HeldSets &sets);

  /// Whether an edge goes from one of the surfaces to another, as through a pad of one cell.
  bool is_crossed_by(const std::array<int, 2> &ends) const;

private:
  const Mesh &mesh_;
  const HeldSets &sets_;
  /// At each node, the sum of n n^T over those faces.
  std::vector<Mat3> normals_;
};

} // namespace starcell
