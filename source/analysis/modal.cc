#include "refinement.h"
#include "steps.h"

#include "fields.h"

#include <starcell/base/text.h>
#include <starcell/solver/eigen_solver.h>

#include <fmt/core.h>

namespace starcell {

namespace {

/// A mode is rigid, but for round-off, below this share of what its nodes' motions would store
/// alone.
constexpr double least_elastic_share = 1e-13;

/// A shut contact is a spring this many times as stiff as its nodes. That lowers a frequency by
/// less than its inverse. Iterative solvers could not bear the larger one.
constexpr double direct_rigidity = 1e4, iterative_rigidity = 100;

/// Warns of contacts whose state a vibration would change. Returns whether a piece may be loose,
/// because a contact or a broken layer is all that joins it.
bool review_interfaces(const Structure &structure, const Step &step) {
  const Interfaces &interfaces = structure.interfaces;
  const std::vector<Interface> &declared = structure.model.interfaces;
  std::vector<double> touching(declared.size()), pressed(declared.size());
  bool is_broken = false;
  for (int p = 0; p < isize(interfaces.points()); ++p) {
    const InterfacePoint &point = interfaces.points()[p];
    touching[point.interface] += interfaces.merely_touches(p) ? point.area : 0;
    pressed[point.interface] += is_pressed(point, interfaces.states()[p]) ? point.area : 0;
    is_broken = is_broken || interfaces.states()[p].cohesive.damage == 1;
  }
  structure.comm().reduce(touching, Communicator::Operation::sum);
  structure.comm().reduce(pressed, Communicator::Operation::sum);
  for (int i = 0; i < isize(declared); ++i) {
    if (touching[i] > 0.1 * pressed[i])
      structure.log.warn(
          "in step ", quote(step.name), " the sides of contact ", quote(declared[i].name),
          " touch with no pressure. The modes take them as shut, but a vibration would "
          "open them. Press them together in a static step before, or make it a tie.");
    is_broken = is_broken || declared[i].type == Interface::Type::contact;
  }
  return structure.comm().any(is_broken);
}

double frequency_of(const Mode &mode) {
  return std::sqrt(std::max(mode.eigenvalue, 0.0)) / (2 * pi);
}

/// Asks for more modes until enough lie in the step's band, or they have passed it.
std::vector<Mode> modes_in_band(const EigenProblem &problem, const Step &step,
                                SolverSettings::Method method, Log &log, int &iterations) {
  const Key unknowns = problem.links.halo().comm().count(isize(problem.constraints.held()) -
                                                         isize(problem.constraints.eliminated()));
  Step asked = step;
  asked.modes = step.highest_frequency < infinity
                    ? static_cast<int>(std::min<Key>({step.modes, 20, unknowns}))
                    : step.modes;
  for (;; asked.modes = static_cast<int>(std::min(Key{2} * asked.modes, unknowns))) {
    std::vector<Mode> modes = find_modes(problem, asked, method, log, iterations);
    const bool is_past =
        frequency_of(modes.back()) > step.highest_frequency || asked.modes == unknowns;
    remove_where(modes, [&](const Mode &mode) {
      return frequency_of(mode) < step.lowest_frequency ||
             frequency_of(mode) > step.highest_frequency;
    });
    if (is_past || isize(modes) >= step.modes) {
      modes.resize(std::min(isize(modes), step.modes));
      return modes;
    }
  }
}

} // namespace

StepResult modal_step(Structure &structure, int number, Observer &observer) {
  const Step &step = structure.model.steps[number];
  const StepConditions conditions(structure, number);
  const SolverSettings::Method method = choose_method(structure.mesh, structure.model, step);
  const std::vector<Mat3> springs =
      structure.model.is_nonlinear()
          ? structure.interfaces.vibration_springs(
                structure.stiffness.diagonal(),
                method == SolverSettings::Method::direct ? direct_rigidity : iterative_rigidity)
          : std::vector<Mat3>();
  const bool may_be_loose = review_interfaces(structure, step);
  StepResult result{method_name(method)};
  const std::vector<Mode> modes =
      modes_in_band({structure.matrices, structure.model, structure.interfaces.links(), springs,
                     conditions.constraints(), conditions.is_free() || may_be_loose},
                    step, method, structure.log, result.linear_iterations);
  const SurfaceConditions surface = conditions.on_surface(State(structure.zeros()));
  bool has_judged = false;
  const CellOperator mass = CellOperator::mass(structure.matrices, structure.model);
  structure.log.say(fmt::format("  {:>4} {:>13} {:>13}   effective mass in x, y, z", "mode",
                                "eigenvalue", "frequency"));
  for (const Mode &mode : modes) {
    const double frequency = frequency_of(mode);
    const Vector momentum = mass * mode.shape;
    Vec3 sum{};
    for (int node = 0; node < structure.mesh.halo.owned(); ++node)
      sum += nodal(momentum.data(), node);
    structure.comm().reduce(sum, Communicator::Operation::sum);
    result.modes.push_back(
        {mode.eigenvalue, frequency, {square(sum[0]), square(sum[1]), square(sum[2])}});
    structure.log.say(fmt::format("  {:4} {:13.6e} {:13.6g} {:11.4g} {:11.4g} {:11.4g}",
                                  result.modes.size(), mode.eigenvalue, frequency, square(sum[0]),
                                  square(sum[1]), square(sum[2])));
    // Higher modes are always less well resolved. The first that is not rigid shows locking.
    const bool is_judged =
        !has_judged && mode.eigenvalue > least_elastic_share * lone_energy(structure, mode.shape);
    has_judged = has_judged || is_judged;
    const Frame frame = make_frame(structure, mode.shape, Frame::Kind::mode, isize(result.modes),
                                   &surface, is_judged);
    if (is_judged) {
      result.estimated_error =
          std::min(norm(structure.comm(), frame.error) / std::sqrt(mode.eigenvalue), 1.0);
      warn_if_coarse(structure, step, frame, result.estimated_error);
    }
    observer.show(step, frame);
  }
  return result;
}

} // namespace starcell
