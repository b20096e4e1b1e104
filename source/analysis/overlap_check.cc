// Each cell at a surface is shrunk about its centre until its surface has sunk by a tolerance. A
// node or a face's centre of the shrunk cell that lies inside another cell shows a true overlap.
// This knows nothing of normals, gaps or pairs, and so finds what the contact search has missed,
// and what no interface was asked to prevent.

#include "checks.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/text.h>
#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// The tolerance is the smaller of these shares of a face, and of the range of the displacements.
constexpr double share_of_face = 0.1, share_of_motion = 0.3;
/// It is never below this share of a face, which the digits of a file may miss.
constexpr double least_share_of_face = 1e-4;
/// A cell is shrunk by no more than this share, or else it is too thin to tell.
constexpr double most_shrinking = 0.7;

/// The steps of a voxel interface slide into each other at their corners. Such overlap counts from
/// this share of the witnesses on.
constexpr double least_split_share = 1e-3;

/// For each side, a bit for each contact that does not match and on which a cell has a face.
using Contacts = std::array<std::uint64_t, 2>;

struct Witness {
  Vec3 position, at_rest;
  Key cell;
  double tolerance;
  Contacts contacts;
  int region;
};

struct Hit {
  double depth = 0;
  Vec3 position{};
  std::array<int, 2> regions{};
  bool is_in_contact = false;
  Key count = 0;
};

/// Those in other cells, and those in cells at an interface that has split the mesh.
using Hits = std::array<Hit, 2>;

/// The cells with an outer face or a face on an interface, as they lie.
class SurfaceCells {
public:
  SurfaceCells(const Structure &structure, const Vector &u)
      : mesh_(structure.mesh), moved_(mesh_.nodes),
        first_cell_(Halo(mesh_.comm(), isize(mesh_.cells), {}).first()),
        allowances_(structure.interfaces.overlap_allowances()), contacts_(mesh_.cells.size()) {
    const Vector local = mesh_.with_ghosts(u);
    Box range;
    for (int node = 0; node < isize(moved_); ++node) {
      moved_[node] += nodal(local.data(), node);
      range.include(nodal(local.data(), node));
      widest_allowance_ = std::max(widest_allowance_, allowances_[node]);
    }
    motion_ = mesh_.comm().bounds(range).diagonal();
    find_faces(structure);
    std::vector<Box> boxes;
    for (const int cell : cells_) {
      boxes.push_back(bounds_of(pick(moved_, mesh_.cell_nodes[cell])));
      bounds.include(boxes.back());
    }
    tree_ = BoxTree(boxes);
  }

  template <class Visit>
  void for_each_witness(const Visit &visit) const {
    for (int s = 0; s < isize(cells_); ++s) {
      const int cell = cells_[s];
      const Vec3 centre = mesh_.centre(cell), moved = moved_centre(cell);
      double shrinking = 0, tolerance = 0;
      std::vector<int> nodes;
      for (const int face : faces_[s]) {
        const Facet facet = mesh_.facet({cell, face});
        const Vec3 area = facet.area_vector();
        const double size = std::sqrt(norm(area)),
                     own = std::clamp(share_of_motion * motion_, least_share_of_face * size,
                                      share_of_face * size);
        tolerance = std::max(tolerance, own);
        shrinking = std::max(shrinking,
                             (own + allowance({cell, face})) /
                                 dot(mean_of(face_corners(facet.points())) - centre, unit(area)));
        const Mesh::FaceNodes own_nodes = mesh_.face_nodes({cell, face});
        append(nodes, face_corners(Span<const int>(own_nodes)));
      }
      if (shrinking > most_shrinking)
        continue;
      const auto witness = [&](const Vec3 &now, const Vec3 &at_rest) {
        visit(Witness{now + shrinking * (moved - now), at_rest + shrinking * (centre - at_rest),
                      first_cell_ + cell, tolerance, contacts_[cell], mesh_.cells[cell].region});
      };
      sort_unique(nodes);
      for (const int node : nodes)
        witness(moved_[node], mesh_.nodes[node]);
      for (const int face : faces_[s])
        witness(mean_of(face_corners(moved_facet({cell, face}).points())),
                mean_of(face_corners(mesh_.facet({cell, face}).points())));
    }
  }

  void test(const Witness &witness, Hits &hits) const {
    tree_.overlapping({witness.position, witness.position}, [&](int s) {
      const int cell = cells_[s];
      const std::optional<Vec3> origin = first_cell_ + cell == witness.cell
                                             ? std::nullopt
                                             : position_at_rest(cell, witness.position);
      // Bodies that are drawn into each other, as tied ones may be, are no fault of the solver.
      const bool is_in_contact = ((witness.contacts[0] & contacts_[cell][1]) |
                                  (witness.contacts[1] & contacts_[cell][0])) != 0;
      if (!origin || (!is_in_contact && distance(*origin, witness.at_rest) < witness.tolerance))
        return;
      // A chord's allowance may reach through a sliver into the cell behind it.
      double depth = depth_in(s, witness.position);
      tree_.overlapping(Box{witness.position, witness.position}.grown(widest_allowance_),
                        [&](int other) {
                          if (depth > 0 && depth_in(other, witness.position) <= 0)
                            depth = 0;
                        });
      Hit &worst = hits[is_split_[cell] != 0 ? 1 : 0];
      if (depth > 0)
        ++worst.count;
      if (depth > 0 && 1 + depth / witness.tolerance > worst.depth)
        worst = {1 + depth / witness.tolerance,
                 witness.at_rest,
                 {witness.region, mesh_.cells[cell].region},
                 is_in_contact,
                 worst.count};
    });
  }

  Box bounds;

private:
  void find_faces(const Structure &structure) {
    is_split_.resize(mesh_.cells.size());
    std::vector<char> is_linked(structure.interfaces.links().halo().size());
    for (const InterfacePoint &point : structure.interfaces.points())
      for (const int node : structure.interfaces.links().nodes(point.link))
        is_linked[node] =
            static_cast<char>(is_linked[node] != 0 || mesh_.seams[point.interface].matching);
    structure.interfaces.links().halo().maximise(is_linked.data());
    for (int cell = 0; cell < isize(mesh_.cells); ++cell) {
      for (int face = 0; face < isize(mesh_.behind[cell]); ++face) {
        const Mesh::FaceNodes nodes = mesh_.face_nodes({cell, face});
        const auto linked = std::count_if(nodes.begin(), nodes.end(),
                                          [&](int node) { return is_linked[node] != 0; });
        is_split_[cell] = static_cast<char>(is_split_[cell] != 0 || linked > 0);
        if (linked == isize(nodes) || mesh_.behind[cell][face] == void_region)
          faces_.values.push_back(face);
      }
      if (isize(faces_.values) > faces_.starts.back()) {
        faces_.end_row();
        cells_.push_back(cell);
      }
    }
    for (int i = 0; i < isize(mesh_.seams); ++i)
      if (const Seam &seam = mesh_.seams[i];
          !seam.matching && structure.model.interfaces[i].type == Interface::Type::contact)
        for (const auto *side : {&seam.faces, &seam.masters})
          for (const FaceRef face : *side)
            contacts_[face.cell][side == &seam.faces ? 0 : 1] |= std::uint64_t{1} << i % 64;
  }

  Facet moved_facet(FaceRef face) const { return {moved_, mesh_.face_nodes(face)}; }

  double allowance(FaceRef face) const {
    double most = 0;
    for (const int node : mesh_.face_nodes(face))
      most = std::max(most, allowances_[node]);
    // The cells are taken without their mid-side nodes.
    const Facet moved = moved_facet(face);
    for (int corners = corner_count(moved.size), a = corners; a < moved.size; ++a)
      most = std::max(most, distance(nearest_on_face(moved.nodes[a], moved), moved.nodes[a]));
    return most;
  }

  /// The distance from a surface cell's outer faces, beyond what they allow.
  double depth_in(int surface_cell, const Vec3 &point) const {
    double depth = infinity;
    for (const int face : faces_[surface_cell]) {
      const FaceRef outer{cells_[surface_cell], face};
      depth = std::min(depth, distance(nearest_on_face(point, moved_facet(outer)), point) -
                                  allowance(outer));
    }
    return depth;
  }

  Vec3 moved_centre(int cell) const {
    Vec3 motion{};
    for (const int node : mesh_.cell_nodes[cell])
      motion += moved_[node] - mesh_.nodes[node];
    return mesh_.centre(cell) + motion / isize(mesh_.cell_nodes[cell]);
  }

  /// Where a point inside a moved cell has come from. The cell is a fan of tetrahedra.
  std::optional<Vec3> position_at_rest(int cell, const Vec3 &point) const {
    const Vec3 apex = moved_centre(cell);
    for (int face = 0; face < isize(mesh_.behind[cell]); ++face) {
      const Mesh::FaceNodes nodes = mesh_.face_nodes({cell, face});
      for (int a = 2; a < corner_count(isize(nodes)); ++a) {
        const auto edges = [&](const std::vector<Vec3> &x, const Vec3 &from) {
          return transpose(rows(x[nodes[0]] - from, x[nodes[a - 1]] - from, x[nodes[a]] - from));
        };
        const Vec3 shares = inverse(edges(moved_, apex)) * (point - apex);
        if (std::min({shares[0], shares[1], shares[2]}) >= -1e-9 &&
            shares[0] + shares[1] + shares[2] < 1)
          return mesh_.centre(cell) + edges(mesh_.nodes, mesh_.centre(cell)) * shares;
      }
    }
    return std::nullopt;
  }

  const Mesh &mesh_;
  std::vector<Vec3> moved_;
  Key first_cell_;
  std::vector<double> allowances_;
  std::vector<Contacts> contacts_;
  double motion_ = 0, widest_allowance_ = 0;
  std::vector<char> is_split_;
  std::vector<int> cells_;
  Ragged<int> faces_;
  BoxTree tree_;
};

} // namespace

Check check_overlap(const Structure &structure, const Vector &u) {
  const Communicator &comm = structure.comm();
  const SurfaceCells cells(structure, u);
  const std::vector<Box> territories = comm.all_gather(std::vector{cells.bounds});
  Hits own;
  Key witnesses = 0;
  PerRank<Witness> outgoing(comm.size());
  cells.for_each_witness([&](const Witness &witness) {
    ++witnesses;
    cells.test(witness, own);
    for (int rank = 0; rank < comm.size(); ++rank)
      if (rank != comm.rank() && territories[rank].holds(witness.position))
        outgoing[rank].push_back(witness);
  });
  for (const std::vector<Witness> &received : comm.exchange(outgoing))
    for (const Witness &witness : received)
      cells.test(witness, own);
  const Key split_hits = comm.count(own[1].count);
  if (static_cast<double>(split_hits) <
      least_split_share * static_cast<double>(comm.count(witnesses)))
    own[1] = {};
  const std::vector<Hit> hits = comm.all_gather(std::vector<Hit>(own.begin(), own.end()));
  const Hit &worst = *std::max_element(
      hits.begin(), hits.end(), [](const Hit &a, const Hit &b) { return a.depth < b.depth; });
  const std::vector<Region> &regions = structure.mesh.regions;
  return {
      "overlap", worst.depth, 1,
      cat(quote(regions[worst.regions[0]].name), " lies inside ",
          worst.regions[0] == worst.regions[1] ? "itself" : quote(regions[worst.regions[1]].name),
          " at ", comm.count(own[0].count + own[1].count), " points, most of all at ",
          worst.position,
          worst.is_in_contact ? ". The faces of the contact are too coarse for its shape there. "
                                "Refine them, or name the finer side first."
                              : ". No contact acts between those faces: materials that share faces "
                                "stay paired as they began. Give the faces a contact of their own, "
                                "between parts or named surfaces.")};
}

} // namespace starcell
