#include "jobs.h"

#include <starcell/analysis/simulation.h>
#include <starcell/base/text.h>
#include <starcell/input/job.h>
#include <starcell/mesh/quality.h>
#include <starcell/solver/runtime.h>

#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace starcell {
namespace {

class Collector : public Observer {
public:
  void begin(const Mesh &mesh) override {
    outcome.cells = mesh.comm().count(isize(mesh.cells));
    outcome.nodes = mesh.halo.total();
    outcome.dropped_cells = mesh.dropped_cells;
    const std::vector<double> volumes = mesh.cell_volumes();
    outcome.volume = dot(mesh.comm(), volumes, Vector(volumes.size(), 1));
  }
  void record(const Step & /*step*/, const Record &record) override {
    outcome.history.push_back(record);
  }
  void show(const Step & /*step*/, const Frame & /*frame*/) override {}
  void finish(const Step & /*step*/, const StepResult &result) override {
    outcome.steps.push_back(result);
  }
  void pause(const std::function<Snapshot()> & /*snapshot*/) override {}

  Outcome outcome;
};

Outcome carry_out(const JobOptions &options, bool solve) {
  Log log;
  const Job job = read_job(options, log);
  const MeshContext context{job.model, Communicator::world(), log, ""};
  auto mesh = std::make_unique<Mesh>(job.mesher->build(context));
  measure_quality(*mesh);
  Collector collector;
  collector.begin(*mesh);
  if (solve)
    simulate(context, *job.mesher, mesh, collector);
  collector.outcome.fit = job.mesher->fit;
  collector.outcome.log = log.text();
  return collector.outcome;
}

const std::filesystem::path &scratch_folder() {
  static const std::filesystem::path folder =
      std::filesystem::temp_directory_path() /
      Communicator::world().broadcast(cat("starcell test ", getpid()));
  return folder;
}

} // namespace

Outcome run_job(const std::string &file, const Settings &settings, bool match_interfaces) {
  return carry_out({file, settings, {}, match_interfaces}, true);
}

Outcome mesh_job(const std::string &file, const Settings &settings) {
  return carry_out({file, settings}, false);
}

std::string example(const std::string &name) {
  return std::string(std::getenv("STARCELL_SOURCE") != nullptr ? std::getenv("STARCELL_SOURCE")
                                                               : ".") +
         "/prm/" + name;
}

std::string scratch_file(const std::string &name, const std::string &content) {
  const Communicator world = Communicator::world();
  const std::filesystem::path path = scratch_folder() / name;
  world.any(true); // No rank may still be reading an older file of this name.
  world.together([&] {
    if (world.rank() != 0)
      return;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << content;
  });
  return path.string();
}

std::string model_of(const Settings &settings) {
  std::string text;
  for (const std::string &setting : settings) {
    const std::size_t equals = setting.find('=');
    const std::vector<std::string> path = split(setting.substr(0, equals), '/');
    std::string block = cat("set ", path.back(), setting.substr(equals), '\n');
    for (int i = isize(path) - 2; i >= 0; --i)
      block = cat("subsection ", path[i], '\n', block, "end\n");
    text += block;
  }
  return scratch_file("model.prm", text);
}

Settings operator+(Settings a, const Settings &b) {
  append(a, b);
  return a;
}

Settings patch_test(Settings more) {
  return std::move(more) + Settings{"Material solid/Young's modulus=1000",
                                    "Material solid/Poisson's ratio=0.25", "Solver/Tolerance=1e-13",
                                    "Step stretch/Support skin/On=boundary",
                                    cat("Step stretch/Support skin/Displacement=",
                                        "1e-3*x + 2e-3*y; 3e-3*z - 1e-3*y; 4e-3*x + 2e-3*z")};
}

void expect_uniform_stress(const StepResult &step, const Voigt &stress, double tolerance) {
  expect_near(step.stress_min, stress, tolerance);
  expect_near(step.stress_max, stress, tolerance);
}

Settings two_bodies(const std::string &mesh, const std::string &type) {
  Settings settings{"Mesh/Source=file", "Mesh/File=" + scratch_file("two.inp", mesh),
                    "Interface seam/Type=" + type, "Interface seam/Between=upper, lower"};
  for (const char *name : {"lower", "upper"})
    settings = settings + Settings{cat("Material ", name, "/Young's modulus=1000"),
                                   cat("Material ", name, "/Poisson's ratio=0.25")};
  return settings;
}

void expect_patch_stress(const Outcome &outcome, double tolerance) {
  expect_uniform_stress(outcome.steps.at(0), {1.6, 0, 2.4, 0.8, 1.2, 1.6}, tolerance);
}

} // namespace starcell

int main(int argc, char **argv) try {
  const starcell::Runtime runtime;
  const starcell::Communicator world = starcell::Communicator::world();
  testing::InitGoogleTest(&argc, argv);
  GTEST_FLAG_SET(brief, true);
  const std::filesystem::path &folder = starcell::scratch_folder();
  const bool failed = world.any(RUN_ALL_TESTS() != 0);
  if (world.rank() == 0)
    std::filesystem::remove_all(folder);
  return failed ? 1 : 0;
} catch (const std::exception &error) {
  std::puts(error.what());
  return 1;
}
