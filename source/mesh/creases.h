#pragma once

#include <starcell/mesh/face_graph.h>

#include <optional>

namespace starcell {

/// Tells the edges at which a faceted surface stands for a smooth one from its real creases, which
/// may be blunt: a chamfer, a taper, or the border between a flat and a fillet.
class Creases {
public:
  /// Keeps a reference to `graph`.
  explicit Creases(const FaceGraph &graph);

  bool is_smooth(FaceEdge edge) const;
  /// Equal for faces that are joined in one plane.
  int flat_of(int face) const { return flat_[face]; }

private:
  bool is_level(FaceEdge edge) const;
  /// How far a face's flat reaches from the line of an edge.
  double width(FaceEdge edge) const;
  bool spans_several_faces(FaceEdge edge) const;
  bool turns_again(FaceEdge edge) const;
  bool classify(FaceEdge edge) const;

  const FaceGraph &graph_;
  /// How far the digits of a file may leave a node off its plane.
  double noise_ = 0;
  std::vector<int> flat_;
  Ragged<int> members_;
  /// For each flat: whether it surrounds a node.
  std::vector<char> has_inner_node_;
  mutable std::vector<std::array<std::optional<bool>, 4>> known_;
};

} // namespace starcell
