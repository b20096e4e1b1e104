#include <starcell/input/job.h>

#include "deck.h"
#include "fingerprint.h"
#include "model_parameters.h"

#include <starcell/input/parameter_file.h>

#include <dlfcn.h>

#include <filesystem>

namespace starcell {
namespace {

void load_plugins(Section &root) {
  for (const Value &library :
       root.get_paths("Plugins", "Shared libraries that register further mesh sources, materials, "
                                 "cohesive laws or criteria.")
           .list())
    if (dlopen(std::filesystem::absolute(library.path()).c_str(), RTLD_NOW | RTLD_GLOBAL) ==
        nullptr)
      library.fail(cat(
          dlerror(), ". Check the path, and build the library against this version of Starcell."));
}

void read_order(Section &root, Model &model) {
  model.order = static_cast<Order>(
      root.subsection("Mesh")
          .get(
              "Order", "automatic",
              "1 for linear faces, or 2 for quadratic ones with a node in the middle of each edge. "
              "automatic takes 2 for parts in a job of moderate size, and gives a deck's C3D8I and "
              "C3D8R bending modes.")
          .choice({"automatic", "1", "2"}));
}

void read_parameters(Section &root, Job &job) {
  load_plugins(root);
  read_order(root, job.model);
  job.source = Registry<MeshSource>::create(root.subsection("Mesh"), "Source", "",
                                            "Where the mesh comes from.");
  read_physics(root, job.model);
  read_run_settings(root, job.model);
  read_adaptive_goal(root, job.model);
}

void apply_options(const JobOptions &options, Section &root) {
  for (const std::string &setting : options.settings)
    apply_setting(setting, options.file, root);
  for (const std::string &probe : options.probes) {
    const Place place{"--probe " + quote(probe)};
    const std::size_t equals = probe.find('=');
    if (equals == std::string::npos)
      throw InputError(place, "write it as NAME=x,y,z.");
    root.open("Probe " + probe.substr(0, equals), place)
        .set("Point", probe.substr(equals + 1), place, "");
  }
}

Section read_reference() {
  Section root = Section::reference();
  Job job;
  read_parameters(root, job);
  return root;
}

} // namespace

Job read_job(const JobOptions &options, Log &log) {
  const Log::Phase phase(log, "read");
  // Taken before any plugin is loaded, since the defaults of plugins are part of the fingerprint.
  static const std::set<std::string> later_keys = later_defaults(read_reference());
  Job job;
  Section root(options.file);
  const std::string extension = extension_of(options.file);
  if (extension == ".inp") {
    Deck deck = read_deck(options.file, log);
    job.model = std::move(deck.model);
    job.mesher = whole_mesher([mesh = std::make_shared<WholeMesh>(std::move(deck.mesh))](
                                  const MeshContext &) { return std::move(*mesh); });
    job.fingerprint = mix(deck.fingerprint, options.match_interfaces ? 1 : 0);
    for (Interface &interface : job.model.interfaces)
      interface.match = options.match_interfaces;
    apply_options(options, root);
    // An empty subsection would change the fingerprint.
    if (root.has("Mesh"))
      read_order(root, job.model);
    read_run_settings(root, job.model);
    job.parameters = "# For the deck " +
                     replace_all(std::filesystem::absolute(options.file).string(), "\n", " ") +
                     "\n";
  } else if (extension == ".prm") {
    job.model.file = options.file;
    parse_parameters(TextReader::open(options.file), root);
    apply_options(options, root);
    for (Section *interface :
         options.match_interfaces ? root.named("Interface") : std::vector<Section *>())
      interface->set("Match", "true", {"--match-interfaces"}, "");
    read_parameters(root, job);
    job.mesher = job.source->mesher();
  } else {
    throw InputError({options.file}, "a model is a parameter file (.prm) or an ABAQUS deck (.inp). "
                                     "Name an image or a mesh in a parameter file.");
  }
  root.check_all_read();
  check_model(job.model);
  job.parameters += root.write();
  job.fingerprint = fingerprint(root, job.model, later_keys, job.fingerprint);
  return job;
}

std::string parameter_reference() {
  return "# Every parameter of Starcell, as printed by `starcell parameters`. A value is the "
         "default, or an\n"
         "# example where the key is required. Support and Load may also stand inside a Step.\n\n" +
         read_reference().write();
}

} // namespace starcell
