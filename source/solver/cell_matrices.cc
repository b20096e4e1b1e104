#include <starcell/solver/cell_matrices.h>

#include <starcell/element/bending_brick.h>
#include <starcell/element/matrices.h>

namespace starcell {
namespace {

constexpr std::size_t slack = 16;

bool nearly_equal(const Elasticity &a, const Elasticity &b) {
  double squares = 0;
  for (const Voigt &row : a - b)
    squares += dot(row, row);
  return squares < 1e-30;
}

} // namespace

CellMatrices::CellMatrices(const Mesh &mesh, const Model &model)
    : mesh_(mesh), with_mass_(model.needs_mass()) {
  for (const Material &material : model.materials) {
    moduli_.push_back(material.elasticity[0][0]);
    const Elasticity scaled = material.elasticity / moduli_.back();
    const auto known = std::find_if(elasticities_.begin(), elasticities_.end(),
                                    [&](const Elasticity &d) { return nearly_equal(d, scaled); });
    class_of_.push_back(static_cast<int>(known - elasticities_.begin()));
    if (known == elasticities_.end())
      elasticities_.push_back(scaled);
  }
  KeyIndex kinds;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    kind_of_.push_back(kinds.insert(
        (2 * Key{mesh.cells[c].shape} + (mesh.is_bending_brick(c) ? 1 : 0)) * isize(elasticities_) +
        class_of_[mesh.cells[c].material]));
    if (kinds.size() == isize(first_cell_))
      continue;
    first_cell_.push_back(c);
    const std::size_t n = 3 * mesh.cell_nodes[c].size();
    offsets_.push_back(offsets_.back() + (n * n + slack - 1) / slack * slack);
  }
}

void CellMatrices::compute(Log &log) {
  const Log::Phase phase(log, "matrices");
  values_.resize(entries() + slack);
  mesh_.comm().together([&] {
    constexpr int batch = 4096;
    for (int first = 0; first < kinds(); first += batch) {
      log.progress("cell matrices", 1.0 * first / kinds());
      std::vector<CellJob> jobs;
      for (int k = first; k < std::min(first + batch, kinds()); ++k) {
        const int c = first_cell_[k];
        if (with_mass_ || !mesh_.is_bending_brick(c))
          jobs.push_back({&mesh_.shape(c), &elasticity(c), &values_[stiffness_at(c)],
                          with_mass_ ? &values_[mass_at(c)] : nullptr});
      }
      compute_matrices(jobs);
    }
    for (const int c : first_cell_)
      if (mesh_.is_bending_brick(c)) {
        const Dense stiffness = BendingBrick(mesh_.shape(c), elasticity(c)).stiffness();
        std::copy_n(stiffness.data(), stiffness.rows() * stiffness.columns(),
                    &values_[stiffness_at(c)]);
      }
  });
}

const float *CellMatrices::single() const {
  if (single_.empty())
    single_.assign(values_.begin(), values_.end());
  return single_.data();
}

} // namespace starcell
