// Contact of faces that are nearly parallel. The separation at a slave node is a mortar mean, which
// passes the patch test. The gap and the normal are those of the true surfaces.

#include "mortar.h"
#include "point_sets.h"

namespace starcell {
namespace {

/// Sheets of the master that do not hang together are one surface if their gaps differ by less
/// than this share of a face.
constexpr double level_tolerance = 0.02;
/// Sides lie together within 10 degrees.
constexpr double together_cosine = 0.985;

/// A mortar row with the means of its geometry, each times the area.
struct ContactRow : MortarRow {
  /// The master's inward normal, the slave's outward one, and the way from slave to master.
  Vec3 normal{}, slave_normal{}, offset{};
  /// What the spins of round surfaces add to the separation.
  Vec3 spin{};

  double gap() const { return dot(offset, unit(normal)) / area; }
  void add_place(double weight, const TrueSurface::Point &from, const TrueSurface::Point &to) {
    normal -= weight * to.normal;
    slave_normal += weight * from.normal;
    offset += weight * (to.position - from.position);
  }
  void merge(const ContactRow &other) {
    add(other);
    normal += other.normal;
    slave_normal += other.slave_normal;
    offset += other.offset;
    spin += other.spin;
  }
};

class FacePairing {
public:
  explicit FacePairing(const Encounter &encounter)
      : at_(encounter), slaves_(encounter.slaves.side), masters_(encounter.masters.side),
        coverage_(slaves_.nodes.size()) {}

  void add_to(PointSet &set) {
    // Whole patches are added at once. The others must wait until the coverage is known.
    std::vector<Patch> partial;
    for (int face = 0; face < isize(slaves_.faces); ++face)
      if (std::any_of(slaves_.faces[face].begin(), slaves_.faces[face].end(),
                      [&](int node) { return owns(node); }))
        for (Patch &patch : find_patches(at_.slaves, face, at_.masters, {at_.reach})) {
          if (!patch.is_whole() && is_sliver(patch))
            continue;
          cover(patch);
          if (patch.is_whole() && make_dual(patch.samples, isize(slaves_.faces[face])))
            add_whole(patch);
          else
            partial.push_back(std::move(patch));
        }
    at_.halo.comm().reduce(coverage_, Communicator::Operation::sum);
    for (Patch &patch : partial)
      add_partial(patch);
    for (auto &[node, rows] : rows_) {
      std::stable_sort(rows.begin(), rows.end(),
                       [](const ContactRow &a, const ContactRow &b) { return a.gap() < b.gap(); });
      for (int r = 0; r < isize(rows); ++r)
        if (rows[r].area > 1e-6 * whole_area(node))
          add_point(node, r, rows[r], set);
    }
  }

private:
  bool owns(int node) const { return at_.halo.owns(slaves_.numbers[node]); }

  double whole_area(int node) const {
    double area = 0;
    for (const int face : slaves_.faces_at[node])
      area += nodal_areas(slaves_.facet(face))[index_of(slaves_.faces[face], node)];
    return area;
  }

  /// The end of a pin meets the rim of its hole, since the facets of the one stick into the other.
  bool is_sliver(const Patch &patch) const {
    const double size = std::max(slaves_.sizes[patch.slave], at_.face_size);
    if (patch.width > 0.1 * size)
      return false;
    const auto wall_bulge = [](const SeamSide &side, int face) {
      double most = 0;
      for (const int node : side.faces[face])
        for (const int wall : side.faces_at[node])
          if (dot(side.normals[wall], side.normals[face]) < smooth_turn_cosine)
            most = std::max(most, side.bulge(wall));
      return most;
    };
    double across = 0;
    for (const int master : patch.masters)
      across = std::max(across, wall_bulge(masters_, master));
    return patch.width < across + wall_bulge(slaves_, patch.slave);
  }

  void cover(const Patch &patch) {
    const Span<const int> nodes = slaves_.faces[patch.slave];
    for (int a = 0; a < isize(nodes); ++a)
      if (owns(nodes[a]))
        for (const Sample &s : patch.samples)
          coverage_[nodes[a]] += s.weight * s.test[a];
  }

  /// A dual test function gives the motion at its node, so the gap is taken there too. A mean gap
  /// would find overlap beside any peak, since the function is negative in places.
  void add_whole(const Patch &patch) {
    const Span<const int> nodes = slaves_.faces[patch.slave];
    for (int a = 0; a < isize(nodes); ++a) {
      if (!owns(nodes[a]))
        continue;
      ContactRow row;
      row.add(slaves_, patch.slave, a, masters_, patch.samples);
      int nearest = -1;
      FacePoint opposite;
      double least = infinity;
      for (const int master : patch.masters) {
        const Facet facet = at_.masters.facet(master);
        const FacePoint at =
            facet.project(at_.slaves.facet(patch.slave).nodes[a], at_.slaves.normals[patch.slave]);
        if (const double outside = outside_face(facet.size, at.eta, at.zeta); outside < least) {
          least = outside;
          nearest = master;
          opposite = at;
        }
      }
      row.add_place(row.area, slaves_.true_node(patch.slave, a),
                    master_point(patch.slave, nearest, opposite));
      for (const Sample &s : patch.samples)
        row.spin += s.weight * s.test[a] * spin_at(patch.slave, s);
      join(nodes[a], row);
    }
  }

  /// It is taken on the faces, like the separation, so that nothing is left of a pure spin.
  Vec3 spin_at(int slave, const Sample &s) const {
    if (at_.masters.spins.empty() && at_.slaves.spins.empty())
      return {};
    return at_.masters.spin(s.master, masters_.facet(s.master).position(s.on_master)) -
           at_.slaves.spin(slave, slaves_.facet(slave).position(s.on_slave));
  }

  TrueSurface::Point master_point(int slave, int master, const FacePoint &at) const {
    // The slave's normal tells which true surface is meant where the master's face cuts a corner.
    const Vec3 direction =
        unit(masters_.normals[master] - at_.masters.normals[master] - at_.slaves.normals[slave]);
    return masters_.true_point(master, at, direction);
  }

  /// Plain test functions serve here, where dual ones would extrapolate. A node that is barely
  /// covered hands its function to the face's well-covered nodes, or else the singular force at the
  /// master's edge would rest on a speck of area.
  void add_partial(Patch &patch) {
    const Span<const int> nodes = slaves_.faces[patch.slave];
    std::vector<int> givers, takers;
    for (int a = 0; a < isize(nodes); ++a)
      (coverage_[nodes[a]] < well_covered * facing_area(nodes[a], patch.slave) ? givers : takers)
          .push_back(a);
    std::array<ContactRow, max_face_nodes> rows;
    for (Sample &s : patch.samples) {
      double given = 0, taken = 0;
      for (const int a : takers)
        taken += std::abs(s.test[a]);
      for (const int a : taken > 0 ? givers : std::vector<int>())
        given += std::exchange(s.test[a], 0);
      for (const int a : taken > 0 ? takers : std::vector<int>())
        s.test[a] += given * std::abs(s.test[a]) / taken;
      const TrueSurface::Point from = slaves_.true_point(patch.slave, s.on_slave,
                                                         slaves_.normals[patch.slave]),
                               to = master_point(patch.slave, s.master, s.on_master);
      const Vec3 spin = spin_at(patch.slave, s);
      for (int a = 0; a < isize(nodes); ++a) {
        rows[a].add_place(s.weight * s.test[a], from, to);
        rows[a].spin += s.weight * s.test[a] * spin;
      }
    }
    for (int a = 0; a < isize(nodes); ++a)
      if (owns(nodes[a])) {
        rows[a].add(slaves_, patch.slave, a, masters_, patch.samples);
        if (rows[a].area > 0)
          join(nodes[a], rows[a]);
      }
  }

  /// The area of a node's test function on the surface that `face` belongs to.
  double facing_area(int node, int face) const {
    double area = 0;
    for (const int other : slaves_.faces_at[node])
      if (dot(slaves_.normals[other], slaves_.normals[face]) > smooth_turn_cosine)
        area += nodal_areas(slaves_.facet(other))[index_of(slaves_.faces[other], node)];
    return area;
  }

  /// A node in a corner, or over a step, keeps a row for each surface.
  void join(int node, const ContactRow &part) {
    const auto is_same_surface = [&](const ContactRow &row) {
      return dot(unit(row.normal), unit(part.normal)) > smooth_turn_cosine &&
             (std::abs(row.gap() - part.gap()) < level_tolerance * at_.face_size ||
              std::any_of(part.master.begin(), part.master.end(),
                          [&](const auto &term) { return row.master.count(term.first) > 0; }));
    };
    std::vector<ContactRow> &rows = rows_[node];
    if (const auto same = std::find_if(rows.begin(), rows.end(), is_same_surface);
        same != rows.end())
      same->merge(part);
    else
      rows.push_back(part);
  }

  double largest_face(const ContactRow &row) const {
    double most = 0;
    for (const auto &[terms, side] : {std::pair{&row.slave, &slaves_}, {&row.master, &masters_}})
      for (const auto &entry : *terms)
        for (const int face : side->faces_at[entry.first])
          if (std::abs(dot(side->normals[face], unit(row.normal))) > smooth_turn_cosine)
            most = std::max(most, side->sizes[face]);
    return most;
  }

  bool is_curved(const ContactRow &row) const {
    for (const auto &entry : row.master)
      for (const int face : masters_.faces_at[entry.first])
        if (const Vec3 &facing = masters_.normals[face];
            dot(facing, unit(row.normal)) < -smooth_turn_cosine &&
            norm(facing + unit(row.normal)) > least_curving)
          return true;
    return false;
  }

  bool lie_together(const ContactRow &row) const {
    return dot(unit(row.normal), unit(row.slave_normal)) > together_cosine &&
           std::abs(row.gap()) <= together_share * std::max(slaves_.face_size, masters_.face_size);
  }

  /// How far the master has moved past the slave, but for their spins.
  Vec3 separation(const ContactRow &row) const {
    Vec3 sum{};
    for (const auto &[terms, moved] :
         {std::pair{&row.slave, &at_.slaves}, {&row.master, &at_.masters}})
      for (const auto &[node, term] : *terms)
        sum += term.weight * (moved->nodes[node] - moved->side.nodes[node]);
    return (sum - row.spin) / row.area;
  }

  void add_point(int node, int surface, ContactRow &row, PointSet &set) const {
    const Vec3 normal = unit(row.normal), moved = separation(row);
    const double drawn = at_.without_round_off(row.gap());
    const bool stated = at_.interface.interference && lie_together(row);
    const double gap = stated ? -at_.interface.interference.value_or(0) : drawn;
    row.follow_arcs(normal);
    // The sides meet once they have slid as far as now, and have crossed what gap there is. A far
    // master is paired anew before it is reached.
    if (gap + dot(moved, normal) < 0.5 * at_.face_size)
      row.carry_lever(slaves_, masters_,
                      (stated ? 0 : std::max(gap, 0.0)) * normal - moved +
                          dot(moved, normal) * normal);
    for (const auto &[terms, side] : {std::pair{&row.slave, &slaves_}, {&row.master, &masters_}})
      for (const auto &[other, term] : *terms) {
        set.terms.values.push_back({side->numbers[other], term.weight / row.area});
        set.corrections.push_back(term.correction / row.area);
      }
    set.terms.end_row();
    // A tilted master is a slope for all further sliding. The gap as the sides lie now stays as it
    // is.
    const Vec3 tilted = at_.tilted(normal);
    const double tilted_gap = gap + dot(normal - tilted, moved + row.spin / row.area);
    const std::uint64_t key = mix(mix(1, slaves_.keys[node]), at_.number);
    set.points.push_back({static_cast<Key>(surface == 0 ? key : mix(key, surface)), at_.number,
                          static_cast<int>(slaves_.numbers[node] - at_.halo.first()),
                          isize(set.terms) - 1, tilted, row.area, tilted_gap});
    set.points.back().is_on_curve = is_curved(row);
    set.points.back().face_size = static_cast<float>(largest_face(row));
    set.stated_gaps += stated ? 1 : 0;
  }

  const Encounter &at_;
  const SeamSide &slaves_, &masters_;
  /// For each slave node, the integral of its plain test function over the patches.
  std::vector<double> coverage_;
  std::map<int, std::vector<ContactRow>> rows_;
};

} // namespace

void add_face_points(const Encounter &encounter, PointSet &set) {
  FacePairing(encounter).add_to(set);
}

} // namespace starcell
