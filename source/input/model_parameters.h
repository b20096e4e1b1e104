#pragma once

#include <starcell/model/model.h>

namespace starcell {

/// Materials, interfaces, supports, loads, steps and adaptivity.
void read_physics(Section &root, Model &model);
/// The solver, the output and the probes, which `--set` can give a deck too.
void read_run_settings(Section &root, Model &model);
/// Must follow both, since the goal may name a probe.
void read_adaptive_goal(Section &root, Model &model);

constexpr double mild_alpha = -0.05, damping_alpha = -0.41421;

/// ABAQUS's default for the HHT method, which damps more where there is contact.
inline double default_alpha(const Model &model) {
  const bool has_contact =
      std::any_of(model.interfaces.begin(), model.interfaces.end(), [](const Interface &i) {
        return i.type != Interface::Type::tie && i.hard_contact;
      });
  return has_contact ? damping_alpha : mild_alpha;
}

} // namespace starcell
