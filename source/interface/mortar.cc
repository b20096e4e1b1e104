#include "mortar.h"

#include "nodal_basis.h"
#include "rotations.h"

namespace starcell {
namespace {

/// A lever below this share of the nodes' spread is round-off.
constexpr double shortest_lever = 1e-7;
/// The nodes that measure a rotation must spread this many levers in each direction, as far as
/// their neighbours can help, so that the corrections stay small beside the weights.
constexpr double spread_in_levers = 4;

} // namespace

std::array<double, max_face_nodes> nodal_areas(const Facet &face) {
  const auto vectors = in_positive_basis(
      face.nodal_forces([](const Vec3 &, const Vec3 &n) { return n; }), face.size);
  std::array<double, max_face_nodes> areas{};
  std::transform(vectors.begin(), vectors.end(), areas.begin(),
                 [](const Vec3 &v) { return norm(v); });
  return areas;
}

void MortarRow::add(const SeamSide &slaves, int face, int a, const SeamSide &masters,
                    const std::vector<Sample> &samples) {
  const auto add_term = [](std::map<int, Term> &terms, const SeamSide &side, int f, int b,
                           double weight) {
    Term &term = terms[side.faces[f][b]];
    term.weight += weight;
    // A quadratic face follows its arcs by itself.
    if (isize(side.faces[f]) == side.corners(f))
      term.normal += weight * side.true_node(f, b).normal;
  };
  std::array<double, max_face_nodes> own{}, across{};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Sample &s = samples[i];
    const double weight = s.weight * s.test[a];
    area += weight;
    for (int b = 0; b < max_face_nodes; ++b) {
      own[b] -= weight * s.on_slave.value[b];
      across[b] += weight * s.on_master.value[b];
    }
    if (i + 1 == samples.size() || samples[i + 1].master != s.master)
      for (int b = 0; b < isize(masters.faces[s.master]); ++b)
        add_term(master, masters, s.master, b, std::exchange(across[b], 0));
  }
  // What a dual function leaves of the other slave nodes is round-off.
  for (int b = 0; b < isize(slaves.faces[face]); ++b)
    add_term(slave, slaves, face, std::abs(own[b]) > 1e-9 * std::abs(own[a]) ? b : a, own[b]);
}

void MortarRow::add(const MortarRow &other) {
  area += other.area;
  for (const auto &[to, from] : {std::pair{&slave, &other.slave}, {&master, &other.master}})
    for (const auto &[node, term] : *from) {
      (*to)[node].weight += term.weight;
      (*to)[node].normal += term.normal;
    }
}

// With m the nodes' normals, the arc's normal motion exceeds the chord's by the sum of
// w (m - mean m) . u / 2, which is the hoop strain times the arc's height.
void MortarRow::follow_arcs(const Vec3 &normal) {
  for (const auto &[terms, outward] : {std::pair{&slave, normal}, {&master, -normal}}) {
    Term sum;
    for (const auto &[node, term] : *terms) {
      sum.weight += term.weight;
      sum.normal += term.normal;
    }
    for (auto &[node, term] : *terms)
      if (const Vec3 turn = term.normal - term.weight / sum.weight * sum.normal;
          norm(sum.normal) > 0)
        term.correction += outer(outward, 0.5 * turn);
  }
}

void MortarRow::carry_lever(const SeamSide &slaves, const SeamSide &masters, const Vec3 &distance) {
  // A turn w moves a node by -skew(x) w. This is what the row lacks of its due separation.
  const Vec3 &origin = slaves.nodes[slave.begin()->first];
  Mat3 lack = -area * skew(distance);
  for (const auto &[terms, side] : {std::pair{&slave, &slaves}, {&master, &masters}})
    for (const auto &[node, term] : *terms)
      lack += (term.weight * identity() + term.correction) * skew(side->nodes[node] - origin);
  std::vector<int> nodes;
  for (const auto &entry : master)
    nodes.push_back(entry.first);
  Cloud cloud(masters, nodes);
  const double lever = size_of(lack) / area;
  if (lever < shortest_lever * cloud.length)
    return;
  if (cloud.width < spread_in_levers * lever) {
    for (const auto &entry : master)
      for (const int face : masters.faces_at[entry.first])
        append(nodes, masters.faces[face]);
    sort_unique(nodes);
    cloud = Cloud(masters, nodes);
  }
  const Mat3 per_moment = lack * inverse(cloud.inertia);
  for (const int node : nodes)
    master[node].correction += per_moment * skew(masters.nodes[node] - cloud.centre);
}

} // namespace starcell
