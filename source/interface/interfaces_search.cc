// When the seams that do not match are paired anew, and how their history follows.

#include <starcell/interface/interfaces.h>

#include "searched_seam.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// Pairs serve until the sides have moved this share of a face against each other.
constexpr double motion_between_searches = 0.25;
/// An overlap of this share of a face, where there is no pair, is a missed contact.
constexpr double missed_depth = 0.02;
/// An edge feels each kink that it slides over, so its motion counts this many times.
constexpr double edge_drift_factor = 20;
/// The most places on the way of one increment at which contact is looked for.
constexpr double most_stations = 32;

/// Finds the points of one pairing that stand for those of another.
class Counterparts {
public:
  Counterparts(const std::vector<InterfacePoint> &points, int first) : points_(points) {
    for (int p = first; p < isize(points); ++p)
      at_node_.emplace(points[p].node, p);
  }

  /// Those at the same node that face the same way.
  std::vector<int> of(const InterfacePoint &point) const {
    std::vector<int> found;
    for (auto [at, end] = at_node_.equal_range(point.node); at != end; ++at)
      if (const InterfacePoint &other = points_[at->second];
          other.interface == point.interface &&
          dot(other.normal, point.normal) > smooth_turn_cosine)
        found.push_back(at->second);
    return found;
  }

private:
  const std::vector<InterfacePoint> &points_;
  std::multimap<int, int> at_node_;
};

std::vector<double> between(const std::vector<double> &start, std::vector<double> end,
                            double share) {
  for (std::size_t i = 0; i < end.size(); ++i)
    end[i] = start[i] + share * (end[i] - start[i]);
  return end;
}

std::vector<double> change(const std::vector<double> &start, std::vector<double> end) {
  std::transform(end.begin(), end.end(), start.begin(), end.begin(), std::minus<>());
  return end;
}

} // namespace

Interfaces::Interfaces(const Mesh &mesh, const Model &model)
    : mesh_(mesh), model_(model), least_frictions_(model.interfaces.size()) {
  PointSet set = matching_points(mesh, model);
  fixed_points_ = isize(set.points);
  fixed_links_ = isize(set.terms);
  pairs_ = {Links(mesh.halo, set.terms), std::move(set.points),
            std::vector<PointState>(fixed_points_)};
  for (int i = 0; i < isize(mesh.seams); ++i)
    if (!mesh.seams[i].matching && model.interfaces[i].type != Interface::Type::tie)
      searched_[i] = std::make_shared<SearchedSeam>(mesh, model, i);
  search(std::vector<double>(searched_.empty() ? 0 : 3 * mesh.halo.owned()));
}

double Interfaces::face_size(const InterfacePoint &point) const {
  return searched_.at(point.interface)->face_size();
}

Interfaces::Pairs Interfaces::paired(const Pairs &old, const Search &where,
                                     const std::vector<double> &start) const {
  PointSet set{{old.points.begin(), old.points.begin() + fixed_points_}, old.links.terms()};
  set.terms.starts.resize(fixed_links_ + 1);
  set.terms.values.resize(set.terms.starts.back());
  for (const auto &[number, seam] : searched_) {
    set.stated_gaps = 0;
    seam->add_points(where.displacements, where.more_reach, set);
    if (const Interface &interface = model_.interfaces[number];
        interface.interference && old.searched_at.empty() && !mesh_.comm().any(set.stated_gaps > 0))
      throw InputError(
          interface.place, "interface ", quote(interface.name),
          " has an Interference, but its sides do not lie together anywhere at the "
          "start. Draw them within a quarter of a face of each other, or remove the key.");
  }
  Pairs next{Links(mesh_.halo, set.terms, std::move(set.corrections)),
             std::move(set.points),
             {old.states.begin(), old.states.begin() + fixed_points_},
             old.last_changes,
             where.displacements};
  next.last_changes.resize(std::min(isize(next.last_changes), fixed_points_));

  const Counterparts counterparts(old.points, fixed_points_);
  const std::vector<Vec3> separations = next.links.separations(start);
  for (int p = fixed_points_; p < isize(next.points); ++p) {
    const InterfacePoint &point = next.points[p];
    int best = -1;
    for (const int other : counterparts.of(point))
      if (old.points[other].is_on_edge == point.is_on_edge &&
          (best < 0 || old.points[other].key == point.key))
        best = other;
    PointState &state = next.states.emplace_back(best < 0 ? PointState{} : old.states[best]);
    state.separation = separations[point.link];
    state.friction -= dot(state.friction, point.normal) * point.normal;
  }
  return next;
}

void Interfaces::set_states(std::vector<PointState> states,
                            const std::vector<double> &displacements) {
  pairs_.states = std::move(states);
  const std::vector<Vec3> separations = links().separations(displacements);
  for (int p = fixed_points_; p < isize(points()); ++p)
    pairs_.states[p].separation = separations[points()[p].link];
  remember_forces();
}

bool Interfaces::needs_search(const std::vector<double> &displacements) const {
  return std::any_of(searched_.begin(), searched_.end(), [&](const auto &entry) {
    return entry.second->relative_motion(change(searched_at(), displacements)) >
           motion_between_searches * entry.second->face_size();
  });
}

void Interfaces::search(const std::vector<double> &displacements) {
  if (!searched_.empty())
    pairs_ = paired(pairs_, {displacements}, displacements);
}

void Interfaces::search_on_trial(const Search &where, const std::vector<double> &start) {
  if (!committed_pairs_)
    committed_pairs_ = std::move(pairs_);
  pairs_ = paired(*committed_pairs_, where, start);
}

void Interfaces::undo_trial_searches() {
  if (committed_pairs_)
    pairs_ = std::move(*committed_pairs_);
  committed_pairs_.reset();
}

double Interfaces::drift(const std::vector<double> &displacements) const {
  if (searched_.empty())
    return 0;
  const std::vector<Vec3> now = links().separations(displacements),
                          then = links().separations(searched_at());
  double most = 0;
  for (int p = fixed_points_; p < isize(points()); ++p)
    if (const InterfacePoint &point = points()[p]; response(p, now[point.link]).state.pressure > 0)
      most = std::max(most, distance(now[point.link], then[point.link]) / face_size(point) *
                                (point.is_on_edge ? edge_drift_factor : 1));
  return mesh_.comm().max(most);
}

// The sides are paired at stations on the way, and each pairing foresees the overlap at the next
// station. So nothing is stepped over, however thin it is.
std::optional<Interfaces::Search> Interfaces::missed_contact(const std::vector<double> &start,
                                                             const std::vector<double> &end) const {
  if (!needs_search(end))
    return std::nullopt;
  const Counterparts known(points(), fixed_points_);
  std::optional<Search> first;
  double earliest = infinity;
  for (const auto &[number, seam] : searched_) {
    const double motion = seam->relative_motion(change(start, end)), size = seam->face_size();
    if (motion == 0)
      continue;
    // A body that nothing stops flies on for ever, and has soon passed all that it could meet.
    const double last = std::min(2 * seam->extent(start) / motion, 1.0),
                 stride = std::clamp(size / motion, last / most_stations, last);
    for (double share = stride, next = 0; share < earliest; share = next) {
      PointSet set;
      std::vector<double> station = between(start, end, share);
      const double least_gap =
          seam->add_points(station, std::max(stride * motion - size, 0.0), set);
      next = std::min(share + std::max(stride, least_gap / motion), last);
      const std::vector<double> ahead = between(start, end, next);
      const std::vector<Vec3> found = Links(mesh_.halo, set.terms).separations(ahead),
                              felt = links().separations(ahead);
      const auto is_missed = [&](const InterfacePoint &point) {
        const double gap = point.opening(found[point.link]);
        const std::vector<int> others = known.of(point);
        return gap < -missed_depth * size && std::none_of(others.begin(), others.end(), [&](int p) {
                 const InterfacePoint &other = points()[p];
                 return std::abs(other.opening(felt[other.link]) - gap) <
                        motion_between_searches * size;
               });
      };
      if (mesh_.comm().any(std::any_of(set.points.begin(), set.points.end(), is_missed))) {
        earliest = share;
        first = {std::move(station), (last - share) * motion};
      }
      if (share == last)
        break;
    }
  }
  return first;
}

std::vector<double> Interfaces::overlap_allowances() const {
  std::vector<double> allowances(mesh_.nodes.size());
  for (const auto &entry : searched_)
    entry.second->raise_allowances(allowances);
  return allowances;
}

} // namespace starcell
