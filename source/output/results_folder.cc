#include <starcell/output/results_folder.h>

#include "checkpoint.h"
#include "files.h"
#include "report.h"
#include "vtu.h"

#include <starcell/base/text_file.h>

#include <fmt/core.h>
#include <sys/resource.h>

namespace starcell {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> collections{"solution", "interface", "cycles"};

/// Is the same for any partition.
std::uint64_t mesh_fingerprint(const Mesh &mesh) {
  std::array<Key, 1> sum{};
  for (int node = 0; node < mesh.halo.owned(); ++node) {
    const Vec3 &x = mesh.nodes[node];
    const std::array<float, 3> position{static_cast<float>(x[0]), static_cast<float>(x[1]),
                                        static_cast<float>(x[2])};
    sum[0] += static_cast<Key>(mix_bytes(mesh.keys[node], position.data(), sizeof position) >> 36U);
  }
  for (const Cell &cell : mesh.cells)
    sum[0] += static_cast<Key>(
        mix_bytes(mix(cell.id, cell.material), &cell.stiffness, sizeof cell.stiffness) >> 36U);
  mesh.comm().reduce(sum, Communicator::Operation::sum);
  return sum[0];
}

std::string piece_name(const std::string &collection, std::size_t frame, int rank) {
  return fmt::format("{}/frame-{:04}-part-{}.vtu", collection, frame, rank);
}

std::string collection_text(const std::string &collection, const Json &frames) {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (std::size_t frame = 0; frame < frames.size(); ++frame)
    for (int rank = 0; rank < frames[frame]["ranks"]; ++rank)
      text += cat("<DataSet timestep=\"", exact(frames[frame]["time"]), "\" part=\"", rank,
                  "\" file=\"", piece_name(collection, frame + 1, rank), "\"/>\n");
  return text + "</Collection>\n</VTKFile>\n";
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

} // namespace

const char *version() {
  return STARCELL_VERSION;
}

class ResultsFolder::Writer {
public:
  Writer(RunDescription description, const Communicator &ranks, Log &run_log)
      : run(std::move(description)), comm(ranks), log(run_log), folder(run.folder) {
    for (const std::string &collection : collections)
      results["frames"][collection] = Json::array();
  }

  void on_first_rank(const std::function<void()> &work) const {
    comm.together([&] {
      if (comm.rank() == 0)
        work();
    });
  }

  /// Clears away an earlier run's files, and only those.
  void open() {
    if (std::exchange(is_open, true))
      return;
    on_first_rank([&] {
      std::error_code ignored;
      if (fs::exists(folder / "summary.json", ignored)) {
        const Json old =
            Json::parse(read_bytes((folder / "summary.json").string()), nullptr, false);
        if (!old.is_object() || old.value("fingerprint", Json()) != fingerprint)
          log.warn(quote(run.folder), " held the results of another model, which are replaced.");
      }
      if (fs::exists(folder / "checkpoint" / "manifest", ignored))
        log.warn(quote(run.folder),
                 " held a checkpoint, which is discarded. Give --resume to go on from one.");
      remove_checkpoint();
      for (const char *name : {"history.csv", "modes.csv", "convergence.csv", "report.html",
                               "log.txt", "free-edges.vtk"})
        fs::remove(folder / name, ignored);
      for (const std::string &collection : collections) {
        fs::remove(folder / (collection + ".pvd"), ignored);
        remove_starting(folder / collection, "frame-");
      }
      write_file(folder / "parameters-used.prm", run.parameters);
    });
    flush("running");
  }

  static void remove_starting(const fs::path &directory, const std::string &start) {
    std::error_code ignored;
    for (const auto &entry : fs::directory_iterator(directory, ignored))
      if (starts_with(entry.path().filename().string(), start))
        fs::remove(entry.path(), ignored);
    fs::remove(directory, ignored);
  }

  void remove_checkpoint() const {
    for (const char *start : {"manifest", "state-"})
      remove_starting(folder / "checkpoint", start);
  }

  /// `time` is moved on if need be, since a collection needs a different one for each frame.
  void add_frame(const std::string &collection, double time,
                 const std::function<void(const fs::path &)> &write) {
    Json &frames = results["frames"][collection];
    if (const double last = frames.empty() ? -infinity : frames.back()["time"].get<double>();
        time <= last)
      time = last + 1;
    comm.together([&] { write(folder / piece_name(collection, frames.size() + 1, comm.rank())); });
    frames.push_back({{"time", time}, {"ranks", comm.size()}});
  }

  Json flush(const std::string &status) {
    Json summary{{"format", 1},
                 {"version", version()},
                 {"status", status},
                 {"fingerprint", fingerprint},
                 {"ranks", comm.size()},
                 {"mesh", mesh_figures},
                 {"steps", results["steps"]},
                 {"warnings", log.warnings()},
                 {"peak_memory_mb", comm.sum(peak_megabytes())}};
    for (const auto &[phase, seconds] : log.seconds())
      summary["seconds"][phase] = seconds;
    summary["seconds"]["total"] = last_flush = comm.max(log.elapsed());
    on_first_rank([&] {
      for (const std::string &collection : collections)
        if (const Json &frames = results["frames"][collection]; !frames.empty())
          write_file(folder / (collection + ".pvd"), collection_text(collection, frames));
      for (const auto &[name, table] :
           {std::pair{"history.csv", results["history"]},
            {"modes.csv", table_of_steps(results["steps"], "modes")},
            {"convergence.csv", table_of_steps(results["steps"], "cycles")}})
        if (!table["columns"].empty())
          write_file(folder / name, csv_text(table));
      write_file(folder / "log.txt", results["earlier_log"].get<std::string>() + log.text());
      write_file(folder / "summary.json", json_text(summary, 1) + "\n");
    });
    return summary;
  }

  RunDescription run;
  Communicator comm;
  Log &log;
  fs::path folder;
  std::string fingerprint;
  Json mesh_figures, views = Json::object();
  /// All that a resumed run must carry on. `clock` is how far modes have moved the frames' times
  /// on.
  Json results{{"history", {{"columns", {"step", "step_time", "time"}}, {"rows", Json::array()}}},
               {"steps", Json::array()},
               {"clock", 0.0},
               {"earlier_log", ""}};
  bool is_open = false;
  double last_flush = 0, last_checkpoint = 0;
  int unsaved_increments = 0;
};

ResultsFolder::ResultsFolder(RunDescription run, const Communicator &comm, Log &log)
    : writer_(std::make_unique<Writer>(std::move(run), comm, log)) {
  // A folder that cannot be written must show before the work, and not after it.
  writer_->on_first_rank([&] {
    try {
      const AtomicFile trial(writer_->folder / "log.txt");
    } catch (const std::runtime_error &error) {
      throw InputError({}, error.what());
    }
  });
}

ResultsFolder::~ResultsFolder() = default;

void ResultsFolder::begin(const Mesh &mesh) {
  Writer &w = *writer_;
  w.mesh_figures.update(describe_mesh(mesh));
  if (w.fingerprint.empty())
    w.fingerprint = fmt::format("{:016x}", mix(w.run.fingerprint, mesh_fingerprint(mesh)));
}

void ResultsFolder::add_mesh_figures(const std::map<std::string, double> &figures) {
  for (const auto &[key, value] : figures)
    writer_->mesh_figures[key] = value;
}

int ResultsFolder::stored_mesh_revision() const {
  return read_mesh_revision(writer_->folder / "checkpoint", writer_->comm);
}

Snapshot ResultsFolder::resume() {
  Writer &w = *writer_;
  Snapshot snapshot = read_checkpoint(w.folder / "checkpoint", w.fingerprint, w.results, w.comm);
  w.is_open = true;
  w.log.say("Resuming after increment ", snapshot.progress.increment, " of step ",
            snapshot.progress.step + 1);
  return snapshot;
}

void ResultsFolder::record(const Step &step, const Record &record) {
  Writer &w = *writer_;
  const Log::Phase phase(w.log, "output");
  w.open();
  add_row(w.results["history"], history_row(w.run.model, step, record));
  ++w.unsaved_increments;
  if (w.comm.max(w.log.elapsed()) > w.last_flush + 5 && record.step_time < step.duration)
    w.flush("running");
}

void ResultsFolder::show(const Step &step, const Frame &frame) {
  Writer &w = *writer_;
  const Log::Phase phase(w.log, "output");
  w.open();
  const std::vector<std::string> &fields = w.run.model.output.fields;
  const bool is_cycle = frame.kind == Frame::Kind::cycle,
             is_aside = frame.kind == Frame::Kind::mode || step.perturbation;
  if (is_aside)
    w.results["clock"] = w.results["clock"].get<double>() + 1;
  const double time = is_aside || is_cycle ? std::min(frame.time, 1.0)
                                           : frame.time + w.results["clock"].get<double>();
  const std::vector<Polyhedron> &shapes = frame.mesh.shapes;
  const bool only_hexahedra =
      !w.comm.any(std::any_of(shapes.begin(), shapes.end(), [](const Polyhedron &shape) {
        return brick_corners(shape).empty();
      }));
  if (!fields.empty() || frame.kind == Frame::Kind::mesh)
    w.add_frame(is_cycle ? "cycles" : "solution", time,
                [&](const fs::path &path) { write_cells(path, frame, fields, only_hexahedra); });
  if (!fields.empty() && frame.kind == Frame::Kind::increment && w.run.model.is_nonlinear() &&
      !frame.interfaces.empty())
    w.add_frame("interface", time, [&](const fs::path &path) { write_interfaces(path, frame); });
  const Log::Phase inner(w.log, "report");
  add_views(w.run.model, step, frame, w.views);
}

void ResultsFolder::finish(const Step &step, const StepResult &result) {
  writer_->results["steps"].push_back(describe_step(writer_->run.model, step, result));
}

void ResultsFolder::pause(const std::function<Snapshot()> &snapshot) {
  Writer &w = *writer_;
  const OutputSettings &settings = w.run.model.output;
  const auto request = static_cast<Request>(w.comm.max(static_cast<int>(w.run.take_request())));
  const double now = w.comm.max(w.log.elapsed());
  const bool is_due = (settings.checkpoint_increments > 0 &&
                       w.unsaved_increments >= settings.checkpoint_increments) ||
                      (settings.checkpoint_minutes > 0 &&
                       now - w.last_checkpoint >= 60 * settings.checkpoint_minutes);
  if (w.run.model.adaptivity || (!is_due && request == Request::none))
    return;
  const Log::Phase phase(w.log, "checkpoint");
  Json results = w.results;
  results["earlier_log"] = results["earlier_log"].get<std::string>() + w.log.text();
  write_checkpoint(w.folder / "checkpoint", w.fingerprint, w.run.model.mesh_revision, snapshot(),
                   results, w.comm);
  w.flush("running");
  w.last_checkpoint = now;
  w.unsaved_increments = 0;
  if (request == Request::stop)
    throw Interrupted("stopped by a signal, after a checkpoint. Give --resume to go on.");
  if (request == Request::checkpoint)
    w.log.say("  wrote a checkpoint");
}

void ResultsFolder::close(const std::string &status) {
  Writer &w = *writer_;
  w.open();
  const Json summary = w.flush(status);
  w.on_first_rank([&] {
    write_file(w.folder / "report.html", report_text({{"summary", summary},
                                                      {"model", describe_model(w.run.model)},
                                                      {"history", thinned(w.results["history"])},
                                                      {"parameters", w.run.parameters},
                                                      {"views", w.views}}));
    if (status == "done")
      w.remove_checkpoint();
  });
}

} // namespace starcell
