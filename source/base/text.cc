#include <starcell/base/text.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace starcell {
namespace {

bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}
bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

template <class Number>
std::optional<Number> read_whole(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-')
    text.remove_prefix(1);
  Number value{};
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (status != std::errc() || end != text.data() + text.size())
    return std::nullopt;
  return value;
}

/// Insertions, deletions, changes and swaps of neighbours that turn a into b.
std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> older(b.size() + 1), last(b.size() + 1), row(b.size() + 1);
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        row[j] = i + j;
        continue;
      }
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
    older = last;
    last = row;
  }
  return row.back();
}

} // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return text;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

bool ends_with(std::string_view text, std::string_view end) {
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

std::string fold(std::string_view name) {
  std::string result = join(words(lower(name)), " ");
  for (const char *apostrophe : {"\xE2\x80\x99", "\xE2\x80\x98", "\xC2\xB4", "`"})
    result = replace_all(std::move(result), apostrophe, "'");
  return result;
}

std::string squeeze(std::string_view name) {
  return replace_all(fold(name), " ", "");
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  if (trim(text).empty())
    return parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.emplace_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::vector<std::string> words(std::string_view text) {
  std::vector<std::string> parts;
  for (text = trim(text); !text.empty(); text = trim(text.substr(parts.back().size())))
    parts.emplace_back(text.begin(), std::find_if(text.begin(), text.end(), is_blank));
  return parts;
}

std::string join(const std::vector<std::string> &parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i)
    text.append(i > 0 ? separator : "").append(parts[i]);
  return text;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  std::size_t found = text.find(from), done = 0;
  if (found == std::string::npos)
    return text;
  std::string result;
  for (; found != std::string::npos; found = text.find(from, done)) {
    result.append(text, done, found - done).append(to);
    done = found + from.size();
  }
  return result.append(text, done);
}

std::string quote(std::string_view text) {
  std::size_t shown = std::min<std::size_t>(text.size(), 200);
  while (shown > 0 && shown < text.size() && (static_cast<unsigned char>(text[shown]) >> 6U) == 2)
    --shown;
  return cat('\'', text.substr(0, shown), shown < text.size() ? "...'" : "'");
}

std::string exact(double value) {
  std::array<char, 32> digits{};
  return {digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr};
}

std::optional<double> to_number(std::string_view text) {
  text = trim(text);
  auto value = read_whole<double>(text);
  if (const std::size_t d = value ? std::string::npos : text.find_first_of("dD");
      d != std::string::npos)
    value = read_whole<double>(std::string(text).replace(d, 1, "e"));
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<long long> to_integer(std::string_view text) {
  return read_whole<long long>(trim(text));
}

bool has_decimal_comma(std::string_view text) {
  for (std::size_t i = 1; i + 1 < text.size(); ++i)
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]))
      return true;
  return false;
}

std::string why_not_a_number(std::string_view text) {
  if (has_decimal_comma(text))
    return quote(text) + " has a decimal comma. Write a decimal point, and no thousands separator.";
  return quote(text) + " is not a number. Write one such as 2.5 or 1e-3, without a unit.";
}

std::optional<std::string> closest(std::string_view word,
                                   const std::vector<std::string> &candidates) {
  const std::string wanted = fold(word.substr(0, 200));
  std::optional<std::string> best;
  std::size_t least = (wanted.size() + 3) / 4 + 1;
  for (const std::string &candidate : candidates)
    if (const std::size_t edits = edit_distance(wanted, fold(candidate.substr(0, 200)));
        edits < least) {
      least = edits;
      best = candidate;
    }
  return best;
}

std::string suggest(std::string_view word, const std::vector<std::string> &candidates) {
  if (const auto best = closest(word, candidates))
    return cat("Did you mean ", quote(*best), '?');
  if (candidates.empty())
    return "There is none to choose from here.";
  const std::size_t shown = std::min<std::size_t>(candidates.size(), 30);
  return cat("Choose from: ", join({candidates.begin(), candidates.begin() + shown}),
             shown < candidates.size() ? ", ..." : ".");
}

} // namespace starcell
