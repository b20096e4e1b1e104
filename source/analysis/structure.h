#pragma once

#include "cell_stresses.h"
#include "probes.h"

#include <starcell/interface/interfaces.h>
#include <starcell/interface/ties.h>
#include <starcell/solver/cell_operator.h>

namespace starcell {

/// A model on one mesh: what all of its steps share.
struct Structure {
  Structure(const Mesh &on, const Model &of, Log &run_log);
  Structure(const Structure &) = delete;
  Structure &operator=(const Structure &) = delete;

  const Communicator &comm() const { return mesh.comm(); }
  Vector zeros() const { return Vector(3 * static_cast<std::size_t>(mesh.halo.owned())); }

  const Mesh &mesh;
  const Model &model;
  Log &log;
  CellMatrices matrices;
  CellOperator stiffness;
  CellStresses stresses{matrices};
  Ties ties;
  Interfaces interfaces;
  Probes probes;
};

/// What passes from one increment to the next, besides the interfaces' history.
struct State {
  explicit State(const Vector &zeros) {
    for (Vector *field : fields())
      *field = zeros;
  }

  Progress progress;
  Vector u, v, a;
  /// The loads, and the forces of the supports.
  Vector load, reaction;
  /// Internal and damping forces less the loads, of which the HHT method keeps a share.
  Vector excess;
  /// The last increment of u.
  Vector change;
  /// At the start of the step: the displacements, and the reactions of supports that have gone
  /// since.
  Vector start, released;

  std::array<Vector *, Snapshot::fields - 1> fields() {
    return {&u, &v, &a, &load, &reaction, &excess, &change, &start, &released};
  }
};

Snapshot take_snapshot(const Structure &structure, State &state);
void restore(const Snapshot &snapshot, Structure &structure, State &state);

} // namespace starcell
