#include "../top_levels.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

namespace starcell {
namespace {

using Distributed = dealii::parallel::distributed::Triangulation<3>;

Octant octant_of(const Distributed::cell_iterator &cell, int root_size) {
  const auto coordinate = [&](int k) { return static_cast<int>(std::lround(cell->vertex(0)[k])); };
  return {{coordinate(0), coordinate(1), coordinate(2)}, root_size >> cell->level()};
}

class TriangulationLevels : public TopLevels {
public:
  TriangulationLevels(const Lattice &lattice, int brick, const Communicator &comm);

  std::vector<Octant> cells() const override;
  void refine(int size, const SplitTest &must_split) override;
  const p8est *forest() const override { return triangulation_.get_p4est(); }

private:
  /// Returns whether any cell was split.
  bool refine_once(const SplitTest &must_split);

  Communicator comm_;
  Distributed triangulation_;
};

TriangulationLevels::TriangulationLevels(const Lattice &lattice, int brick,
                                         const Communicator &comm)
    : comm_(comm), triangulation_(MPI_Comm_f2c(comm.handle()), Distributed::none,
                                  Distributed::no_automatic_repartitioning) {
  root_size_ = brick;
  // Every rank stores all roots, so there are few.
  while (4 * root_size_ < *std::max_element(lattice.extents.begin(), lattice.extents.end()))
    root_size_ *= 2;
  std::vector<unsigned> roots(3);
  dealii::Point<3> far;
  for (int k = 0; k < 3; ++k) {
    roots[k] = (lattice.extents[k] + root_size_ - 1) / root_size_;
    far[k] = 1.0 * roots[k] * root_size_;
  }
  dealii::GridGenerator::subdivided_hyper_rectangle(triangulation_, roots, {}, far);
  for (const auto root : triangulation_.get_p4est_tree_to_coarse_cell_permutation())
    root_corners_.push_back(
        octant_of({&triangulation_, 0, static_cast<int>(root)}, root_size_).corner);
  const boost::signals2::scoped_connection weights = triangulation_.signals.weight.connect(
      [&](const Distributed::cell_iterator &cell, Distributed::CellStatus) -> unsigned {
        return lattice.reaches(octant_of(cell, root_size_)) ? 100 : 1;
      });
  do
    triangulation_.repartition();
  while (refine_once([&](const Octant &o) { return o.size > brick && lattice.reaches(o); }));
}

bool TriangulationLevels::refine_once(const SplitTest &must_split) {
  bool any = false;
  comm_.together([&] {
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned() && must_split(octant_of(cell, root_size_))) {
        cell->set_refine_flag();
        any = true;
      }
  });
  if (!comm_.any(any))
    return false;
  triangulation_.execute_coarsening_and_refinement();
  return true;
}

void TriangulationLevels::refine(int size, const SplitTest &must_split) {
  while (refine_once([&](const Octant &o) { return o.size > size && must_split(o); })) {
  }
}

std::vector<Octant> TriangulationLevels::cells() const {
  std::vector<Octant> found;
  for (const auto &cell : triangulation_.active_cell_iterators())
    if (cell->is_locally_owned())
      found.push_back(octant_of(cell, root_size_));
  return found;
}

} // namespace

TopLevels *starcell_triangulation_levels(const Lattice &lattice, int brick,
                                         const Communicator &comm, bool limit_threads) {
  // A program that has not started deal.II itself would get threads on every rank.
  if (limit_threads)
    dealii::MultithreadInfo::set_thread_limit(1);
  return new TriangulationLevels(lattice, brick, comm);
}

} // namespace starcell
