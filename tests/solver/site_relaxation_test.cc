#include "../../source/solver/site_relaxation.h"

#include <starcell/input/job.h>

#include "support/jobs.h"

namespace starcell {
namespace {

TEST(SiteRelaxation, RemovesLocalResidualsAndKeepsItsBooks) {
  Log log;
  const Job job = read_job({example("asphalt.prm"), {}}, log);
  const Communicator comm = Communicator::world();
  const Mesh mesh = job.mesher->build({job.model, comm, log, ""});
  CellMatrices matrices(mesh, job.model);
  matrices.compute(log);
  const CellOperator cells = CellOperator::stiffness(matrices, job.model);
  Interfaces interfaces(mesh, job.model);
  interfaces.set_penalties(cells.diagonal());
  interfaces.begin_increment(0);

  // A few nodes are knocked out of place, far enough to damage the layer. The unknown along z is
  // held everywhere.
  Vector u(3 * static_cast<std::size_t>(mesh.halo.owned()));
  std::vector<char> held(u.size());
  for (int node = 0; node < mesh.halo.owned(); ++node) {
    held[3 * node + 2] = 1;
    if (mix(1, mesh.keys[node]) % 400 == 0)
      add_nodal(u.data(), node, {0.002, -0.001, 0});
  }
  const Ties ties(mesh, job.model);
  const Constraints constraints(mesh.halo, held, ties);
  const auto residual_of = [&](const Vector &x) {
    const Links &links = interfaces.links();
    return constraints.reduced(
        combination(1, cells * x, 1, links.nodal_forces(interfaces.forces(links.separations(x)))));
  };
  Vector bulk = cells * u, residual = residual_of(u);
  std::vector<Vec3> separations = interfaces.links().separations(u);
  const double before = norm(comm, residual), bulk_before = norm(comm, bulk);

  ASSERT_TRUE(SiteRelaxation(cells, interfaces, constraints)
                  .relax(interfaces, {u, bulk, residual, separations}, before));
  // Nodes that ranks share must stay.
  EXPECT_LT(norm(comm, residual_of(u)), (comm.size() == 1 ? 0.2 : 0.9) * before);
  EXPECT_LT(norm(comm, difference(cells * u, bulk)), 1e-12 * bulk_before);
  const std::vector<Vec3> fresh = interfaces.links().separations(u);
  for (int link = 0; link < isize(fresh); ++link)
    EXPECT_LT(distance(fresh[link], separations[link]), 1e-15);
  for (int node = 0; node < mesh.halo.owned(); ++node)
    EXPECT_EQ(u[3 * node + 2], 0);
}

TEST(SiteRelaxation, LeadsWhereNewtonsMethodAloneDoes) {
  const auto run = [](const std::string &method) {
    return run_job(example("asphalt.prm"),
                   {"Mesh/Crop=0:24, 0:24, 0:24", "Solver/Method=" + method})
        .last();
  };
  const auto plain = run("direct"), relaxed = run("multigrid");
  EXPECT_NEAR(named(relaxed.reactions, "platen")[2] / named(plain.reactions, "platen")[2], 1, 1e-4);
  EXPECT_NEAR(relaxed.energies.damage / plain.energies.damage, 1, 0.02);
}

} // namespace
} // namespace starcell
