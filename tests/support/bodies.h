#pragma once

#include "jobs.h"

/// Small models with interfaces.
namespace starcell {

/// A part that fills a box, of a material with E = 1000, nu = 0 and unit density.
inline Settings block(const std::string &name, const Box &box, double cell_size) {
  const auto corner = [](const Vec3 &x) { return cat(x[0], ", ", x[1], ", ", x[2]); };
  const std::string part = "Mesh/Part " + name;
  return {"Mesh/Source=stl",
          part + "/Formula=-1",
          part + "/Lower corner=" + corner(box.low),
          part + "/Upper corner=" + corner(box.high),
          cat(part, "/Cell size=", cell_size),
          cat(part, "/Largest cell size=", cell_size),
          "Material m/Young's modulus=1000",
          "Material m/Poisson's ratio=0",
          "Material m/Density=1"};
}

/// An interface "seam" between "upper" and "lower".
inline Settings joined(const std::string &type, bool upper_first) {
  return {"Interface seam/Type=" + type, upper_first ? "Interface seam/Between=upper, lower"
                                                     : "Interface seam/Between=lower, upper"};
}

/// A bar of 1 x 1 x 10 of that material, held at its foot, whose halves share a seam of the given
/// type.
inline Settings jointed_bar(const std::string &type, const std::string &cells) {
  Settings settings{"Mesh/Source=box",         "Mesh/Size=1, 1, 10",
                    "Mesh/Cells=" + cells,     "Mesh/Label=z < 5 ? 1 : 2",
                    "Material lower/Labels=1", "Material upper/Labels=2",
                    "Support foot/On=zmin",    "Support foot/Displacement=0; 0; 0"};
  for (const char *name : {"lower", "upper"})
    for (const char *value : {"Young's modulus=1000", "Poisson's ratio=0", "Density=1"})
      settings.push_back(cat("Material ", name, '/', value));
  return settings + joined(type, true);
}

inline const Check &check_named(const StepResult &step, const std::string &name) {
  for (const Check &check : step.checks)
    if (check.name == name)
      return check;
  throw std::out_of_range("no check is called " + name);
}

/// Runs a job that must pass all of its own checks.
inline Outcome run_sound(const Settings &settings) {
  Outcome outcome = run_job(model_of(settings));
  for (const StepResult &step : outcome.steps)
    for (const Check &check : step.checks)
      EXPECT_TRUE(check.passed()) << check.message;
  return outcome;
}

} // namespace starcell
