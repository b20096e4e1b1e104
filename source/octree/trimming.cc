// Closes the cut faces of a leaf into star-convex cells. Only caps inside the leaf are chosen here,
// so no choice can disturb a neighbour. If no cap gives a cell with a kernel, pyramids over the
// faces do.

#include "trimming.h"

#include "face_cutter.h"
#include "face_loops.h"

#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// The least clearance of a scaling centre, in cell sizes.
constexpr double least_clearance = 0.008;

std::vector<Ragged<int>> components(const Ragged<int> &faces) {
  std::vector<Ragged<int>> groups;
  for (const std::vector<int> &members : edge_connected(faces))
    groups.push_back(rows_of(faces, members));
  return groups;
}

struct Piece {
  const Leaf *leaf;
  bool is_inner;
  /// With no nodes, the whole leaf.
  Polyhedron cell;
  std::vector<Key> keys;
};

class LeafTrimmer {
public:
  LeafTrimmer(const Solid &solid, const Lattice &lattice, FaceCutter &cutter, const Leaf &leaf,
              bool keep_outer)
      : solid_(solid), cutter_(cutter), leaf_(leaf), keep_outer_(keep_outer),
        size_(leaf.octant.size * lattice.shortest_step()) {}

  /// Returns false if the moved nodes leave no way to a sound cell.
  bool trim(const Polyhedron &pattern) {
    std::vector<int> nodes;
    for (const int bit : pattern_points(leaf_.pattern))
      nodes.push_back(cutter_.node(Lattice::point(leaf_.octant, lattice_point(bit))));
    for (int f = 0; f < isize(pattern.faces); ++f)
      cutter_.cut_face(pick(nodes, pattern.faces[f]), inner_, outer_);
    if (inner_.empty() && !keep_outer_)
      return true;
    const bool is_inner = outer_.empty();
    if ((is_inner || inner_.empty()) &&
        (is_inner ? inner_ : outer_).values.size() == pattern.faces.values.size() &&
        std::none_of(nodes.begin(), nodes.end(),
                     [&](int node) { return cutter_.was_moved(node); })) {
      pieces.push_back({&leaf_, is_inner, {}, {}});
      return true;
    }

    hull_ = {pick(cutter_.positions(), nodes), pattern.faces, {}};
    place_centre(hull_);
    for (const Cap cap : {Cap::corner, Cap::triangles, Cap::crease, Cap::fan})
      if ((cap != Cap::crease || cutter_.spares_creases()) && close_with(cap))
        return true;
    return close_with_pyramids();
  }

  std::vector<Piece> pieces;
  double largest_distance = 0;

private:
  /// Triangles between the points of the rim, or else a fan about a corner of the surface, a point
  /// of a sharp edge, or the nearest point.
  enum class Cap { corner, triangles, crease, fan };

  const Vec3 &at(int point) const { return cutter_.positions()[point]; }
  double distance_to_surface(const Vec3 &x) const {
    const auto nearest = solid_.nearest(x, size_);
    return nearest ? distance(*nearest, x) : size_;
  }

  int add_apex(int number, const Vec3 &position) {
    Int3 place = Lattice::point(leaf_.octant, {1, 1, 1});
    place[0] += number % 7 - 3;
    place[1] += number / 7 % 7 - 3;
    return cutter_.add_point(place, position);
  }

  static void add_fan(const std::vector<int> &loop, int apex, Ragged<int> &caps) {
    for (std::size_t i = 0; i < loop.size(); ++i)
      caps.add({loop[i], loop[(i + 1) % loop.size()], apex});
  }

  /// The triangles that follow the surface best, and that `viewpoint` sees from behind.
  bool add_triangles(const std::vector<int> &loop, const Vec3 &viewpoint, Ragged<int> &caps) const {
    const std::vector<Vec3> x = pick(cutter_.positions(), loop);
    if (x.size() == 3 || (x.size() == 4 && std::abs(dot(x[0] - x[1] + x[2] - x[3],
                                                        unit(polygon_normal(x)))) < 0.1 * size_)) {
      const Ragged<int> faces = split_polygon(cutter_.positions(), loop);
      for (int f = 0; f < isize(faces); ++f)
        caps.add(faces[f]);
      return true;
    }
    const std::vector<Int3> triangles = cheapest_triangulation(isize(x), [&](int i, int j, int k) {
      const Vec3 normal = cross(x[j] - x[i], x[k] - x[i]), middle = (x[i] + x[j] + x[k]) / 3;
      const double shape = triangle_cost(x[i], x[j], x[k], unit(normal));
      return shape > 1000
                 ? infinity
                 : norm(normal) / square(size_) * (1 + 30 * distance_to_surface(middle) / size_) +
                       0.003 * shape + (dot(middle - viewpoint, normal) > 0 ? 0 : 0.2);
    });
    for (const auto &[i, j, k] : triangles)
      caps.add({loop[i], loop[j], loop[k]});
    return !triangles.empty();
  }

  Vec3 on_surface_near(const std::vector<int> &points) const {
    const Vec3 middle = mean_of(pick(cutter_.positions(), points));
    return solid_.nearest(middle, 0.5 * size_).value_or(middle);
  }

  bool add_cap(Cap cap, const std::vector<int> &loop, int number, const Ragged<int> &faces,
               Ragged<int> &caps) {
    if (cap == Cap::triangles)
      return add_triangles(loop, mean_of(pick(cutter_.positions(), faces.values)), caps);
    const std::optional<Vec3> apex =
        cap == Cap::fan ? on_surface_near(loop)
        : cap == Cap::crease
            ? solid_.nearest_crease(mean_of(pick(cutter_.positions(), loop)), 0.5 * size_)
            : solid_.nearest_corner(hull_.centre, size_);
    if (!apex || (cap == Cap::corner && (number > 0 || clearance(hull_, *apex) < 0.01 * size_)))
      return false;
    add_fan(loop, add_apex(number, *apex), caps);
    return true;
  }

  bool add_piece(const Ragged<int> &faces, bool is_inner, double margin = least_clearance) {
    std::vector<int> used;
    Polyhedron cell = gather_polyhedron(cutter_.positions(), faces, used);

    if (!(place_centre(cell) > margin * size_) || find_fault(cell))
      return false;
    pieces.push_back({&leaf_, is_inner, std::move(cell), pick(cutter_.keys(), used)});
    return true;
  }

  static Ragged<int> joined(Ragged<int> faces, const Ragged<int> &caps, bool turned) {
    for (int f = 0; f < isize(caps); ++f) {
      faces.add(caps[f]);
      if (turned)
        reverse_face(faces[faces.size() - 1]);
    }
    return faces;
  }

  /// A sliver whose nodes are all on the surface may go. Its neighbours' faces become the boundary.
  bool is_negligible(const Ragged<int> &closed) const {
    std::vector<int> used;
    return !keep_outer_ &&
           std::abs(volume(gather_polyhedron(cutter_.positions(), closed, used))) <
               0.01 * size_ * square(size_) &&
           std::all_of(used.begin(), used.end(),
                       [&](int point) { return cutter_.side(point) == FaceCutter::on; });
  }

  bool close_with(Cap cap) {
    pieces.clear();
    Ragged<int> all_caps;
    int number = 0;
    for (const Ragged<int> &faces : components(inner_)) {
      Ragged<int> caps;
      for (const std::vector<int> &loop : open_loops(faces))
        if (!add_cap(cap, loop, number++, faces, caps))
          return false;
      if (const Ragged<int> closed = joined(faces, caps, false); add_piece(closed, true))
        all_caps = joined(all_caps, caps, false);
      else if (cap != Cap::triangles || !is_negligible(closed))
        return false;
    }
    if (keep_outer_)
      for (const Ragged<int> &faces : components(joined(outer_, all_caps, true)))
        if (!add_piece(faces, false))
          return false;
    measure(all_caps);
    return true;
  }

  bool close_with_pyramids() {
    std::vector<int> rim;
    for (const std::vector<int> &loop : open_loops(inner_))
      append(rim, loop);
    const Vec3 wanted = rim.empty() ? hull_.centre : on_surface_near(rim);
    for (const double retreat : {0.0, 0.1, 0.2, 0.35, 0.6, 1.0}) {
      const int apex = add_apex(0, wanted + retreat * (hull_.centre - wanted));
      if (retreat < 1 && clearance(hull_, at(apex)) < 0.05 * size_)
        continue;
      pieces.clear();
      Ragged<int> caps;
      if (add_cones(inner_, apex, true, caps) &&
          (!keep_outer_ || add_cones(outer_, apex, false, caps))) {
        measure(caps);
        return true;
      }
    }
    return false;
  }

  bool add_cones(const Ragged<int> &side, int apex, bool is_inner, Ragged<int> &all_caps) {
    const auto cone = [&](const Ragged<int> &base, Ragged<int> &caps) {
      for (const std::vector<int> &loop : open_loops(base))
        add_fan(loop, apex, caps);
      return joined(base, caps, false);
    };
    for (const Ragged<int> &faces : components(side)) {
      Ragged<int> caps;
      const bool whole = add_piece(cone(faces, caps), is_inner);
      all_caps = joined(all_caps, caps, false);
      for (int f = 0; f < isize(faces) && !whole; ++f) {
        Ragged<int> base, walls;
        base.add(faces[f]);
        if (!add_piece(cone(base, walls), is_inner, 1e-4))
          return false;
      }
    }
    return true;
  }

  void measure(const Ragged<int> &caps) {
    for (int f = 0; f < isize(caps); ++f)
      largest_distance = std::max(largest_distance,
                                  distance_to_surface(mean_of(pick(cutter_.positions(), caps[f]))));
  }

  const Solid &solid_;
  FaceCutter &cutter_;
  const Leaf &leaf_;
  bool keep_outer_;
  double size_;
  /// The leaf with its nodes moved, and the parts of its faces on each side.
  Polyhedron hull_;
  Ragged<int> inner_, outer_;
};

} // namespace

double add_trimmed_cells(const Solid &solid, const Lattice &lattice,
                         const std::vector<Leaf> &leaves, int inner_region, int outer_region,
                         CellCollector &collector, const MeshContext &context) {
  std::map<Pattern, Polyhedron> patterns;
  std::optional<Vec3> trouble;
  // Moving nodes far avoids slivers. Should it spoil a cell, they are moved less.
  for (const double snap : {0.2, 0.15, 0.1, 0.05}) {
    FaceCutter cutter(solid, lattice, leaves, snap, context.model.mesh_revision, context.comm);
    std::vector<Piece> pieces;
    double largest_distance = 0;
    trouble.reset();
    context.comm.together([&] {
      for (const Leaf &leaf : leaves) {
        if (!leaf.filling.near_surface) {
          pieces.push_back({&leaf, leaf.filling.region == inner_region, {}, {}});
          continue;
        }
        context.log.progress("trimming",
                             static_cast<double>(&leaf - leaves.data()) / isize(leaves));
        if (patterns.count(leaf.pattern) == 0)
          patterns[leaf.pattern] = pattern_cell(leaf.pattern, {1, 1, 1});
        LeafTrimmer trimmer(solid, lattice, cutter, leaf, outer_region != void_region);
        if (!trimmer.trim(patterns[leaf.pattern])) {
          trouble = lattice.box(leaf.octant).centre();
          return;
        }
        std::move(trimmer.pieces.begin(), trimmer.pieces.end(), std::back_inserter(pieces));
        largest_distance = std::max(largest_distance, trimmer.largest_distance);
      }
    });
    if (context.comm.any(trouble.has_value()))
      continue;
    for (Piece &piece : pieces)
      if (const int region = piece.is_inner ? inner_region : outer_region; piece.keys.empty())
        collector.add_leaf(lattice, *piece.leaf, region);
      else
        collector.add_polyhedron(lattice, *piece.leaf, region, std::move(piece.cell), piece.keys);
    return context.comm.max(largest_distance);
  }
  context.comm.together([&] {
    if (trouble)
      throw InputError({context.model.file}, "the cell at ", *trouble,
                       " cannot be trimmed. Change the cell size a little.");
  });
  return infinity;
}

} // namespace starcell
