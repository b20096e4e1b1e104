#pragma once

#include <starcell/base/log.h>
#include <starcell/interface/links.h>
#include <starcell/interface/point.h>
#include <starcell/mesh/mesh.h>

namespace starcell {

class SearchedSeam;

/// The contact and cohesive points of a model, with their history. Separations come from `links()`,
/// and displacements are those of the owned nodes. Nothing but `commit` changes the history, so a
/// rejected increment leaves no trace.
class Interfaces {
public:
  /// Collective, like every method that returns a total or takes displacements.
  Interfaces(const Mesh &mesh, const Model &model);

  const Links &links() const { return pairs_.links; }
  const std::vector<InterfacePoint> &points() const { return pairs_.points; }
  const std::vector<PointState> &states() const { return pairs_.states; }
  /// The history of a structure that has come to these displacements.
  void set_states(std::vector<PointState> states, const std::vector<double> &displacements);

  /// For each interface, a coefficient that takes the place of a smaller one.
  void set_least_frictions(std::vector<double> frictions) {
    least_frictions_ = std::move(frictions);
  }
  /// Scales the penalties to the diagonal of the bulk's matrix.
  void set_penalties(const std::vector<double> &diagonal);
  /// Starts the multipliers from the history, and adds `repeat` times their last change.
  void begin_increment(double repeat);

  /// Of one point, with its present multipliers.
  PointResponse response(int point, const Vec3 &separation,
                         PointTangents *tangents = nullptr) const;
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
  /// The stiffness for small vibrations about the history. A layer has its stiffness on unloading.
  /// A shut point is held, along the surface too if it has friction, by `rigidity` times the
  /// stiffness that `diagonal` gives its nodes.
  std::vector<Mat3> vibration_springs(const std::vector<double> &diagonal, double rigidity) const;
  /// Whether a point of a contact touches with no pressure, so that any vibration would open it.
  bool merely_touches(int point) const;

  /// Those that have a pressure at these separations.
  std::vector<InterfacePoint> pressed_points(const std::vector<Vec3> &separations) const;

  struct Update {
    /// The norm of the forces by which stiff layers lag behind their nodes.
    double lag = 0;
    /// What the layers have dissipated in this increment.
    double dissipated = 0;
  };
  /// Takes the current tractions as the multipliers. The limits of friction move by `relaxation` of
  /// the way to their new values. Below 1, what a cohesive law has settled stays so.
  Update update_multipliers(const std::vector<Vec3> &separations, double relaxation);
  /// The same for one point, on this rank alone.
  Update update_point(int p, const Vec3 &separation, double relaxation);

  /// What an increment to `separations` would add.
  struct Changes {
    double stored = 0, damage = 0, friction = 0;
    /// Hard contact does no work. This is what the increment's rule makes of it when gaps close,
    /// and the part of that which forces a drawn overlap apart.
    double closing = 0, fitting = 0;
    /// What the rule misses of friction's work, where points start to slide or turn back.
    double missed_friction = 0;
    /// The layers' work by that rule, less what they store and dissipate.
    double surplus = 0;
    /// The largest slide of a point in contact, in sizes of the faces, for seams that are searched.
    double slide = 0;
    /// The point with the largest part in the closing and the surplus.
    Vec3 worst_position{};
  };
  /// Work is taken with `end_weight` of the tractions at the end, and the rest of those before.
  /// `motion` is the increment of the displacements.
  Changes changes(const std::vector<Vec3> &separations, const std::vector<double> &motion,
                  double end_weight) const;
  void commit(const std::vector<Vec3> &separations);

  /// For a point of a seam that does not match: the width of the finer side's faces.
  double face_size(const InterfacePoint &point) const;
  bool is_searched() const { return !searched_.empty(); }
  /// Whether the sides of a seam that does not match have moved far since they were last searched.
  bool needs_search(const std::vector<double> &displacements) const;
  /// Pairs those seams anew, which changes the links. The history must be at `displacements`.
  void search(const std::vector<double> &displacements);
  const std::vector<double> &searched_at() const { return pairs_.searched_at; }

  /// Where to search, and how much further than usual.
  struct Search {
    std::vector<double> displacements;
    double more_reach = 0;
  };
  /// Follows the sides on the straight way from `start` to `end`. If they meet where the present
  /// pairs do not feel it, returns a search that would.
  std::optional<Search> missed_contact(const std::vector<double> &start,
                                       const std::vector<double> &end) const;
  /// How far pressed points have moved since they were paired, in sizes of the faces. Edges count
  /// more.
  double drift(const std::vector<double> &displacements) const;
  /// A search for an increment that starts at `start`. It counts only once that is committed.
  void search_on_trial(const Search &where, const std::vector<double> &start);
  bool has_trial_searches() const { return committed_pairs_.has_value(); }
  void undo_trial_searches();

  /// For each of the mesh's local nodes: how far its faces may rightly stand inside other faces,
  /// because they are chords of a curved surface.
  std::vector<double> overlap_allowances() const;
  /// Warns if matching sides have slid too far for their nodes to stay paired. Pressures whose
  /// forces add up to less than `least_force` do not count.
  void check_small_sliding(double least_force, Log &log) const;

private:
  struct TractionChange {
    double pressure = 0;
    Vec3 friction{};
  };
  /// All that a search changes.
  struct Pairs {
    Links links;
    std::vector<InterfacePoint> points;
    std::vector<PointState> states;
    std::vector<TractionChange> last_changes;
    std::vector<double> searched_at;
  };

  PointState final_state(int point, const Vec3 &separation) const;
  void remember_forces();
  Pairs paired(const Pairs &old, const Search &where, const std::vector<double> &start) const;
  double friction(const InterfacePoint &point) const {
    return std::max(model_.interfaces[point.interface].friction, least_frictions_[point.interface]);
  }

  const Mesh &mesh_;
  const Model &model_;
  Pairs pairs_;
  std::optional<Pairs> committed_pairs_;
  std::vector<Multipliers> multipliers_;
  /// The nodal forces of the history's pressures and friction on the seams that are searched. A new
  /// pairing would put them on other nodes.
  std::vector<double> pressure_forces_, friction_forces_;
  std::vector<double> bulk_stiffness_, least_frictions_;
  /// The matching seams' points and links come first, and never change.
  int fixed_points_ = 0, fixed_links_ = 0;
  /// By the number of the interface.
  std::map<int, std::shared_ptr<const SearchedSeam>> searched_;
};

} // namespace starcell
