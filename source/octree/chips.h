#pragma once

#include <starcell/geometry/solid.h>
#include <starcell/mesh/mesh.h>

namespace starcell {

/// Collective. Trimming chips a corner or a sharp edge that reaches only a little way into a leaf.
/// The face beside it then loses part of its load, and the notch raises the stress. This mends the
/// chips of a linear mesh, before it has seams. `solids` has an entry for each region, which is
/// null for an outer material.
void mend_chips(Mesh &mesh, const std::vector<const Solid *> &solids);

} // namespace starcell
