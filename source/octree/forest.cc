#include "forest.h"

#include <p8est_extended.h>
#include <p8est_ghost.h>

namespace starcell {
namespace {

struct Payload {
  Filling filling;
  int first_size = 0;
  signed char mark = 0;
  bool is_new = false;
  Key former = 0;
};

Payload &payload(const p8est_quadrant_t *quadrant) {
  return *static_cast<Payload *>(quadrant->p.user_data);
}
bool is_empty(const Filling &filling) {
  return filling.region == void_region && !filling.near_surface;
}

/// What p4est's callbacks need. They must not throw, so a failure waits here.
struct Context {
  const TopLevels &top;
  const SplitTest *must_split = nullptr;
  std::exception_ptr failure = nullptr;
};

Octant octant_of(const TopLevels &top, p4est_topidx_t tree, const p8est_quadrant_t *q) {
  const auto at = [&](int k, Key x) {
    return top.root_corner(tree)[k] + static_cast<int>(x * top.root_size() >> P8EST_MAXLEVEL);
  };
  return {{at(0, q->x), at(1, q->y), at(2, q->z)}, top.root_size() >> q->level};
}

int leaf_size(const p8est_t *forest, const p8est_quadrant_t *q) {
  return static_cast<Context *>(forest->user_pointer)->top.root_size() >> q->level;
}

template <class Visit>
void for_each_leaf(const p8est_t *forest, const TopLevels &top, const Visit &visit) {
  for (p4est_topidx_t t = forest->first_local_tree; t <= forest->last_local_tree; ++t) {
    sc_array_t *quadrants = &p8est_tree_array_index(forest->trees, t)->quadrants;
    for (std::size_t i = 0; i < quadrants->elem_count; ++i) {
      const p8est_quadrant_t *q = p8est_quadrant_array_index(quadrants, i);
      visit(octant_of(top, t, q), q);
    }
  }
}

int ask_geometry(p8est_t *forest, p4est_topidx_t tree, p8est_quadrant_t *q) {
  Context &context = *static_cast<Context *>(forest->user_pointer);
  try {
    const Octant octant = octant_of(context.top, tree, q);
    return !context.failure && octant.size > 1 && (*context.must_split)(octant) ? 1 : 0;
  } catch (...) {
    context.failure = std::current_exception();
    return 0;
  }
}

int wants_refining(p8est_t *forest, p4est_topidx_t /*tree*/, p8est_quadrant_t *q) {
  return payload(q).mark > 0 && leaf_size(forest, q) > 1 ? 1 : 0;
}

int wants_coarsening(p8est_t *forest, p4est_topidx_t /*tree*/, p8est_quadrant_t **family) {
  return std::all_of(family, family + 8,
                     [&](const p8est_quadrant_t *q) {
                       return (payload(q).mark < 0 ||
                               (is_empty(payload(q).filling) && !payload(q).is_new)) &&
                              leaf_size(forest, q) < payload(q).first_size;
                     })
             ? 1
             : 0;
}

void inherit(p8est_t * /*forest*/, p4est_topidx_t /*tree*/, int /*old_count*/,
             p8est_quadrant_t **old, int new_count, p8est_quadrant_t **fresh) {
  Payload heir = payload(old[0]);

  heir.mark = 0;
  heir.is_new = true;
  for (int i = 0; i < new_count; ++i)
    payload(fresh[i]) = heir;
}

/// The octants that are split, as far as this rank's leaves border on them.
class SplitOctants {
public:
  void add_parent_of(const Octant &leaf) {
    const int mask = ~(2 * leaf.size - 1);
    keys_.insert(key(
        {{leaf.corner[0] & mask, leaf.corner[1] & mask, leaf.corner[2] & mask}, 2 * leaf.size}));
    smallest_ = std::min(smallest_, leaf.size);
  }

  /// A split neighbour across a face brings that side's points, one across an edge its midpoint.
  Pattern pattern(const Octant &leaf) const {
    Pattern pattern = corner_pattern;
    for (int bit = 0; bit < 27 && leaf.size > smallest_; ++bit) {
      const Int3 p = lattice_point(bit);
      Octant neighbour = leaf;
      for (int k = 0; k < 3; ++k)
        neighbour.corner[k] += (p[k] - 1) * leaf.size;
      if ((corner_pattern >> bit & 1U) != 0 || bit == 13 ||
          *std::min_element(neighbour.corner.begin(), neighbour.corner.end()) < 0 ||
          keys_.find(key(neighbour)) < 0)
        continue;
      pattern |= 1U << bit;
      if (std::count(p.begin(), p.end(), 1) == 2)
        for (int k = 0, stride = 1; k < 3; ++k, stride *= 3)
          if (p[k] == 1)
            pattern |= 1U << (bit - stride) | 1U << (bit + stride);
    }
    return pattern;
  }

private:
  /// From the centre, which tells the size too.
  static Key key(const Octant &o) {
    return (Key{o.corner[0] + o.size / 2} << 42U) + (Key{o.corner[1] + o.size / 2} << 21U) +
           o.corner[2] + o.size / 2;
  }

  KeyIndex keys_;
  int smallest_ = std::numeric_limits<int>::max();
};

} // namespace

Forest::Forest(const Lattice &lattice, int brick, const Communicator &comm, bool always_by_dealii)
    : lattice_(lattice), comm_(comm), top_(make_top_levels(lattice, brick, comm, always_by_dealii)),
      forest_(nullptr, p8est_destroy) {}

Forest::~Forest() = default;

std::vector<Octant> Forest::bricks() const {
  std::vector<Octant> cells = top_->cells();
  remove_where(cells, [&](const Octant &o) { return !lattice_.reaches(o); });
  return cells;
}

void Forest::grow(int handover, const SplitTest &must_split, const Fill &fill) {
  const SplitTest test = [&](const Octant &o) {
    return lattice_.reaches(o) && (!lattice_.holds(o) || must_split(o));
  };
  top_->refine(handover, test);
  forest_.reset(p8est_copy(const_cast<p8est_t *>(top_->forest()), 0));
  Context context{*top_, &test};
  forest_->user_pointer = &context;
  p8est_refine(forest_.get(), 1, ask_geometry, nullptr);
  p8est_balance(forest_.get(), P8EST_CONNECT_FULL, nullptr);
  p8est_reset_data(forest_.get(), sizeof(Payload), nullptr, nullptr);
  comm_.together([&] {
    if (context.failure)
      std::rethrow_exception(context.failure);
    for_each_leaf(forest_.get(), *top_, [&](const Octant &o, const p8est_quadrant_t *q) {
      payload(q) = {lattice_.reaches(o) ? fill(o) : Filling{}, o.size};
    });
  });
  partition();
}

void Forest::adapt(const KeyIndex &ids, const std::vector<int> &marks, const Fill &fill) {
  Context context{*top_};
  forest_->user_pointer = &context;
  for_each_leaf(forest_.get(), *top_, [&](const Octant &o, const p8est_quadrant_t *q) {
    Payload &leaf = payload(q);
    leaf.former = lattice_.reaches(o) ? lattice_.id(o) : -1;
    leaf.mark =
        static_cast<signed char>(ids.find(leaf.former) < 0 ? 0 : marks[ids.find(leaf.former)]);
    leaf.is_new = false;
  });
  p8est_refine_ext(forest_.get(), 0, -1, wants_refining, nullptr, inherit);
  p8est_coarsen_ext(forest_.get(), 0, 0, wants_coarsening, nullptr, inherit);
  p8est_balance_ext(forest_.get(), P8EST_CONNECT_FULL, nullptr, inherit);
  comm_.together([&] {
    for_each_leaf(forest_.get(), *top_, [&](const Octant &o, const p8est_quadrant_t *q) {
      if (fill && payload(q).is_new && lattice_.reaches(o))
        payload(q).filling = fill(o);
    });
  });
  partition();
}

void Forest::partition() {
  // Families stay together, so that coarsening does not depend on the number of ranks.
  p8est_partition(forest_.get(), 1, [](p8est_t *, p4est_topidx_t, p8est_quadrant_t *q) {
    const Filling &filling = payload(q).filling;
    return filling.near_surface ? 200 : filling.region != void_region ? 100 : 1;
  });
  forest_->user_pointer = nullptr;
}

std::vector<Leaf> Forest::leaves() const {
  SplitOctants split;
  std::vector<Leaf> found;
  for_each_leaf(forest_.get(), *top_, [&](const Octant &o, const p8est_quadrant_t *q) {
    split.add_parent_of(o);
    if (!is_empty(payload(q).filling))
      found.push_back({o, payload(q).filling, corner_pattern, payload(q).former});
  });
  const std::unique_ptr<p8est_ghost_t, void (*)(p8est_ghost_t *)> ghosts(
      p8est_ghost_new(forest_.get(), P8EST_CONNECT_FULL), p8est_ghost_destroy);
  for (std::size_t i = 0; i < ghosts->ghosts.elem_count; ++i) {
    const p8est_quadrant_t *q = p8est_quadrant_array_index(&ghosts->ghosts, i);
    split.add_parent_of(octant_of(*top_, q->p.piggy3.which_tree, q));
  }
  for (Leaf &leaf : found)
    leaf.pattern = split.pattern(leaf.octant);
  return found;
}

} // namespace starcell
