#include "image_formats.h"

#include <filesystem>
#include <map>

namespace starcell {
namespace {

std::unique_ptr<Image> open_slice(const std::string &path) {
  const std::string extension = extension_of(path);
  return extension == ".png"   ? open_png(path)
         : extension == ".bmp" ? open_bmp(path)
                               : open_tiff(path);
}

class SliceFolder : public Image {
public:
  explicit SliceFolder(std::vector<std::string> files) : files_(std::move(files)) {
    const std::unique_ptr<Image> first = open_slice(files_[0]);
    size = checked_size({first->size[0], first->size[1], static_cast<long long>(files_.size())},
                        {files_[0]});
    spacing = first->spacing;
    unit = first->unit;
  }

  void read(int z, int first_row, int end_row, double *values) override {
    const std::unique_ptr<Image> slice = open_slice(files_[z]);
    if (slice->size != Int3{size[0], size[1], 1})
      throw InputError({files_[z]}, "it has ", slice->size[0], " x ", slice->size[1], " x ",
                       slice->size[2], " voxels, where one slice of ", size[0], " x ", size[1],
                       " belongs. Keep only the slices of one scan in the folder.");
    slice->read(0, first_row, end_row, values);
  }

private:
  std::vector<std::string> files_;
};

} // namespace

// The slices are the largest family of pictures whose names differ in only one number.
std::unique_ptr<Image> open_slice_folder(const std::string &path) {
  using Family = std::multimap<long long, std::string>;
  std::map<std::string, Family> families;
  std::error_code failure;
  const char *digits = "0123456789";
  std::size_t pictures = 0;
  for (const auto &entry : std::filesystem::directory_iterator(path, failure)) {
    const std::string stem = entry.path().stem().string(),
                      extension = replace_all(extension_of(entry.path().string()), "tiff", "tif");
    if (stem.find_first_of(digits) == std::string::npos || stem[0] == '.' ||
        (extension != ".tif" && extension != ".png" && extension != ".bmp"))
      continue;
    ++pictures;
    for (std::size_t start = 0, end = 0;
         (start = stem.find_first_of(digits, end)) != std::string::npos;) {
      end = std::min(stem.find_first_not_of(digits, start), stem.size());
      families[lower(cat(stem.substr(0, start), '#', stem.substr(end), extension))].emplace(
          to_integer(stem.substr(start, end - start)).value_or(0), entry.path().string());
    }
  }
  if (families.empty())
    throw InputError(
        {path},
        "the folder has no numbered TIFF, PNG or BMP slices. Name them like slice_001.tif.");
  const auto largest =
      std::max_element(families.begin(), families.end(), [](const auto &a, const auto &b) {
        return a.second.size() < b.second.size();
      });
  for (const auto &[pattern, family] : families)
    if (pattern != largest->first && family.size() > 2 &&
        2 * family.size() > largest->second.size())
      throw InputError({path}, "the folder has two series of slices, ", quote(pattern), " and ",
                       quote(largest->first), ". Keep one.");
  if (2 * largest->second.size() <= pictures)
    throw InputError({path}, "only ", largest->second.size(), " of the ", pictures,
                     " pictures are named like ", quote(largest->first),
                     ". Keep one series, whose names differ only in the slice's number.");
  std::vector<std::string> files;
  long long previous = largest->second.begin()->first - 1;
  for (const auto &[number, file] : largest->second) {
    if (number == previous)
      throw InputError({path}, "slice ", number, " is there twice: ", quote(files.back()), " and ",
                       quote(file), ". Remove one.");
    if (number - 1 != previous)
      throw InputError({path}, "slice ", previous + 1, " is missing after ", quote(files.back()),
                       ". Add it, or number the slices without gaps.");
    files.push_back(file);
    previous = number;
  }
  return std::make_unique<SliceFolder>(std::move(files));
}

} // namespace starcell
