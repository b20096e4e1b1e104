#pragma once

#include <starcell/analysis/results.h>
#include <starcell/base/log.h>

namespace starcell {

/// Thrown on all ranks once a run that was asked to stop has written its checkpoint.
class Interrupted : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

enum class Request { none, checkpoint, stop };

struct RunDescription {
  const Model &model;
  std::string folder, parameters;
  std::uint64_t fingerprint;
  /// Tells, and forgets, what a signal has asked of this rank.
  std::function<Request()> take_request;
};

/// Writes what an analysis reports into the output folder. It touches nothing there before it has a
/// first result to put in its place. Every method is collective.
class ResultsFolder : public Observer {
public:
  ResultsFolder(RunDescription run, const Communicator &comm, Log &log);
  ResultsFolder(const ResultsFolder &) = delete;
  ResultsFolder &operator=(const ResultsFolder &) = delete;
  ~ResultsFolder() override;

  /// Figures for the summary's `mesh`, beside the counts.
  void add_mesh_figures(const std::map<std::string, double> &figures);
  /// The revision of the mesh in the folder's checkpoint.
  int stored_mesh_revision() const;
  /// Takes up the results so far from the folder's checkpoint, which must be of the current mesh
  /// and model. Returns this rank's share of the state.
  Snapshot resume();
  /// Writes the summary, the history, the report and the log.
  void close(const std::string &status);

  void begin(const Mesh &mesh) override;
  void record(const Step &step, const Record &record) override;
  void show(const Step &step, const Frame &frame) override;
  void finish(const Step &step, const StepResult &result) override;
  void pause(const std::function<Snapshot()> &snapshot) override;

private:
  class Writer;
  std::unique_ptr<Writer> writer_;
};

/// The version of the program and its libraries.
const char *version();

} // namespace starcell
