#include "assembly.h"

namespace starcell {
namespace {

Handle<Mat> create_matrix(const Halo &halo) {
  Handle<Mat> matrix;
  check(MatCreate(mpi_comm(halo.comm()), matrix.out()));
  check(MatSetSizes(matrix, 3 * halo.owned(), 3 * halo.owned(), PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatSetBlockSize(matrix, 3));
  return matrix;
}

void finish(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

/// Counts each row's blocks among the owner's columns and among the others. Blocks that several
/// ranks have are counted more than once, which only leaves a little room.
void preallocate(const BlockMatrix &blocks, const Halo &halo, Mat matrix) {
  std::vector<PetscInt> near(halo.size()), far(halo.size());
  blocks.for_each_block([&](int i, int j, const Mat3 &) {
    auto &counts =
        j < halo.owned() || halo.owner(halo.global(i)) == halo.owner(halo.global(j)) ? near : far;
    counts[i] += i == j ? 0 : 1;
    counts[j] += i == j ? 0 : 1;
  });
  halo.accumulate(near.data());
  halo.accumulate(far.data());
  Key entries = 0;
  for (int i = 0; i < halo.owned(); ++i) {
    near[i] = std::min<PetscInt>(near[i] + 1, halo.owned());
    far[i] = static_cast<PetscInt>(std::min<Key>(far[i], halo.total() - halo.owned()));
    entries += 9 * Key{near[i]};
  }
  if (halo.comm().any(entries > PETSC_MAX_INT))
    throw InputError({}, "the assembled matrix has too many entries on a rank for PETSc's indices. "
                         "Use more ranks, or the multigrid.");
  check(MatXAIJSetPreallocation(matrix, 3, near.data(), far.data(), nullptr, nullptr));
}

} // namespace

void fill_diagonal(Mat matrix, double shift) {
  Handle<Vec> diagonal;
  check(MatCreateVecs(matrix, diagonal.out(), nullptr));
  check(MatGetDiagonal(matrix, diagonal));
  PetscInt size = 0;
  double *values = nullptr;
  check(VecGetLocalSize(diagonal, &size));
  check(VecGetArray(diagonal, &values));
  std::transform(values, values + size, values,
                 [&](double value) { return value == 0 ? 1 : value * (1 + shift); });
  check(VecRestoreArray(diagonal, &values));
  check(MatDiagonalSet(matrix, diagonal, INSERT_VALUES));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
}

void copy_to_petsc(const BlockMatrix &blocks, const Halo &halo, Handle<Mat> &matrix) {
  if (matrix == nullptr) {
    matrix = create_matrix(halo);
    preallocate(blocks, halo, matrix);
  } else {
    check(MatZeroEntries(matrix));
  }
  const auto add = [&](int i, int j, const Mat3 &block) {
    const auto row = static_cast<PetscInt>(halo.global(i)),
               column = static_cast<PetscInt>(halo.global(j));
    check(MatSetValuesBlocked(matrix, 1, &row, 1, &column, block[0].data(), ADD_VALUES));
  };
  blocks.for_each_block([&](int i, int j, const Mat3 &block) {
    add(i, j, block);
    if (i != j)
      add(j, i, transpose(block));
  });
  for (int i = 0; i < halo.owned(); ++i)
    add(i, i, {});
  finish(matrix);
}

void set_up(KSP solver) {
  PC preconditioner = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(KSPGetPC(solver, &preconditioner));
  for (const int spare_percent : {100, 400, 1600, 0}) {
    check(KSPSetUp(solver));
    check(PCGetFailedReason(preconditioner, &reason));
    if (reason != PC_FACTOR_OUTMEMORY || spare_percent == 0)
      return;
    Mat factors = nullptr, product = nullptr, matrix = nullptr;
    check(KSPGetOperators(solver, &product, &matrix));
    check(PCReset(preconditioner));
    check(PCSetFailedReason(preconditioner, PC_NOERROR));
    check(KSPSetOperators(solver, product, matrix));
    check(PCFactorSetUpMatSolverType(preconditioner));
    check(PCFactorGetMatrix(preconditioner, &factors));
    check(MatMumpsSetIcntl(factors, 14, spare_percent));
  }
}

AssembledMatrix::AssembledMatrix(const CellOperator &cells, const Links &links,
                                 const Constraints &constraints)
    : cells_(cells), links_(links), constraints_(constraints), held_(constraints.held()),
      bulk_(links.halo().size()) {
  held_.resize(3 * static_cast<std::size_t>(bulk_.size()));
  links.halo().update(held_.data(), 3);
  const Mesh &mesh = cells.mesh();
  for (int c = 0; c < isize(mesh.cells); ++c)
    cells.for_each_term(c, [&](const double *matrix, double factor) {
      const Span<const int> nodes = mesh.cell_nodes[c];
      const int n = isize(nodes);
      for (int a = 0; a < n; ++a)
        for (int b = a; b < n; ++b) {
          const double *row = matrix + 9 * a * n;
          const Mat3 block = rows(nodal(row, b), nodal(row, n + b), nodal(row, 2 * n + b));
          bulk_.add(nodes[a], nodes[b],
                    scaled(factor * freedom(held_, nodes[a]), block, freedom(held_, nodes[b])));
        }
    });
  if (constraints.has_dependencies())
    make_transformation();
}

void AssembledMatrix::make_transformation() {
  const Halo &halo = links_.halo();
  transformation_ = create_matrix(halo);
  std::vector<PetscInt> near(3 * static_cast<std::size_t>(halo.owned()), 1), far(near.size());
  for (const Dependency &dependency : constraints_.dependencies())
    for (const NodeWeight &master : dependency.masters)
      ++(halo.owns(master.node / 3) ? near : far)[dependency.unknown - 3 * halo.first()];
  check(MatSeqAIJSetPreallocation(transformation_, 0, near.data()));
  check(MatMPIAIJSetPreallocation(transformation_, 0, near.data(), 0, far.data()));
  const auto set = [&](Key row, Key column, double value) {
    check(MatSetValue(transformation_, static_cast<PetscInt>(row), static_cast<PetscInt>(column),
                      value, INSERT_VALUES));
  };
  for (int i = 0; i < isize(near); ++i)
    set(3 * halo.first() + i, 3 * halo.first() + i, 1);
  for (const Dependency &dependency : constraints_.dependencies())
    for (const NodeWeight &master : dependency.masters)
      set(dependency.unknown, master.node, master.weight);
  finish(transformation_);
  Vector is_free(near.size(), 1);
  constraints_.zero_eliminated(is_free.data());
  check(MatDiagonalScale(transformation_, nullptr, wrap(halo.comm(), is_free)));
}

Mat AssembledMatrix::assemble(const std::vector<Mat3> &springs, bool last) {
  BlockMatrix sum = last ? std::move(bulk_) : bulk_;
  for (int link = 0; link < isize(springs); ++link) {
    const Span<const int> nodes = links_.nodes(link);
    for (int b = 0; b < isize(nodes); ++b) {
      const Mat3 force = springs[link] * links_.full_weight(link, b);
      for (int a = 0; a <= b; ++a)
        sum.add(nodes[a], nodes[b],
                scaled(freedom(held_, nodes[a]), transpose(links_.full_weight(link, a)) * force,
                       freedom(held_, nodes[b])));
    }
  }
  copy_to_petsc(sum, links_.halo(), whole_);
  if (constraints_.has_dependencies()) {
    check(MatPtAP(whole_, transformation_,
                  reduced_ == nullptr ? MAT_INITIAL_MATRIX : MAT_REUSE_MATRIX, PETSC_DEFAULT,
                  reduced_.out()));
  }
  fill_diagonal(result(), 0);
  return result();
}

void AssembledMatrix::attach_rigid_motions() const {
  const Mesh &mesh = cells_.mesh();
  Vector coordinates;
  for (int node = 0; node < mesh.halo.owned(); ++node)
    append(coordinates, mesh.nodes[node] - mesh.bounds.centre());
  Handle<Vec> points;
  check(VecCreateMPIWithArray(mpi_comm(mesh.comm()), 3, isize(coordinates), PETSC_DECIDE,
                              coordinates.data(), points.out()));
  Handle<MatNullSpace> motions;
  check(MatNullSpaceCreateRigidBody(points, motions.out()));
  check(MatSetNearNullSpace(result(), motions));
}

} // namespace starcell
