#pragma once

#include <starcell/base/log.h>
#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

enum class CellType { tetrahedron, pyramid, wedge, brick };

/// A mesh as a file describes it, before it is spread over the ranks. Node i gets the key
/// i * keys_per_node.
struct WholeMesh {
  struct Cell {
    /// As the file numbers it.
    Key number = 0;
    int region = 0;
    std::optional<Vec3> centre;
    /// Whether the file asks for a kind of brick that does not lock in bending.
    bool must_not_lock = false;
  };
  /// The faces of an interface, where the file names them.
  struct Sides {
    std::vector<int> first, second;
    /// If the faces are known to pair up in order: for each node of a first face, the node across.
    Ragged<int> opposite;
  };

  std::string file;
  std::vector<Vec3> nodes;
  /// The outward faces of all cells, cell by cell.
  Ragged<int> faces;
  std::vector<int> first_face{0};
  std::vector<Cell> cells;
  std::vector<Region> regions;
  std::map<std::string, std::vector<int>> node_sets, surfaces, cell_sets;
  /// By the number of the model's interface.
  std::map<int, Sides> sides;
  NodeLineage lineage;

  /// Adds a cell whose faces may turn either way.
  void add_cell(const Ragged<int> &loops, const Cell &cell);
  /// Adds a standard cell whose nodes are in ABAQUS's order. Returns the mesh's face for each of
  /// ABAQUS's faces, with -1 for one that has collapsed.
  std::array<int, 6> add_standard_cell(CellType type, Span<const int> cell_nodes, const Cell &cell);
  Polyhedron polyhedron(int cell, std::vector<int> &used) const;
  int cell_of(int face) const;
  Facet facet(int face) const { return {nodes, faces[face]}; }
};

/// Finds faces by their corners.
class FaceFinder {
public:
  explicit FaceFinder(const WholeMesh &mesh);
  /// The faces with exactly these corners: one on the boundary, two inside.
  std::vector<int> find(Span<const int> corners) const;
  bool is_outer(int face) const;

private:
  const WholeMesh &mesh_;
  Ragged<int> at_lowest_corner_;
};

/// The faces of a standard cell, in the order and with the node numbering of ABAQUS. A cell may be
/// collapsed by repeating nodes; a face that vanishes is an empty row.
Ragged<int> standard_faces(CellType type, Span<const int> nodes);
/// The nodes of the linear and of the quadratic cell.
std::array<int, 2> node_counts(CellType type);

/// Gives both surfaces one tessellation where they overlap. Faces and nodes are added, and the face
/// numbers in the mesh's sets change, but no cell is added.
void match_surfaces(WholeMesh &mesh, int interface, const Place &place);

/// Collective; every rank gives the same mesh. Matches and pairs the interfaces' faces, partitions
/// the cells with Zoltan, and keeps this rank's share.
Mesh distribute(WholeMesh whole, const Model &model, const Communicator &comm, Log &log);

} // namespace starcell
