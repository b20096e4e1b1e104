#include <starcell/base/box_tree.h>
#include <starcell/base/dense.h>
#include <starcell/base/parameters.h>
#include <starcell/base/text_file.h>

#include "support/cells.h"
#include "support/expect.h"

namespace starcell {
namespace {

TEST(Section, LeavesOutAChosenKeyOnlyAtItsDefault) {
  const auto written = [](const std::string &given) {
    Section root;
    Section &step = root.open("Step pull", {});
    if (!given.empty())
      step.set("Order", given, {}, "");
    step.get("Type", "static", "");
    step.get("Order", "automatic", "");
    return root.write_without_defaults({},
                                       [](const std::string &key) { return key == "Step/Order"; });
  };
  EXPECT_EQ(written(""), "subsection Step pull\n  set Type = static\nend\n");
  EXPECT_EQ(written("automatic"), written(""));
  EXPECT_NE(written("2").find("set Order = 2"), std::string::npos);
}

TEST(Text, EveryEncodingGivesTheSameText) {
  using namespace std::string_literals;
  for (const std::string &bytes :
       {"ab\xC3\xA9\n"s, "\xEF\xBB\xBF\x61\x62\xC3\xA9\r\n"s, "ab\xE9\r"s,
        "\xFF\xFE\x61\0b\0\xE9\0\n\0"s, "\xFE\xFF\0a\0b\0\xE9\0\n"s, "a\0b\0\xE9\0\n\0"s})
    EXPECT_EQ(decode_text(bytes), "ab\xC3\xA9\n");
  EXPECT_EQ(fold(decode_text("YOUNG\x92S \t Modulus")), "young's modulus");
}

TEST(Text, ANumberIsTheWholeTextOrNothing) {
  EXPECT_EQ(to_number(" +1.5D2 "), 150);
  EXPECT_EQ(to_number("-.5"), -0.5);
  for (const char *text : {"", "0,3", "1.5 mm", "nan", "inf", "1e999", "0x10", "+-1"})
    EXPECT_FALSE(to_number(text)) << text;
}

TEST(Parameters, FaultsNameThePlaceTheValueAndTheRemedy) {
  Section section;
  section.set("Voxel sise", "2", {"a.prm", 3}, "");
  section.set("Ratio", "0,3", {"a.prm", 4}, "");
  section.set("Size", "1,5, 2", {"a.prm", 5}, "");
  expect_refusal([&] { section.require("Voxel size", "1", ""); },
                 {"a.prm:3", "Voxel sise", "Did you mean 'Voxel size'"});
  expect_refusal([&] { section.get("ratio", "", "").number(); },
                 {"a.prm:4", "0,3", "decimal comma"});
  expect_refusal([&] { section.get("Size", "", "").vector(); }, {"a.prm:5", "decimal comma"});
  expect_refusal([&] { section.check_all_read(); }, {"Voxel sise"});
  expect_refusal([] { Value("nu", "0.5", {}).number({-1, 0.5, false}); }, {"below 0.5"});
}

TEST(Dense, ExponentialOfASkewMatrixIsARotation) {
  Dense skew(2, 2);
  skew(0, 1) = -1;
  skew(1, 0) = 1;
  EXPECT_NEAR(exponential(skew, 20)(1, 0), std::sin(20), 1e-13);
}

TEST(BoxTree, FindsWhatAFullSearchFinds) {
  std::mt19937 random(1);
  std::vector<Box> boxes(300);
  for (Box &box : boxes)
    box.include(random_vector(random, 1));
  const BoxTree tree(boxes);
  for (int trial = 0; trial < 50; ++trial) {
    const Vec3 point = random_vector(random, 1.5);
    const auto to = [&](int i) { return distance(point, boxes[i].low); };
    const std::vector<int> all = indices(isize(boxes));
    EXPECT_EQ(
        tree.nearest(point, infinity, to),
        *std::min_element(all.begin(), all.end(), [&](int a, int b) { return to(a) < to(b); }));
  }
}

} // namespace
} // namespace starcell
