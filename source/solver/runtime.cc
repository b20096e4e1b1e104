#include <starcell/solver/runtime.h>

#include "petsc_handles.h"

#include <slepcsys.h>

#include <dlfcn.h>

#include <chrono>
#include <thread>

namespace starcell {
namespace {

/// Without a launcher there is one rank. Open MPI would still start a daemon and probe for
/// networks, which takes longer than a small job. The user's own settings stay.
void start_alone_quickly() {
  for (const char *launched : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID"})
    if (std::getenv(launched) != nullptr)
      return;
  for (const auto &[name, value] :
       {std::pair{"OMPI_MCA_ess_singleton_isolated", "1"},
        // Such ranks all have one job number, and would remove each other's folder.
        {"OMPI_MCA_orte_create_session_dirs", "0"},
        {"OMPI_MCA_pml", "ob1"},
        {"OMPI_MCA_btl", "self"}})
    setenv(name, value, 0);
}

} // namespace

Runtime::Runtime(const std::vector<std::string> &petsc_options) {
  if (void *limit = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(limit)(1);
  start_alone_quickly();
  check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  for (std::size_t i = 0; i < petsc_options.size(); ++i) {
    const std::string &option = petsc_options[i];
    const auto is_name = [](const std::string &word) {
      return word.size() > 1 && word[0] == '-' && std::isalpha(word[1]) != 0;
    };
    if (!is_name(option))
      throw InputError(
          {}, "'", option,
          "' follows -- but is no PETSc option. Those start with a dash, as in -ksp_monitor.");
    const bool has_value = i + 1 < petsc_options.size() && !is_name(petsc_options[i + 1]);
    check(PetscOptionsSetValue(nullptr, option.c_str(),
                               has_value ? petsc_options[++i].c_str() : nullptr));
  }
  check(SlepcInitializeNoArguments());
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  MPI_Comm apart = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &apart);
  failures_ = MPI_Comm_c2f(apart);
}

Runtime::~Runtime() {
  MPI_Comm apart = MPI_Comm_f2c(failures_);
  MPI_Comm_free(&apart);
  SlepcFinalize();
}

bool Runtime::all_failed() const {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_Comm_f2c(failures_), &request);
  // Higher ranks wait longer, so that only one of several that failed speaks.
  for (int waits = 500 + 50 * std::min(Communicator::world().rank(), 20); waits > 0; --waits) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0)
      return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

void Runtime::abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

std::string Runtime::versions() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> mpi{};
  int length = 0;
  MPI_Get_library_version(mpi.data(), &length);
  const std::string library = mpi.data();
  return cat("PETSc ", PETSC_VERSION_MAJOR, '.', PETSC_VERSION_MINOR, '.', PETSC_VERSION_SUBMINOR,
             " with ", 8 * sizeof(PetscInt), "-bit indices\nSLEPc ", SLEPC_VERSION_MAJOR, '.',
             SLEPC_VERSION_MINOR, '.', SLEPC_VERSION_SUBMINOR, '\n',
             library.substr(0, library.find_first_of(",\n")), '\n');
}

} // namespace starcell
