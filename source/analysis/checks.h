#pragma once

#include "structure.h"

/// The tests that a run makes of its own answer. Every function is collective.
namespace starcell {

/// How far an increment is from equilibrium.
struct Imbalance {
  /// The norm of the loads and reactions, or what stands in for it.
  double force = 0;
  /// The residual's norm as a share of that, or its sum as a share of their gross sum, whichever is
  /// larger.
  double share = 0;
  Vec3 worst_position{};
  /// The share of the loads by which round-off in the cells' matrices falsifies the reactions.
  double round_off = 0;
};

/// `external` holds the loads and reactions, whose norm counts as no less than `least_force`.
Imbalance measure_imbalance(const Mesh &mesh, const Vector &residual, const Vector &external,
                            double least_force);

/// The cells' forces K u add up to nothing, but for round-off, which no residual shows. This is
/// their sum as a share of the loads' gross sum, of the force that stores `energy` over the range
/// of the displacements, or of `least_force`, whichever is largest. The reactions are no measure,
/// since a slender body's couples dwarf its load.
double round_off_share(const Mesh &mesh, const Vector &u, const Vector &cell_forces,
                       const Vector &load, double energy, double least_force);

/// Twice the energy that the unknowns' motions would store if each moved alone. The round-off of an
/// energy is proportional to it.
double lone_energy(const Structure &structure, const Vector &u);

/// Whether there is no load, and the supports' forces are no more than round-off.
bool is_moved_rigidly(const Structure &structure, const State &state);

/// For the end of the step that `state` has come to.
std::vector<Check> run_checks(const Structure &structure, const State &state,
                              const Imbalance &imbalance);

/// Looks for cells that have moved into each other, without using the interfaces' pairs.
Check check_overlap(const Structure &structure, const Vector &u);

} // namespace starcell
