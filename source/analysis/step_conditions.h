#pragma once

#include "outer_faces.h"
#include "structure.h"

#include <starcell/analysis/loads.h>
#include <starcell/mesh/pieces.h>
#include <starcell/solver/constraints.h>

namespace starcell {

/// The supports and loads of one step, as functions of its time. Every method is collective.
class StepConditions {
public:
  StepConditions(const Structure &structure, int step);

  const Constraints &constraints() const { return *constraints_; }
  /// Whether anything can move as a rigid body. A static step never can.
  bool is_free() const { return is_free_; }
  /// For each interface; see holding_frictions.
  const std::vector<double> &least_frictions() const { return least_frictions_; }

  /// `state` gives what the step ramps from.
  Vector load(const State &state, double time) const;
  /// Sets the held entries of `u`.
  void prescribe(const State &state, double time, Vector &u) const;
  SurfaceConditions on_surface(const State &state) const;
  /// The force per volume in the quadratic cells that have one, in a static step.
  std::map<int, Vec3> body_forces(double time) const;
  /// The part of unbalanced forces that the supports take.
  Vector support_forces(Vector forces) const;
  /// The sum, or the mean, of the entries that each support holds. Supports of one name count
  /// together.
  Named<Vec3> by_support(const Vector &values, bool as_mean) const;

private:
  /// The share of the way from what the step ramps from to its own loads.
  double ramp(double time) const {
    return step_.type == Step::Type::static_ ? time / step_.duration : 1;
  }
  /// Calls `visit(load, factor, time at which to read it)` for the loads that act, as local work.
  void for_each_load(double time,
                     const std::function<void(const NodalLoad &, double, double)> &visit) const;
  Vector forces_of(const std::vector<NodalLoad> &loads, double time) const;
  /// The loads that fade over a static step, and the time at which they are read.
  struct Fading {
    std::vector<NodalLoad> loads;
    double time = 0;
  };
  static Fading fading_loads(const Structure &structure, int step);

  const Structure &structure_;
  const Step &step_;
  /// For each owned unknown, the support that holds it, or -1.
  std::vector<int> holder_;
  std::map<FaceRef, unsigned> between_supports_;
  std::vector<int> held_list_;
  std::unique_ptr<Constraints> constraints_;
  bool is_free_;
  std::vector<double> least_frictions_;
  std::optional<std::vector<char>> is_constrained_;
  std::vector<NodalLoad> timed_, constant_loads_;
  Fading fading_loads_;
  /// The forces of the loads that do not depend on time, and of those that fade.
  Vector constant_, fading_;
};

/// For a static step with pieces that can move. Throws, unless the model allows them and `loads` do
/// no work on their motions; then it returns the owned unknowns that, once held, stop those
/// motions.
std::vector<int> pin_loose_pieces(const Structure &structure, const Step &step,
                                  const std::vector<int> &holder, const Constraints &constraints,
                                  const std::vector<Vector> &loads);

/// A loose piece's motions at the nodes. `labels` is as for loose_pieces.
std::vector<Vector> motion_vectors(const Structure &structure, const LoosePiece &piece,
                                   const std::vector<Key> &labels = {});

/// A pin with no friction may spin and slide in its hole. No mesh is so round that the loads and
/// pressures do no work at all on that motion, so it would have no equilibrium. This friction is a
/// few times what such errors need, and changes a pressure by less than its own value.
constexpr double holding_friction = 0.005;
/// For each interface, `holding_friction` if a body can slide so in the step, and otherwise zero.
std::vector<double> holding_frictions(const Structure &structure, const Step &step,
                                      const std::vector<int> &holder);

} // namespace starcell
