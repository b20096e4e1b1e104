// Contact of edges and corners, which mortar means cannot feel: a corner against a face, and a
// sharp edge across any edge. Where a face beside the edge lies flat on the other side, the mortar
// points are left alone.

#include "point_sets.h"

#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// In radians: an edge is sharp if the true surface turns by more than 5 degrees there.
constexpr double least_sharp_turn = 0.087;
/// A face lies flat on the other side within half a degree.
constexpr double flat_angle = 0.009;
/// The slave has mortar points at its edges and corners, as long as a face there is inclined by
/// less than about 30 degrees.
constexpr double slave_flat_angle = 0.52;
/// All edges at a spike rise by 30 degrees or more.
constexpr double spike_sine = 0.5;
/// A corner must overlap a face by this share of its own faces, so that it can pass along a flush
/// wall. Beyond the face's border its edges take over.
constexpr double corner_inset = 1e-3;
/// The shadows of a convex surface's faces leave cracks between them.
constexpr double crack_allowance = 0.1;
/// Edges within 10 degrees of each other do not cross.
constexpr double least_crossing_sine = 0.17;

/// A point of a face of one side.
struct Spot {
  int face;
  FacePoint at;
};

Spot spot_on(const SeamSide &side, FaceEdge edge, double share) {
  const int size = isize(side.faces[edge.face]);
  const FacePoint &from = face_nodes(size)[edge.corner],
                  &to = face_nodes(size)[(edge.corner + 1) % side.corners(edge.face)];
  return {edge.face, face_point(size, from.eta + share * (to.eta - from.eta),
                                from.zeta + share * (to.zeta - from.zeta))};
}

/// The true surface at a point of an edge.
class Ridge {
public:
  Ridge(const SeamSide &side, FaceEdge edge, double share) {
    const auto [from, to] = side.ends(edge);
    const Vec3 along = side.nodes[to] - side.nodes[from];
    const Spot spot = spot_on(side, edge, share);
    const Vec3 flat = side.facet(spot.face).position(spot.at);
    const TrueSurface::Point own = side.true_point(spot.face, spot.at, side.normals[spot.face]);
    position = own.position;
    normal = own.normal;
    outwards_[0] = unit(cross(along, normal));
    // Where a surface ends, its body is taken to turn by a right angle.
    outwards_[1] = normal;
    const FaceEdge twin = side.twin(edge);
    if (twin.face < 0)
      return;
    const TrueSurface::Point other =
        side.true_point(twin.face, spot_on(side, twin, 1 - share).at, side.normals[twin.face]);
    outwards_[1] = unit(cross(other.normal, along));
    is_sharp =
        std::atan2(dot(other.normal, outwards_[0]), dot(other.normal, normal)) > least_sharp_turn;
    if (is_sharp)
      position += other.position - flat;
  }

  /// The sine of the angle by which both faces fall away from a plane with this outward normal.
  double clearance(const Vec3 &direction) const {
    return std::min(dot(direction, outwards_[0]), dot(direction, outwards_[1]));
  }

  Vec3 position, normal;
  bool is_sharp = true;

private:
  std::array<Vec3, 2> outwards_;
};

bool may_be_sharp(const SeamSide &side, FaceEdge edge) {
  return side.twin(edge).face < 0 || side.turn(edge) > least_sharp_turn;
}

/// Each edge is visited from one of its faces.
bool is_first_of_twins(const SeamSide &side, FaceEdge edge) {
  return side.twin(edge).face < 0 || edge.face < side.twin(edge).face;
}

/// The edges and corners of one side against the other.
class EdgePairing {
public:
  EdgePairing(const Encounter &encounter, bool of_slave, PointSet &set)
      : at_(encounter), of_slave_(of_slave), own_(of_slave ? encounter.slaves : encounter.masters),
        other_(of_slave ? encounter.masters : encounter.slaves), set_(set),
        flat_cosine_(std::cos(of_slave ? slave_flat_angle : flat_angle)) {}

  void run() {
    const SeamSide &side = own_.side;
    std::vector<char> is_on_ridge(side.nodes.size());
    for (int face = 0; face < isize(side.faces); ++face)
      for (int a = 0; a < side.corners(face); ++a)
        if (const FaceEdge edge{face, a};
            is_first_of_twins(side, edge) && may_be_sharp(side, edge)) {
          for (const int node : side.ends(edge))
            is_on_ridge[node] = 1;
          cross_edges(edge);
        }
    for (int node = 0; node < isize(side.nodes); ++node)
      if (is_on_ridge[node] != 0 && (!of_slave_ || at_.halo.owns(side.numbers[node])))
        press_corner(node);
  }

private:
  std::vector<int> faces_near(const Box &box) const {
    std::vector<int> faces;
    other_.tree.overlapping(box.grown(at_.reach), [&](int face) { faces.push_back(face); });
    std::sort(faces.begin(), faces.end());
    return faces;
  }

  /// Whether the true surface at a spot lies flat on a plane with this outward normal.
  bool lies_flat(const Spot &spot, const Vec3 &direction) const {
    if (dot(own_.side.normals[spot.face], direction) < 0)
      return false;
    const auto point = own_.side.find_true_point(spot.face, spot.at, direction);
    return dot(point ? point->normal : own_.side.normals[spot.face], direction) > flat_cosine_;
  }

  /// Whether a node is a corner that sticks out along `direction`.
  bool sticks_out(int node, const Vec3 &direction) const {
    const SeamSide &side = own_.side;
    double least_rise = infinity;
    for (const int face : side.faces_at[node])
      for (const int next : side.faces[face])
        if (next != node)
          least_rise =
              std::min(least_rise, dot(unit(side.nodes[node] - side.nodes[next]), direction));
    if (least_rise < -spike_sine)
      return false;
    bool is_on_sharp_edge = false;
    for (const int face : side.faces_at[node]) {
      const int a = index_of(side.faces[face], node), corners = side.corners(face);
      if (lies_flat(spot_on(side, {face, a}, 0), direction))
        return false;
      for (const auto &[edge, share] :
           {std::pair{FaceEdge{face, a}, 0.0}, {{face, (a + corners - 1) % corners}, 1.0}})
        if (!is_on_sharp_edge && may_be_sharp(side, edge)) {
          const Ridge ridge(side, edge, share);
          is_on_sharp_edge = ridge.is_sharp && ridge.clearance(direction) > flat_angle;
        }
    }
    return is_on_sharp_edge || least_rise > spike_sine;
  }

  /// Whether a point lies over a face, or over the crack between it and a smooth neighbour.
  bool is_over(int face, const Vec3 &point) const {
    const SeamSide &side = other_.side;
    for (int a = 0; a < side.corners(face); ++a) {
      const auto [from, to] = side.ends({face, a});
      const Vec3 outwards =
          unit(cross(other_.nodes[to] - other_.nodes[from], other_.normals[face]));
      const int next = side.twin({face, a}).face;
      const bool goes_on =
          next >= 0 && dot(side.normals[next], side.normals[face]) > smooth_turn_cosine;
      if (dot(point - other_.nodes[from], outwards) >
          (goes_on ? crack_allowance * side.sizes[face] : 0))
        return false;
    }
    return true;
  }

  void press_corner(int node) {
    const Vec3 &x = own_.nodes[node];
    const Span<const int> own_faces = own_.side.faces_at[node];
    Vec3 inset = x;
    for (const int face : own_faces)
      inset += corner_inset / isize(own_faces) * (mean_of(own_.facet(face).points()) - x);
    std::vector<std::pair<double, int>> nearest_first;
    for (const int face : faces_near({x, x}))
      if (is_over(face, inset))
        nearest_first.emplace_back(distance(nearest_on_face(x, other_.facet(face)), x), face);
    std::sort(nearest_first.begin(), nearest_first.end());
    // A corner in a groove meets one face of each flank.
    std::vector<Vec3> met;
    for (const auto &[unused, face] : nearest_first) {
      const Vec3 &facing = other_.side.normals[face];
      if (std::any_of(met.begin(), met.end(),
                      [&](const Vec3 &n) { return dot(n, facing) > smooth_turn_cosine; }))
        continue;
      met.push_back(facing);
      const Spot target{face, other_.facet(face).project(x, other_.normals[face])};
      const TrueSurface::Point there = other_.side.true_point(face, target.at, facing);
      if (!sticks_out(node, -there.normal))
        continue;
      const int own_face = own_faces[0], a = index_of(own_.side.faces[own_face], node);
      add(spot_on(own_.side, {own_face, a}, 0), own_.side.true_node(own_face, a).position, target,
          there.position, -there.normal, mix(own_.side.keys[node], isize(met)));
    }
  }

  void cross_edges(FaceEdge edge) {
    const auto [from, to] = own_.side.ends(edge);
    const Vec3 &start = own_.nodes[from], along = own_.nodes[to] - start;
    const std::vector<int> faces = faces_near(bounds_of(std::array{start, start + along}));
    if (faces.empty() || !Ridge(own_.side, edge, 0.5).is_sharp)
      return;
    for (const int face : faces)
      for (int b = 0; b < other_.side.corners(face); ++b) {
        if (!is_first_of_twins(other_.side, {face, b}))
          continue;
        // The nearest points of the two lines.
        const auto [tail, head] = other_.side.ends({face, b});
        const Vec3 across = other_.nodes[head] - other_.nodes[tail], normal = cross(along, across),
                   offset = other_.nodes[tail] - start;
        const double own_share = dot(cross(offset, across), normal) / dot(normal, normal),
                     other_share = dot(cross(offset, along), normal) / dot(normal, normal);
        if (norm(normal) > least_crossing_sine * norm(along) * norm(across) &&
            std::abs(own_share - 0.5) < 0.5 - 0.1 * corner_inset &&
            std::abs(other_share - 0.5) < 0.5 + 1e-9)
          add_crossing(edge, own_share, {face, b}, other_share);
      }
  }

  void add_crossing(FaceEdge edge, double share, FaceEdge across, double other_share) {
    const SeamSide &side = own_.side, &other = other_.side;
    const Ridge ridge(side, edge, share), target(other, across, other_share);
    const auto [from, to] = side.ends(edge);
    const auto [tail, head] = other.ends(across);
    Vec3 direction =
        unit(cross(side.nodes[to] - side.nodes[from], other.nodes[head] - other.nodes[tail]));
    direction = ridge.clearance(direction) > ridge.clearance(-direction) ? direction : -direction;
    if (target.is_sharp) {
      // Two sharp edges are found from both sides, and the master's side asks less of them.
      if (target.clearance(-direction) < -flat_angle ||
          (of_slave_ && target.clearance(-direction) > flat_angle))
        return;
    } else if (dot(direction, target.normal) < -smooth_turn_cosine) {
      direction = -target.normal;
    } else {
      return;
    }
    const Spot spot = spot_on(side, edge, share);
    const FaceEdge twin = side.twin(edge);
    if (ridge.clearance(direction) <= flat_angle || lies_flat(spot, direction) ||
        (twin.face >= 0 && lies_flat(spot_on(side, twin, 1 - share), direction)))
      return;
    const std::array<Key, 4> ends{side.keys[from], side.keys[to], other.keys[tail],
                                  other.keys[head]};
    add(spot, ridge.position, spot_on(other, across, other_share), target.position, direction,
        mix_bytes(0, ends.data(), sizeof ends));
  }

  /// Whether the true surfaces lie on each other, as where the rims of a fit cross.
  bool are_flush(const Spot &own, const Spot &other, const Vec3 &direction) const {
    const auto here = own_.side.find_true_point(own.face, own.at, direction),
               there = other_.side.find_true_point(other.face, other.at, -direction);
    return here && there && norm(here->normal + there->normal) < flat_angle;
  }

  /// `direction` leads from this side's true point to the other's.
  void add(const Spot &own, const Vec3 &own_point, const Spot &other, const Vec3 &other_point,
           const Vec3 &direction, std::uint64_t name) {
    const Vec3 here = own_.facet(own.face).position(own.at),
               there = other_.facet(other.face).position(other.at);
    const double drawn = dot(other_point - own_point, direction);
    const Vec3 moved = there - other_.side.facet(other.face).position(other.at) - here +
                       own_.side.facet(own.face).position(own.at);
    const double gap = drawn + dot(moved, direction);
    // The end of an edge may lie in a flush wall, which is no way out for the rest of it.
    const double walls = -gap < 0.1 * at_.face_size ? -0.5 : smooth_turn_cosine;
    if (std::abs(gap) > at_.reach || other_.has_shorter_way_out(here, -direction, -gap, walls) ||
        own_.has_shorter_way_out(there, direction, -gap, walls))
      return;
    if (are_flush(own, other, direction))
      return;
    const Spot &slave = of_slave_ ? own : other, &master = of_slave_ ? other : own;
    const SeamSide &slaves = at_.slaves.side, &masters = at_.masters.side;
    const auto &shares = slave.at.value;
    const Key anchor =
        slaves.numbers[slaves.faces[slave.face][std::max_element(shares.begin(), shares.end()) -
                                                shares.begin()]];
    if (!at_.halo.owns(anchor))
      return;
    for (const auto &[side, spot, sign] : {std::tuple{&slaves, &slave, -1}, {&masters, &master, 1}})
      for (int a = 0; a < isize(side->faces[spot->face]); ++a)
        if (spot->at.value[a] != 0)
          set_.terms.values.push_back(
              {side->numbers[side->faces[spot->face][a]], sign * spot->at.value[a]});
    set_.corrections.resize(set_.corrections.size() + set_.terms.values.size() -
                            set_.terms.starts.back());
    set_.terms.end_row();
    const Vec3 normal = of_slave_ ? direction : -direction, tilted = at_.tilted(normal);
    const double tilted_gap =
        at_.without_round_off(drawn) + dot(normal - tilted, of_slave_ ? moved : -moved);
    // An edge has no area. Its force is spread as if over half a face.
    set_.points.push_back({static_cast<Key>(mix(mix(name, of_slave_ ? 2 : 3), at_.number)),
                           at_.number, static_cast<int>(anchor - at_.halo.first()),
                           isize(set_.terms) - 1, tilted,
                           slaves.sizes[slave.face] * masters.sizes[master.face] / 2, tilted_gap});
    set_.points.back().is_on_edge = true;
  }

  const Encounter &at_;
  bool of_slave_;
  const MovedSide &own_, &other_;
  PointSet &set_;
  double flat_cosine_;
};

} // namespace

void add_edge_points(const Encounter &encounter, PointSet &set) {
  for (const bool of_slave : {true, false})
    EdgePairing(encounter, of_slave, set).run();
}

} // namespace starcell
