#include <starcell/input/parameter_file.h>

#include <starcell/base/arrays.h>

namespace starcell {
namespace {

struct Line {
  std::string text;
  Place place;
  bool is_comment;
};

std::vector<std::string> fields_of(const std::string &line, char separator) {
  if (separator == ' ')
    return words(replace_all(line, "\"", ""));
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (const char c : line)
    if (c == '"')
      quoted = !quoted;
    else if (c == separator && !quoted)
      fields.emplace_back();
    else
      fields.back() += c;
  for (std::string &field : fields)
    field = std::string(trim(field));
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  return fields;
}

bool starts_like_a_number(const std::string &field) {
  const std::size_t digit = field.find_first_not_of("+-.,");
  return digit != std::string::npos && field[digit] >= '0' && field[digit] <= '9';
}

/// From the last line, which is sure to hold data.
char separator_of(const std::string &line) {
  for (const char separator : {';', '\t', '|', ','})
    if (const auto fields = fields_of(line, separator);
        fields.size() > 1 && (fields[0].empty() || fields[0].back() != ','))
      return separator;
  return ' ';
}

/// The column whose title starts with one of the names, or -1.
int column_named(const std::vector<std::string> &heading,
                 std::initializer_list<const char *> names) {
  for (int i = 0; i < isize(heading); ++i)
    for (const char *name : names)
      if (const std::string title = fold(heading[i]);
          title == name || starts_with(title, cat(name, ' ')) || starts_with(title, cat(name, '(')))
        return i;
  return -1;
}

int time_column(const std::vector<std::string> &heading) {
  return column_named(heading, {"time", "t"});
}

/// The first line of the table: the last heading above the numbers that names the time, even in a
/// comment, and otherwise the first of all.
std::size_t table_start(const std::vector<Line> &lines, char separator) {
  std::size_t start = 0;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::vector<std::string> fields = fields_of(lines[i].text, separator);
    const auto numbers = std::count_if(fields.begin(), fields.end(), starts_like_a_number);
    if (numbers > 1 && !lines[i].is_comment)
      break;
    if (numbers == 0 && fields.size() > 1 && time_column(fields) >= 0)
      start = i;
  }
  return start;
}

/// The columns of time and factor. With more than two, the heading must say which they are.
std::array<int, 2> choose_columns(const std::vector<std::string> &heading, int first, int count,
                                  const Place &place) {
  const int time = time_column(heading),
            factor = column_named(heading, {"factor", "amplitude", "value"});
  if (count - first == 2) {
    // What is not as wide as the table is a title.
    if (isize(heading) == count && time < 0 && factor == first)
      throw InputError(
          place, "the heading ", quote(join(heading)),
          " names no time, and seems to put it last. Head the columns 'time' and 'factor'.");
    return isize(heading) == count && time == first + 1 && fold(heading[first]) != "step" &&
                   fold(heading[first]) != "total"
               ? std::array{time, first}
               : std::array{first, first + 1};
  }
  if (time < 0 || factor < 0)
    throw InputError(place, "the table has ", count - first,
                     " columns. Keep two, or head them 'time' and 'factor'. If the commas are "
                     "decimal commas, write points.");
  return {time, factor};
}

} // namespace

Amplitude read_amplitude_table(TextReader text) {
  std::vector<Line> lines;
  while (const auto line = text.line())
    if (line->find_first_not_of(",;|\" \t") != std::string::npos && *line != "#") {
      const bool is_comment = starts_with(*line, "# ");
      lines.push_back({std::string(line->substr(is_comment ? 2 : 0)), text.place(), is_comment});
    }
  const auto last =
      std::find_if(lines.rbegin(), lines.rend(), [](const Line &line) { return !line.is_comment; });
  const char separator = last == lines.rend() ? ',' : separator_of(last->text);
  lines.erase(lines.begin(),
              lines.begin() + static_cast<std::ptrdiff_t>(table_start(lines, separator)));
  std::vector<std::string> heading;
  std::array<int, 2> columns{};
  int width = 0;
  Amplitude amplitude;
  for (const Line &line : lines) {
    const std::vector<std::string> fields = fields_of(line.text, separator);
    if (line.is_comment && (&line != lines.data() || time_column(fields) < 0 ||
                            std::any_of(fields.begin(), fields.end(), starts_like_a_number)))
      continue;
    // Titles, a heading and units may stand above the first row that holds a number.
    if (width == 0 && std::none_of(fields.begin(), fields.end(), starts_like_a_number)) {
      heading = heading.size() < fields.size() ? fields : heading;
      continue;
    }
    if (fields.size() < 2)
      throw InputError(line.place, quote(line.text), " lacks a time or a factor. Give both.");
    if (width == 0) {
      width = isize(fields);
      const auto first = std::find_if(fields.begin(), fields.end(),
                                      [](const std::string &field) { return !field.empty(); });
      columns =
          choose_columns(heading, static_cast<int>(first - fields.begin()), width, line.place);
    }
    if (isize(fields) > std::max(width, isize(heading)) ||
        isize(fields) <= std::max(columns[0], columns[1]))
      throw InputError(line.place, quote(line.text), " has ", fields.size(), " columns where ",
                       width, " belong. Give a time and a factor, with no decimal comma.");
    std::array<double, 2> &pair = amplitude.pairs.emplace_back();
    for (const int k : {0, 1}) {
      const auto number = to_number(fields[columns[k]]);
      if (!number)
        throw InputError(line.place, why_not_a_number(fields[columns[k]]));
      pair[k] = *number;
    }
    if (amplitude.pairs.size() > 1 && pair[0] < amplitude.pairs[amplitude.pairs.size() - 2][0])
      throw InputError(line.place, "the time ", pair[0],
                       " is earlier than the one before it. Sort the rows by time.");
  }
  if (amplitude.pairs.empty())
    throw InputError({text.name()}, "the table has no numbers. Give rows of a time and a factor.");
  return amplitude;
}

} // namespace starcell
