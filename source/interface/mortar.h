#pragma once

#include "overlaps.h"

namespace starcell {

/// A node's test function is well covered above this share of its area.
constexpr double well_covered = 0.3;

/// The integrals of one slave node's test function. Over its area they give the separation of the
/// sides there. Nodes are those of the two SeamSides.
class MortarRow {
public:
  struct Term {
    /// Negative on the slave.
    double weight = 0;
    /// The true outward normal, times the weight.
    Vec3 normal{};
    Mat3 correction{};
  };
  std::map<int, Term> slave, master;
  double area = 0;

  /// Adds the integrals of the test function of the face's node `a`.
  void add(const SeamSide &slaves, int face, int a, const SeamSide &masters,
           const std::vector<Sample> &samples);
  void add(const MortarRow &other);

  /// A chord moves less than its arc when both expand, so a fine slave would feel each node of a
  /// coarse master. This makes the normal separation that of the arcs.
  void follow_arcs(const Vec3 &normal);
  /// The weights join points that lie apart, by the faces' offset at least, and so they would
  /// resist a rigid turn. This carries the master's motion over that lever by its own rotation, so
  /// that a turn w gives the separation w x `distance`.
  void carry_lever(const SeamSide &slaves, const SeamSide &masters, const Vec3 &distance);
};

/// For each node of a slave face, the integral of its positive test function over the whole face.
std::array<double, max_face_nodes> nodal_areas(const Facet &face);

} // namespace starcell
