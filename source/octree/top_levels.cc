#include "top_levels.h"

#include <dlfcn.h>
#include <p8est_extended.h>

#include <filesystem>

namespace starcell {
namespace {

/// Up to this many bricks, each is a root, and there are no levels above them for deal.II to build.
/// Loading it takes most of a second, which is only a few per cent of a job with more bricks.
constexpr Key most_root_bricks = 4096;

class RootBricks : public TopLevels {
public:
  RootBricks(const Int3 &roots, int brick, const Communicator &comm)
      : connectivity_(p8est_connectivity_new_brick(roots[0], roots[1], roots[2], 0, 0, 0),
                      p8est_connectivity_destroy),
        forest_(p8est_new(MPI_Comm_f2c(comm.handle()), connectivity_.get(), 0, nullptr, nullptr),
                p8est_destroy) {
    root_size_ = brick;
    for (p4est_topidx_t tree = 0; tree < connectivity_->num_trees; ++tree) {
      const Vec3 corner =
          nodal(connectivity_->vertices, connectivity_->tree_to_vertex[P8EST_CHILDREN * tree]);
      root_corners_.push_back({brick * static_cast<int>(corner[0]),
                               brick * static_cast<int>(corner[1]),
                               brick * static_cast<int>(corner[2])});
    }
  }

  std::vector<Octant> cells() const override {
    std::vector<Octant> found;
    for (p4est_topidx_t tree = forest_->first_local_tree; tree <= forest_->last_local_tree; ++tree)
      found.push_back({root_corner(tree), root_size_});
    return found;
  }
  /// The forest's own refinement does all of it.
  void refine(int /*size*/, const SplitTest & /*must_split*/) override {}
  const p8est *forest() const override { return forest_.get(); }

private:
  std::unique_ptr<p8est_connectivity_t, void (*)(p8est_connectivity_t *)> connectivity_;
  std::unique_ptr<p8est_t, void (*)(p8est_t *)> forest_;
};

/// From the library that lies beside this one.
decltype(&starcell_triangulation_levels) load_dealii() {
  Dl_info own{};
  dladdr(reinterpret_cast<void *>(&make_top_levels), &own);
  const std::filesystem::path path =
      std::filesystem::path(own.dli_fname).replace_filename(STARCELL_DEALII_LIBRARY);
  void *library = dlopen(path.c_str(), RTLD_LAZY | RTLD_GLOBAL);
  void *entry = library != nullptr ? dlsym(library, "starcell_triangulation_levels") : nullptr;
  if (entry == nullptr)
    throw std::runtime_error(std::string(dlerror()) + ". Install Starcell and deal.II again.");
  return reinterpret_cast<decltype(&starcell_triangulation_levels)>(entry);
}

} // namespace

std::unique_ptr<TopLevels> make_top_levels(const Lattice &lattice, int brick,
                                           const Communicator &comm, bool always_by_dealii) {
  // A program that has not started deal.II itself would get p4est's chatter.
  static const bool is_started_here = p4est_package_id < 0;
  if (p4est_package_id < 0) {
    sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT);
    p4est_init(nullptr, SC_LP_SILENT);
  }
  Int3 roots{};
  for (int k = 0; k < 3; ++k)
    roots[k] = (lattice.extents[k] + brick - 1) / brick;
  if (!always_by_dealii && Key{roots[0]} * roots[1] * roots[2] <= most_root_bricks)
    return std::make_unique<RootBricks>(roots, brick, comm);
  decltype(&starcell_triangulation_levels) make = nullptr;
  comm.together([&] { make = load_dealii(); });
  return std::unique_ptr<TopLevels>(make(lattice, brick, comm, is_started_here));
}

} // namespace starcell
