#pragma once

#include "forest.h"

#include <starcell/geometry/solid.h>
#include <starcell/model/model.h>

namespace starcell {

/// Cuts the nodes, edges and faces of an octree at a surface. Each result depends on that node,
/// edge or face alone, so neighbouring cells agree even on different ranks.
class FaceCutter {
public:
  enum Side : signed char { outside = -1, on = 0, inside = 1 };

  /// Collective. Moves the nodes of the leaves that are within `snap` cell sizes onto the surface.
  FaceCutter(const Solid &solid, const Lattice &lattice, const std::vector<Leaf> &leaves,
             double snap, int mesh_revision, const Communicator &comm);

  /// The point for a node of a leaf that is near the surface.
  int node(const Int3 &place) const { return keys_.find(lattice_.key(place)); }
  bool was_moved(int node) const { return positions_[node] != lattice_.position(places_[node]); }
  int add_point(const Int3 &place, const Vec3 &position);
  const std::vector<Vec3> &positions() const { return positions_; }
  const std::vector<Key> &keys() const { return keys_.keys(); }
  /// Whether the mesh is of a revision that takes more care not to chip sharp edges.
  bool spares_creases() const { return spares_creases_; }
  Side side(int point) const { return sides_[point]; }

  /// Appends the parts of a cell's outward face to the faces inside and outside the solid. A part
  /// that lies in the surface counts for the side that the cell is on.
  void cut_face(const std::vector<int> &corners, Ragged<int> &inner, Ragged<int> &outer);

private:
  /// A point of a face's outline, with the side of the segment that follows it.
  struct Stop {
    int point;
    Side next;
  };
  struct Part {
    std::vector<int> ring;
    /// Just behind and just in front of it.
    Side behind, ahead;
  };

  void place_node(int node, double size, double snap);
  Side side_of(const Vec3 &point, double tolerance) const;
  /// From a up to, but without, b.
  std::vector<Stop> edge_stops(int a, int b);
  std::vector<Stop> cut_edge(int a, int b);
  /// Where sharp edges pierce a face. `cuts` are the points of its outline on the surface.
  std::vector<Vec3> features_in(const std::vector<int> &corners, const std::vector<int> &cuts,
                                double size) const;
  std::vector<Part> divide(const std::vector<int> &corners, const std::vector<Stop> &outline,
                           bool with_features);
  Part probed(std::vector<int> ring, const Vec3 &normal, double size) const;

  const Solid &solid_;
  const Lattice &lattice_;
  bool keeps_grazing_edges_, spares_creases_;
  KeyIndex keys_, edges_;
  std::vector<Int3> places_;
  std::vector<Vec3> positions_;
  std::vector<Side> sides_;
  Ragged<Stop> edge_stops_;
};

} // namespace starcell
