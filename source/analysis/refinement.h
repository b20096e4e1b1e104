#pragma once

#include "structure.h"

namespace starcell {

/// Decides after each solve of a static step whether to solve it again on a finer mesh: for the
/// subsection Adaptivity, or to bring an image close to its voxels. Every method is collective.
class Refinement {
public:
  Refinement(const Model &model, const Step &step, Log &log)
      : model_(model), step_(step), log_(log) {}

  /// +1 for each cell to refine and -1 for each to coarsen, or nothing if the step is done. An
  /// adaptive run's cycle is added to `result`, which holds all else of this solve.
  std::optional<std::vector<int>> next_marks(const Structure &structure, const Frame &frame,
                                             StepResult &result);

private:
  std::optional<std::vector<int>> adapt(const Adaptivity &adaptivity, const Frame &frame,
                                        StepResult &result);
  /// What the tolerance is compared with. It may be infinite.
  double goal_error(const Adaptivity &adaptivity, const StepResult &result);

  const Model &model_;
  const Step &step_;
  Log &log_;
  int counted_iterations_ = 0, singular_cycles_ = 0;
  /// The goal's value in each cycle. A scalar or a vector fills the first entries.
  std::vector<Voigt> goals_;
};

/// Warns if the cells are too coarse for the answer to be used, and names the setting that helps.
void warn_if_coarse(const Structure &structure, const Step &step, const Frame &frame,
                    double estimated_error);

/// Collective. Warns of loads and supports whose formulas the cells cannot follow.
void warn_of_unresolved_formulas(const Structure &structure, const Step &step);
/// Names the setting that makes a mesh finer. Not collective.
const char *finer_cells(const Mesh &mesh);

} // namespace starcell
