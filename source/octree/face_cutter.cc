#include "face_cutter.h"

#include <starcell/base/box_tree.h>
#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// Cuts are at least this share of an edge from each other and from a node on the surface.
constexpr double shortest_cut = 0.12;
/// A point inside a face is at least this share of its size from the outline.
constexpr double outline_margin = 0.025;

/// In sizes of a face: how far behind and before its middle, and its corners, the solid is probed;
/// and how close to the surface its middle must be for it to lie in a flat one.
constexpr double probe_depth = 0.1, corner_probe_depth = 0.04, flat_tolerance = 0.005;
/// A corner is probed this share of the way to the middle.
constexpr double corner_inset = 0.1;

/// The lattice point that divides in eighths, for naming a point between nodes.
Int3 blend(std::initializer_list<std::pair<int, Int3>> eighths) {
  Int3 place{};
  for (const auto &[weight, point] : eighths)
    for (int k = 0; k < 3; ++k)
      place[k] += weight * (point[k] / Lattice::fine);
  return place;
}

} // namespace

FaceCutter::FaceCutter(const Solid &solid, const Lattice &lattice, const std::vector<Leaf> &leaves,
                       double snap, int mesh_revision, const Communicator &comm)
    : solid_(solid), lattice_(lattice), keeps_grazing_edges_(mesh_revision > first_mesh_revision),
      spares_creases_(mesh_revision >= accurate_mesh_revision) {
  std::vector<int> sizes;
  for (const Leaf &leaf : leaves)
    if (leaf.filling.near_surface)
      for (const int bit : pattern_points(leaf.pattern)) {
        const Int3 place = Lattice::point(leaf.octant, lattice_point(bit));
        const int node = add_point(place, lattice.position(place));
        sizes.resize(keys_.size(), std::numeric_limits<int>::max());
        sizes[node] =
            std::min(sizes[node],
                     (corner_pattern >> bit & 1U) != 0 ? leaf.octant.size : leaf.octant.size / 2);
      }
  comm.reduce_by_key(keys_.keys(), sizes,
                     [](int &least, int size) { least = std::min(least, size); });
  comm.together([&] {
    for (int node = 0; node < isize(sizes); ++node)
      place_node(node, sizes[node] * lattice.shortest_step(), snap);
  });
}

int FaceCutter::add_point(const Int3 &place, const Vec3 &position) {
  const int point = keys_.insert(lattice_.key(place));
  places_.resize(keys_.size(), place);
  positions_.resize(keys_.size());
  sides_.resize(keys_.size(), on);
  positions_[point] = position;
  return point;
}

void FaceCutter::place_node(int node, double size, double snap) {
  Vec3 &x = positions_[node];
  std::optional<Vec3> target = solid_.nearest_corner(x, 1.4 * snap * size);
  if (!target)
    target = solid_.nearest_crease(x, 1.2 * snap * size);
  if (!target)
    target = solid_.nearest(x, snap * size);
  if (!target)
    sides_[node] = solid_.contains(x) ? inside : outside;
  else if (distance(*target, x) > 1e-10 * size)
    x = *target;
}

FaceCutter::Side FaceCutter::side_of(const Vec3 &point, double tolerance) const {
  return solid_.nearest(point, tolerance) ? on : solid_.contains(point) ? inside : outside;
}

std::vector<FaceCutter::Stop> FaceCutter::cut_edge(int a, int b) {
  const Vec3 from = positions_[a], along = positions_[b] - from;
  std::vector<double> shares{0};
  const std::vector<double> crossings = solid_.crossings(from, from + along);
  for (const double s : crossings)
    if (s - shares.back() > (shares.size() > 1 || sides_[a] == on ? shortest_cut : 0.01) &&
        1 - s > (sides_[b] == on ? shortest_cut : 0.01))
      shares.push_back(s);
  if (shares.size() == 1 && sides_[a] * sides_[b] < 0)
    shares.push_back(crossings.empty() ? 0.5 : std::clamp(crossings[0], 0.01, 0.99));
  // Three cuts have names. More would be detail far below the cell size.
  if (shares.size() > 4)
    shares = {0, shares[1], shares.back()};
  shares.push_back(1);
  std::vector<Stop> stops;
  for (std::size_t i = 0; i + 1 < shares.size(); ++i) {
    Side side = i == 0 ? sides_[a] : on;
    if (side == on && i + 2 == shares.size())
      side = sides_[b];
    if (side == on)
      side = side_of(from + 0.5 * (shares[i] + shares[i + 1]) * along,
                     0.06 * (shares[i + 1] - shares[i]) * norm(along));
    if (i == 0) {
      stops.push_back({a, side});
    } else if (side != stops.back().next) {
      const int weight = 2 * isize(stops);
      stops.push_back({add_point(blend({{8 - weight, places_[a]}, {weight, places_[b]}}),
                                 from + shares[i] * along),
                       side});
    }
  }
  return stops;
}

std::vector<FaceCutter::Stop> FaceCutter::edge_stops(int a, int b) {
  const bool ascending = keys()[a] < keys()[b];
  const int edge = edges_.insert(lattice_.key(blend({{4, places_[a]}, {4, places_[b]}})));
  if (edge == isize(edge_stops_))
    edge_stops_.add(ascending ? cut_edge(a, b) : cut_edge(b, a));
  const Span<const Stop> stops = std::as_const(edge_stops_)[edge];
  if (ascending)
    return {stops.begin(), stops.end()};
  std::vector<Stop> reversed(stops.size());
  for (int i = isize(stops) - 1, point = a; i >= 0; point = stops[i--].point)
    reversed[stops.size() - 1 - i] = {point, stops[i].next};
  return reversed;
}

std::vector<Vec3> FaceCutter::features_in(const std::vector<int> &corners,
                                          const std::vector<int> &cuts, double size) const {
  const std::vector<Vec3> x = pick(positions_, corners);
  std::vector<Vec3> found;
  for (std::size_t i = 2; i < x.size(); ++i)
    append(found, solid_.piercings({x[0], x[i - 1], x[i]}));
  // A sharp edge that passes just outside the face leaves two cuts that are too close to count.
  if (keeps_grazing_edges_ && solid_.nearest_crease(mean_of(x), size))
    for (std::size_t i = 0; i < x.size(); ++i) {
      const Vec3 along = x[(i + 1) % x.size()] - x[i];
      const std::vector<double> shares = solid_.crossings(x[i], x[i] + along);
      if (shares.size() == 2 && shares[1] - shares[0] <= shortest_cut)
        if (const Vec3 middle = x[i] + 0.5 * (shares[0] + shares[1]) * along;
            solid_.nearest_crease(middle, 2 * shortest_cut * size))
          found.push_back(middle);
    }
  const auto is_at_outline = [&](const Vec3 &point) {
    for (std::size_t i = 0; i < x.size(); ++i)
      if (distance(point, nearest_on_segment(point, x[i], x[(i + 1) % x.size()])) <
          outline_margin * size)
        return true;
    return false;
  };
  // A point at the outline would leave a sliver. If the outline is cut there, the cut stands for
  // it. Otherwise it moves inwards, since without it the chord would chip the whole sharp edge off.
  for (Vec3 &point : found)
    if (keeps_grazing_edges_ && std::none_of(cuts.begin(), cuts.end(), [&](int cut) {
          return distance(point, positions_[cut]) < shortest_cut * size;
        }))
      for (int step = 0; step < 12 && is_at_outline(point); ++step)
        point += outline_margin / 4 * size * unit(mean_of(pick(positions_, cuts)) - point);
  remove_where(found, is_at_outline);
  return found;
}

FaceCutter::Part FaceCutter::probed(std::vector<int> ring, const Vec3 &normal, double size) const {
  const Vec3 middle = mean_of(pick(positions_, ring));
  const auto side = [&](const Vec3 &point, double offset) {
    return solid_.contains(point + offset * size * normal) ? inside : outside;
  };
  Part part{std::move(ring), side(middle, -probe_depth), side(middle, probe_depth)};
  if (!spares_creases_ || part.behind == part.ahead ||
      solid_.nearest(middle, flat_tolerance * size))
    return part;
  // A part that stands for a curved surface is close to it at every corner. One whose corners lie
  // on different surfaces, as beside a rim, may only graze it. Leaving that out would cut a notch.
  const Side own = side(middle, 0);
  for (const int corner : part.ring)
    if (const Vec3 point = positions_[corner] + corner_inset * (middle - positions_[corner]);
        side(point, -corner_probe_depth) == own && side(point, corner_probe_depth) == own)
      return {part.ring, own, own};
  return part;
}

// The points on the surface divide the outline into arcs. A chord cuts each arc off, through the
// point where a sharp edge pierces the face if there is one. What the chords enclose is probed.
std::vector<FaceCutter::Part> FaceCutter::divide(const std::vector<int> &corners,
                                                 const std::vector<Stop> &outline,
                                                 bool with_features) {
  const Vec3 area = polygon_normal(pick(positions_, corners));
  const double size = std::sqrt(norm(area) / 2);
  std::vector<Part> arcs;
  std::vector<int> ring, ends;
  Side strict = on;
  for (const Stop &stop : outline) {
    ring.push_back(stop.point);
    strict = sides_[stop.point] != on ? sides_[stop.point] : strict;
    if (sides_[stop.point] == on)
      ends.push_back(stop.point);
  }
  for (int i = 0, n = isize(outline); i < n && ends.size() > 1; ++i)
    if (sides_[ring[i]] == on) {
      arcs.push_back({{ring[i]}, outline[i].next, outline[i].next});
      for (int j = i + 1; arcs.back().ring.size() == 1 || sides_[arcs.back().ring.back()] != on;
           ++j)
        arcs.back().ring.push_back(ring[j % n]);
    }
  if (arcs.empty() ||
      (ends.size() > 2 && norm(polygon_normal(pick(positions_, ends))) < 1e-6 * norm(area)))
    return {{ring, strict, strict}};

  // With two arcs, the one that has more of the outline stands in for what the chords enclose.
  if (arcs.size() == 2 && arcs[0].ring.size() > arcs[1].ring.size())
    std::swap(arcs[0], arcs[1]);
  Part middle =
      arcs.size() == 2 ? Part{{}, arcs[1].behind, arcs[1].ahead} : probed(ends, unit(area), size);
  const auto stands_apart = [&](const Part &arc) {
    return arc.behind != on && (arc.behind != middle.behind || arc.ahead != middle.ahead);
  };
  const auto offset = [&](const Vec3 &point, const Part &arc) {
    return distance(point, nearest_on_segment(point, positions_[arc.ring.front()],
                                              positions_[arc.ring.back()]));
  };
  std::vector<std::optional<Vec3>> bends(arcs.size());
  if (with_features && std::any_of(arcs.begin(), arcs.end(), stands_apart))
    for (const Vec3 &point : features_in(corners, ends, size)) {
      int best = -1;
      for (int i = 0; i < isize(arcs); ++i)
        if (stands_apart(arcs[i]) &&
            (best < 0 || offset(point, arcs[i]) < offset(point, arcs[best])))
          best = i;
      if (std::optional<Vec3> &bend = bends[best];
          offset(point, arcs[best]) > (bend ? offset(*bend, arcs[best]) : 0.02 * size))
        bend = point;
    }

  constexpr std::array<Int3, 6> inner_places{
      {{4, 2, 2}, {2, 4, 2}, {2, 3, 3}, {5, 2, 1}, {1, 5, 2}, {3, 3, 2}}};
  std::vector<Part> parts;
  middle.ring.clear();
  for (int i = 0; i < isize(arcs); ++i) {
    Part &arc = arcs[i];
    middle.ring.insert(middle.ring.end(), arc.ring.begin(),
                       stands_apart(arc) ? arc.ring.begin() + 1 : arc.ring.end() - 1);
    if (!stands_apart(arc))
      continue;
    if (const std::optional<Vec3> &bend = bends[i]; bend && parts.size() < inner_places.size()) {
      const Int3 &w = inner_places[parts.size()];
      arc.ring.push_back(add_point(blend({{w[0], places_[corners[0]]},
                                          {w[1], places_[corners[1]]},
                                          {w[2], places_[corners[2]]}}),
                                   *bend));
      middle.ring.push_back(arc.ring.back());
    }
    if (arc.ring.size() > 2)
      parts.push_back(arc);
  }
  parts.push_back(middle);
  return parts;
}

void FaceCutter::cut_face(const std::vector<int> &corners, Ragged<int> &inner, Ragged<int> &outer) {
  // Both cells start at the same corner and go the same way round.
  std::vector<int> order = corners;
  const auto lower = [&](int a, int b) { return keys()[a] < keys()[b]; };
  std::rotate(order.begin(), std::min_element(order.begin(), order.end(), lower), order.end());
  const bool turned = lower(order.back(), order[1]);
  if (turned)
    reverse_face(order);
  std::vector<Stop> outline;
  for (std::size_t i = 0; i < order.size(); ++i)
    append(outline, edge_stops(order[i], order[(i + 1) % order.size()]));
  const Vec3 normal = unit(polygon_normal(pick(positions_, order)));

  for (const bool with_features : {true, false}) {
    std::array<Ragged<int>, 2> faces;
    bool sound = true;
    for (const Part &part : divide(order, outline, with_features)) {
      const Ragged<int> split = split_polygon(positions_, part.ring);
      for (int f = 0; f < isize(split); ++f) {
        const Span<const int> face = split[f];
        sound = sound && triangle_cost(positions_[face[0]], positions_[face[1]],
                                       positions_[face[2]], normal) < 300;
        faces[(turned ? part.ahead : part.behind) == inside ? 0 : 1].add(face);
      }
    }
    if (!sound && with_features)
      continue;
    for (const int side : {0, 1})
      for (int f = 0; f < isize(faces[side]); ++f) {
        if (turned)
          reverse_face(faces[side][f]);
        (side == 0 ? inner : outer).add(faces[side][f]);
      }
    return;
  }
}

} // namespace starcell
