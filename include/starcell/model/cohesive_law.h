#pragma once

#include <starcell/base/registry.h>

#include <optional>

namespace starcell {

/// What a point of a cohesive layer remembers. It starts as zeros.
struct CohesiveState {
  /// From 0 to 1. It never falls.
  double damage = 0;
  /// The energy dissipated so far, per area.
  double dissipated = 0;
  /// For the law's own use.
  std::array<double, 4> memory{};
};

/// Vectors are in the interface's axes: the opening, then two shear directions.
struct CohesiveResponse {
  Vec3 traction{};
  /// The derivative of the traction by the separation.
  Mat3 tangent{};
  /// The stiffness on unloading. Half the traction times the separation is the stored energy.
  Vec3 secant{};
  CohesiveState state;
};

/// The data of the built-in laws, which are those of ABAQUS.
struct Softening {
  enum class Initiation { none, max_stress, max_separation, quadratic_stress };

  Vec3 stiffness{};
  double compression_factor = 1;
  Initiation initiation = Initiation::none;
  /// Tractions or separations, as the criterion needs.
  Vec3 threshold{};
  /// Zero for linear softening.
  double exponent = 0;
  /// Failure comes at a separation that counts from zero, at one that counts from initiation, or
  /// after an energy. Normal and shear values are mixed by the rule of Benzeggagh and Kenane.
  enum class Failure { separation, further_separation, energy } failure = Failure::separation;
  double normal_failure = 0, shear_failure = 0, mixing_power = 1;
};

/// A plugin, chosen by `Interface NAME/Law`.
class CohesiveLaw {
public:
  virtual ~CohesiveLaw() = default;
  /// The response at `separation`, reached from the state of the last converged increment.
  virtual CohesiveResponse respond(const Vec3 &separation, const CohesiveState &before) const = 0;
  /// Newton's method needs tractions that derive from an energy. A law that settles something
  /// within an increment, such as the mode mix, can return here `before` with that settled
  /// as in `trial`. The solver responds from this state for a while, and then asks again.
  virtual CohesiveState settle(const CohesiveState &before, const CohesiveState & /*trial*/) const {
    return before;
  }
  /// The law in ABAQUS's terms, if it can be exported.
  virtual std::optional<Softening> softening() const { return std::nullopt; }
};

extern template class Registry<CohesiveLaw>;

} // namespace starcell
