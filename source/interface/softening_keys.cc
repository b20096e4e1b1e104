// The built-in cohesive laws as a parameter file gives them.

#include <starcell/interface/softening_law.h>

namespace starcell {
namespace {

Softening read_softening(Section &section) {
  Softening data;
  const auto normal_and_shear = [&](const Value &normal, const std::string &shear_key) {
    const double value = normal.number_or(0, Range::positive());
    const double shear = section.get(shear_key, "", "The same in shear, if it differs.")
                             .number_or(value, Range::positive());
    if (value == 0 && shear > 0)
      normal.fail(cat("give it too, since ", shear_key, " is set."));
    return Vec3{value, shear, shear};
  };
  data.stiffness = normal_and_shear(
      section.require("Stiffness", "1e4", "Traction per separation, before damage."),
      "Shear stiffness");
  const std::vector<std::string> criteria{"maximum stress", "maximum separation",
                                          "quadratic stress"};
  data.initiation = static_cast<Softening::Initiation>(
      1 + section
              .get("Initiation", criteria[0],
                   "When damage starts: maximum stress, maximum separation or quadratic stress.")
              .choice(criteria));
  const Vec3 strength = normal_and_shear(
      section.get("Strength", "", "For the stress criteria: the peak traction."), "Shear strength");
  const Vec3 onset_at = normal_and_shear(
      section.get("Onset separation", "", "For maximum separation: where damage starts."),
      "Shear onset separation");
  const bool by_separation = data.initiation == Softening::Initiation::max_separation;
  data.threshold = by_separation ? onset_at : strength;
  if (data.threshold[0] == 0 || (strength[0] > 0 && onset_at[0] > 0))
    section.refuse(by_separation ? "give Onset separation, and no Strength."
                                 : "give Strength, and no Onset separation.");
  const Vec3 end = normal_and_shear(
      section.get("Failure separation", "", "Where the traction vanishes, measured from zero."),
      "Shear failure separation");
  const Vec3 energy =
      normal_and_shear(section.get("Fracture energy", "",
                                   "The work of failure per area, in place of Failure separation."),
                       "Shear fracture energy");
  if ((end[0] > 0) == (energy[0] > 0))
    section.refuse("give either Failure separation or Fracture energy.");
  data.failure = energy[0] > 0 ? Softening::Failure::energy : Softening::Failure::separation;
  data.normal_failure = end[0] + energy[0];
  data.shear_failure = end[1] + energy[1];
  data.mixing_power =
      section
          .get("Mixing power", "1",
               "The exponent of the Benzeggagh-Kenane rule between the normal and shear values.")
          .number(Range::positive());
  return data;
}

Softening checked(const Softening &data, const Section &section) {
  if (const auto fault = softening_fault(data))
    section.refuse(*fault);
  return data;
}

struct BuiltInLaws {
  BuiltInLaws() {
    Registry<CohesiveLaw>::add("linear", [](Section &section) {
      return softening_law(checked(read_softening(section), section));
    });
    Registry<CohesiveLaw>::add("exponential", [](Section &section) {
      Softening data = read_softening(section);
      data.exponent = section.require("Exponent", "2", "How fast the traction falls at first.")
                          .number({0, 100});
      return softening_law(checked(data, section));
    });
  }
};
const BuiltInLaws registration;

} // namespace
} // namespace starcell
