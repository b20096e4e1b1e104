// One damage variable D scales all tractions: t = (1 - D) k d. The separation is measured by its
// elastic energy, y^2 = sum of k d^2, so that the tractions derive from a potential for any three
// stiffnesses. Damage grows while (1 - D) y would pass an envelope that belongs to the present
// direction of the separation.

#include <starcell/interface/softening_law.h>

#include "dual.h"

namespace starcell {
namespace {

/// What CohesiveState::memory holds.
enum Memory { mark, shear_dissipated, last_onset, last_failure };
/// The mark of a state whose envelope is held. A positive mark comes from checkpoint format 1,
/// whose other entries mean something else.
constexpr double held = -1;

/// An envelope falls over at least this share of its rise.
constexpr double least_fall = 1e-6;
/// Less damage than this is too little to locate a point on its envelope.
constexpr double least_damage = 1e-8;

using Squares = std::array<Dual, 3>;

/// The measure y at the peak, and where the traction vanishes.
struct Envelope {
  Dual onset, failure;
};

class SofteningLaw : public CohesiveLaw {
public:
  explicit SofteningLaw(const Softening &data)
      : data_(data),
        weights_(data.initiation == Softening::Initiation::max_separation ? Vec3{1, 1, 1}
                                                                          : data.stiffness) {
    for (int k = 0; k < 3; ++k)
      weights_[k] = data.initiation == Softening::Initiation::none
                        ? 0
                        : square(weights_[k] / data.threshold[k]);
  }

  std::optional<Softening> softening() const override { return data_; }

  CohesiveState settle(const CohesiveState &before, const CohesiveState &trial) const override {
    if (trial.damage == 0 || before.damage == 1 || before.memory[mark] > 0)
      return before;
    return {before.damage,
            before.dissipated,
            {held, before.memory[shear_dissipated], trial.memory[last_onset],
             trial.memory[last_failure]}};
  }

  CohesiveResponse respond(const Vec3 &separation, const CohesiveState &before) const override {
    CohesiveResponse response{{}, {}, {}, before};
    response.state.memory[mark] = std::max(before.memory[mark], 0.0);
    const Vec3 damaging{std::max(separation[0], 0.0), separation[1], separation[2]};
    const Dual intact =
        may_soften(damaging, before) ? soften(damaging, before, response.state) : 1 - before.damage;
    for (int k = 0; k < 3; ++k) {
      response.secant[k] = data_.stiffness[k] *
                           (k == 0 && separation[0] < 0 ? data_.compression_factor : intact.value);
      response.traction[k] = response.secant[k] * separation[k];
      response.tangent[k] = data_.stiffness[k] * damaging[k] * intact.gradient;
      response.tangent[k][k] += response.secant[k];
    }
    return response;
  }

  /// For loading along `squares` from `state`. Its fall may be negative.
  Envelope envelope(const Squares &squares, const CohesiveState &state) const {
    const Dual shear_work = data_.stiffness[1] * squares[1] + data_.stiffness[2] * squares[2];
    const Dual work = data_.stiffness[0] * squares[0] + shear_work, mix = shear_work / work;
    const Dual onset = power(work / criterion(squares), 0.5);
    if (data_.failure == Softening::Failure::energy)
      return {onset, failure_after(energy_left(mix, state), onset, state.damage)};
    const Dual given = mixed(mix) * power(work / (squares[0] + squares[1] + squares[2]), 0.5);
    return {onset, data_.failure == Softening::Failure::separation ? given : onset + given};
  }

private:
  /// The square of the criterion. Equal shear values act on the resultant, so that axes do not
  /// matter.
  template <class Three>
  typename Three::value_type criterion(const Three &squares) const {
    using Number = typename Three::value_type;
    const Number normal = weights_[0] * squares[0], first = weights_[1] * squares[1],
                 second = weights_[2] * squares[2];
    if (data_.initiation == Softening::Initiation::quadratic_stress)
      return normal + first + second;
    return std::max(normal, weights_[1] == weights_[2] ? first + second : std::max(first, second));
  }

  /// The rule of Benzeggagh and Kenane, for shear's share of an energy.
  Dual mixed(const Dual &mix) const {
    return data_.normal_failure +
           (data_.shear_failure - data_.normal_failure) * power(mix, data_.mixing_power);
  }

  /// The share of the peak traction that is left a share x of the way to failure, and its integral.
  Dual remaining(const Dual &x) const {
    const double a = data_.exponent;
    return a == 0 ? 1 - x
                  : Dual(1 - std::expm1(-a * x.value) / std::expm1(-a),
                         a * std::exp(-a * x.value) / std::expm1(-a) * x.gradient);
  }
  Dual area_up_to(const Dual &share) const {
    const double a = data_.exponent, x = share.value;
    return {a < 1e-6 ? x - x * x / 2 : x + (std::expm1(-a * x) / a + x) / std::expm1(-a),
            remaining(x).value * share.gradient};
  }

  /// What a point has still to dissipate if it goes on at this mix. Its total G then meets the rule
  /// at the mix of all its work, G = mixed((shear so far + mix (G - all so far)) / G). By the J
  /// integral of each mode, a crack then spends the toughness of the specimen's own mix, although
  /// each point ahead of it is sheared first and opened later.
  Dual energy_left(const Dual &mix, const CohesiveState &state) const {
    const double spent = state.dissipated;
    if (spent == 0 || state.memory[mark] > 0 || data_.normal_failure == data_.shear_failure)
      return mixed(mix) - spent;
    const auto lack = [&](const Dual &total) {
      return mixed((state.memory[shear_dissipated] + mix * (total - spent)) / total) - total;
    };
    // A point fails at the first of the roots.
    constexpr int intervals = 8;
    const double width =
        1.001 * (std::max(data_.normal_failure, data_.shear_failure) - spent) / intervals;
    if (!(width > 0 && lack(spent).value > 0))
      return 0;
    double low = spent;
    for (int i = 1; i < intervals && lack(low + width).value > 0; ++i)
      low += width;
    return root_of(lack, low, low + width) - spent;
  }

  /// The failure of the envelope that leaves `energy` to a point with this damage.
  Dual failure_after(const Dual &energy, const Dual &onset, double damage) const {
    const double intact = 1 - damage;
    if (damage < least_damage)
      return onset + (energy / onset - 0.5 * onset) / area_up_to(1);
    if (energy.value <= 0.5 * intact * square(onset.value))
      return onset;
    if (data_.exponent == 0) {
      // The energy is a triangle: intact onset f^2 = 2 energy (intact f + damage onset).
      const Dual half = energy / onset;
      return half + power(half * half + 2 * damage / intact * energy, 0.5);
    }
    // The unknown is the logarithm of the share x at which the envelope has this damage.
    const auto fall = [&](const Dual &x) {
      return std::max(onset * (remaining(x) / intact - 1) / x, Dual(0));
    };
    const auto surplus = [&](const Dual &log_x) {
      const Dual x = exponential(log_x), peak = onset * remaining(x);
      return logarithm(
          (onset * fall(x) * (area_up_to(1) - area_up_to(x)) + 0.5 * peak * peak / intact) /
          energy);
    };
    constexpr double lowest_log = -80, highest_log = -1e-12;
    return onset + fall(exponential(root_of(surplus, lowest_log, highest_log)));
  }

  /// The share of the way to failure at which an envelope has this damage. Newton's method
  /// approaches it from below, since the envelope is convex.
  double share_at(double damage, double onset, double failure) const {
    double x = 0;
    for (int iteration = 0; iteration < 200; ++iteration) {
      const Dual share(x, {1, 0, 0});
      const Dual above =
          onset * remaining(share) - (1 - damage) * (onset + share * (failure - onset));
      const double step = -above.value / above.gradient[0];
      x += step;
      if (data_.exponent == 0 || !(step > 1e-15 * x))
        break;
    }
    return x;
  }

  /// A quick test that spares most points the search for their envelope.
  bool may_soften(const Vec3 &separation, const CohesiveState &before) const {
    const Vec3 squares{square(separation[0]), square(separation[1]), square(separation[2])};
    if (before.memory[mark] != held)
      return before.damage < 1 && criterion(squares) > 1;
    const double y = std::sqrt(dot(data_.stiffness, squares)), onset = before.memory[last_onset],
                 x = (y - onset) / (before.memory[last_failure] - onset);
    return x >= 1 || (x > 0 && onset * remaining(x).value < (1 - before.damage) * y);
  }

  /// Returns 1 - D, which keeps its digits however stiff the layer is.
  Dual soften(const Vec3 &separation, const CohesiveState &before, CohesiveState &state) const {
    Squares squares;
    for (int k = 0; k < 3; ++k)
      squares[k] = {square(separation[k]), 2 * separation[k] * identity()[k]};
    const Dual shear_work = data_.stiffness[1] * squares[1] + data_.stiffness[2] * squares[2],
               y = power(data_.stiffness[0] * squares[0] + shear_work, 0.5);
    const double mix = shear_work.value / square(y.value);
    const auto [onset, given_failure] =
        before.memory[mark] == held
            ? Envelope{before.memory[last_onset], before.memory[last_failure]}
            : envelope(squares, before);
    const Dual failure = std::max(given_failure, (1 + least_fall) * onset);
    state.memory = {
        0, before.memory[mark] > 0 ? mix * before.dissipated : before.memory[shear_dissipated],
        onset.value, failure.value};
    const Dual x = std::min((y - onset) / (failure - onset), Dual(1));
    const Dual intact = x.value < 1 ? onset * remaining(x) / y : 0;
    // Round-off must not count as growth, or a point at rest would have a softening tangent.
    if (!(1 - intact.value > before.damage + 1e-12 * (1 - before.damage)))
      return 1 - before.damage;

    // The work along the envelope, less what unloading would give back.
    const auto dissipated_at = [y0 = onset.value, fall = failure.value - onset.value,
                                this](double share) {
      return y0 * (y0 / 2 + fall * area_up_to(share).value -
                   remaining(share).value * (y0 + share * fall) / 2);
    };
    const double spent = std::max(
        dissipated_at(x.value) - dissipated_at(share_at(before.damage, onset.value, failure.value)),
        0.0);
    state.damage = 1 - intact.value;
    state.dissipated += spent;
    state.memory[shear_dissipated] += mix * spent;
    return intact;
  }

  Softening data_;
  Vec3 weights_;
};

} // namespace

std::shared_ptr<CohesiveLaw> softening_law(const Softening &data) {
  return std::make_shared<SofteningLaw>(data);
}

std::optional<std::string> softening_fault(const Softening &data) {
  for (int k = 0; k < 3 && data.initiation != Softening::Initiation::none; ++k) {
    Squares squares{};
    squares[k] = 1;
    const double per_measure = 1 / std::sqrt(data.stiffness[k]);
    if (const auto [onset, failure] = SofteningLaw(data).envelope(squares, {}); !(onset < failure))
      return cat("in ", k == 0 ? "tension" : "shear", " the layer would fail at a separation of ",
                 per_measure * failure.value, ", before damage starts at ",
                 per_measure * onset.value,
                 ". Raise the stiffness, the failure separation or the fracture energy.");
  }
  return std::nullopt;
}

} // namespace starcell
