#pragma once

#include <starcell/base/error.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace starcell {

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
bool starts_with(std::string_view text, std::string_view start);
bool ends_with(std::string_view text, std::string_view end);

/// The form in which names are compared: lower case, single spaces, plain apostrophes.
std::string fold(std::string_view name);
/// The same with no spaces at all.
std::string squeeze(std::string_view name);

/// The trimmed parts between separators. Blank text has none.
std::vector<std::string> split(std::string_view text, char separator);
/// The parts between runs of white space.
std::vector<std::string> words(std::string_view text);
std::string join(const std::vector<std::string> &parts, std::string_view separator = ", ");
std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// The text in quotes, cut short if it is long.
std::string quote(std::string_view text);
/// The shortest text that reads back as the same number.
std::string exact(double value);

/// The finite number that is the whole text. Fortran's D exponent is allowed.
std::optional<double> to_number(std::string_view text);
std::optional<long long> to_integer(std::string_view text);
/// Why `to_number` refuses the text, and what to write.
std::string why_not_a_number(std::string_view text);
bool has_decimal_comma(std::string_view text);

/// The candidate that `word` is a likely misspelling of.
std::optional<std::string> closest(std::string_view word,
                                   const std::vector<std::string> &candidates);
/// "Did you mean ...?", or else the list to choose from.
std::string suggest(std::string_view word, const std::vector<std::string> &candidates);

} // namespace starcell
