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

void BondedFaces::impose_tractions(int cell, const std::vector<char> &is_wanted,
                                   Span<Voigt> stress) const {
  const Elasticity &elasticity = model_.materials[mesh_.cells[cell].material].elasticity;
  for (int f = 0; !sums_.empty() && f < isize(mesh_.shape(cell).faces); ++f) {
    if (!is_bonded({cell, f}))
      continue;
    // The traction is C stress, and its change of least energy is D C^T (C D C^T)^-1 times the
    // miss.
    const Vec3 normal = unit(mesh_.facet({cell, f}).area_vector());
    std::array<Voigt, 3> conditions{}, responses{};
    for (int k = 0; k < 3; ++k) {
      conditions[k] = strain_of(outer(identity()[k], normal));
      responses[k] = elasticity * conditions[k];
    }
    const auto traction = [&](const Voigt &of) {
      return Vec3{dot(conditions[0], of), dot(conditions[1], of), dot(conditions[2], of)};
    };
    const Mat3 flexibility =
        inverse(rows(traction(responses[0]), traction(responses[1]), traction(responses[2])));
    for (const int a : mesh_.shape(cell).faces[f]) {
      const int point = field_.cell_points[mesh_.cell_nodes.starts[cell] + a];
      if (is_wanted[point] == 0)
        continue;
      const Sum &sum = sums_[field_.nodes[point]];
      Voigt miss{};
      for (int k = 0; k < 6; ++k)
        miss[k] = sum.stress[k] / sum.weight - stress[a][k];
      const Vec3 amounts = flexibility * traction(miss);
      for (int k = 0; k < 3; ++k)
        stress[a] += amounts[k] * responses[k];
    }
  }
}

} // namespace starcell
