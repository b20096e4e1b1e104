#pragma once

#include "tables.h"

#include <filesystem>

/// A checkpoint is a folder with one file from each rank, and a manifest that names them with their
/// checksums. A new one counts once its manifest has replaced the old. All functions are
/// collective.
namespace starcell {

/// `results` is what the run has reported so far.
void write_checkpoint(const std::filesystem::path &folder, const std::string &fingerprint,
                      int mesh_revision, const Snapshot &snapshot, const Json &results,
                      const Communicator &comm);

/// Throws an InputError that names the file if it is missing, damaged, or of another model.
Snapshot read_checkpoint(const std::filesystem::path &folder, const std::string &fingerprint,
                         Json &results, const Communicator &comm);

/// Collective. That of the mesh which the checkpoint belongs to.
int read_mesh_revision(const std::filesystem::path &folder, const Communicator &comm);

} // namespace starcell
