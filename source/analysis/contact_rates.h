#pragma once

#include "structure.h"

#include <starcell/solver/constraints.h>

namespace starcell {

/// Collective. Changes the velocities or accelerations `rates`, by the least that conserves
/// momentum, so that pressed sides move together along their normals. Returns the impulses that do
/// it.
///
/// A rule that only closes the gaps leaves the nodes there bouncing within each increment, and the
/// pressure then swings about its value (Deuflhard, Krause and Ertel 2008).
Vector make_sides_move_together(const Structure &structure, const Constraints &constraints,
                                const CellOperator &mass, const Vector &u, Vector &rates);

} // namespace starcell
