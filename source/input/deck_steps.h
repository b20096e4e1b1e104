#pragma once

#include "deck_cells.h"

namespace starcell {

/// Adds a deck's steps, probes and initial velocities to a model that has its interfaces.
void read_steps(const DeckGeometry &geometry, const DeckCells &cells, Model &model, WholeMesh &mesh,
                Log &log);

} // namespace starcell
