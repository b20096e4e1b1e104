#include "step_conditions.h"

#include <starcell/base/dense.h>
#include <starcell/base/text.h>

namespace starcell {
namespace {

/// A motion slides along a surface if less than this share of its square is along the normals.
constexpr double most_normal_share = 0.1;

/// Whether some combination of the motions slides along the curved part of an interface.
bool can_slide(const Structure &structure, int interface,
               const std::vector<std::vector<Vec3>> &separations) {
  const int count = isize(separations);
  // The form |normal part|^2 - share |separation|^2 is negative for such a motion.
  Dense form(count, count);
  for (const InterfacePoint &point : structure.interfaces.points())
    for (int i = 0; i < count && point.interface == interface && point.is_on_curve; ++i)
      for (int j = 0; j < count; ++j) {
        const Vec3 &a = separations[i][point.link], &b = separations[j][point.link];
        form(i, j) += point.area *
                      (dot(a, point.normal) * dot(b, point.normal) - most_normal_share * dot(a, b));
      }
  structure.comm().reduce(Span<double>(form.data(), count * count), Communicator::Operation::sum);
  return symmetric_eigensystem(form).values[0] < -1e-9 * form.largest_entry();
}

} // namespace

std::vector<double> holding_frictions(const Structure &structure, const Step &step,
                                      const std::vector<int> &holder) {
  const Mesh &mesh = structure.mesh;
  const std::vector<Interface> &interfaces = structure.model.interfaces;
  std::vector<double> frictions(interfaces.size());
  if (step.type != Step::Type::static_ || !structure.interfaces.is_searched())
    return frictions;
  for (const LoosePiece &body : all_loose_pieces(mesh, holder, mesh.bodies)) {
    std::vector<std::vector<Vec3>> separations;
    for (const Vector &motion : motion_vectors(structure, body, mesh.bodies))
      separations.push_back(structure.interfaces.links().separations(motion));
    for (int i = 0; i < isize(interfaces); ++i)
      if (interfaces[i].friction < holding_friction && frictions[i] == 0 &&
          can_slide(structure, i, separations)) {
        frictions[i] = holding_friction;
        structure.log.say("  nothing keeps ", quote(mesh.regions[body.region].name),
                          " from sliding round in contact ", quote(interfaces[i].name),
                          ", so a friction of ", holding_friction, " holds it");
      }
  }
  return frictions;
}

} // namespace starcell
