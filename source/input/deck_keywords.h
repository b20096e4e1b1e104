#pragma once

#include <starcell/base/arrays.h>
#include <starcell/base/log.h>
#include <starcell/base/text_file.h>

#include <deque>

namespace starcell {

/// A data line of a deck, split at its commas. Empty fields at its end do not count.
class Fields {
public:
  struct Line {
    std::string_view text;
    const std::string *file;
    int number;
  };

  Fields() = default;
  explicit Fields(const Line &line) { assign(line); }
  /// Reuses the memory, for the lines of nodes and elements.
  void assign(const Line &line);

  int size() const { return isize(fields_); }
  /// Empty beyond the end.
  std::string_view operator[](int i) const { return i < size() ? fields_[i] : std::string_view(); }
  /// In lower case and without quotes.
  std::string name(int i) const;
  double number(int i) const;
  double number_or(int i, double fallback) const {
    return (*this)[i].empty() ? fallback : number(i);
  }
  long long integer(int i, long long least = 1, long long most = 999'999'999'999) const;
  /// Throws if there are more fields, which would carry a meaning that is not supported.
  const Fields &at_most(int count) const;

  /// Whether fields i and i + 1 may be the halves of one number with a decimal comma.
  bool may_be_one_number(int i) const;
  /// For a line of reals in groups of `period`. Throws if such a comma stands where the line
  /// otherwise has a space after it, or before a leading zero.
  const Fields &without_decimal_comma(int period = 1) const;

  Place place() const { return {line_.file != nullptr ? *line_.file : "", line_.number}; }
  template <class... Parts>
  [[noreturn]] void fail(const Parts &...parts) const {
    throw InputError(place(), quote(line_.text), ": ", parts...);
  }

private:
  Line line_{};
  std::vector<std::string_view> fields_;
};

struct Keyword {
  /// As written; and in lower case without spaces, like the names of the parameters.
  std::string title, name;
  Place place;
  std::vector<std::pair<std::string, std::string>> parameters;
  std::vector<Fields::Line> lines;

  bool has(std::string_view parameter) const;
  /// In lower case and without quotes; empty if it is missing.
  std::string value(std::string_view parameter) const;
  /// The same without spaces, for comparing with a fixed word.
  std::string option(std::string_view parameter) const { return squeeze(value(parameter)); }
  std::string required(std::string_view parameter) const;
  double number_or(std::string_view parameter, double fallback) const;
  /// The first line, which may be missing.
  Fields first() const {
    return Fields(lines.empty() ? Fields::Line{"", &place.file, place.line} : lines[0]);
  }
  /// The numbers of all lines in a row.
  std::vector<double> numbers() const;

  template <class... Parts>
  [[noreturn]] void fail(const Parts &...parts) const {
    throw InputError(place, title, ": ", parts...);
  }
};

/// The keywords of a deck and of the files that it includes.
class KeywordFile {
public:
  explicit KeywordFile(const std::string &path);
  KeywordFile(const KeywordFile &) = delete;
  KeywordFile &operator=(const KeywordFile &) = delete;

  std::vector<Keyword> keywords;
  std::uint64_t fingerprint = 0;

private:
  void read(const std::string &path, const Place &asked, IncludeChain &chain);

  std::string path_;
  std::deque<TextReader> texts_;
};

/// Removes the keywords that do not bear on the answer, with a note. Throws one error that lists
/// every keyword and option that is not supported.
void screen_keywords(std::vector<Keyword> &keywords, Log &log);

} // namespace starcell
