#include "support/jobs.h"

#include <starcell/base/text_file.h>
#include <starcell/geometry/histogram.h>

#include <filesystem>
#include <set>

namespace starcell {
namespace {

namespace fs = std::filesystem;

/// The images are written by other people's libraries, from Python.
const fs::path &images() {
  static const fs::path folder = [] {
    fs::path made = fs::path(scratch_file("images/made", "")).parent_path();
    Communicator::world().together([&] {
      if (Communicator::world().rank() == 0 &&
          std::system(
              cat('"', example("../tests/geometry/write_images.py"), "\" \"", made.string(), '"')
                  .c_str()) != 0)
        throw std::runtime_error("the images could not be written");
    });
    return made;
  }();
  return folder;
}

Outcome compress(const fs::path &image, const Settings &more) {
  return run_job(model_of(
      more + Settings{"Mesh/Source=image", "Mesh/File=" + image.string(), "Mesh/Thresholds=40, 90",
                      "Mesh/Crop=1:7, 1:5, 2:11", "Mesh/Keep pieces=largest", "Material a/Labels=1",
                      "Material a/Young's modulus=100", "Material a/Poisson's ratio=0.3",
                      "Material b/Labels=2", "Material b/Young's modulus=900",
                      "Material b/Poisson's ratio=0.2", "Support base/On=zmin",
                      "Support base/Displacement=0; 0; 0", "Step s/Support top/On=zmax",
                      "Step s/Support top/Displacement=0.001; 0.002; -0.003"}));
}

TEST(ImageFormats, AllGiveTheSameMeshAndReactions) {
  std::string voxels;
  for (int z = 0; z < 11; ++z)
    for (int y = 0; y < 6; ++y)
      for (int x = 0; x < 7; ++x)
        voxels += static_cast<char>((3 * x + 5 * y * y + 7 * z + x * z) % 97 + 30);
  const Settings spacing{"Mesh/Voxel size=0.5, 0.25, 0.2"},
      raw = spacing + Settings{"Mesh/Size=7, 6, 11"};
  const Outcome wanted = compress(scratch_file("plain.raw", voxels), raw);
  const std::set<fs::path> files(fs::directory_iterator(images() / "sound"), {});
  EXPECT_EQ(files.size(), 26U);
  for (const fs::path &file : files) {
    SCOPED_TRACE(file.string());
    const std::string name = file.filename().string();
    const Outcome found = compress(
        file, ends_with(name, ".raw")      ? raw + Settings{"Mesh/Voxel type=int16",
                                                       "Mesh/Byte order=big", "Mesh/Header bytes=4"}
              : starts_with(name, "sized") ? Settings{}
                                           : spacing);
    EXPECT_EQ(found.nodes, wanted.nodes);
    expect_near(named(found.last().reactions, "top"), named(wanted.last().reactions, "top"), 1e-11);
    EXPECT_EQ(found.log.find("not applied") != std::string::npos, name == "sized-placed.nrrd");
  }
}

TEST(ImageFormats, FaultsAreNamed) {
  const auto refuse = [](const char *name, std::initializer_list<const char *> parts) {
    expect_refusal([&] { compress(images() / name, {}); }, parts);
  };
  refuse("faulty/gap", {"slice 3 is missing"});
  refuse("faulty/huge.mha", {"huge.mha", "too short", "729000000000"});
  refuse("faulty/cut.nii.gz", {"cut.nii.gz", "short of what the header promises"});
  refuse("faulty/long.mha", {"too long", "924"});
  refuse("faulty/channels.tif", {"2 channels and 11 frames"});
  refuse("faulty/stamped", {"only 1 of the 3 pictures"});
  refuse("sound/c.npy", {"Set Voxel size"});
}

TEST(Histogram, SuggestsAThresholdBetweenTwoPeaks) {
  std::string voxels;
  for (int i = 0; i < 1000; ++i)
    voxels += static_cast<char>(i % 3 == 0 ? 100 + i % 20 : 10 + i % 20);
  const auto image = open_image(scratch_file("peaks.raw", voxels), {Int3{10, 10, 10}}, {});
  EXPECT_EQ(describe_greys(*image, {}, image->size).back(), "Suggested threshold (Otsu): 64.5");
}

} // namespace
} // namespace starcell
