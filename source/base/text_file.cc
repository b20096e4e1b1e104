#include <starcell/base/text_file.h>

#include <starcell/base/arrays.h>

#include <cstring>
#include <filesystem>
#include <fstream>

namespace starcell {
namespace {

void append_utf8(std::string &text, unsigned code) {
  const int trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> lead{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[trailing] | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i)
    text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit_at = [&](std::size_t at) -> unsigned {
    return static_cast<unsigned char>(bytes[at + (big_endian ? 0 : 1)]) * 256U +
           static_cast<unsigned char>(bytes[at + (big_endian ? 1 : 0)]);
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit_at(at);
    if (code >> 10U == 0x36 && at + 3 < bytes.size() && unit_at(at + 2) >> 10U == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit_at(at) & 0x3FFU);
    }
    append_utf8(text, code >> 11U == 0x1B ? 0xFFFD : code);
  }
  return text;
}

bool is_utf8(std::string_view text) {
  // Most files are plain ASCII, which eight bytes at a time show quickly.
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word))
    if (std::memcpy(&word, text.data(), sizeof word); (word & 0x8080808080808080U) != 0)
      break;
  int expected = 0;
  for (const unsigned char c : text) {
    if ((c >> 6U == 2) != (expected > 0) || c == 0xC0 || c == 0xC1 || c > 0xF4)
      return false;
    expected = expected > 0 ? expected - 1 : c < 0x80 ? 0 : c < 0xE0 ? 1 : c < 0xF0 ? 2 : 3;
  }
  return expected == 0;
}

std::string from_windows_1252(std::string_view bytes) {
  // Where it differs from Latin-1: 0x80 to 0x9F.
  constexpr std::array<unsigned, 32> upper{
      0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
      0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  std::string text;
  for (const unsigned char c : bytes)
    append_utf8(text, c >> 5U == 4 ? upper[c - 0x80] : c);
  return text;
}

bool separates_words(char c) {
  return static_cast<unsigned char>(c) <= ' ';
}

} // namespace

std::string read_bytes(const std::string &path, const Place &asked, std::size_t most) {
  std::error_code failure;
  const auto file = std::filesystem::u8path(path);
  const std::uintmax_t size = std::filesystem::file_size(file, failure);
  if (failure)
    throw InputError(asked, "cannot open ", quote(path), ": ", failure.message(),
                     ". Check the path; one in a file is relative to that file.");
  std::string bytes(std::min<std::uintmax_t>(size, most), '\0');
  if (!std::ifstream(file, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    throw InputError(asked, "cannot read ", quote(path), ". Check its permissions.");
  return bytes;
}

std::string decode_text(std::string bytes) {
  const bool unmarked = bytes.size() >= 4 && (bytes[0] == 0) != (bytes[1] == 0) &&
                        (bytes[0] == 0) == (bytes[2] == 0) && (bytes[1] == 0) == (bytes[3] == 0);
  if (starts_with(bytes, "\xFF\xFE") || starts_with(bytes, "\xFE\xFF") || unmarked)
    bytes = from_utf16(bytes, bytes[0] == '\xFE' || bytes[0] == 0);
  // A mark also turns up inside a file that was joined from several.
  bytes = replace_all(std::move(bytes), "\xEF\xBB\xBF", "");
  if (!is_utf8(bytes))
    bytes = from_windows_1252(bytes);
  for (const auto &[from, to] : {std::pair{"\r\r\n", "\n"},
                                 {"\r\n", "\n"},
                                 {"\r", "\n"},
                                 {"\xC2\xA0", " "},
                                 {"\xE2\x88\x92", "-"}})
    bytes = replace_all(std::move(bytes), from, to);
  if (ends_with(bytes, "\x1A"))
    bytes.pop_back();
  return bytes;
}

std::string path_beside(const std::string &from, std::string_view name) {
  name = trim(name);
  if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
    name = name.substr(1, name.size() - 2);
  const auto relative = std::filesystem::u8path(replace_all(std::string(name), "\\", "/"));
  const auto path = std::filesystem::u8path(from).parent_path() / relative;
  std::error_code ignored;
  std::vector<std::string> alike;
  if (!std::filesystem::exists(path, ignored))
    for (const auto &entry : std::filesystem::directory_iterator(
             path.has_parent_path() ? path.parent_path() : ".", ignored))
      if (lower(entry.path().filename().u8string()) == lower(path.filename().u8string()))
        alike.push_back((path.parent_path() / entry.path().filename()).u8string());
  return alike.size() == 1 ? alike[0] : path.u8string();
}

std::string extension_of(const std::string &path) {
  return lower(std::filesystem::u8path(path).extension().u8string());
}

TextReader::TextReader(std::string name, std::string text)
    : name_(std::move(name)), text_(std::move(text)) {}

TextReader TextReader::open(const std::string &path, const Place &asked) {
  return {path, decode_text(read_bytes(path, asked))};
}

std::optional<std::string_view> TextReader::line() {
  if (at_ >= text_.size())
    return std::nullopt;
  const std::size_t start = at_, end = std::min(text_.find('\n', at_), text_.size());
  at_ = std::min(end + 1, text_.size());
  line_ = ++newlines_;
  if (end - start > limits::line_length)
    throw InputError(place(), "the line has ", end - start, " characters and the limit is ",
                     limits::line_length, ". Break it, or check that this is a text file.");
  return trim(std::string_view(text_).substr(start, end - start));
}

std::string_view TextReader::word() {
  for (; at_ < text_.size() && separates_words(text_[at_]); ++at_)
    newlines_ += text_[at_] == '\n' ? 1 : 0;
  const std::size_t start = at_;
  while (at_ < text_.size() && !separates_words(text_[at_]))
    ++at_;
  if (at_ > start)
    line_ = newlines_ + 1;
  return std::string_view(text_).substr(start, at_ - start);
}

std::string_view TextReader::required_word(std::string_view what) {
  const std::string_view text = word();
  if (text.empty())
    ends_before(what);
  return text;
}

void TextReader::ends_before(std::string_view what) const {
  throw InputError(place(), "the file ends where ", what,
                   " should follow. Write it again in full.");
}

std::string_view TextReader::bytes(std::size_t size, std::string_view what) {
  if (size > text_.size() - at_)
    ends_before(what);
  return std::string_view(text_).substr(std::exchange(at_, at_ + size), size);
}

double TextReader::number(std::string_view what) {
  const std::string_view text = required_word(what);
  const auto value = to_number(text);
  if (!value)
    throw InputError(place(), what, ": ", why_not_a_number(text));
  return *value;
}

long long TextReader::integer(std::string_view what, long long least, long long most) {
  const std::string_view text = required_word(what);
  const auto value = to_integer(text);
  if (!value || *value < least || *value > most)
    throw InputError(place(), what, " is ", quote(text), ". It must be a whole number from ", least,
                     " to ", most, '.');
  return *value;
}

int TextReader::checked_count(std::string_view what, long long value) const {
  if (static_cast<std::size_t>(value) > (text_.size() - at_) / 2)
    throw InputError(place(), what, " is ", value,
                     ", more than the rest of the file holds. Write the file again in full.");
  return static_cast<int>(value);
}

void IncludeChain::enter(const std::string &path, const Place &asked) {
  std::error_code ignored;
  const std::string real =
      std::filesystem::weakly_canonical(std::filesystem::u8path(path), ignored).u8string();
  if (!real.empty() && contains(open_, real))
    throw InputError(asked, quote(path),
                     " includes itself, directly or through other files. Break the cycle.");
  if (isize(open_) > limits::include_depth || ++entered_ > limits::included_files)
    throw InputError(asked, "including ", quote(path), " passes the limit of ",
                     limits::include_depth, " levels or ", limits::included_files,
                     " files. Join some of them.");
  open_.push_back(real);
}

} // namespace starcell
