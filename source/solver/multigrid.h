#pragma once

#include "coarsening.h"
#include "packed_matrix.h"
#include "petsc_handles.h"
#include "smoother.h"

#include <starcell/solver/constraints.h>

#include <deque>

namespace starcell {

/// The piece-aware multigrid: a matrix-free finest level, Galerkin levels of trilinear functions
/// below it, and MUMPS at the bottom. All levels above that work in single precision. Ties enter as
/// stiff springs.
class Multigrid {
public:
  /// Collective, like all methods. Keeps a reference to `cells`.
  Multigrid(const CellOperator &cells, const Model &model, const Links &links,
            const Constraints &constraints);

  /// Whether the cells are so alike in size that a uniform coarse grid serves them all.
  static bool suits(const Mesh &mesh);

  /// Sets the stiffness of the links; it must be called before `apply`. Coarse levels that are not
  /// renewed keep the last springs, which slows convergence and does no other harm.
  void update(const std::vector<Mat3> &springs, bool renew_coarse_levels);
  void apply(const double *residual, double *correction);

private:
  struct Level {
    Coarsening from_finer;
    BlockMatrix matrix;
    PackedMatrix packed;
    std::unique_ptr<Smoother> smoother;
    std::vector<float> b, x;
  };

  Grid finest_grid(const std::vector<int> &classes, bool has_middles) const;
  /// `bottom_changes` says whether the bottom will be factored again and again.
  void add_levels(bool bottom_changes);
  void update_finest_smoother(const std::vector<Mat3> &springs);
  void update_coarse_levels(const std::vector<Mat3> &springs);
  void correct(int level, const float *residual, int owned, float *x);
  void cycle(int level);

  const CellOperator &cells_;
  /// The interfaces' links, then the ties'.
  Links links_;
  std::vector<Mat3> tie_springs_;
  std::vector<char> held_;
  std::vector<int> held_list_;
  std::vector<Key> sites_;
  Vector diagonal_;
  std::vector<std::array<std::array<float, 3>, 3>> single_springs_;
  std::unique_ptr<Smoother> smoother_;
  std::vector<float> b_, x_;
  /// The cells' part of the first coarse matrix, kept if there are springs to add to it.
  BlockMatrix coarse_cells_;
  std::deque<Level> levels_;
  Handle<Mat> bottom_;
  Handle<KSP> bottom_solver_;
};

} // namespace starcell
