#pragma once

#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

/// A condition's factor at one of its local nodes. It is 1 unless the values differ from node to
/// node, as a deck's do.
namespace starcell {

/// For a displacement or a velocity. A node that matching added interpolates its parents.
double motion_factor(const Mesh &mesh, const Condition &condition, int node);
/// For a nodal force. Merged nodes add theirs, and a node that matching added has none.
double force_factor(const Mesh &mesh, const Condition &condition, int node);

} // namespace starcell
