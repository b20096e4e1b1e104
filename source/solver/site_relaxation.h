#pragma once

#include <starcell/interface/interfaces.h>
#include <starcell/solver/cell_operator.h>
#include <starcell/solver/constraints.h>

namespace starcell {

/// Nonlinear Gauss-Seidel, at the largest residuals first (Southwell's order). A site is a node
/// with those that links join to it, and it is brought to equilibrium while all others stay.
///
/// In a large specimen some point snaps at nearly every iteration of Newton's method, and leaves a
/// few nodes with most of the residual. This follows such a snap without a solve of the whole.
class SiteRelaxation {
public:
  /// Collective. The constraints must have no dependent unknowns.
  SiteRelaxation(const CellOperator &cells, const Interfaces &interfaces,
                 const Constraints &constraints);

  /// The displacements, the cells' forces less the loads, the whole residual, and the separations.
  struct Iterate {
    Vector &u, &bulk, &residual;
    std::vector<Vec3> &separations;
  };
  /// Collective. `size` is the residual's norm. Returns whether any rank has moved a site, and the
  /// residual must then be computed anew.
  bool relax(Interfaces &interfaces, const Iterate &iterate, double size) const;

private:
  class Sweep;

  const CellOperator &cells_;
  const std::vector<char> &held_;
  /// For each owned node: its site, or -1 if it must stay, since another rank shares it or its site
  /// is too large.
  std::vector<int> site_of_;
  Ragged<int> cells_at_;
  /// For each site.
  Ragged<int> nodes_, points_;
};

} // namespace starcell
