#include "model_parameters.h"

#include <starcell/base/limits.h>
#include <starcell/base/text.h>

namespace starcell {

void read_run_settings(Section &root, Model &model) {
  for (Section *section : root.named("Probe"))
    model.probes.push_back(
        {section->name(), section->place(),
         section->require("Point", "0, 0, 0", "Where to record displacement and stress.")
             .vector()});

  Section &solver = root.subsection("Solver");
  model.solver.method = static_cast<SolverSettings::Method>(
      solver
          .get("Method", "automatic",
               "automatic, direct (MUMPS), multigrid, gamg (PETSc) or ml (Trilinos).")
          .choice({SolverSettings::method_names.begin(), SolverSettings::method_names.end()}));
  model.solver.tolerance =
      solver
          .get("Tolerance", cat(model.solver.tolerance),
               "The error of a linear solve in the energy norm, relative to the solution.")
          .number({1e-16, 0.1});
  model.solver.most_iterations =
      solver.get("Most iterations", cat(model.solver.most_iterations), "For one linear solve.")
          .integer(1, 1000000);
  model.solver.newton_tolerance =
      solver
          .get("Newton tolerance", cat(model.solver.newton_tolerance),
               "The residual of a nonlinear increment, relative to the loads and reactions.")
          .number({1e-16, 0.1});
  model.solver.most_newton_iterations =
      solver
          .get("Most Newton iterations", cat(model.solver.most_newton_iterations),
               "For one increment, before it is cut back. The count starts again while a crack "
               "runs.")
          .integer(1, 100000);

  Section &output = root.subsection("Output");
  model.output.every = output
                           .get("Every", "0",
                                "Write the fields every so many increments. 0 spreads at most 20 "
                                "frames over a step. The last is always written.")
                           .integer(0, limits::increments);
  const std::vector<std::string> known = std::exchange(model.output.fields, {});
  for (const Value &field :
       output.get("Fields", join(known), "The fields to write, or none.").list())
    if (fold(field.text()) != "none")
      model.output.fields.push_back(known[field.choice(known)]);
  model.output.checkpoint_increments =
      output
          .get("Checkpoint increments", "0",
               "Write a checkpoint every so many increments. 0 for never.")
          .integer(0, limits::increments);
  model.output.checkpoint_minutes =
      output
          .get("Checkpoint minutes", cat(model.output.checkpoint_minutes),
               "Write a checkpoint after so many minutes. 0 for never.")
          .number(Range::not_negative());
}

} // namespace starcell
