#pragma once

#include <starcell/base/log.h>
#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

/// Pieces are the connected parts of a mesh. Every function here is collective.
namespace starcell {

struct RigidMotion {
  Vec3 translation{}, rotation{}, origin{};
  Vec3 at(const Vec3 &x) const { return translation + cross(rotation, x - origin); }
  std::string description() const;
};

/// A piece that its supports leave free to move.
struct LoosePiece {
  Key label;
  Box bounds;
  int region;
  int motion_count;
  std::array<RigidMotion, 6> motions;

  /// "the piece of ... between ... is free to ..."
  std::string description(const Mesh &mesh) const;
};

/// The loose pieces that have cells on this rank. `holder` is as from assign_supports. `labels`,
/// one for each cell, may take the place of the cells' own pieces.
std::vector<LoosePiece> loose_pieces(const Mesh &mesh, const std::vector<int> &holder,
                                     const std::vector<Key> &labels = {});
/// Those of all ranks, each once.
std::vector<LoosePiece> all_loose_pieces(const Mesh &mesh, const std::vector<int> &holder,
                                         const std::vector<Key> &labels = {});

/// Drops every piece but the one of the largest volume.
void keep_largest_piece(Mesh &mesh, Log &log);
/// Drops the pieces that a static step leaves free to move. Throws if one is loaded, or none is
/// left.
void keep_supported_pieces(Mesh &mesh, const Model &model, Log &log);
/// Drops the specks that trimming leaves of features far below the cell size.
void drop_crumbs(Mesh &mesh, Log &log);
/// Makes one piece of those that seams or equations connect.
void join_pieces(Mesh &mesh, const Model &model);

} // namespace starcell
