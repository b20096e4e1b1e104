#include "deck_geometry.h"

#include <map>

namespace starcell {
namespace {

/// Each keyword with the parameters that it may have. "name=a|b" limits the values; a value may be
/// empty.
const std::map<std::string, std::string> supported{
    {"part", "name"},
    {"endpart", ""},
    {"assembly", "name"},
    {"endassembly", ""},
    {"instance", "name part"},
    {"endinstance", ""},
    {"node", "nset system=r"},
    {"system", ""},
    {"element", "type elset"},
    {"nset", "nset instance generate internal unsorted elset"},
    {"elset", "elset instance generate internal unsorted"},
    {"surface", "name type=element|node internal trim"},
    {"userelement", "nodes type iproperties properties coordinates=3 variables"},
    {"uelproperty", "elset"},
    {"solidsection", "elset material orientation controls"},
    {"cohesivesection",
     "elset material response=tractionseparation thickness=specified stackdirection=3 controls"},
    {"orientation", "name system=rectangular definition=coordinates"},
    {"material", "name"},
    {"density", ""},
    {"damping", "alpha beta"},
    {"elastic", "type=isotropic|iso|orthotropic|ortho|anisotropic|engineeringconstants|traction "
                "compressionfactor moduli"},
    {"damageinitiation", "criterion=maxs|maxe|quads"},
    {"damageevolution", "type=displacement|energy softening=linear|exponential "
                        "mixedmodebehavior=bk power modemixratio=energy degradation=maximum"},
    {"starcellfailure", "normal shear power"},
    {"surfaceinteraction", "name"},
    {"friction", "lagrange sliptolerance elasticslip"},
    {"surfacebehavior", "pressure-overclosure=hard direct penalty augmentedlagrange"},
    {"contactpair",
     "interaction smallsliding type adjust=0|0.|0.0 geometriccorrection=none tracking"},
    {"tie", "name positiontolerance adjust type norotation nothickness"},
    {"equation", ""},
    {"initialconditions", "type=velocity"},
    {"amplitude",
     "name definition=tabular|periodic|smoothstep time=steptime|totaltime value=relative smooth"},
    {"step",
     "name nlgeom=no inc perturbation amplitude=ramp|step unsymm extrapolation convertsdi solver"},
    {"endstep", ""},
    {"static", "direct solver"},
    {"frequency",
     "eigensolver normalization sim acousticcoupling dampingprojection storage solver"},
    {"dynamic", "alpha haftol direct nohaf application=transientfidelity|moderatedissipation "
                "initial=yes solver"},
    {"boundary", "op=mod|new amplitude type=displacement"},
    {"cload", "op=mod|new amplitude"},
    {"dload", "op=mod|new amplitude"},
    {"dsload", "op=mod|new amplitude follower constantresultant"},
    {"output", "*"},
    {"nodeoutput", "*"},
    {"nodeprint", "*"}};

/// These concern output, solver controls, or heat, which no supported load can bring in.
const std::vector<std::string> harmless =
    words("heading preprint restart elementoutput contactoutput energyoutput modaloutput "
          "integratedoutput incrementationoutput elprint elfile "
          "nodefile contactprint contactfile energyprint energyfile sectionprint sectionfile "
          "modalprint modalfile monitor print fileformat "
          "fileoutput timepoints controls solvercontrols sectioncontrols expansion conductivity "
          "specificheat physicalconstants elementmatrixoutput integratedoutputsection filter");

/// These describe a material in ways that are not supported. They matter only if a section uses it.
const std::vector<std::string> inelastic = words(
    "plastic ratedependent hyperelastic hyperfoam viscoelastic creep swelling usermaterial depvar "
    "druckerprager druckerpragerhardening mohrcoulomb mohrcoulombhardening crushablefoam "
    "crushablefoamhardening concretedamagedplasticity concretecompressionhardening "
    "concretetensionstiffening uniaxialtestdata biaxialtestdata planartestdata volumetrictestdata");

bool is_harmless(const Keyword &keyword) {
  return contains(harmless, keyword.name) ||
         (keyword.name == "initialconditions" && keyword.option("type") == "temperature");
}

/// CAE writes every material of a model, whether or not a section names it.
void drop_unused_behaviour(std::vector<Keyword> &keywords) {
  std::set<std::string> used;
  for (const Keyword &keyword : keywords)
    if (keyword.has("material"))
      used.insert(keyword.value("material"));
  bool is_unused = false;
  for (Keyword &keyword : keywords) {
    if (keyword.name == "material")
      is_unused = !used.empty() && used.count(keyword.value("name")) == 0;
    if (is_unused && contains(inelastic, keyword.name))
      keyword.name.clear();
  }
  remove_where(keywords, [](const Keyword &keyword) {
    return keyword.name.empty() && keyword.title.size() > 1;
  });
}

void find_unsupported(const Keyword &keyword, std::vector<std::string> &faults) {
  const auto add = [&](const Place &place, const std::string &what) {
    faults.push_back(cat("\n  ", place.prefix(), what));
  };
  const auto known = supported.find(keyword.name);
  if (known == supported.end())
    return add(keyword.place, keyword.title);
  const std::vector<std::string> allowed = words(known->second + " input");
  for (const auto &[name, text] : keyword.parameters) {
    const auto rule =
        std::find_if(allowed.begin(), allowed.end(), [&, &name = name](const std::string &entry) {
          return split(entry, '=')[0] == name;
        });
    if (known->second != "*" &&
        (rule == allowed.end() ||
         (*rule != name &&
          !contains(split(rule->substr(name.size() + 1), '|'), keyword.option(name)))))
      add(keyword.place, cat(keyword.title, ", ", name, text.empty() ? "" : "=", text));
  }
  if (keyword.name == "element" && !element_type(keyword.required("type")))
    add(keyword.place, cat(keyword.title, ", type=", keyword.value("type")));
  if (keyword.name == "damageevolution" && keyword.option("softening") == "exponential" &&
      keyword.option("type") == "energy")
    add(keyword.place, keyword.title + ", type=energy with softening=exponential");
  static const std::vector<std::string> on_elements =
                                            words("p1 p2 p3 p4 p5 p6 grav bx by bz u1 u2 u3"),
                                        on_surfaces = words("p trvec");
  for (std::size_t i = 0;
       i < keyword.lines.size() && (keyword.name == "dload" || keyword.name == "dsload"); ++i)
    if (const Fields fields(keyword.lines[i]);
        fields.size() > 1 &&
        !contains(keyword.name == "dload" ? on_elements : on_surfaces, fields.name(1)))
      add(fields.place(), cat(keyword.title, " of type ", fields[1]));
}

} // namespace

void screen_keywords(std::vector<Keyword> &keywords, Log &log) {
  std::vector<std::string> skipped, faults;
  drop_unused_behaviour(keywords);
  for (const Keyword &keyword : keywords)
    if (!is_harmless(keyword))
      find_unsupported(keyword, faults);
    else if (keyword.name != "heading")
      find_or_append(skipped, lower(keyword.title));
  if (!faults.empty()) {
    const std::size_t count = faults.size();
    faults.resize(std::min<std::size_t>(count, 200));
    throw InputError(
        {},
        "the deck uses what Starcell does not support, and leaving it out would change the answer:",
        join(faults, ""),
        count > faults.size() ? cat("\n  and ", count - faults.size(), " more") : "",
        "\nStarcell solves linear elastic solids at small strain. The manual lists the keywords "
        "that it reads.");
  }
  remove_where(keywords, is_harmless);
  if (!skipped.empty())
    log.say("Skipped, since they do not bear on the answer: ", join(skipped));
}

} // namespace starcell
