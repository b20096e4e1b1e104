#pragma once

#include <starcell/base/log.h>
#include <starcell/interface/links.h>
#include <starcell/interface/point.h>
#include <starcell/mesh/mesh.h>

namespace starcell {

/// The contact and cohesive points of a model, with their history. Separations come from `links()`.
/// Nothing but `commit` changes the history, so a rejected increment leaves no trace.
class Interfaces {
public:
  /// Collective, like every method that returns a total.
  Interfaces(const Mesh &mesh, const Model &model);

  const Links &links() const { return links_; }
  const std::vector<InterfacePoint> &points() const { return points_; }
  const std::vector<PointState> &states() const { return states_; }
  void set_states(std::vector<PointState> states) { states_ = std::move(states); }

  /// Scales the penalties to the diagonal of the bulk's matrix.
  void set_penalties(const std::vector<double> &diagonal);
  /// Starts the multipliers from the history, and adds `repeat` times their last change.
  void begin_increment(double repeat);

  std::vector<Vec3> forces(const std::vector<Vec3> &separations) const;
  /// The work of the forces at `separations + step * direction` along `direction`, on this rank.
  double slope(const std::vector<Vec3> &separations, const std::vector<Vec3> &direction,
               double step) const;

  /// The links' stiffness: the symmetric part of the tangent, and a positive definite stand-in.
  /// Both have a feeble spring that holds loose pieces, `hold` times the bulk's stiffness in the
  /// second.
  struct Springs {
    std::vector<Mat3> tangent, definite;
  };
  Springs springs(const std::vector<Vec3> &separations, double hold) const;
  /// The cohesive layers' stiffness on unloading.
  std::vector<Mat3> secant_springs() const;

  /// Takes the current tractions as the multipliers. The limits of friction move by `relaxation` of
  /// the way to their new values. Below 1, what a cohesive law has settled stays so.
  void update_multipliers(const std::vector<Vec3> &separations, double relaxation);

  /// What an increment to `separations` would add.
  struct Changes {
    double stored = 0, damage = 0, friction = 0;
    /// Hard contact does no work. This is what the trapezoidal rule makes of it when gaps close.
    double closing = 0;
    /// The largest slide of a point in contact, in sizes of the faces, for seams that are searched.
    double slide = 0;
  };
  Changes changes(const std::vector<Vec3> &separations) const;
  void commit(const std::vector<Vec3> &separations);

  /// Whether the sides of a seam that does not match have moved far since they were last searched.
  bool needs_search(const std::vector<double> &displacements) const;
  /// Pairs those seams anew, which changes the links. `displacements` are for the owned nodes.
  void search(const std::vector<double> &displacements);
  /// Whether a new search would find the sides of such a seam deep inside each other.
  bool has_missed_contact(const std::vector<double> &displacements) const;
  const std::vector<double> &searched_at() const { return searched_at_; }
  /// Warns if matching sides have slid too far for their nodes to stay paired.
  void check_small_sliding(Log &log) const;

private:
  PointResponse response(int point, const Vec3 &separation,
                         PointTangents *tangents = nullptr) const;

  const Mesh &mesh_;
  const Model &model_;
  Links links_;
  std::vector<InterfacePoint> points_;
  std::vector<PointState> states_;
  std::vector<Multipliers> multipliers_;
  struct TractionChange {
    double pressure = 0;
    Vec3 friction{};
  };
  std::vector<TractionChange> last_changes_;
  std::vector<double> bulk_stiffness_;
  /// The matching seams' points and links come first, and never change.
  int fixed_points_ = 0, fixed_links_ = 0;
  std::vector<double> searched_at_;
  /// For each interface that is searched, the size of its faces.
  std::map<int, double> face_sizes_;
};

} // namespace starcell
