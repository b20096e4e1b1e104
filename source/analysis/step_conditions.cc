#include "step_conditions.h"

#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/node_factors.h>
#include <starcell/mesh/pieces.h>
#include <starcell/mesh/reference_nodes.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

template <class Wanted>
std::vector<NodalLoad> resolve(const Structure &structure, const std::vector<Load> &loads,
                               const Wanted &wanted) {
  std::vector<NodalLoad> resolved;
  for (const Load &load : loads)
    if (wanted(load))
      resolved.emplace_back(structure.matrices, structure.model, load);
  return resolved;
}

} // namespace

// A load that goes on as a function of time takes over at once.
StepConditions::Fading StepConditions::fading_loads(const Structure &structure, int step) {
  const std::vector<Step> &steps = structure.model.steps;
  if (steps[step].type != Step::Type::static_ || steps[step].perturbation)
    return {};
  if (const auto &given = steps[step].ramps_from)
    return {resolve(structure, *given, [](const Load &) { return true; })};
  const auto fades = [&](const Load &load) {
    return std::none_of(steps[step].loads.begin(), steps[step].loads.end(),
                        [&](const Load &now) { return now.is_timed() && now.name == load.name; });
  };
  while (step-- > 0)
    if (const Step &before = steps[step]; before.type != Step::Type::modal && !before.perturbation)
      return {resolve(structure, before.loads, fades), before.duration};
  return {};
}

Vector StepConditions::forces_of(const std::vector<NodalLoad> &loads, double time) const {
  Vector forces = total_force(structure_.mesh, loads, time);
  if (const auto &marks = is_constrained_)
    add_scaled(forces, 1, spread_nodal_forces(structure_.mesh, loads, time, *marks));
  return forces;
}

StepConditions::StepConditions(const Structure &structure, int step)
    : structure_(structure), step_(structure.model.steps[step]),
      holder_(assign_supports(structure.mesh, structure.model, step_)),
      between_supports_(faces_between_supports(structure.mesh, structure.model, step_, holder_)),
      is_free_(structure.comm().any(!loose_pieces(structure.mesh, holder_).empty())),
      is_constrained_(constrained_unknowns(structure.mesh, structure.model, holder_)),
      timed_(resolve(structure, step_.loads, std::mem_fn(&Load::is_timed))),
      constant_loads_(resolve(structure, step_.loads, std::not_fn(&Load::is_timed))),
      fading_loads_(fading_loads(structure, step)), constant_(forces_of(constant_loads_, 0)) {
  if (!fading_loads_.loads.empty())
    fading_ = forces_of(fading_loads_.loads, fading_loads_.time);

  std::vector<char> held(constant_.size());
  for (std::size_t i = 0; i < held.size(); ++i)
    held[i] = static_cast<char>(holder_[i] >= 0);
  for (const int i : reference_unknowns(structure.mesh, structure.model).idle)
    held[i] = 1;
  constraints_ = std::make_unique<Constraints>(structure.mesh.halo, held, structure.ties);
  if (is_free_ && step_.type == Step::Type::static_) {
    std::vector<Vector> loads{constant_};
    for (const double share : {0.13, 0.37, 0.71, 1.0})
      loads.push_back(total_force(structure.mesh, timed_, share * step_.duration));
    for (const int i : pin_loose_pieces(structure, step_, holder_, *constraints_, loads))
      held[i] = 1;
    constraints_ = std::make_unique<Constraints>(structure.mesh.halo, held, structure.ties);
    is_free_ = false;
  }
  least_frictions_ = holding_frictions(structure, step_, holder_);
  holder_.resize(held.size());
  for (int i = 0; i < isize(held); ++i)
    if (held[i] != 0)
      held_list_.push_back(i);
}

Vector StepConditions::load(const State &state, double time) const {
  const double share = ramp(time);
  Vector sum = combination(share, constant_, 1 - share, state.released);
  if (!fading_.empty())
    add_scaled(sum, 1 - share, fading_);
  if (!timed_.empty())
    add_scaled(sum, 1, forces_of(timed_, time));
  return sum;
}

void StepConditions::for_each_load(
    double time, const std::function<void(const NodalLoad &, double, double)> &visit) const {
  structure_.comm().together([&] {
    for (const auto &[loads, factor, at] :
         {std::tuple{&constant_loads_, ramp(time), 0.0},
          {&timed_, 1.0, time},
          {&fading_loads_.loads, 1 - ramp(time), fading_loads_.time}})
      for (const NodalLoad &load : *loads)
        if (factor != 0)
          visit(load, factor, at);
  });
}

std::map<int, Vec3> StepConditions::body_forces(double time) const {
  std::map<int, Vec3> forces;
  if (step_.type == Step::Type::static_)
    for_each_load(time, [&](const NodalLoad &load, double factor, double at) {
      load.add_body_forces(factor, at, forces);
    });
  return forces;
}

void StepConditions::prescribe(const State &state, double time, Vector &u) const {
  const double share = time / step_.duration;
  structure_.comm().together([&] {
    for (const int i : held_list_) {
      u[i] = state.start[i];
      if (holder_[i] < 0)
        continue;
      const Condition &support = step_.supports[holder_[i]];
      const double value = motion_factor(structure_.mesh, support, i / 3) *
                           support.value(i % 3, structure_.mesh.nodes[i / 3], time);
      u[i] = support.depends_on_time(i % 3) ? value : (1 - share) * u[i] + share * value;
    }
  });
  if (holds_deck_edges(structure_.mesh, step_))
    interpolate_middles(structure_.mesh, constraints_->held(), u);
}

Vector StepConditions::support_forces(Vector forces) const {
  constraints_->condense(forces.data());
  Vector result(forces.size());
  for (const int i : held_list_)
    result[i] = forces[i];
  return result;
}

Named<Vec3> StepConditions::by_support(const Vector &values, bool as_mean) const {
  std::vector<std::string> names;
  std::vector<int> name_of;
  for (const Condition &support : step_.supports)
    name_of.push_back(find_or_append(names, support.name));
  Vector sums(3 * names.size()), counts(sums.size());
  for (const int i : held_list_)
    if (holder_[i] >= 0) {
      sums[3 * name_of[holder_[i]] + i % 3] += values[i];
      ++counts[3 * name_of[holder_[i]] + i % 3];
    }
  structure_.comm().reduce(sums, Communicator::Operation::sum);
  structure_.comm().reduce(counts, Communicator::Operation::sum);
  for (std::size_t i = 0; i < sums.size() && as_mean; ++i)
    sums[i] /= std::max(counts[i], 1.0);
  Named<Vec3> result;
  for (const std::string &name : names)
    result.emplace_back(name, nodal(sums.data(), isize(result)));
  return result;
}

} // namespace starcell
