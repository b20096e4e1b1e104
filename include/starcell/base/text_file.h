#pragma once

#include <starcell/base/limits.h>
#include <starcell/base/text.h>

namespace starcell {

/// At most `most` bytes from the start of a file. `asked` is where the user named it.
std::string read_bytes(const std::string &path, const Place &asked = {},
                       std::size_t most = std::string::npos);

/// UTF-8 with \n line ends, from UTF-8, UTF-16 or Windows-1252 (which holds Latin-1) with any line
/// ends. No-break spaces and typographic minus signs become their plain forms.
std::string decode_text(std::string bytes);

/// The path `name`, as written in the file `from`. As on Windows, backslashes may stand for
/// slashes, and the letter case of the file's name may differ.
std::string path_beside(const std::string &from, std::string_view name);

/// The lower-case extension, with its dot.
std::string extension_of(const std::string &path);

/// Walks through decoded text by lines or by words, and knows where it is.
class TextReader {
public:
  TextReader(std::string name, std::string text);
  static TextReader open(const std::string &path, const Place &asked = {});

  /// The next line, trimmed, or nothing at the end.
  std::optional<std::string_view> line();
  /// The next word, which is empty at the end.
  std::string_view word();
  /// The next bytes as they are, for text with binary parts.
  std::string_view bytes(std::size_t size, std::string_view what);
  /// `what` names the value in an error.
  double number(std::string_view what);
  long long integer(std::string_view what, long long least, long long most);
  /// The number of items that follow, which the rest of the text must have room for.
  int count(std::string_view what) {
    return checked_count(what, integer(what, 0, limits::mesh_entities));
  }
  int checked_count(std::string_view what, long long value) const;

  Place place() const { return {name_, line_}; }
  int line_number() const { return line_; }
  const std::string &name() const { return name_; }

private:
  std::string_view required_word(std::string_view what);
  [[noreturn]] void ends_before(std::string_view what) const;

  std::string name_, text_;
  std::size_t at_ = 0;
  int line_ = 0, newlines_ = 0;
};

/// Guards the nesting of included files.
class IncludeChain {
public:
  /// Throws if `path` is already open, or the chain is too long.
  void enter(const std::string &path, const Place &asked);
  void leave() { open_.pop_back(); }

private:
  std::vector<std::string> open_;
  int entered_ = 0;
};

} // namespace starcell
