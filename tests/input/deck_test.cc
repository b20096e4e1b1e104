#include "support/decks.h"
#include "support/jobs.h"

#include <starcell/base/text.h>
#include <starcell/mesh/whole_mesh.h>

namespace starcell {
namespace {

const std::string steel = "*Material, name=steel\n*Elastic\n1000., 0.\n*Density\n2.\n";
/// A bar of 1 x 1 x 4 along z, held at its base. Its top rises by 0.004 under a force of 1.
const std::string bar = brick_block("bar", {{0, 0, 0}, {1, 1, 4}}, {1, 1, 4}) +
                        "*Solid Section, elset=bar, material=steel\n" + steel +
                        "*Surface, name=top\n4, S2\n*Boundary\nbar_z0, PINNED\n";

std::string step(const std::string &content, const std::string &procedure = "*Static\n") {
  return cat("*Step\n", procedure, content, "*Node Print, nset=bar_z1\nU\n*End Step\n");
}

Outcome run_deck(const std::string &text) {
  return run_job(scratch_file("job.inp", text));
}

void expect_rises(const Outcome &outcome, const std::vector<double> &forces) {
  ASSERT_EQ(outcome.history.size(), forces.size());
  for (std::size_t i = 0; i < forces.size(); ++i)
    EXPECT_NEAR(named(outcome.history[i].probes, "bar_z1").displacement[2], 0.004 * forces[i],
                1e-12)
        << "row " << i;
}

TEST(Deck, EveryElementTypePassesThePatchTest) {
  const std::vector<Vec3> cube{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                               {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
  using Edges = std::vector<std::array<int, 2>>;
  const Edges of_brick{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6},
                       {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}};
  const std::vector<std::tuple<std::string, std::vector<int>, Edges, double>> types{
      {"C3D4H", {0, 1, 2, 4}, {}, 1.0 / 6},
      {"C3D5", {0, 1, 2, 3, 4}, {}, 1.0 / 3},
      {"C3D6", {0, 1, 2, 4, 5, 6}, {}, 0.5},
      {"C3D8R", {0, 1, 2, 2, 4, 5, 6, 6}, {}, 0.5},
      {"C3D8I", {0, 1, 2, 3, 4, 4, 4, 4}, {}, 1.0 / 3},
      {"C3D10", {0, 1, 2, 4}, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}, 1.0 / 6},
      {"C3D15",
       {0, 1, 2, 4, 5, 6},
       {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
       0.5},
      {"C3D20RH", indices(8), of_brick, 1},
      {"C3D20", {0, 1, 2, 2, 4, 5, 6, 6}, of_brick, 0.5}};
  for (const auto &[type, corners, edges, size] : types) {
    std::vector<Vec3> points = pick(cube, corners), nodes;
    for (const auto &[a, b] : edges)
      points.push_back(0.5 * (points[a] + points[b]));
    std::string element = "*Element, type=" + type + "\n7", text = "*Node\n";
    for (int a = 0; a < isize(points); ++a)
      element += cat(a == 15 ? ",\n" : ", ", 10 * find_or_append(nodes, points[a]) + 10);
    for (int a = 0; a < isize(nodes); ++a)
      text += cat(10 * a + 10, ", ", nodes[a][0], ", ", nodes[a][1], ", ", nodes[a][2], '\n');
    const Outcome outcome = run_job(model_of(
        patch_test({"Mesh/Source=file", "Mesh/File=" + scratch_file("one.inp", text + element)})));
    EXPECT_NEAR(outcome.volume, size, 1e-14) << type;
    expect_patch_stress(outcome, 1e-10);
  }
}

TEST(Deck, LoadsCarryOverAddUpAndAreReplacedAsInAbaqus) {
  expect_rises(run_deck(bar + "*Amplitude, name=half\n0, 0, 1, 0.5\n" +
                        step("*Cload\nbar_z1, 3, 0.25\n*Cload\nbar_z1, 3, 0.25\n") +
                        step("*Dsload\ntop, P, -1\n", "*Static\n0.5, 1., , 0.5\n") +
                        step("*Cload, amplitude=half\nbar_z1, 3, 2.5D-1\n") +
                        "*Step, perturbation\n*Static\n*Dload\n4, P2, -7\n*End Step\n" + step("") +
                        step("*Cload, op=NEW\n") + step("*Boundary\nbar_z1, 3, 3, 0.02\n") +
                        step("*Boundary, op=NEW\nbar_z0, 1, 6\n")),
               {2, 2.5, 3, 1.5, 7, 1.5, 1, 5, 1});
}

TEST(Deck, ACarriedLoadStaysWhileAnotherOnNumberedNodesFollowsAnAmplitude) {
  const auto on_top = [](int node, const char *value) { return cat(node, ", 3, ", value, '\n'); };
  const Outcome outcome =
      run_deck(bar + "*Amplitude, name=up\n0,0, 1,1\n" +
               step("*Cload\n" + on_top(17, "0.25") + on_top(20, "0.25")) +
               step("*Cload, amplitude=up\n" + on_top(18, "0.25") + on_top(19, "0.25"),
                    "*Static, direct\n0.5, 1.\n"));
  expect_rises(outcome, {0.5, 0.75, 1});
  expect_near(named(outcome.last().probes, "bar_z1").stress, {0, 0, 1, 0, 0, 0}, 1e-10);
}

TEST(Deck, EquationsPairSetsByNumberOrAsListed) {
  // The top's nodes 17 and 18 are moved by different amounts, and 19 and 20 follow them.
  for (const auto &[flag, follower] : {std::pair{"", 1.0}, {", unsorted", 3.0}}) {
    const Outcome outcome =
        run_deck(bar + cat("*Nset, nset=a", flag, "\n20, 19\n") +
                 "*Nset, nset=b\n18, 17\n*Nset, nset=one\n19\n*Equation\n2\na, 3, 1., b, 3, -1.\n" +
                 step("*Boundary\n17, 3, 3, 0.001\n18, 3, 3, 0.003\n*Node Print, nset=one\n"));
    EXPECT_NEAR(named(outcome.last().probes, "one").displacement[2], 0.001 * follower, 1e-14);
  }
}

TEST(Deck, AReferenceNodeDrivesAFaceOrAPeriodicCell) {
  const std::string reference = "*Node, nset=ref\n99, 7., 7., 7.\n",
                    driven = bar + reference + "*Equation\n2\nbar_z1, 3, 1., ref, 3, -1.\n";
  const Outcome outcome =
      run_deck(driven + step("*Cload\nref, 3, 2.\n*Node Print, nset=ref\n") +
               step("*Cload, op=NEW\n*Boundary\nref, 1, 3, 0.012\n") +
               "*Step\n*Frequency\n1\n*End Step\n" + step("", "*Dynamic\n0.1, 0.1\n"));
  expect_rises(outcome, {2, 3, 3});
  EXPECT_NEAR(named(outcome.history[0].probes, "ref").displacement[2], 0.008, 1e-13);
  EXPECT_NEAR(named(outcome.history[1].reactions, "ref")[2], 3, 1e-10);
  EXPECT_NEAR(outcome.volume, 4, 1e-12);
  expect_refusal([&] { run_deck(driven + step("*Cload\nref, 1, 2.\n")); }, {"in this direction"});

  // Nothing holds the cell along z, and the force on the reference node does not drive that.
  const std::string periodic = replace_all(bar, "PINNED", "1, 2") + reference +
                               "*Equation\n3\nbar_z1, 3, 1., bar_z0, 3, -1., ref, 3, -1.\n";
  expect_uniform_stress(run_deck(periodic + step("*Cload\nref, 3, 2.\n")).steps[0],
                        {0, 0, 2, 0, 0, 0}, 1e-10);
  expect_refusal(
      [&] { run_deck(replace_all(driven, "PINNED", "1, 2") + step("*Cload\nref, 3, 2.\n")); },
      {"free to move along z"});
}

TEST(Deck, WhatOtherProgramsWriteIsUnderstood) {
  const std::string pull = step("*Cload\nbar_z1, 3, 0.25\n");
  const std::vector<std::string> decks{
      replace_all(bar, "1000., 0.", "1000,0.0,293") + pull,
      bar + "*Material, name=spare\n*Elastic\n1., 0.\n*Plastic\n1., 0.\n" + pull,
      bar + "*Initial Conditions, type=TEMPERATURE\nbar_z0, 20.\n" + pull,
      bar + "*Node, nset=reference\n99, 5., 5., 5.\n*Boundary\nreference, ENCASTRE\n" +
          step("*Cload\nbar_z1, 3, 0.25\n*Node Print, nset=reference\n"),
      bar + "*Nset, nset=tip,\nbar_z1\n" + step("*Cload,\ntip, 3, 0.25\n"),
      bar + "*Element, type=CPS4, elset=end\n90, 17, 18, 20, 19\n*Element, type=T3D2\n91, 1, 2\n" +
          step("*Dsload\nend, P, -1.\n"),
      "*System\n1., 2., 3., 1., 5., 3.\n" + bar + "*System\n" + pull};
  for (const std::string &text : decks)
    expect_rises(run_deck(text), {1});
  // These axes turn the bar's z into x.
  const Outcome turned = run_deck("*System\n0., 0., 0., 0., 1., 0.\n0., 0., 1.\n" + bar +
                                  step("*Cload\nbar_z1, 1, 0.25\n"));
  expect_near(named(turned.last().probes, "bar_z1").displacement, {0.004, 0, 0}, 1e-13);
  const Outcome growing =
      run_deck(bar + step("*Cload\nbar_z1, 3, 0.25\n", "*Static\n1e-8, 1., 1e-15, 0.5\n"));
  EXPECT_NEAR(named(growing.last().probes, "bar_z1").displacement[2], 0.004, 1e-12);
  scratch_file("bar.inc", bar);
  expect_rises(run_deck("*Include, input=BAR.INC\n" + pull), {1});
}

TEST(Deck, NodalValuesSurviveTiesAndMatching) {
  for (const Int3 &cells : {Int3{1, 1, 1}, Int3{2, 3, 1}}) {
    const std::string blocks =
        brick_block("low", {{0, 0, 0}, {1, 1, 2}}, {1, 1, 1}) +
        brick_block("bar", {{0, 0, 2}, {1, 1, 4}}, cells, 101) + steel +
        "*Elset, elset=all\nlow, bar\n*Solid Section, elset=all, material=steel\n*Surface, "
        "name=a\nlow, S2\n*Surface, name=b\nbar, S1\n*Tie, name=t\nb, a\n*Boundary\nlow_z0, 2, 3\n";
    // Both blocks move sideways as one, and the forces on the seam's corners go into the base.
    const Outcome outcome = run_job(
        scratch_file("job.inp", blocks +
                                    step("*Boundary\nlow_x0, 1, 1, 0.002\nbar_x0, 1, 1, 0.002\n") +
                                    step("*Cload\nlow_z1, 3, 0.25\n101, 3, 0.5\n")),
        {}, true);
    expect_uniform_stress(outcome.steps[0], {}, 1e-10);
    EXPECT_NEAR(named(outcome.history[0].probes, "bar_z1").displacement[0], 0.002, 1e-13);
    EXPECT_NEAR(named(outcome.last().reactions, "low_z0")[2], -1.5, 1e-10);
  }
}

TEST(Deck, AmplitudesFollowTheirDefinitions) {
  const auto run = [](const std::string &amplitude) {
    return run_deck(bar + "*Amplitude, name=A, " + amplitude + step("") +
                    step("*Dsload, amplitude=a\ntop, P, -1\n", "*Static, direct\n0.25, 0.5\n"));
  };
  expect_rises(run("definition=SMOOTH STEP\n0, 0, 1, 1\n"), {0, 0.103515625, 0.5});
  expect_rises(run("time=TOTAL TIME\n0, 0, 2, 4\n"), {0, 2.5, 3});
  expect_rises(run("definition=PERIODIC\n1, 6.283185307179586, 0, 1\n2, 3\n"), {0, 4, -1});
}

TEST(Deck, GravityAndEquationsAct) {
  EXPECT_NEAR(
      named(run_deck(bar + step("*Dload\n, GRAV, 10, 0, 0, -1\n")).last().reactions, "bar_z0")[2],
      80, 1e-10);
  // Node 17 alone is pulled, and the equations make the other three follow.
  expect_rises(run_deck(bar +
                        "*Nset, nset=rest, generate\n18, 20\n*Equation\n2\nrest, 3, 2., 17, 3, "
                        "-2.\n*Boundary\nbar_z1, 1, 2\n" +
                        step("*Boundary\n17, 3, 3, 0.004\n")),
               {1});
}

TEST(Deck, InstancesArePlacedAndTurnTheirMaterialsAxes) {
  // The part lies along z and is stiff that way. The instance turns z into x.
  const std::string part =
      brick_block("bar", {{0, 0, 0}, {1, 1, 4}}, {1, 1, 2}) +
      "*Orientation, name=along\n0, 0, 1, 1, 0, 0\n3, 0.\n"
      "*Solid Section, elset=bar, material=\"Old Oak\", orientation=along\n,\n";
  scratch_file("sub folder/part.inc", replace_all(part, "\n", "\r\n"));
  const Outcome outcome = run_deck(
      "*PART, NAME=P\n*Include, input=\"sub folder\\part.inc\"\n*End Part\n*Assembly, "
      "name=A\n*Instance, name=I-1,\n part=p\n0., 0., 1.\n0,0,0, 0,1,0, 90.\n*End Instance\n"
      "*Nset, nset=bar_z1, instance=I-1\nbar_z1,\n*End Assembly\n*material, name=\"old "
      "oak\"\n*elastic, type=ENGINEERING CONSTANTS\n1000, 10, 20, 0, 0, 0, 5, 6,\n7,\n"
      "*Boundary\nI-1.bar_z0, ENCASTRE\n" +
      step("*Cload\nbar_z1, 1, 0.25\n"));
  expect_near(named(outcome.last().probes, "bar_z1").displacement, {0.004, 0, 0}, 1e-13);
  EXPECT_NEAR(named(outcome.last().reactions, "i-1.bar_z0")[0], -1, 1e-11);
}

TEST(Deck, CohesiveElementsContactAndTiesJoinBlocks) {
  const auto stack = [](const Int3 &cells, const std::string &seam) {
    return brick_block("low", {{0, 0, 0}, {1, 1, 2}}, {1, 1, 1}) +
           brick_block("bar", {{0, 0, 2}, {1, 1, 4}}, cells, 101) + steel +
           "*Elset, elset=all\nlow, bar\n*Solid Section, elset=all, material=steel\n*Surface, "
           "name=a\nlow, S2\n*Surface, name=b\nbar, S1\n"
           "*Surface, name=top\nbar, S2\n*Boundary\nlow_z0, 1, 3\n" +
           seam + step("*Dsload\ntop, P, 1\n");
  };
  for (const Int3 &cells : {Int3{1, 1, 1}, Int3{2, 3, 1}})
    for (const char *seam :
         {"*Tie, name=t\nb, a\n",
          "*Surface Interaction, name=c\n*Friction\n0.3\n*Contact Pair, interaction=c\nb, a\n"})
      for (const bool match : {false, true})
        expect_rises(run_job(scratch_file("job.inp", stack(cells, seam)), {}, match), {-1});
  expect_rises(
      run_deck(stack({1, 1, 1}, "*Element, type=COH3D8, elset=glue\n50, 5, 6, 8, 7, 101, 102, 104, "
                                "103\n*Cohesive Section, elset=glue, material=g, "
                                "response=TRACTION SEPARATION\n2.\n*Material, name=g\n*Elastic, "
                                "type=TRACTION, compression factor=0.5\n1000, 1000, 1000\n")),
      {-2});
}

TEST(Deck, AllThatIsUnsupportedStandsInOneMessage) {
  expect_refusal(
      [] {
        run_deck("*Material, name=m\n*Plastic\n1, 0\n*Element, type=S4R\n*Step, nlgeom\n*Static, "
                 "riks\n*Dload\nall, CENTRIF, 1\n*El Print\n");
      },
      {"job.inp:2: *Plastic", "job.inp:4: *Element, type=s4r", "job.inp:5: *Step, nlgeom",
       "job.inp:6: *Static, riks", "job.inp:8: *Dload of type CENTRIF"});
}

TEST(Deck, FaultsAreNamed) {
  expect_refusal([] { run_deck(replace_all(bar, "1000., 0.", "1000., 0,3")); },
                 {"job.inp:", "decimal comma"});
  expect_refusal([] { run_deck(bar + step("*Cload\nbar_z1, 3, 0,25\n")); },
                 {"job.inp:", "decimal comma"});
  for (const char *procedure : {"*Dynamic\n0,1, 2,5\n", "*Static\n0,01,1\n"})
    expect_refusal([&] { run_deck(bar + step("", procedure)); }, {"job.inp:", "decimal comma"});
  expect_refusal([] { run_deck(bar + "*Amplitude, name=a\n0, 0, 0,5, 1,5\n"); },
                 {"'0,5'", "decimal comma"});
  expect_refusal([] { run_deck(bar + "*Step,\nnlgeom, perturbation\n*Static\n*End Step\n"); },
                 {"*Step, nlgeom"});
  expect_refusal([] { run_deck(bar + "*Node\n99, 5., 5., 5.\n" + step("*Cload\n99, 3, 1.\n")); },
                 {"belong to no element"});
  expect_refusal([] { run_deck(replace_all(bar, "*Density", "*Plastic\n1., 0.\n*Density")); },
                 {"*Plastic"});
  expect_refusal([] { run_deck(bar + step("*Cload\nbar_z2, 3, 1\n")); },
                 {"bar_z2", "Did you mean"});
  expect_refusal(
      [] { run_deck(replace_all(bar, "PINNED", "ZSYMM") + step("*Cload\nbar_z1, 1, 1\n")); },
      {"free to move along x"});
  expect_refusal([] { run_deck("*Include, input=job.inp\n"); }, {"job.inp:1", "includes itself"});
}

} // namespace
} // namespace starcell
