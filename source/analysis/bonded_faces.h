#pragma once

#include "fields.h"

namespace starcell {

/// The faces between materials that share their nodes. Each material's stress is recovered by
/// itself, so the two tractions differ. A soft filler makes such a face nearly free, and that
/// difference then shows what the stiff side's linear cells miss, as a free face's traction does.
class BondedFaces {
public:
  /// Collective. Keeps references to its arguments.
  BondedFaces(const Mesh &mesh, const Model &model, const NodalStress &field);

  /// Gives `stress`, at each node of a cell, the common traction of the cell's bonded faces there.
  /// Only the points of the field that `is_wanted` marks are changed. Returns whether there were
  /// any.
  bool impose_tractions(int cell, const std::vector<char> &is_wanted, Span<Voigt> stress) const;

private:
  struct Sum {
    std::array<float, 6> stress{};
    float weight = 0;
    void operator+=(const Sum &other);
  };
  bool is_bonded(FaceRef face) const;

  const Mesh &mesh_;
  const Model &model_;
  const NodalStress &field_;
  /// At each node, over those faces. It is empty where there is one material.
  std::vector<Sum> sums_;
};

} // namespace starcell
