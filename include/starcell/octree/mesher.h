#pragma once

#include <starcell/base/log.h>
#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

struct MeshContext {
  const Model &model;
  Communicator comm;
  Log &log;
  /// Where to leave files that help to mend bad input. Empty for nowhere.
  std::string folder;
  /// Whether the mesh is exported. It then cannot wait for a solution to grade it.
  bool is_for_abaqus = false;
};

/// Makes a model's mesh, and may refine it afterwards. Every method is collective.
class Mesher {
public:
  virtual ~Mesher() = default;

  /// The mesh with its pieces and seams.
  virtual Mesh build(const MeshContext &context) = 0;

  /// The next mesh. `marks` has +1 to refine, -1 to coarsen or 0 for each cell of `mesh`, which
  /// must be the last one made. For each new cell, `former` receives the id of an old cell in its
  /// place.
  virtual Mesh adapt(const MeshContext &context, const Mesh &mesh, const std::vector<int> &marks,
                     std::vector<Key> &former);

  /// Says what `starcell check` should show of the input.
  virtual void describe(const MeshContext & /*context*/) {}

  /// Figures on how well the last mesh fits the geometry, by their keys in the summary.
  std::map<std::string, double> fit;

protected:
  [[noreturn]] static void refuse_to_adapt(const Model &model);
};

} // namespace starcell
