#include "commands.h"

#include "machine.h"

#include <starcell/analysis/simulation.h>
#include <starcell/base/text.h>
#include <starcell/mesh/quality.h>
#include <starcell/output/abaqus_export.h>
#include <starcell/output/results_folder.h>

#include <filesystem>

namespace starcell {
namespace {

/// A job with its mesh.
struct Work {
  Work(const Invocation &invocation, const Communicator &comm, Log &log,
       const std::string &suffix = "-results")
      : job(read_job(invocation.job, log)),
        context{job.model, comm, log,
                invocation.output.empty()
                    ? std::filesystem::path(invocation.job.file).stem().string() + suffix
                    : invocation.output} {}

  void build_mesh() {
    const Log::Phase phase(context.log, "mesh");
    mesh = std::make_unique<Mesh>(job.mesher->build(context));
    context.log.say("Mesh: ", context.comm.count(isize(mesh->cells)), " cells, ",
                    mesh->halo.total(), " nodes, ", 3 * mesh->halo.total(), " unknowns");
    release_free_memory();
  }

  std::map<std::string, double> report_quality() const {
    std::map<std::string, double> figures = measure_quality(*mesh);
    figures.insert(job.mesher->fit.begin(), job.mesher->fit.end());
    for (const auto &[key, value] : figures)
      context.log.say("  ", replace_all(key, "_", " "), ": ", value);
    return figures;
  }

  std::unique_ptr<ResultsFolder> open_folder() const {
    return std::make_unique<ResultsFolder>(RunDescription{job.model, context.folder, job.parameters,
                                                          job.fingerprint, take_signal_request},
                                           context.comm, context.log);
  }

  void close(ResultsFolder &folder, const std::string &status) const {
    context.log.say("Results are in ", context.folder, " after ",
                    std::round(10 * context.log.elapsed()) / 10,
                    " s. Open report.html, or solution.pvd in ParaView.");
    folder.close(status);
  }

  Job job;
  MeshContext context;
  std::unique_ptr<Mesh> mesh;
};

void warn_if_too_large(const Work &work) {
  const double needed = estimate_memory(*work.mesh, work.job.model),
               available = available_megabytes(work.context.comm);
  if (needed > available)
    work.context.log.warn("the run needs about ", std::llround(needed),
                          " MB, and these ranks have ", std::llround(available),
                          " MB. Use more machines or larger cells.");
}

} // namespace

void run_command(const Invocation &invocation, Log &log) {
  Work work(invocation, Communicator::world(), log);
  const Model &model = work.job.model;
  if (model.steps.empty())
    throw InputError(
        {model.file},
        "the model has no step, so there is nothing to solve. Add one, or use `starcell mesh`.");
  if (invocation.resume && model.adaptivity)
    throw InputError({model.file}, "an adaptive run writes no checkpoints. Leave out --resume.");
  const std::unique_ptr<ResultsFolder> folder = work.open_folder();
  if (invocation.resume)
    work.job.model.mesh_revision = folder->stored_mesh_revision();
  work.build_mesh();
  warn_if_too_large(work);
  folder->begin(*work.mesh);
  std::optional<Snapshot> resumed;
  if (invocation.resume)
    resumed = folder->resume();
  if (!model.adaptivity && (model.is_nonlinear() || model.has_transient_step()))
    catch_signals();
  try {
    simulate(work.context, *work.job.mesher, work.mesh, *folder, resumed ? &*resumed : nullptr);
  } catch (const ConvergenceError &error) {
    log.record(cat("Error: ", error.what()));
    work.close(*folder, "no convergence");
    throw;
  } catch (const Interrupted &) {
    work.close(*folder, "interrupted");
    throw;
  }
  folder->add_mesh_figures(work.job.mesher->fit);
  work.close(*folder, "done");
}

void mesh_command(const Invocation &invocation, Log &log) {
  Work work(invocation, Communicator::world(), log);
  const std::unique_ptr<ResultsFolder> folder = work.open_folder();
  work.build_mesh();
  folder->begin(*work.mesh);
  folder->add_mesh_figures(work.report_quality());
  folder->show({}, {*work.mesh});
  work.close(*folder, "meshed");
}

void check_command(const Invocation &invocation, Log &log) {
  Work work(invocation, Communicator::world(), log);
  work.job.mesher->describe(work.context);
  work.build_mesh();
  work.report_quality();
  log.say("Memory estimate: ", std::llround(estimate_memory(*work.mesh, work.job.model)),
          " MB in all, on as many ranks as now");
  warn_if_too_large(work);
  check_steps(*work.mesh, work.job.model, log);
  log.say("The model is sound.");
}

void export_command(const Invocation &invocation, Log &log) {
  const Communicator world = Communicator::world();
  world.together([&] {
    if (world.rank() != 0)
      return;
    Work work(invocation, Communicator(), log, "-abaqus");
    if (work.job.model.adaptivity)
      throw InputError({work.job.model.file},
                       "the subsection Adaptivity cannot be exported. Remove it.");
    work.context.is_for_abaqus = true;
    work.build_mesh();
    export_job(*work.mesh, work.job.model, work.context.folder, log);
  });
}

void import_command(const Invocation &invocation, Log &log) {
  Work work(invocation, Communicator::world(), log);
  const std::vector<PrintedStep> steps =
      read_printed_displacements(invocation.job.file, invocation.dat, log);
  const std::unique_ptr<ResultsFolder> folder = work.open_folder();
  work.build_mesh();
  const Mesh &mesh = *work.mesh;
  folder->begin(mesh);
  const KeyIndex nodes = mesh.owned_keys();
  for (const PrintedStep &step : steps) {
    Vector u(3 * static_cast<std::size_t>(nodes.size()));
    for (int i = 0; i < isize(step.keys); ++i)
      if (const int node = nodes.find(step.keys[i]); node >= 0)
        std::copy_n(step.displacements[i].begin(), 3, &u[3 * node]);
    Frame frame = frame_of(mesh, work.job.model, u, log);
    frame.time = step.step;
    frame.ends_step = true;
    folder->show({}, frame);
  }
  work.close(*folder, "imported");
}

} // namespace starcell
