#include <starcell/input/parameter_file.h>

#include <starcell/base/arrays.h>
#include <starcell/base/limits.h>

namespace starcell {
namespace {

std::string without_comment(std::string_view line) {
  std::size_t mark = line.find('#');
  while (mark != std::string::npos && mark > 0 && line[mark - 1] == '\\')
    mark = line.find('#', mark + 1);
  return replace_all(std::string(trim(line.substr(0, mark))), "\\#", "#");
}

/// The next line that says something, joined with those that continue it. It is empty at the end.
std::string next_statement(TextReader &text, Place &place) {
  std::string statement;
  while (const auto line = text.line()) {
    place = statement.empty() ? text.place() : place;
    const std::string part = without_comment(*line);
    if (!statement.empty() &&
        (lower(part) == "end" || (starts_with(lower(part), "set ") && contains(part, '='))))
      throw InputError(
          place, quote(statement),
          " ends with a backslash, which joins the next line to it. Remove the backslash.");
    statement += part;
    if (statement.size() > limits::line_length)
      throw InputError(place, "the continued line passes the limit of ", limits::line_length,
                       " characters. Shorten it.");
    if (ends_with(statement, "\\"))
      statement.pop_back();
    else if (!statement.empty())
      break;
  }
  return std::string(trim(statement));
}

void parse(TextReader &text, Section &root, IncludeChain &chain) {
  std::vector<std::pair<Section *, Place>> open{{&root, {}}};
  Place place;
  for (std::string statement; !(statement = next_statement(text, place)).empty();) {
    const std::string word = lower(words(statement)[0]), rest(trim(statement.substr(word.size())));
    Section &section = *open.back().first;
    if (word == "set") {
      const std::size_t equals = rest.find('=');
      if (equals == std::string::npos)
        throw InputError(place, quote(statement), " has no '='. Write: set KEY = VALUE");
      section.set(std::string(trim(rest.substr(0, equals))),
                  std::string(trim(rest.substr(equals + 1))), place, text.name());
    } else if (word == "subsection" && !rest.empty() && isize(open) <= limits::subsection_depth) {
      open.emplace_back(&section.open(rest, place), place);
    } else if (word == "end" && rest.empty() && open.size() > 1) {
      open.pop_back();
    } else if (word == "include") {
      const std::string path = path_beside(text.name(), rest);
      chain.enter(path, place);
      TextReader included = TextReader::open(path, place);
      parse(included, section, chain);
      chain.leave();
    } else {
      throw InputError(place, quote(statement),
                       " is out of place. A line is 'set KEY = VALUE', 'subsection NAME' (at most ",
                       limits::subsection_depth,
                       " deep), the 'end' of an open subsection, or 'include FILE'.");
    }
  }
  if (open.size() > 1)
    throw InputError(open.back().second, "this subsection is never closed. Add the line: end");
}

} // namespace

void parse_parameters(TextReader text, Section &root) {
  IncludeChain chain;
  chain.enter(text.name(), {});
  parse(text, root, chain);
}

void apply_setting(const std::string &setting, const std::string &origin, Section &root) {
  const Place place{"--set " + quote(setting)};
  const std::string text = decode_text(setting);
  const std::size_t equals = text.find('=');
  const std::vector<std::string> path = split(text.substr(0, equals), '/');
  if (equals == std::string::npos || path.empty() || contains(path, "") ||
      isize(path) > limits::subsection_depth)
    throw InputError(place, "write it as 'Section/Key=value'.");
  Section *section = &root;
  for (std::size_t i = 0; i + 1 < path.size(); ++i)
    section = &section->open(path[i], place);
  section->set(path.back(), std::string(trim(text.substr(equals + 1))), place, origin);
}

} // namespace starcell
