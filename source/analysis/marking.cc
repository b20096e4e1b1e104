#include "steps.h"

#include <starcell/model/refinement_criterion.h>

namespace starcell {
namespace {

/// The threshold at which the cells beyond it hold `share` of the sum of the squares: those above
/// it, or else those below.
double threshold_for(const Communicator &comm, const std::vector<double> &indicators, double share,
                     bool above) {
  const double total = dot(comm, indicators, indicators);
  double low = 0, high = largest_entry(comm, indicators) * (1 + 1e-9);
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = (low + high) / 2;
    double sum = 0;
    for (const double value : indicators)
      sum += value >= middle ? square(value) : 0;
    (comm.sum(sum) >= (above ? share : 1 - share) * total ? low : high) = middle;
  }
  // Cells that symmetry makes equal differ by the solver's tolerance, and must be treated alike.
  return low * (1 - 1e-3);
}

} // namespace

std::vector<int> worst_cells(const Communicator &comm, const std::vector<double> &errors,
                             double share) {
  const double threshold = threshold_for(comm, errors, share, true);
  std::vector<int> marks(errors.size());
  for (std::size_t c = 0; c < marks.size(); ++c)
    marks[c] = errors[c] > threshold ? 1 : 0;
  return marks;
}

std::vector<int> mark_cells(const Adaptivity &adaptivity, const Frame &frame) {
  const Mesh &mesh = frame.mesh;
  std::vector<double> damage(mesh.cells.size(), -1), indicators = mesh.cell_volumes();
  for (int i = 0; i < isize(frame.interfaces); ++i) {
    const InterfaceNode *value = frame.interfaces[i].data();
    for (const FaceRef face :
         frame.interfaces[i].empty() ? std::vector<FaceRef>() : mesh.seams[i].faces)
      for (std::size_t a = 0; a < mesh.face_nodes(face).size(); ++a)
        damage[face.cell] = std::max(damage[face.cell], value++->damage);
  }
  mesh.comm().together([&] {
    for (int c = 0; c < isize(mesh.cells); ++c)
      indicators[c] = adaptivity.criterion->indicator(
          {mesh.centre(c), std::cbrt(indicators[c]), frame.error[c], std::max(damage[c], 0.0)});
  });
  const bool by_share = adaptivity.criterion->measures_error();
  const double refine_from =
      by_share ? threshold_for(mesh.comm(), indicators, adaptivity.refine_share, true) : 0;
  const double coarsen_below =
      by_share && adaptivity.coarsen_share > 0
          ? threshold_for(mesh.comm(), indicators, adaptivity.coarsen_share, false)
          : 0;
  std::vector<int> marks(mesh.cells.size());
  // A cell on an interface is never coarsened, so that no history is lost.
  for (int c = 0; c < isize(marks); ++c)
    marks[c] = indicators[c] > refine_from                      ? 1
               : indicators[c] < coarsen_below && damage[c] < 0 ? -1
                                                                : 0;
  return marks;
}

} // namespace starcell
