#include "condition_detail.h"

#include <starcell/base/text.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

/// Within one cell a value may change by this share of its size.
constexpr double most_change = 0.5;
/// A cell flattens a given displacement between its nodes, and a traction's effect likewise. Either
/// may bulge from a straight line by this share of its change within the cell, or by round-off.
constexpr double most_bulge = 0.02, round_off = 1e-12;

/// Whether it acts at a point, and its values. A formula need have no value where it is not used.
Tuple<double, 4> read(const Condition &condition, const Vec3 &x, double time) {
  try {
    if (const auto &where = condition.selection.where; where && (*where)(x) == 0)
      return {};
    const auto value = [&](int k) {
      const auto &formula = condition.values[k];
      return formula ? (*formula)(x, time) : 0;
    };
    return {1, value(0), value(1), value(2)};
  } catch (const InputError &) {
    return {};
  }
}

} // namespace

ConditionDetail::ConditionDetail(const Model &model, const Lattice &lattice,
                                 const VoxelBricks &bricks)
    : lattice_(lattice), bricks_(bricks) {
  const auto keep = [&](const Watched &watched) {
    if (watched.condition->selection.where || watched.condition->uses_position() ||
        watched.acts_on_nodes)
      watched_.push_back(watched);
  };
  for (const Step &step : model.steps) {
    std::vector<Watched> supports;
    for (const Condition &support : step.supports) {
      const Watched watched = watch(support, step.duration, nullptr);
      keep(watched);
      for (const Watched &other : supports)
        for (int k = 0; k < 3; ++k)
          if (support.values[k] && other.condition->values[k])
            meetings_.push_back({{other, watched}, k});
      supports.push_back(watched);
    }
    for (const Load &load : step.loads)
      keep(watch(load, step.duration, &load));
  }
}

ConditionDetail::Watched ConditionDetail::watch(const Condition &condition, double time,
                                                const Load *load) {
  Watched watched{&condition,
                  time,
                  0,
                  load == nullptr,
                  load != nullptr && load->acts_in_volume(),
                  load != nullptr && load->kind == Load::Kind::nodal_force};
  bool is_on_planes = true;
  for (const std::string &name : condition.selection.on) {
    const int plane = plane_named(fold(name));
    is_on_planes = is_on_planes && plane >= 0;
    watched.planes |= plane >= 0 ? 1U << plane : 0U;
    watched.acts_in_volume |=
        fold(name) == "everywhere" && (load == nullptr || watched.acts_on_nodes);
  }
  watched.planes = is_on_planes ? watched.planes : 0;
  return watched;
}

std::vector<Vec3> ConditionDetail::sample_points(const Watched &watched,
                                                 const Octant &octant) const {
  std::vector<Vec3> points;
  const int cell = lattice_.cell, size = octant.size / cell;
  // In half voxels from the octant's corner.
  const auto add = [&](const Int3 &halves) {
    Int3 point{};
    for (int k = 0; k < 3; ++k)
      point[k] = Lattice::fine * octant.corner[k] + Lattice::fine / 2 * cell * halves[k];
    points.push_back(lattice_.position(point));
  };
  if (watched.acts_in_volume) {
    for (int i = 0, n = size + 1; i < n * n * n; ++i) {
      const Int3 corner{2 * (i % n), 2 * (i / n % n), 2 * (i / n / n)};
      add(corner);
      if (*std::max_element(corner.begin(), corner.end()) < 2 * size)
        add({corner[0] + 1, corner[1] + 1, corner[2] + 1});
    }
    return points;
  }
  for (int side = 0; side < 6; ++side) {
    const int axis = side / 2, u = (axis + 1) % 3, v = (axis + 2) % 3;
    const bool is_upper = side % 2 == 1;
    const bool is_on_plane = is_upper ? octant.corner[axis] + octant.size == lattice_.extents[axis]
                                      : octant.corner[axis] == 0;
    if (watched.planes != 0 && !(is_on_plane && (watched.planes >> side & 1U) != 0))
      continue;
    for (int i = 0; i < size * size; ++i) {
      Int3 beyond{}, halves{};
      beyond[axis] = is_upper ? size : -1;
      beyond[u] = i % size;
      beyond[v] = i / size;
      if (!bricks_.is_void(octant, beyond))
        continue;
      halves[axis] = is_upper ? 2 * size : 0;
      for (const auto &[along_u, along_v] : {std::pair{1, 1}, {0, 0}, {2, 0}, {0, 2}, {2, 2}}) {
        halves[u] = 2 * beyond[u] + along_u;
        halves[v] = 2 * beyond[v] + along_v;
        add(halves);
      }
    }
  }
  return points;
}

double ConditionDetail::bulge(const Watched &watched, const Octant &octant, const Vec3 &x,
                              const Vec3 &value) const {
  const Box box = lattice_.box(octant);
  double most = 0;
  for (int k = 0; k < 3; ++k) {
    Vec3 low = x, high = x;
    low[k] = box.low[k];
    high[k] = box.high[k];
    const double share = (x[k] - low[k]) / (high[k] - low[k]);
    const Tuple<double, 4> line = (1 - share) * read(*watched.condition, low, watched.time) +
                                  share * read(*watched.condition, high, watched.time);
    if (line[0] > 1 - round_off)
      most = std::max(most, norm(Vec3{line[1], line[2], line[3]} - value));
  }
  return most;
}

bool ConditionDetail::disagree(const Meeting &meeting, const Octant &octant) const {
  for (int corner = 0; corner < 8; ++corner) {
    Vec3 x{};
    unsigned planes = 0;
    for (int k = 0; k < 3; ++k) {
      const int at = octant.corner[k] + (corner >> k & 1) * octant.size;
      x[k] = lattice_.origin[k] + at * lattice_.step[k];
      planes |= (at == 0 ? 1U : at == lattice_.extents[k] ? 2U : 0U) << 2 * k;
    }
    const auto &[first, second] = meeting.supports;
    if ((planes & first.planes) == 0 || (planes & second.planes) == 0)
      continue;
    const Tuple<double, 4> a = read(*first.condition, x, first.time),
                           b = read(*second.condition, x, second.time);
    const int k = 1 + meeting.component;
    if (a[0] * b[0] * std::abs(a[k] - b[k]) > round_off * std::abs(a[k]))
      return true;
  }
  return false;
}

bool ConditionDetail::must_split(const Octant &octant) const {
  if ((watched_.empty() && meetings_.empty()) || octant.size <= lattice_.cell ||
      bricks_.filling(octant).region == void_region)
    return false;
  if (std::any_of(meetings_.begin(), meetings_.end(),
                  [&](const Meeting &meeting) { return disagree(meeting, octant); }))
    return true;
  return std::any_of(watched_.begin(), watched_.end(), [&](const Watched &watched) {
    Box values;
    double largest = 0, highest_bulge = 0;
    std::array<bool, 2> is_seen{};
    for (const Vec3 &x : sample_points(watched, octant)) {
      const Tuple<double, 4> reading = read(*watched.condition, x, watched.time);
      const Vec3 value{reading[1], reading[2], reading[3]};
      is_seen[reading[0] > 0 ? 1 : 0] = true;
      values.include(value);
      largest = std::max(largest, norm(value));
      if ((watched.is_support || !watched.acts_in_volume) && reading[0] > 0 &&
          watched.condition->uses_position())
        highest_bulge = std::max(highest_bulge, bulge(watched, octant, x, value));
    }
    // The sum of nodal forces depends on the number of nodes.
    return (is_seen[1] && (is_seen[0] || watched.acts_on_nodes)) ||
           values.diagonal() > most_change * largest ||
           highest_bulge > most_bulge * values.diagonal() + round_off * largest;
  });
}

} // namespace starcell
