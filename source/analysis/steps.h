#pragma once

#include "stepper.h"

#include <starcell/octree/mesher.h>

/// The kinds of step. Every function is collective.
namespace starcell {

/// Takes a static or transient step to its end in increments, and reports all of them but the last.
/// Returns why it stopped early, or nothing.
std::optional<std::string> march(Stepper &stepper, Structure &structure, State &state,
                                 Observer &observer);

/// The fields of the current state.
Frame current_frame(const Structure &structure, const State &state,
                    const SurfaceConditions &conditions, bool with_errors = false);

StepResult modal_step(Structure &structure, int step, Observer &observer);

/// 1 for the fewest cells that hold `share` of the sum of the squared errors, and 0 for the rest.
/// This is Dörfler's marking.
std::vector<int> worst_cells(const Communicator &comm, const std::vector<double> &errors,
                             double share);
/// +1 for the cells to refine, and -1 for those to coarsen.
std::vector<int> mark_cells(const Adaptivity &adaptivity, const Frame &frame);
/// Carries the displacements and the interfaces' history to a new mesh. `former` is as from
/// Mesher::adapt.
State transfer(const Structure &from, const State &state, Structure &to,
               const std::vector<Key> &former);

} // namespace starcell
