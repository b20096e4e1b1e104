#pragma once

#include "block_matrix.h"
#include "petsc_handles.h"

#include <starcell/solver/cell_operator.h>
#include <starcell/solver/constraints.h>

namespace starcell {

/// Collective. Creates `matrix` if it is empty; otherwise the pattern must not have grown.
void copy_to_petsc(const BlockMatrix &blocks, const Halo &halo, Handle<Mat> &matrix);
/// Collective. Each diagonal entry grows by the share `shift`, and one that is zero becomes 1.
void fill_diagonal(Mat matrix, double shift);

/// T^T (A + springs) T as a PETSc matrix. Eliminated unknowns keep only a diagonal entry.
class AssembledMatrix {
public:
  /// Collective. Keeps references to its arguments.
  AssembledMatrix(const CellOperator &cells, const Links &links, const Constraints &constraints);

  /// Collective. `springs` may be empty. With `last` the cells' part is freed, and this is the last
  /// call.
  Mat assemble(const std::vector<Mat3> &springs, bool last);
  /// Gives algebraic multigrid the six rigid motions.
  void attach_rigid_motions() const;

private:
  void make_transformation();
  Mat result() const { return constraints_.has_dependencies() ? reduced_ : whole_; }

  const CellOperator &cells_;
  const Links &links_;
  const Constraints &constraints_;
  std::vector<char> held_;
  BlockMatrix bulk_;
  Handle<Mat> whole_, transformation_, reduced_;
};

/// Sets up a solver whose operators have been set. If MUMPS has estimated its workspace too low, it
/// tries again with more.
void set_up(KSP solver);

} // namespace starcell
