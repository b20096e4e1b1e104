#include "checkpoint.h"

#include "files.h"

#include <starcell/base/text_file.h>

namespace starcell {
namespace {

constexpr int format = 2;
static_assert(sizeof(Progress) == 208 && sizeof(PointState) == 152 &&
                  sizeof(Snapshot::NodeValues) == 240,
              "Checkpoints store these as they lie in memory. A change needs a new format, and a "
              "reader for this one.");
/// In format 1, Progress ends before the released energy.
constexpr std::size_t first_progress_bytes = 120;
static_assert(offsetof(Progress, energies) + offsetof(Energies, released) == first_progress_bytes);

struct Header {
  Progress progress;
  std::uint64_t nodes, points;
};

std::uint64_t checksum(std::string_view bytes) {
  return mix_bytes(0, bytes.data(), bytes.size());
}

[[noreturn]] void refuse_damaged(const std::filesystem::path &file) {
  throw InputError(
      {file.string()},
      "the checkpoint is damaged. Restore it from a copy, or run again without --resume.");
}

Json read_manifest(const std::filesystem::path &file) {
  std::error_code ignored;
  if (!std::filesystem::exists(file, ignored))
    throw InputError({file.string()}, "there is no checkpoint to resume from. Give the --output of "
                                      "the earlier run, or leave out --resume.");
  // The first line is the checksum of the rest.
  const std::string text = read_bytes(file.string());
  const std::size_t end = text.find('\n');
  if (end == std::string::npos || text.substr(0, end) != cat(checksum(text.substr(end + 1))))
    refuse_damaged(file);
  Json manifest = Json::parse(text.substr(end + 1), nullptr, false);
  if (!manifest.is_object() || !contains(std::array{1, format}, manifest["format"]))
    throw InputError({file.string()}, "the checkpoint is not of format 1 or ", format,
                     ". Resume with the Starcell that wrote it, or a later one.");
  return manifest;
}

template <class T>
void take(std::string_view &bytes, std::uint64_t count, std::vector<T> &values) {
  values.resize(values.size() + count);
  if (count > 0)
    std::memcpy(static_cast<void *>(&values[values.size() - count]), bytes.data(),
                count * sizeof(T));
  bytes.remove_prefix(count * sizeof(T));
}

Progress take_progress(std::string_view &bytes, std::size_t size) {
  Progress progress;
  std::memcpy(static_cast<void *>(&progress), bytes.data(), size);
  bytes.remove_prefix(size);
  // Format 1 did not tell the energy of jumps from errors, so the check starts afresh.
  if (size == first_progress_bytes)
    progress.balance.inherited = progress.unbalanced_before_impact = progress.energies.unbalanced();
  return progress;
}

Progress read_part(const std::filesystem::path &file, std::uint64_t expected,
                   std::size_t progress_bytes, Snapshot &snapshot) {
  const std::string content = read_bytes(file.string());
  std::string_view bytes = content;
  if (checksum(bytes) != expected || bytes.size() < progress_bytes + 2 * sizeof(std::uint64_t))
    refuse_damaged(file);
  const Progress progress = take_progress(bytes, progress_bytes);
  std::vector<std::uint64_t> counts;
  take(bytes, 2, counts);
  const std::uint64_t nodes = counts[0], points = counts[1];
  if (std::max(nodes, points) > bytes.size() ||
      bytes.size() != nodes * (sizeof(Key) + sizeof(Snapshot::NodeValues)) +
                          points * (sizeof(Key) + sizeof(PointState)))
    refuse_damaged(file);
  take(bytes, nodes, snapshot.node_keys);
  take(bytes, nodes, snapshot.nodes);
  take(bytes, points, snapshot.point_keys);
  take(bytes, points, snapshot.points);
  return progress;
}

} // namespace

void write_checkpoint(const std::filesystem::path &folder, const std::string &fingerprint,
                      int mesh_revision, const Snapshot &snapshot, const Json &results,
                      const Communicator &comm) {
  // Step and increment only grow, so the files of the last checkpoint are never written over.
  const std::string stem =
      cat("state-", snapshot.progress.step + 1, '-', snapshot.progress.increment, '-');
  std::string bytes(bytes_of(
      std::array{Header{snapshot.progress, snapshot.nodes.size(), snapshot.points.size()}}));
  for (const std::string_view part : {bytes_of(snapshot.node_keys), bytes_of(snapshot.nodes),
                                      bytes_of(snapshot.point_keys), bytes_of(snapshot.points)})
    bytes += part;
  comm.together([&] { write_file(folder / cat(stem, comm.rank(), ".bin"), bytes, true); });
  const std::vector<std::uint64_t> checksums = comm.gather(std::vector{checksum(bytes)});
  comm.together([&] {
    if (comm.rank() != 0)
      return;
    const std::string text = json_text({{"format", format},
                                        {"fingerprint", fingerprint},
                                        {"mesh_revision", mesh_revision},
                                        {"stem", stem},
                                        {"checksums", checksums},
                                        {"results", results}});
    write_file(folder / "manifest", cat(checksum(text), '\n', text), true);
    std::error_code ignored;
    for (const auto &entry : std::filesystem::directory_iterator(folder))
      if (const std::string name = entry.path().filename().string();
          starts_with(name, "state-") && !starts_with(name, stem))
        std::filesystem::remove(entry.path(), ignored);
  });
}

int read_mesh_revision(const std::filesystem::path &folder, const Communicator &comm) {
  int revision = 0;
  comm.together([&] {
    revision = read_manifest(folder / "manifest").value("mesh_revision", first_mesh_revision);
  });
  return revision;
}

Snapshot read_checkpoint(const std::filesystem::path &folder, const std::string &fingerprint,
                         Json &results, const Communicator &comm) {
  Snapshot snapshot;
  std::vector<Progress> progress;
  comm.together([&] {
    const Json manifest = read_manifest(folder / "manifest");
    if (manifest.at("fingerprint") != fingerprint)
      throw InputError(
          {(folder / "manifest").string()},
          "the checkpoint is of a different model. Only Solver and Output may change between runs; "
          "restore the model, or run without --resume.");
    results = manifest.at("results");
    for (std::size_t part = comm.rank(); part < manifest.at("checksums").size();
         part += comm.size())
      progress = {read_part(folder / cat(manifest.at("stem").get<std::string>(), part, ".bin"),
                            manifest.at("checksums")[part],
                            manifest.at("format") == 1 ? first_progress_bytes : sizeof(Progress),
                            snapshot)};
  });
  snapshot.progress = comm.all_gather(progress).at(0);
  return snapshot;
}

} // namespace starcell
