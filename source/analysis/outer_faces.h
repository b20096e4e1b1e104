#pragma once

#include <starcell/analysis/results.h>

namespace starcell {

/// What acts on the outer faces, and inside the cells, at one moment.
struct SurfaceConditions {
  /// For each owned and ghost node, a bit for each component: those that a support holds, and those
  /// on which any force acts that is no known traction. That may also come from a tie, a contact,
  /// an equation or a nodal force.
  std::vector<unsigned char> held, driven;
  /// Whether a node has a nodal force, and belongs to no outer face that has one at every corner.
  std::vector<char> is_point_load;
  /// The components of `held` whose force is more than round-off.
  std::vector<unsigned char> bearing;
  /// The components in which a face is free, though all its nodes are driven.
  std::map<FaceRef, unsigned> between_supports;
  /// Of a loaded face, at its nodes.
  struct Load {
    std::array<Vec3, max_face_nodes> traction{};
    std::array<double, max_face_nodes> pressure{};
  };
  std::map<FaceRef, Load> loads;
  /// By cell, for those that sag.
  std::map<int, Vec3> body_forces;
  /// For each linear cell, which cannot sag. It is empty if there are none.
  std::vector<Vec3> unresolved_forces;
};

/// The values at a face's nodes of the nearest field that it can hold. The formula is read at the
/// points of the element's rule only, since it may have no value at an edge.
std::array<Vec3, max_face_nodes> projected(const Facet &face, const Condition &load, double time);

/// Collective. Adds to `between_supports` the faces of cells all of whose nodes are driven, some of
/// them by ties or contacts, if no other face lies against them. `driven` must not yet hold the
/// nodal forces.
void note_layer_sides(const Mesh &mesh, const Model &model, SurfaceConditions &conditions);

/// The outer faces at each point of a stress field.
class OuterFaces {
public:
  /// Collective. It serves the points that `is_wanted` marks, and keeps references to the other
  /// arguments.
  OuterFaces(const Mesh &mesh, const NodalStress &field, const SurfaceConditions &conditions,
             const std::vector<char> &is_wanted);

  /// Gives each point on the surface the traction that is known there. Of all such changes it makes
  /// the one of least energy, which leaves the strains along the surface as they are.
  /// At a re-entrant corner that would take the stress away where it is highest. Those points are
  /// left alone, and the stress that they would get is returned. So it is where a free face meets a
  /// support.
  std::map<int, Voigt> impose_tractions(const Model &model, std::vector<Voigt> &stress) const;

  /// Why the exact stress at a point is infinite, as far as the outer faces show.
  /// Where they are `too_coarse` for a curve, their slope at a plane of symmetry shows no notch.
  Singularity singularity(int point, bool too_coarse) const;

private:
  /// One face at one point, or the mean of several that make one smooth surface.
  struct Side {
    double area;
    Vec3 normal, traction;
    /// From the point to the face's centre.
    Vec3 inwards;
    /// The components that are held on the whole face.
    unsigned held;
    /// Its area in units of the square of its cell's size.
    double extent;
    /// The components in which it is free, though the point is held.
    unsigned free_at_support = 0;
  };
  /// The largest comes first.
  std::vector<Side> smooth_sides(int point) const;
  static bool is_reentrant(std::vector<Side> sides, double least_extent);

  const NodalStress &field_;
  const SurfaceConditions &conditions_;
  bool is_trimmed_;
  Ragged<Side> sides_;
};

} // namespace starcell
