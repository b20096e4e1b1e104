#include <starcell/mesh/whole_mesh.h>

#include <starcell/element/bending_brick.h>
#include <starcell/element/shapes.h>
#include <starcell/mesh/reference_nodes.h>

#include "pairing.h"
#include "partition.h"

namespace starcell {
namespace {

std::vector<int> assign_ranks(const WholeMesh &whole, const Communicator &comm) {
  std::vector<Vec3> points(whole.cells.size());
  std::vector<double> weights(whole.cells.size());
  for (int c = 0; c < isize(points); ++c) {
    const int first = whole.faces.starts[whole.first_face[c]],
              last = whole.faces.starts[whole.first_face[c + 1]];
    for (int i = first; i < last; ++i)
      points[c] += whole.nodes[whole.faces.values[i]] / (last - first);
    weights[c] = last - first;
  }
  return partition(points, weights, comm);
}

/// Copies this rank's cells. Returns where each face went, with cell -1 for those of other ranks.
std::vector<FaceRef> take_cells(const WholeMesh &whole, const std::vector<int> &ranks, int rank,
                                Mesh &mesh) {
  std::vector<FaceRef> placed(whole.faces.size(), {-1, 0});
  ShapeCatalogue catalogue;
  std::vector<int> used, face_order;
  for (int c = 0; c < isize(ranks); ++c) {
    if (ranks[c] != rank)
      continue;
    const WholeMesh::Cell &given = whole.cells[c];
    Polyhedron cell = whole.polyhedron(c, used);
    if (given.centre)
      cell.centre = *given.centre;
    else
      place_centre(cell);
    if (find_fault(cell))
      check_cell(cell, cat("cell ", given.number), {whole.file});
    mesh.cell_nodes.add(pick(used, sort_by_position(cell, &face_order)));
    for (int f = 0; f < isize(face_order); ++f)
      placed[whole.first_face[c] + face_order[f]] = {isize(mesh.cells), f};
    const ShapeUse use = catalogue.add(cell);
    mesh.has_bending_modes.push_back(
        static_cast<char>(given.must_not_lock && BendingBrick::suits(cell)));
    mesh.cells.push_back({use.shape, static_cast<short>(given.region),
                          static_cast<short>(whole.regions[given.region].material), use.scale, 1,
                          given.number});
  }
  mesh.shapes = catalogue.release();
  return placed;
}

std::vector<FaceRef> local_faces(const std::vector<int> &faces,
                                 const std::vector<FaceRef> &placed) {
  std::vector<FaceRef> local = pick(placed, faces);
  remove_where(local, [](FaceRef face) { return face.cell < 0; });
  return local;
}

void warn_of_plain_bricks(const WholeMesh &whole, const Mesh &mesh, Log &log,
                          const Communicator &comm) {
  const Key plain =
      std::count_if(whole.cells.begin(), whole.cells.end(),
                    std::mem_fn(&WholeMesh::Cell::must_not_lock)) -
      comm.count(std::count(mesh.has_bending_modes.begin(), mesh.has_bending_modes.end(), 1));
  if (plain > 0)
    log.warn(plain,
             " elements of the types C3D8I and C3D8R get no bending modes, because they have "
             "collapsed or matching has split their faces. If they bend, set Mesh/Order = 2.");
}

/// While the mesh still has the file's node numbers.
Seam local_seam(const WholeMesh &whole, const WholeMesh::Sides &sides,
                const std::vector<FaceRef> &placed, const Mesh &mesh) {
  Seam seam{!sides.opposite.empty(), local_faces(sides.first, placed), {}, {}};
  if (!seam.matching)
    seam.masters = local_faces(sides.second, placed);
  for (int p = 0; p < isize(sides.opposite); ++p)
    if (const FaceRef face = placed[sides.first[p]]; face.cell >= 0) {
      for (const int node : mesh.face_nodes(face))
        seam.opposite.values.push_back(
            keys_per_node * sides.opposite[p][index_of(whole.faces[sides.first[p]], node)]);
      seam.opposite.end_row();
    }
  return seam;
}

} // namespace

Mesh distribute(WholeMesh whole, const Model &model, const Communicator &comm, Log &log) {
  if (whole.cells.empty())
    throw InputError({whole.file}, "the mesh has no solid cell with a material. Give a mesh of "
                                   "volumes, and check the labels.");
  if (whole.regions.size() > std::numeric_limits<short>::max())
    throw InputError({whole.file}, "the mesh has ", whole.regions.size(),
                     " sections, and the limit is 32767. Merge some.");
  const std::vector<int> sites = pair_interfaces(whole, model, log);
  const std::vector<int> ranks = assign_ranks(whole, comm);
  Mesh mesh;
  std::vector<FaceRef> placed;
  comm.together([&] { placed = take_cells(whole, ranks, comm.rank(), mesh); });

  if (model.order != Order::automatic || model.mesh_revision < accurate_mesh_revision)
    mesh.has_bending_modes.clear();
  else
    warn_of_plain_bricks(whole, mesh, log, comm);
  mesh.regions = whole.regions;
  mesh.lineage = std::move(whole.lineage);
  mesh.seams.resize(model.interfaces.size());
  for (const auto &[interface, sides] : whole.sides)
    mesh.seams[interface] = local_seam(whole, sides, placed, mesh);
  for (const auto &[name, faces] : whole.surfaces)
    mesh.surfaces[name] = local_faces(faces, placed);
  for (const auto &[name, nodes] : whole.node_sets) {
    std::vector<Key> &keys = mesh.node_sets[name];
    for (const int node : nodes)
      keys.push_back(keys_per_node * node);
  }
  for (const auto &[name, cells] : whole.cell_sets) {
    std::vector<int> &local = mesh.cell_sets[name];
    for (const int c : cells)
      if (ranks[c] == comm.rank())
        local.push_back(placed[whole.first_face[c]].cell);
  }
  for (int node = 0; node < isize(sites); ++node) {
    mesh.keys.push_back(keys_per_node * node);
    mesh.sites.push_back(keys_per_node * sites[node]);
  }
  mesh.nodes = whole.nodes;
  connect(mesh, comm);
  mesh.bounds = comm.bounds(bounds_of(mesh.nodes));
  add_reference_nodes(mesh, model, whole.nodes);
  return mesh;
}

} // namespace starcell
