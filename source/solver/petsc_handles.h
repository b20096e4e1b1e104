#pragma once

#include <starcell/base/error.h>
#include <starcell/mesh/communicator.h>

#include <petscksp.h>

#include <exception>
#include <memory>

namespace starcell {

inline void check(PetscErrorCode code) {
  if (code == 0)
    return;
  const char *kind = nullptr;
  char *detail = nullptr;
  PetscErrorMessage(code, &kind, &detail);
  throw std::runtime_error(
      cat("PETSc: ", kind != nullptr ? kind : "error", ": ", detail != nullptr ? detail : ""));
}

inline bool has_option(const char *name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &found));
  return found == PETSC_TRUE;
}

inline MPI_Comm mpi_comm(const Communicator &comm) {
  return MPI_Comm_f2c(comm.handle());
}

/// Owns a PETSc object.
template <class Object>
class Handle {
public:
  Handle() = default;
  Handle(Handle &&other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle &operator=(Handle &&other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  /// Destruction is collective, so it is skipped after an error that other ranks may not share.
  ~Handle() {
    if (std::uncaught_exceptions() == 0)
      PetscObjectDestroy(reinterpret_cast<PetscObject *>(&object_));
  }

  operator Object() const { return object_; }
  /// For the call that creates the object.
  Object *out() { return &object_; }

private:
  Object object_ = nullptr;
};

/// A PETSc vector over memory that stays the caller's.
inline Handle<Vec> wrap(const Communicator &comm, const std::vector<double> &values) {
  Handle<Vec> vector;
  check(VecCreateMPIWithArray(mpi_comm(comm), 1, isize(values), PETSC_DECIDE, values.data(),
                              vector.out()));
  return vector;
}

/// y = f(x), on the owned entries.
using Action = std::function<void(const double *, double *)>;

inline PetscErrorCode act(const Action &action, Vec x, Vec y) {
  const double *in = nullptr;
  double *out = nullptr;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  action(in, out);
  PetscCall(VecRestoreArrayRead(x, &in));
  return VecRestoreArrayWrite(y, &out);
}

/// A symmetric matrix that is known by its action, which must outlive it.
inline Handle<Mat> shell_matrix(const Communicator &comm, int size, Action &action) {
  Handle<Mat> matrix;
  check(MatCreateShell(mpi_comm(comm), size, size, PETSC_DETERMINE, PETSC_DETERMINE, &action,
                       matrix.out()));
  PetscErrorCode (*multiply)(Mat, Vec, Vec) = [](Mat shell, Vec x, Vec y) {
    Action *context = nullptr;
    MatShellGetContext(shell, &context);
    return act(*context, x, y);
  };
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  return matrix;
}

inline void use_shell(PC preconditioner, Action &action) {
  check(PCSetType(preconditioner, PCSHELL));
  check(PCShellSetContext(preconditioner, &action));
  check(PCShellSetApply(preconditioner, [](PC shell, Vec x, Vec y) {
    Action *context = nullptr;
    PCShellGetContext(shell, &context);
    return act(*context, x, y);
  }));
}

inline void use_mumps(PC preconditioner) {
  check(PCSetType(preconditioner, PCCHOLESKY));
  check(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
}

} // namespace starcell
