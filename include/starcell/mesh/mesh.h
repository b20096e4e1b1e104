#pragma once

#include <starcell/element/polyhedron.h>
#include <starcell/mesh/halo.h>
#include <starcell/mesh/true_surface.h>

#include <map>

namespace starcell {

/// Splitting gives the copies of a node the keys that follow its own, so a mesh source leaves room.
constexpr Key keys_per_node = 8;
constexpr int void_region = -1;

/// A scaled and shifted copy of a shape. An octree's cells share the shape of their pattern.
struct Cell {
  int shape = 0;
  short region = 0, material = 0;
  double scale = 1;
  /// Multiplies the material's elasticity.
  double stiffness = 1;
  /// The number in the mesh file, or the key of the octree's leaf.
  Key id = 0;
  /// Equal for cells that are connected through faces or interfaces.
  Key piece = 0;
};

/// A part, or else all cells of one material.
struct Region {
  std::string name;
  int material;
  /// For a part on a seam that does not match.
  std::shared_ptr<const TrueSurface> surface;
  /// For a part: whether its own shape has a sharp concave edge within a distance of a point.
  std::function<bool(const Vec3 &, double)> has_notch_near;
  /// For a part: the largest concave curvature of its own shape, over a length about a point.
  std::function<double(const Vec3 &, double)> hollow_curvature;
  /// For an STL part: the nearest point of its surface within a distance, or else the point itself.
  std::function<Vec3(const Vec3 &, double)> onto_surface;
};

struct FaceRef {
  int cell, face;
  bool operator==(const FaceRef &other) const { return cell == other.cell && face == other.face; }
  bool operator<(const FaceRef &other) const {
    return cell != other.cell ? cell < other.cell : face < other.face;
  }
};

/// The faces of one interface on this rank.
struct Seam {
  /// Whether both sides have the same tessellation.
  bool matching = true;
  /// The first side.
  std::vector<FaceRef> faces;
  /// If they match: for each node of each face, the key of the node across.
  Ragged<Key> opposite;
  /// If they do not: the second side.
  std::vector<FaceRef> masters;
  /// Whether the sides have changed places, because the one that was named first is far coarser.
  bool is_swapped = false;
};

/// What interfaces have done to the nodes of a mesh file, by keys.
struct NodeLineage {
  /// For a node that matching added: the nodes that it lies between, with their weights.
  std::map<Key, std::vector<std::pair<Key, double>>> parents;
  /// For a node that a tie kept: those that it merged into it.
  std::map<Key, std::vector<Key>> twins;
};

/// This rank's share of the polyhedral mesh: its own cells, and all their nodes.
struct Mesh {
  Halo halo;
  std::vector<Vec3> nodes;
  std::vector<Key> keys;
  /// Nodes that face each other across a matching interface have the same site.
  std::vector<Key> sites;

  /// Each has its scaling centre at the origin.
  std::vector<Polyhedron> shapes;
  std::vector<Cell> cells;
  Ragged<int> cell_nodes;
  /// For each face of each cell, the region on its other side.
  Ragged<short> behind;
  /// For each cell of a mesh file, whether it is a BendingBrick. It is empty for other meshes.
  std::vector<char> has_bending_modes;
  /// Whether Mesh/Order has added nodes in the middle of edges.
  bool has_added_middles = false;
  std::vector<Region> regions;
  /// If a contact does not match: for each cell, the label that its piece would have without it.
  std::vector<Key> bodies;

  /// One for each of the model's interfaces.
  std::vector<Seam> seams;
  /// Every rank has every name. Node sets hold the keys from before splitting.
  std::map<std::string, std::vector<Key>> node_sets;
  std::map<std::string, std::vector<FaceRef>> surfaces;
  std::map<std::string, std::vector<int>> cell_sets;
  NodeLineage lineage;

  /// The planes xmin ... zmax.
  Box bounds;
  /// For a mesh from an octree: the edges of the finest cells that are common. Otherwise zero.
  Vec3 spacing{};
  enum class Origin { voxels, trimmed, file } origin = Origin::file;
  /// For an image: the edge of a voxel along x. A mesh of one cell for each counts as the truth.
  /// Otherwise zero.
  double voxel = 0;
  /// Whether the solution is to decide how far an image is refined.
  bool is_provisional = false;
  Key dropped_cells = 0;

  const Communicator &comm() const { return halo.comm(); }
  const Polyhedron &shape(int cell) const { return shapes[cells[cell].shape]; }
  bool is_bending_brick(int cell) const {
    return !has_bending_modes.empty() && has_bending_modes[cell] != 0;
  }
  /// Whether a node is one of those that Mesh/Order has added.
  bool is_added(int node) const { return keys[node] < 0; }
  /// The key that a node had before interfaces split it.
  Key original_key(int node) const { return keys[node] - keys[node] % keys_per_node; }
  Vec3 centre(int cell) const {
    return nodes[cell_nodes[cell][0]] - cells[cell].scale * shape(cell).nodes[0];
  }
  Polyhedron polyhedron(int cell) const {
    return {pick(nodes, cell_nodes[cell]), shape(cell).faces, centre(cell)};
  }

  /// The local nodes of a face.
  struct FaceNodes {
    std::array<int, max_face_nodes> nodes;
    std::size_t count;
    const int *data() const { return nodes.data(); }
    const int *begin() const { return nodes.data(); }
    const int *end() const { return nodes.data() + count; }
    std::size_t size() const { return count; }
    int operator[](std::size_t a) const { return nodes[a]; }
  };
  FaceNodes face_nodes(FaceRef face) const {
    FaceNodes result{{}, 0};
    for (const int a : shape(face.cell).faces[face.face])
      result.nodes[result.count++] = cell_nodes[face.cell][a];
    return result;
  }
  Facet facet(FaceRef face) const { return {nodes, face_nodes(face)}; }
  int region_behind(FaceRef face) const { return behind[face.cell][face.face]; }

  template <class Visit>
  void for_each_face(const Visit &visit) const {
    for (int cell = 0; cell < isize(cells); ++cell)
      for (int face = 0, faces = isize(shape(cell).faces); face < faces; ++face)
        visit(FaceRef{cell, face});
  }

  /// A cell's part of an array with three values for each local node.
  std::vector<double> cell_values(int cell, const std::vector<double> &values) const;
  /// Collective. Extends an array with three values for each owned node to the ghosts.
  std::vector<double> with_ghosts(std::vector<double> owned) const;
  std::vector<double> cell_volumes() const;
  /// Finds the owned nodes by their keys.
  KeyIndex owned_keys() const {
    return KeyIndex({keys.data(), static_cast<std::size_t>(halo.owned())});
  }
  /// For messages: its number or its position.
  std::string cell_name(int cell) const;
};

/// Names a face by its nodes' keys, in the same way for both of its cells.
Key face_key(const Mesh &mesh, FaceRef face);

/// Collective. Completes a mesh that has cells, nodes, keys and sites: numbers the nodes, finds
/// what is behind each face, and labels the pieces.
void connect(Mesh &mesh, const Communicator &comm);
/// Collective. Numbers the nodes anew after the cells changed, leaving out those that no cell uses.
/// Returns for each node whether another rank has its site.
std::vector<char> renumber_nodes(Mesh &mesh, const Communicator &comm);

} // namespace starcell
