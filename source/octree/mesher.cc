#include <starcell/octree/mesher.h>

#include <starcell/octree/mesh_source.h>

namespace starcell {

template class Registry<MeshSource>;

Mesh Mesher::adapt(const MeshContext &context, const Mesh & /*mesh*/,
                   const std::vector<int> & /*marks*/, std::vector<Key> & /*former*/) {
  refuse_to_adapt(context.model);
}

void Mesher::refuse_to_adapt(const Model &model) {
  throw InputError({model.file},
                   "a mesh from a file cannot be refined. Remove the subsection Adaptivity.");
}

} // namespace starcell
