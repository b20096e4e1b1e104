#include "deck_materials.h"

#include <starcell/interface/softening_law.h>

namespace starcell {
namespace {

using Scoped = DeckGeometry::Scoped;
/// The keywords under one *Material, by name.
using Options = std::map<std::string, const Keyword *>;

const Keyword &needed(const Options &options, const std::string &name, const std::string &title) {
  if (options.count(name) == 0)
    options.at("material")
        ->fail("material ", quote(options.at("material")->value("name")), " has no ", title,
               ". Add it.");
  return *options.at(name);
}

/// A temperature may follow the constants. Several rows would make them depend on it.
std::vector<double> constants(const Keyword &keyword, int count) {
  std::vector<double> values = keyword.numbers();
  const Fields last = keyword.lines.empty() ? Fields() : Fields(keyword.lines.back());
  bool has_temperature = isize(values) == count + 1;
  for (int i = 0; i + 1 < last.size(); ++i)
    has_temperature = has_temperature && !last.may_be_one_number(i);
  if (isize(values) != count && !has_temperature)
    keyword.fail("it has ", values.size(), " numbers where ", count,
                 " belong. Give one set of constants, with no decimal comma.");
  values.resize(count);
  return values;
}

Elasticity checked_isotropic(double modulus, double ratio, const Place &place) {
  if (!(modulus > 0 && ratio > -1 && ratio < 0.5))
    throw InputError(place, "Young's modulus is ", modulus, " and Poisson's ratio ", ratio,
                     ". The first must be positive, and the second between -1 and 0.5.");
  return isotropic_elasticity(modulus, ratio);
}

Elasticity read_elasticity(const Keyword &keyword) {
  const std::string type = keyword.option("type");
  if (type == "traction")
    keyword.fail("a solid section cannot use type=TRACTION. Give it a material of its own.");
  if (type.empty() || starts_with(type, "iso")) {
    const std::vector<double> c = constants(keyword, 2);
    return checked_isotropic(c[0], c[1], keyword.first().place());
  }
  const std::vector<double> c = constants(keyword, type == "anisotropic" ? 21 : 9);
  Elasticity d{};
  // ABAQUS lists the upper triangle by columns, and orders the shears 12, 13, 23.
  constexpr std::array<int, 6> own{0, 1, 2, 3, 5, 4};
  for (int j = 0, next = 0; j < 6; ++j)
    for (int i = j > 2 && c.size() == 9 ? j : 0; i <= j; ++i)
      d[own[i]][own[j]] = d[own[j]][own[i]] = c[next++];
  if (type == "engineeringconstants")
    d = orthotropic_elasticity(nodal(c.data(), 0), nodal(c.data(), 1), nodal(c.data(), 2));
  if (!is_positive_definite(d))
    keyword.fail("these constants describe an unstable material. Correct them.");
  return d;
}

/// The rows are the material's axes.
Mat3 read_orientation(const Scoped &orientation) {
  const Keyword &keyword = *orientation.keyword;
  const Fields points = keyword.first().at_most(9);
  const auto point = [&](int i) {
    return Vec3{points.number_or(3 * i, 0), points.number_or(3 * i + 1, 0),
                points.number_or(3 * i + 2, 0)};
  };
  const Vec3 first = unit(point(0) - point(2)), third = cross(first, unit(point(1) - point(2)));
  if (norm(third) < 1e-9)
    points.fail("the two points and the origin lie on one line. Move one.");
  Mat3 axes = rows(first, cross(unit(third), first), unit(third));
  if (const Fields further = keyword.lines.size() > 1 ? Fields(keyword.lines[1]) : Fields();
      further.at_most(2).size() == 2)
    axes = axes *
           transpose(rotation(axes[further.integer(0, 1, 3) - 1], further.number(1) * pi / 180));
  return axes * transpose(orientation.rotation);
}

void read_damage(const Options &options, double thickness, Softening &data) {
  const Keyword &start = *options.at("damageinitiation"),
                &growth = needed(options, "damageevolution", "*Damage Evolution");
  const std::string criterion = start.required("criterion");
  data.initiation = criterion == "maxs"   ? Softening::Initiation::max_stress
                    : criterion == "maxe" ? Softening::Initiation::max_separation
                                          : Softening::Initiation::quadratic_stress;
  data.threshold = (criterion == "maxe" ? thickness : 1) * nodal(constants(start, 3).data(), 0);
  const bool by_energy = growth.required("type") == "energy",
             is_mixed = growth.has("mixedmodebehavior"),
             is_exponential = growth.option("softening") == "exponential";
  if (is_mixed && !by_energy)
    growth.fail("the BK rule needs type=ENERGY.");
  const std::vector<double> values = constants(growth, is_mixed ? 3 : is_exponential ? 2 : 1);
  data.failure = by_energy ? Softening::Failure::energy : Softening::Failure::further_separation;
  data.normal_failure = values[0];
  data.shear_failure = values[is_mixed ? 1 : 0];
  data.exponent = is_exponential ? values[1] : 0;
  data.mixing_power = growth.number_or("power", 1);
  if (options.count("starcellfailure") > 0) {
    const Keyword &exact = *options.at("starcellfailure");
    data.failure = Softening::Failure::separation;
    data.normal_failure = exact.number_or("normal", 0);
    data.shear_failure = exact.number_or("shear", 0);
    data.mixing_power = exact.number_or("power", 1);
  }
  if (!(std::min({data.threshold[0], data.threshold[1], data.threshold[2], data.mixing_power}) >
        0) ||
      data.exponent < 0)
    start.fail("the thresholds and exponents of damage must be positive. Correct them.");
  if (const auto fault = softening_fault(data))
    growth.fail(*fault);
}

Interface read_layer(const Scoped &section, const Options &options) {
  const Keyword &elastic = needed(options, "elastic", "*Elastic");
  const double thickness = section.keyword->first().at_most(2).number_or(0, 1);
  if (elastic.option("type") != "traction")
    elastic.fail("a cohesive section needs type=TRACTION.");
  Softening data{nodal(constants(elastic, 3).data(), 0) / thickness,
                 elastic.number_or("compressionfactor", 1)};
  if (!(thickness > 0 && *std::min_element(data.stiffness.begin(), data.stiffness.end()) > 0 &&
        data.compression_factor >= 0))
    elastic.fail("the stiffness ", data.stiffness, " and the thickness ", thickness,
                 " must be positive. Correct them.");
  if (options.count("damageinitiation") > 0)
    read_damage(options, thickness, data);
  const std::string name = section.prefix + section.keyword->value("elset");
  return {name,         section.keyword->place, Interface::Type::cohesive,
          {name, name}, std::nullopt,           softening_law(data),
          false};
}

Material checked(Material material) {
  if (std::min({material.density, material.mass_damping, material.stiffness_damping}) < 0)
    throw InputError(material.place, "material ", quote(material.name),
                     " has a negative density or damping. Correct it.");
  return material;
}

/// Integer properties may follow the `reals` that the element declares.
Material read_user_material(const Scoped &section, int reals) {
  std::vector<double> values = section.keyword->numbers();
  if (reals > 0)
    values.resize(reals);
  values.resize(std::max<std::size_t>(values.size(), 5));
  const Place place = section.keyword->first().place();
  return checked({section.prefix + section.keyword->value("elset"),
                  place,
                  {},
                  checked_isotropic(values[0], values[1], place),
                  values[2],
                  values[3],
                  values[4]});
}

class SectionReader {
public:
  explicit SectionReader(const DeckGeometry &geometry)
      : geometry_(geometry), sections_{{}, std::vector<int>(geometry.elements.size(), -1)} {
    static const std::vector<std::string> material_options =
        words("elastic density damping damageinitiation damageevolution starcellfailure");
    Options *current = nullptr;
    for (const Scoped &scoped : geometry.rest) {
      const Keyword &keyword = *scoped.keyword;
      if (keyword.name == "orientation")
        orientations_[scoped.prefix + keyword.required("name")] = read_orientation(scoped);
      if (keyword.name == "material")
        current = &materials_[keyword.required("name")];
      else if (!contains(material_options, keyword.name))
        current = nullptr;
      else if (current == nullptr)
        keyword.fail("it must follow a *Material. Cohesive behaviour of contact is not supported; "
                     "use COH3D8 elements.");
      if (current != nullptr && !current->emplace(keyword.name, &keyword).second)
        keyword.fail("the material has this already. Remove one.");
    }
  }

  DeckSections read() {
    for (const Scoped &section : geometry_.rest)
      if (section.keyword->name == "uelproperty") {
        assign(section, ElementType::Kind::user, isize(sections_.materials));
        const std::vector<int> &elements = geometry_.section_elements(section);
        sections_.materials.push_back(read_user_material(
            section, elements.empty() ? 0 : geometry_.elements[elements[0]].type.properties));
      } else if (section.keyword->name == "cohesivesection") {
        assign(section, ElementType::Kind::cohesive, isize(sections_.layers));
        sections_.layers.push_back(read_layer(section, options_of(section)));
      } else if (section.keyword->name == "solidsection") {
        assign(section, ElementType::Kind::solid, solid_material(section));
      }
    return std::move(sections_);
  }

private:
  const Options &options_of(const Scoped &section) const {
    const auto found = materials_.find(section.keyword->required("material"));
    if (found == materials_.end())
      section.keyword->fail("there is no material ", quote(section.keyword->value("material")),
                            ". Define it with *Material.");
    return found->second;
  }

  int solid_material(const Scoped &section) {
    const Options &options = options_of(section);
    const Keyword &elastic = needed(options, "elastic", "*Elastic");
    if (options.count("damageinitiation") > 0)
      options.at("damageinitiation")->fail("damage of solids is not supported. Remove it.");
    Mat3 axes = transpose(section.rotation);
    if (const std::string name = section.keyword->value("orientation"); !name.empty()) {
      const auto found = orientations_.find(
          orientations_.count(section.prefix + name) > 0 ? section.prefix + name : name);
      if (found == orientations_.end())
        section.keyword->fail("there is no orientation ", quote(name),
                              ". Define it with *Orientation.");
      axes = found->second;
    }
    const bool is_isotropic = !elastic.has("type") || starts_with(elastic.option("type"), "iso");
    const Keyword none, &damping = options.count("damping") > 0 ? *options.at("damping") : none;
    const Material material =
        checked({section.keyword->value("material"),
                 options.at("material")->place,
                 {},
                 is_isotropic ? read_elasticity(elastic) : rotated(read_elasticity(elastic), axes),
                 options.count("density") > 0 ? constants(*options.at("density"), 1)[0] : 0,
                 damping.number_or("alpha", 0),
                 damping.number_or("beta", 0)});
    std::vector<int> &variants = solid_materials_[material.name];
    for (const int m : variants)
      if (sections_.materials[m].elasticity == material.elasticity)
        return m;
    variants.push_back(isize(sections_.materials));
    sections_.materials.push_back(material);
    return isize(sections_.materials) - 1;
  }

  void assign(const Scoped &section, ElementType::Kind kind, int value) {
    for (const int e : geometry_.section_elements(section)) {
      if (geometry_.elements[e].type.is_marker())
        section.keyword->fail("element ", geometry_.elements[e].number,
                              " is a plane element or a truss, and Starcell solves only solids. "
                              "Take it out of the set.");
      if (geometry_.elements[e].type.kind != kind || sections_.of_element[e] >= 0)
        section.keyword->fail("element ", geometry_.elements[e].number,
                              " has a section already, or is of another kind. Correct the set.");
      sections_.of_element[e] = value;
    }
  }

  const DeckGeometry &geometry_;
  DeckSections sections_;
  std::map<std::string, Options> materials_;
  std::map<std::string, Mat3> orientations_;
  /// For each name, its materials with different axes.
  std::map<std::string, std::vector<int>> solid_materials_;
};

} // namespace

DeckSections read_sections(const DeckGeometry &geometry) {
  return SectionReader(geometry).read();
}

} // namespace starcell
