#include "mesh_building.h"

#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/pieces.h>
#include <starcell/mesh/seams.h>

namespace starcell {
namespace {

class WholeMesher : public Mesher {
public:
  explicit WholeMesher(std::function<WholeMesh(const MeshContext &)> read)
      : read_(std::move(read)) {}

  Mesh build(const MeshContext &context) override {
    if (context.model.adaptivity)
      refuse_to_adapt(context.model);
    Mesh mesh = distribute(read_(context), context.model, context.comm, context.log);
    make_seams(mesh, context.model);
    join_pieces(mesh, context.model);
    if (choose_order(mesh, context.model, context.is_for_abaqus, context.log) == 2)
      add_middle_nodes(mesh);
    return mesh;
  }

private:
  std::function<WholeMesh(const MeshContext &)> read_;
};

} // namespace

std::shared_ptr<Mesher> whole_mesher(std::function<WholeMesh(const MeshContext &)> read) {
  return std::make_shared<WholeMesher>(std::move(read));
}

void add_surfaces(WholeMesh &mesh, const NamedFaces &named) {
  if (named.empty())
    return;
  const FaceFinder finder(mesh);
  for (const auto &[name, faces] : named)
    for (int f = 0; f < isize(faces); ++f)
      if (const std::vector<int> found = finder.find(faces[f]); !found.empty())
        mesh.surfaces[name].push_back(found[0]);
}

} // namespace starcell
