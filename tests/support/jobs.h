#pragma once

#include "expect.h"

#include <starcell/analysis/results.h>

/// Whole jobs, run inside the test on all of its ranks.
namespace starcell {

struct Outcome {
  std::vector<StepResult> steps;
  std::vector<Record> history;
  Key cells = 0, nodes = 0, dropped_cells = 0;
  double volume = 0;
  std::map<std::string, double> fit;
  std::string log;

  const Record &last() const { return steps.back().last; }
};

using Settings = std::vector<std::string>;

Outcome run_job(const std::string &file, const Settings &settings = {},
                bool match_interfaces = false);
/// Builds and checks the mesh, and solves nothing.
Outcome mesh_job(const std::string &file, const Settings &settings = {});

/// The path of a file in prm/.
std::string example(const std::string &name);
/// Writes a file that all ranks see, and returns its path.
std::string scratch_file(const std::string &name, const std::string &content);
/// A parameter file that holds the given settings, each "Section/Key=value".
std::string model_of(const Settings &settings);

/// Settings for a material "solid" with E = 1000 and nu = 0.25, a linear displacement on the
/// boundary, and a tight tolerance.
Settings patch_test(Settings more);
/// Settings for a deck's mesh with the element sets "lower" and "upper", both of that material, and
/// an interface "seam" of the given type between them.
Settings two_bodies(const std::string &mesh, const std::string &type);
void expect_patch_stress(const Outcome &outcome, double tolerance);
void expect_uniform_stress(const StepResult &step, const Voigt &stress, double tolerance);
Settings operator+(Settings a, const Settings &b);

template <class T>
const T &named(const Named<T> &values, const std::string &name) {
  for (const auto &entry : values)
    if (entry.first == name)
      return entry.second;
  throw std::out_of_range("no result is called " + name);
}

} // namespace starcell
