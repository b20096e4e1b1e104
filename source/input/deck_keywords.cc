#include "deck_keywords.h"

#include <starcell/base/keys.h>
#include <starcell/base/limits.h>

#include <filesystem>

namespace starcell {
namespace {

/// ABAQUS sees a comment. The export puts there what a deck cannot say.
constexpr std::string_view directive = "**starcell ";

void split_fields(std::string_view text, std::vector<std::string_view> &fields) {
  fields.clear();
  const auto is_blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
  for (const char *at = text.data(), *end = at + text.size(); at < end; at += at < end ? 1 : 0) {
    while (at < end && is_blank(*at))
      ++at;
    const char *start = at;
    for (bool quoted = false; at < end && (quoted || *at != ','); ++at)
      quoted = quoted != (*at == '"');
    const char *stop = at;
    while (stop > start && is_blank(stop[-1]))
      --stop;
    fields.emplace_back(start, stop - start);
  }
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
}

std::string unquoted(std::string_view text) {
  return std::string(trim(replace_all(std::string(text), "\"", "")));
}

Keyword parse_keyword(const std::string &line, const Place &place) {
  std::vector<std::string_view> fields;
  split_fields(line, fields);
  Keyword keyword{std::string(fields[0].substr(0, 80)), squeeze(fields[0].substr(1)), place};
  for (std::size_t i = 1; i < fields.size(); ++i) {
    const std::size_t equals = std::min(fields[i].find('='), fields[i].size());
    if (!fields[i].empty())
      keyword.parameters.emplace_back(
          squeeze(fields[i].substr(0, equals)),
          unquoted(fields[i].substr(std::min(equals + 1, fields[i].size()))));
  }
  return keyword;
}

/// Whether the line after a keyword line's trailing comma holds more parameters. Some programs
/// write that comma before plain data, which for a few keywords starts with a name.
bool continues(const std::string &keyword_line, std::string_view next) {
  static const std::vector<std::string>
      with_names = words("*nset *elset *surface *boundary *cload *dload *dsload *contactpair *tie "
                         "*initialconditions"),
      flags = words("generate internal unsorted smallsliding norotation nothickness");
  if (next.empty() || std::isalpha(static_cast<unsigned char>(next[0])) == 0)
    return false;
  return next.find('=') != std::string::npos ||
         contains(flags, squeeze(next.substr(0, next.find(',')))) ||
         !contains(with_names, squeeze(keyword_line.substr(0, keyword_line.find(','))));
}

} // namespace

void Fields::assign(const Line &line) {
  line_ = line;
  split_fields(line.text, fields_);
}

std::string Fields::name(int i) const {
  return fold(unquoted((*this)[i]));
}

double Fields::number(int i) const {
  const auto value = to_number((*this)[i]);
  if (!value)
    fail("field ", i + 1,
         (*this)[i].empty() ? " is missing. Give a number there."
                            : ": " + why_not_a_number((*this)[i]));
  return *value;
}

long long Fields::integer(int i, long long least, long long most) const {
  // Plain digits are nearly all that a large deck holds, and need no more than this.
  const std::string_view text = (*this)[i];
  long long plain = 0;
  bool is_plain = !text.empty() && text.size() < 16;
  for (std::size_t at = 0; is_plain && at < text.size(); ++at) {
    is_plain = text[at] >= '0' && text[at] <= '9';
    plain = 10 * plain + (text[at] - '0');
  }
  const auto value = is_plain ? plain : to_integer(text);
  if (!value || *value < least || *value > most)
    fail("field ", i + 1, " is ", quote((*this)[i]), ". It must be a whole number from ", least,
         " to ", most, '.');
  return *value;
}

const Fields &Fields::at_most(int count) const {
  if (size() > count)
    fail("it has ", size(), " fields, and only ", count,
         " are supported here. Remove the rest, and check for a decimal comma.");
  return *this;
}

bool Fields::may_be_one_number(int i) const {
  const std::string_view left = (*this)[i], right = (*this)[i + 1];
  return to_integer(left) && !right.empty() && right.data() == left.data() + left.size() + 1 &&
         right[0] >= '0' && right[0] <= '9' && right.find('.') == std::string::npos;
}

const Fields &Fields::without_decimal_comma(int period) const {
  std::vector<char> is_spaced(period);
  for (int i = 0; i + 1 < size(); ++i)
    if (!fields_[i + 1].empty() &&
        fields_[i + 1].data() > fields_[i].data() + fields_[i].size() + 1)
      is_spaced[i % period] = 1;
  for (int i = 0; i + 1 < size(); ++i)
    if (may_be_one_number(i) &&
        (is_spaced[i % period] != 0 ||
         (fields_[i + 1][0] == '0' && to_integer(fields_[i + 1]).value_or(0) > 0)))
      fail("'", fields_[i], ',', fields_[i + 1],
           "' looks like a decimal comma. Write decimal points, and a space after each comma of "
           "the line.");
  return *this;
}

bool Keyword::has(std::string_view parameter) const {
  return std::any_of(parameters.begin(), parameters.end(),
                     [&](const auto &entry) { return entry.first == parameter; });
}

std::string Keyword::value(std::string_view parameter) const {
  for (const auto &[key, text] : parameters)
    if (key == parameter)
      return fold(text);
  return "";
}

std::string Keyword::required(std::string_view parameter) const {
  if (value(parameter).empty())
    fail("the parameter ", quote(parameter), " is missing. Add it.");
  return value(parameter);
}

double Keyword::number_or(std::string_view parameter, double fallback) const {
  const auto number = has(parameter) ? to_number(value(parameter)) : fallback;
  if (!number)
    fail(parameter, ": ", why_not_a_number(value(parameter)));
  return *number;
}

std::vector<double> Keyword::numbers() const {
  std::vector<double> values;
  for (const Fields::Line &line : lines) {
    const Fields fields(line);
    for (int i = 0; i < fields.size(); ++i)
      values.push_back(fields.number_or(i, 0));
  }
  return values;
}

KeywordFile::KeywordFile(const std::string &path) : path_(path) {
  IncludeChain chain;
  read(path, {}, chain);
}

void KeywordFile::read(const std::string &path, const Place &asked, IncludeChain &chain) {
  chain.enter(path, asked);
  TextReader &text = texts_.emplace_back(TextReader::open(path, asked));
  for (auto line = text.line(); line;) {
    const std::string_view content = *line;

    const int number = text.line_number();
    line = text.line();
    const bool is_comment = content.size() > 1 && content[0] == '*' && content[1] == '*';
    const bool is_directive = is_comment && starts_with(lower(content), directive);
    if (content.empty() || (is_comment && !is_directive))
      continue;
    fingerprint = mix_bytes(fingerprint, content.data(), content.size());
    if (content[0] != '*') {
      if (keywords.empty())
        throw InputError({path, number}, quote(content),
                         " stands before the first keyword. Start a comment with **.");
      keywords.back().lines.push_back({content, &text.name(), number});
      continue;
    }
    // A trailing comma continues a keyword line, unless plain data follows it.
    std::string whole(content.substr(is_directive ? 1 : 0));
    for (; line && whole.size() < limits::line_length && whole.back() == ',' &&
           continues(whole, *line);
         line = text.line())
      whole += *line;
    const Place place{text.name(), number};
    Keyword keyword = parse_keyword(whole, place);
    const auto input = std::find_if(keyword.parameters.begin(), keyword.parameters.end(),
                                    [](const auto &entry) { return entry.first == "input"; });
    const std::string included = input == keyword.parameters.end() ? "" : input->second;
    if (keyword.name == "include")
      keyword.required("input");
    else
      keywords.push_back(std::move(keyword));
    // ABAQUS looks beside the main deck, and other programs beside the including file.
    std::error_code ignored;
    if (!included.empty())
      read(
          path_beside(std::filesystem::exists(path_beside(path_, included), ignored) ? path_ : path,
                      included),
          place, chain);
  }
  chain.leave();
}

} // namespace starcell
