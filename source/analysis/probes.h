#pragma once

#include <starcell/analysis/results.h>
#include <starcell/base/dense.h>
#include <starcell/element/cell_field.h>
#include <starcell/solver/cell_matrices.h>

namespace starcell {

/// The model's probes, located in the mesh. Every method is collective.
class Probes {
public:
  /// Keeps references to its arguments. The matrices are needed only for `read`.
  Probes(const CellMatrices &matrices, const Model &model, Log &log);

  /// Velocities and accelerations may be null. A node set gets no stress here.
  Named<ProbeResult> read(const Vector &u, const Vector *v, const Vector *a);
  /// Gives each node set the mean of the frame's stress at its nodes, and corrects the points' by
  /// it.
  void add_recovered_stresses(const Frame &frame, Named<ProbeResult> &results) const;

private:
  /// A cell that holds the probe. On a face or an edge several cells do.
  struct Sample {
    int probe, cell;
    Vec3 point;
    double weight;
    Dense sampler;
  };
  struct Set {
    int probe;
    /// Owned and ghost nodes, ascending, and one over the size of the set on all ranks.
    std::vector<int> nodes;
    double weight;
  };
  void find_point(int probe, const Vec3 &point, Log &log);
  void find_set(int probe);
  CellPoint place_of(const Sample &sample) const;
  Dense sampler(int cell, const CellPoint &at) const;
  void correct_point_stresses(const Frame &frame, Named<ProbeResult> &results) const;

  const CellMatrices &matrices_;
  const Model &model_;
  std::vector<Sample> samples_;
  std::vector<Set> sets_;
};

} // namespace starcell
