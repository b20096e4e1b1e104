#include "mesh_building.h"

#include <starcell/octree/mesh_source.h>

namespace starcell {
namespace {

WholeMesh read_mesh(const Value &file, Log &log) {
  const Log::Phase phase(log, "read");
  const std::string path = file.path(), extension = extension_of(path);
  read_bytes(path, file.place(), 0);
  if (extension == ".vtu")
    return read_vtu(path, read_bytes(path));
  if (extension == ".msh")
    return read_gmsh(path, read_bytes(path));
  if (extension == ".txt")
    return read_topology_mesh(TextReader::open(path));
  if (extension != ".inp")
    file.fail("a mesh file ends in .vtu, .msh, .inp or, for a topology file, .txt.");
  return read_deck_mesh(path, log);
}

void assign_materials(WholeMesh &mesh, const Model &model) {
  const bool is_sole = model.materials.size() == 1 && model.materials[0].labels.empty();
  for (WholeMesh::Cell &cell : mesh.cells)
    cell.region = is_sole ? 0 : void_region;
  std::vector<std::string> names;
  for (const auto &set : mesh.cell_sets)
    names.push_back(set.first);
  mesh.regions.clear();
  for (const Material &material : model.materials) {
    const int region = isize(mesh.regions);
    mesh.regions.push_back({material.name, region});
    // A material with no labels takes the set of its own name.
    for (const std::string &label :
         material.labels.empty() && !is_sole ? std::vector{material.name} : material.labels) {
      const auto set = mesh.cell_sets.find(fold(label));
      if (set == mesh.cell_sets.end())
        throw InputError(material.place, "the mesh has no cell set ", quote(label),
                         " for material ", quote(material.name), ". ", suggest(label, names));
      for (const int c : set->second)
        if (const int earlier = std::exchange(mesh.cells[c].region, region);
            earlier != void_region && earlier != region)
          throw InputError(material.place, "cell ", mesh.cells[c].number, " belongs to both ",
                           quote(model.materials[earlier].name), " and ", quote(material.name),
                           ". Use sets that do not overlap.");
    }
  }
  for (const WholeMesh::Cell &cell : mesh.cells)
    if (cell.region == void_region)
      throw InputError({mesh.file}, "cell ", cell.number,
                       " has no material. Name its set in the Labels of one. ", suggest("", names));
}

class FileSource : public MeshSource {
public:
  explicit FileSource(Section &section)
      : file_(section.require_path("File", "mesh.vtu",
                                   "A VTU file, a Gmsh 2.2 or 4.1 file, a deck for its mesh and "
                                   "sets, or a topology file (.txt).")),
        scale_(section.get("Scale", "1", "Multiplies the coordinates.").number(Range::positive())) {
  }

  std::shared_ptr<Mesher> mesher() const override {
    return whole_mesher([this](const MeshContext &context) {
      refuse_stiffness_factors(context.model);
      WholeMesh mesh = read_mesh(file_, context.log);
      for (Vec3 &node : mesh.nodes)
        node *= scale_;
      for (WholeMesh::Cell &cell : mesh.cells)
        if (auto &centre = cell.centre)
          *centre *= scale_;
      assign_materials(mesh, context.model);
      return mesh;
    });
  }

private:
  Value file_;
  double scale_;
};

const Registration<MeshSource, FileSource> registration("file");

} // namespace
} // namespace starcell
