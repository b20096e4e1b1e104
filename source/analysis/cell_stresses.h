#pragma once

#include <starcell/base/dense.h>
#include <starcell/solver/cell_matrices.h>
#include <starcell/solver/vector.h>

#include <map>

namespace starcell {

/// Each cell's own stress at its nodes. Kinds of cell that are asked for often get a table.
class CellStresses {
public:
  /// Keeps a reference to `matrices`.
  explicit CellStresses(const CellMatrices &matrices) : matrices_(matrices) {}

  /// Calls `visit(cell, stress)`. `u` includes the ghosts. The cells that have a body force sag
  /// under it.
  void for_each(const Vector &u, const std::map<int, Vec3> &body_forces,
                const std::function<void(int, Span<const Voigt>)> &visit) const;

private:
  const CellMatrices &matrices_;
  mutable int passes_ = 0;
  /// By kind, for a mesh with few enough kinds.
  mutable std::vector<Dense> tables_;
};

} // namespace starcell
