#include "support/jobs.h"
#include "support/parsers.h"

#include <random>

namespace starcell {
namespace {

std::string utf16(const std::string &ascii) {
  std::string wide = "\xFF\xFE";
  for (const char c : ascii)
    wide += {c, '\0'};
  return wide;
}

std::vector<std::string> ways_of_saving(const std::string &text) {
  std::string upper = text;
  std::transform(upper.begin(), upper.end(), upper.begin(),
                 [](char c) { return static_cast<char>(std::toupper(c)); });
  return {"\xEF\xBB\xBF" + text,
          utf16(text),
          replace_all(text, "\n", "\r\n"),
          replace_all(text, "\n", "\r"),
          replace_all(text, " ", "\t"),
          replace_all(text, "\n", "  \n\n"),
          upper,
          std::string(trim(text)),
          replace_all(text, "'", "\xE2\x80\x99"),
          replace_all(text, "'", "\x92")};
}

TEST(TextFiles, GiveTheSameResultHoweverTheyAreSaved) {
  const std::string topology = read_bytes(example("geometry/five_cells.txt"));
  for (const std::string &variant : ways_of_saving(topology))
    EXPECT_EQ(read_topology_mesh({"a.txt", decode_text(variant)}).nodes,
              read_topology_mesh({"a.txt", topology}).nodes);
  for (const std::string name : {"bar.inp", "cantilever.inc"}) {
    const bool is_deck = name == "bar.inp";
    const std::string text =
        read_bytes(example(name)) +
        (is_deck
             ? ""
             : "subsection Step s\nsubsection Load l\nset Gravity = 0; 0; -0.5 * x\nend\nend\n");
    const auto result = [&](const std::string &content) {
      const Outcome outcome =
          run_job(scratch_file(is_deck ? "d\xC3\xA9j\xC3\xA0 vu.INP" : "d\xC3\xA9j\xC3\xA0 vu.prm",
                               content),
                  is_deck ? Settings{} : Settings{"Mesh/Cells=3, 1, 1"});
      return outcome.steps[0].last.energies.strain;
    };
    const double plain = result(text);
    EXPECT_GT(plain, 0);
    for (const std::string &variant : ways_of_saving(text))
      EXPECT_NEAR(result(variant) / plain, 1, 1e-12) << variant.substr(0, 60);
  }
}

TEST(AmplitudeTable, ReadsWhatSpreadsheetsSave) {
  std::vector<std::string> forms = ways_of_saving("time, factor\n0, 0\n0.5, -2.5\n");
  append(forms,
         std::array{"0 0\n.5 -2.5E0",
                    "Load case\n\n\"Time (s)\";\"Factor\"\ns;-\n\"0\";\"0\"\n0.5;-2.5;\n;;\n",
                    "sep=;\n0;0\n0.5;\xE2\x88\x92"
                    "2.5\n",
                    "factor,time\n0,0\n-2.5,0.5\n", ",time,factor\n1,0,0\n2,0.5,-2.5\n",
                    "# from the rig\n0\t0\n0.5\t-2.5\n", "Amplitude\n0,0\n0.5,-2.5\n",
                    "Step time Factor\n0 0\n0.5 -2.5\n", "# force,time,factor\n7,0,0\n8,0.5,-2.5\n",
                    "Rate,100\n2024-03-01 test\ntime,factor\n0,0\n0.5,-2.5\n"});
  for (const std::string &form : forms)
    EXPECT_EQ(read_amplitude_table({"a.csv", decode_text(form)}).pairs,
              (std::vector<std::array<double, 2>>{{0, 0}, {0.5, -2.5}}))
        << form;
  expect_refusal(
      [] {
        read_amplitude_table({"a.csv", "t;f\n0;0\n0,5;2\n"});
      },
      {"a.csv:3", "0,5", "decimal comma"});
  expect_refusal(
      [] {
        read_amplitude_table({"a.csv", "0,0\n0,5,2\n"});
      },
      {"a.csv:2", "decimal comma"});
  expect_refusal(
      [] {
        read_amplitude_table({"a.csv", "0,0\n#DIV/0!,2\n1,1\n"});
      },
      {"a.csv:2", "#DIV/0!"});
}

TEST(ParameterFile, FaultsNameTheLineTheValueAndTheRemedy) {
  const std::string beam = read_bytes(example("cantilever.inc"));
  const auto refuse = [&](const char *from, const std::string &to,
                          std::initializer_list<const char *> parts) {
    expect_refusal([&] { mesh_job(scratch_file("bad.prm", replace_all(beam, from, to))); }, parts);
  };
  refuse("0.25", "0.5", {"bad.prm:10", "'0.5'", "below 0.5"});
  refuse("0.25", "0,25", {"bad.prm:10", "decimal comma"});
  refuse("0; 0; 0", "0; 0,5; 0", {"bad.prm:16", "decimal comma"});
  refuse("= box", "= box\\", {"bad.prm:3", "backslash"});
  refuse("Density", "Densty", {"bad.prm:11", "Did you mean 'Density'"});
  refuse("subsection Support", "subsection Suport", {"bad.prm:14", "Did you mean 'Support wall'"});
  refuse("= box", "= boxx", {"bad.prm:3", "Did you mean 'box'"});
  refuse("0; 0; 0", "0; x = 1; 0", {"bad.prm:16", "=="});
  refuse("0; 0; 0", "0; 0; x" + std::string(20000, ' ') + "+1", {"bad.prm:16", "10000"});
  refuse("20, 8, 4", "2000000, 8, 4", {"bad.prm:5", "65536"});
  refuse("# The", "include bad.prm\n#", {"bad.prm:1", "includes itself"});
  refuse("# The", "#" + std::string(2 << 20, 'x'), {"bad.prm:1", "limit"});
}

/// A short, seeded form of scripts/fuzz: damaged files are read or refused, and nothing else
/// happens.
TEST(Parsers, SurviveDamagedFiles) {
  if (Communicator::world().size() > 1)
    GTEST_SKIP() << "parsers run on one rank";
  std::mt19937 random(1);
  for (const auto &[name, sample] : parser_samples(example(""))) {
    ASSERT_TRUE(parses(scratch_file(name, sample))) << name;
    int refused = 0;
    for (int trial = 0; trial < 300; ++trial) {
      std::string bytes = sample;
      const std::size_t at = random() % bytes.size();
      const std::array<std::string, 6> insertions{
          "", "-1", "99999999999", ",", "\n", std::string(1, static_cast<char>(random()))};
      bytes.replace(at, trial % 10 == 0 ? bytes.size() : random() % 3,
                    insertions[random() % insertions.size()]);
      refused += parses(scratch_file(name, bytes)) ? 0 : 1;
    }
    EXPECT_GT(refused, 0) << name;
  }
}

} // namespace
} // namespace starcell
