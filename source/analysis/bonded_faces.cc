#include "bonded_faces.h"

namespace starcell {

void BondedFaces::Sum::operator+=(const Sum &other) {
  for (int k = 0; k < 6; ++k)
    stress[k] += other.stress[k];
  weight += other.weight;
}

// Where a seam has parted the nodes, each finds only its own stress there, and nothing changes.
bool BondedFaces::is_bonded(FaceRef face) const {
  const int behind = mesh_.region_behind(face);
  return behind != void_region && behind != mesh_.cells[face.cell].region;
}

// The common traction that costs the least energy weighs each side by its compliance.
BondedFaces::BondedFaces(const Mesh &mesh, const Model &model, const NodalStress &field)
    : mesh_(mesh), model_(model), field_(field) {
  if (model.materials.size() < 2)
    return;
  sums_.resize(mesh.nodes.size());
  const auto shear_modulus = [&](int material) {
    return model.materials[material].elasticity[3][3];
  };
  mesh.for_each_face([&](FaceRef face) {
    if (!is_bonded(face))
      return;
    const Cell &cell = mesh.cells[face.cell];
    const double weight = shear_modulus(0) / (cell.stiffness * shear_modulus(cell.material));
    for (int a = 0; a < isize(mesh.shape(face.cell).faces[face.face]); ++a) {
      const int point = field.point_of(mesh, face, a);
      Sum &sum = sums_[field.nodes[point]];
      for (int k = 0; k < 6; ++k)
        sum.stress[k] += static_cast<float>(weight * field.stress[point][k]);
      sum.weight += static_cast<float>(weight);
    }
  });
  mesh.halo.accumulate(sums_.data());
  mesh.halo.update(sums_.data());
}

bool BondedFaces::impose_tractions(int cell, const std::vector<char> &is_wanted,
                                   Span<Voigt> stress) const {
  const Elasticity &elasticity = model_.materials[mesh_.cells[cell].material].elasticity;
  bool is_changed = false;
  for (int f = 0; !sums_.empty() && f < isize(mesh_.shape(cell).faces); ++f) {
    if (!is_bonded({cell, f}))
      continue;
    // The change of least energy leaves the strains along the face as they are.
    const Vec3 normal = unit(mesh_.facet({cell, f}).area_vector());
    const Mat3 flexibility = inverse(acoustic_tensor(elasticity, normal));
    for (const int a : mesh_.shape(cell).faces[f]) {
      const int point = field_.cell_points[mesh_.cell_nodes.starts[cell] + a];
      if (is_wanted[point] == 0)
        continue;
      is_changed = true;
      const Sum &sum = sums_[field_.nodes[point]];
      Voigt miss{};
      for (int k = 0; k < 6; ++k)
        miss[k] = sum.stress[k] / sum.weight - stress[a][k];
      stress[a] += elasticity * strain_of(outer(flexibility * traction_of(miss, normal), normal));
    }
  }
  return is_changed;
}

} // namespace starcell
