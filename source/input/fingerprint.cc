#include "fingerprint.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// The keys whose defaults are part of every fingerprint. Nothing may be added or removed.
bool has_first_default(const std::string &key) {
  static const std::vector<std::string> keys =
      split("Mesh/Largest cell voxels,Mesh/Smallest cell voxels,Mesh/Keep pieces,Mesh/Label,"
            "Mesh/Origin,Mesh/Scale,Mesh/Voxel type,Mesh/Byte order,Mesh/Header bytes,"
            "Part/Scale,Part/Rotate,Part/Translate,"
            "Material/Type,Material/First axis,Material/Second axis,Material/Density,"
            "Material/Mass damping,Material/Stiffness damping,"
            "Interface/Match,Interface/Friction,Interface/Law,Interface/Initiation,"
            "Interface/Mixing power,Load/On,Initial/On,"
            "Step/Type,Step/Duration,Step/Fixed increments,Step/Modes,"
            "Adaptivity/Tolerance,Adaptivity/Cycles,Adaptivity/Most unknowns,"
            "Adaptivity/Refine share,Adaptivity/Coarsen share,Adaptivity/Criterion,"
            "Adaptivity/Damage above",
            ',');
  return contains(keys, key);
}

/// These may change between the runs of one job.
const std::vector<std::string> run_settings{"Solver", "Output"};

} // namespace

std::set<std::string> later_defaults(const Section &reference) {
  std::set<std::string> later;
  reference.write_without_defaults(run_settings, [&](const std::string &key) {
    if (!has_first_default(key))
      later.insert(key);
    return true;
  });
  return later;
}

std::uint64_t fingerprint(const Section &root, const Model &model,
                          const std::set<std::string> &later, std::uint64_t hash) {
  const std::string parameters = root.write_without_defaults(
      run_settings, [&](const std::string &key) { return later.count(key) > 0; });
  // The first release had 16 as this default. The mesh's revision tells the two apart.
  for (const std::string &line :
       split(replace_all(parameters, "Largest cell voxels = automatic", "Largest cell voxels = 16"),
             '\n')) {
    // The folders of files are left out, so that a job may move between runs.
    const std::size_t path = line.find("= /");
    const std::string text =
        path == std::string::npos ? line : line.substr(0, path) + line.substr(line.rfind('/'));
    hash = mix_bytes(hash, text.data(), text.size());
  }
  const auto add_amplitude = [&](const Condition &condition) {
    if (const auto &table = condition.amplitude)
      hash = mix_bytes(hash, table->pairs.data(), table->pairs.size() * sizeof table->pairs[0]);
  };
  for (const Step &step : model.steps) {
    std::for_each(step.supports.begin(), step.supports.end(), add_amplitude);
    std::for_each(step.loads.begin(), step.loads.end(), add_amplitude);
  }
  return hash;
}

} // namespace starcell
