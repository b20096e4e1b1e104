#include "image_formats.h"

#include <starcell/base/limits.h>

namespace starcell {

ImageHeader::ImageHeader(const std::string &path, char separator, const std::string &last_key)
    : path_(path) {
  std::string bytes = read_bytes(path, {}, limits::line_length);
  // A header with voxels after it must be walked through as bytes.
  if (extension_of(path) == ".mhd" || extension_of(path) == ".nhdr")
    bytes = decode_text(std::move(bytes));
  for (int line = 1; length_ < static_cast<long long>(bytes.size()); ++line) {
    const std::size_t end = std::min(bytes.find('\n', length_), bytes.size());
    const std::string text(trim(decode_text(bytes.substr(length_, end - length_))));
    length_ = static_cast<long long>(end) + 1;
    if (text.empty() && last_key.empty() && extension_of(path) != ".nhdr")
      return;
    const std::size_t mark = text.find(separator);
    if (mark == std::string::npos || text[0] == '#')
      continue;
    entries_.push_back(
        {squeeze(text.substr(0, mark)), std::string(trim(text.substr(mark + 1))), line});
    if (!last_key.empty() && entries_.back().key == squeeze(last_key) &&
        extension_of(path) != ".mhd")
      return;
    if (lower(entries_.back().text) == "local")
      return;
  }
}

const ImageHeader::Entry *ImageHeader::find(const std::string &key) const {
  for (const Entry &entry : entries_)
    if (entry.key == squeeze(key))
      return &entry;
  return nullptr;
}

const std::string &ImageHeader::text(const std::string &key) const {
  const Entry *entry = find(key);
  if (entry == nullptr)
    throw InputError({path_}, "the header lacks ", quote(key),
                     ". Add it, or save the image again.");
  return entry->text;
}

void ImageHeader::refuse(const std::string &key, const std::string &remedy) const {
  const std::string &value = text(key);
  throw InputError({path_, find(key)->line}, key, " is ", quote(value), ". ", remedy);
}

std::vector<double> ImageHeader::numbers(const std::string &key, int count) const {
  std::string list = text(key);
  if (list.find('(') != std::string::npos)
    std::replace_if(
        list.begin(), list.end(), [](char c) { return c == '(' || c == ')' || c == ','; }, ' ');
  std::vector<double> values;
  for (const std::string &word : words(list)) {
    const auto value = to_number(word);
    if (!value)
      refuse(key, why_not_a_number(word));
    values.push_back(*value);
  }
  if (static_cast<int>(values.size()) != count)
    refuse(key, cat("Starcell needs ", count,
                    " numbers there, for a 3D image with one value in each voxel."));
  return values;
}

std::array<long long, 3> ImageHeader::extents(const std::string &key) const {
  const std::vector<double> values = numbers(key, 3);
  if (std::any_of(values.begin(), values.end(),
                  [](double v) { return v != std::floor(v) || std::abs(v) > 1e15; }))
    refuse(key, "Give three whole numbers.");
  return {std::llround(values[0]), std::llround(values[1]), std::llround(values[2])};
}

long long ImageHeader::integer_or_zero(const std::string &key) const {
  const auto value = has(key) ? to_integer(text(key)) : 0;
  if (!value || *value < -1 || *value > 1LL << 50U)
    refuse(key, "Give a whole number, at least -1.");
  return *value;
}

} // namespace starcell
