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
                    Frame::Kind kind = Frame::Kind::increment);

StepResult modal_step(Structure &structure, int step, Observer &observer);

/// The error of each cell in the energy norm, from the difference between its own stress and one
/// that is recovered from the cells around it within each material.
std::vector<double> estimate_errors(const Structure &structure, const Frame &frame);
/// +1 for the cells to refine, and -1 for those to coarsen.
std::vector<int> mark_cells(const Adaptivity &adaptivity, const Frame &frame);
/// Carries the displacements and the interfaces' history to a new mesh. `former` is as from
/// Mesher::adapt.
State transfer(const Structure &from, const State &state, Structure &to,
               const std::vector<Key> &former);

} // namespace starcell
