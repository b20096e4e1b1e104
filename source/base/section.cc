#include <starcell/base/parameters.h>

#include <starcell/base/arrays.h>
#include <starcell/base/text.h>

#include <filesystem>

namespace starcell {
namespace {

std::string as_comment(const std::string &help, const std::string &indent) {
  std::string text, line;
  for (const std::string &word : words(help)) {
    if (indent.size() + line.size() + word.size() > 94) {
      text += cat(indent, '#', line, '\n');
      line.clear();
    }
    line += " " + word;
  }
  return cat(text, indent, '#', line, '\n');
}

std::string escaped(const std::string &text) {
  return replace_all(text, "#", "\\#");
}

} // namespace

Section::Section(std::string origin) : origin_(std::move(origin)), place_{origin_} {}

Section Section::reference() {
  Section section;
  section.reference_ = true;
  return section;
}

Section::Setting *Section::setting(const std::string &key) {
  const std::string wanted = fold(key);
  for (Setting &candidate : settings_)
    if (fold(candidate.key) == wanted)
      return &candidate;
  return nullptr;
}

Value Section::get(const std::string &key, const std::string &fallback, const std::string &help) {
  Setting *given = setting(key);
  const std::string &text = given != nullptr ? given->text : fallback;
  declared_.push_back({key, text, help, !text.empty() && text == fallback});
  if (given == nullptr)
    return {key, fallback, place_, origin_};
  given->read = true;
  return {key, given->text, given->place, given->origin};
}

Value Section::require(const std::string &key, const std::string &example,
                       const std::string &help) {
  if (!reference_ && setting(key) == nullptr) {
    for (const Setting &other : settings_)
      if (!other.read && closest(other.key, {key}))
        unknown(other, {key});
    refuse(cat(quote(key), " is missing. Add a line such as: set ", key, " = ", example));
  }
  Value value = get(key, example, "Required. " + help);
  declared_.back().is_default = false;
  return value;
}

Value Section::absolute(Value value, bool is_list) {
  if (reference_ || value.empty())
    return value;
  std::vector<std::string> paths;
  for (const Value &part : is_list ? value.list() : std::vector<Value>{value}) {
    std::error_code failure;
    const auto path =
        std::filesystem::weakly_canonical(std::filesystem::absolute(part.path()), failure);
    paths.push_back(failure ? part.path() : path.string());
  }
  declared_.back().text = join(paths);
  return value;
}

Value Section::get_path(const std::string &key, const std::string &help) {
  return absolute(get(key, "", help), false);
}

Value Section::get_paths(const std::string &key, const std::string &help) {
  return absolute(get(key, "", help), true);
}

Value Section::require_path(const std::string &key, const std::string &example,
                            const std::string &help) {
  return absolute(require(key, example, help), false);
}

void Section::variant(const std::string &key, const std::string &fallback, const std::string &help,
                      const std::vector<std::string> &options,
                      const std::function<void(int)> &read) {
  const std::string all = cat(help, " One of: ", join(options), '.');
  const Value value =
      fallback.empty() ? require(key, options.front(), all) : get(key, fallback, all);
  if (!reference_)
    return read(value.choice(options));
  for (int i = 0; i < isize(options); ++i) {
    declared_.push_back({"", "", cat(key, " = ", options[i])});
    read(i);
    if (declared_.back().key.empty())
      declared_.pop_back();
  }
}

Section &Section::subsection(const std::string &title) {
  declared_subsections_.push_back(title);
  Section &child = open(title, place_);
  child.title_ = title;
  child.read_ = true;
  return child;
}

bool Section::has(const std::string &title) const {
  return reference_ || std::any_of(children_.begin(), children_.end(), [&](const Section &child) {
           return fold(child.title_) == fold(title);
         });
}

std::vector<Section *> Section::named(const std::string &kind) {
  declared_subsections_.push_back(kind + " NAME");
  if (reference_)
    open(kind + " NAME", place_);
  std::vector<Section *> found;
  for (Section &child : children_) {
    if (fold(child.title_) == fold(kind))
      child.refuse(cat("it needs a name. Write: subsection ", kind, " NAME"));
    if (!starts_with(fold(child.title_), fold(kind) + " "))
      continue;
    child.name_ = child.title_.substr(kind.size() + 1);
    child.read_ = true;
    found.push_back(&child);
  }
  return found;
}

std::string Section::where() const {
  return title_.empty() ? "the top level" : "subsection " + quote(title_);
}

void Section::refuse(const std::string &complaint) const {
  if (!reference_)
    throw InputError(place_, "in ", where(), ", ", complaint);
}

void Section::set(const std::string &key, const std::string &text, const Place &place,
                  const std::string &origin) {
  Setting *old = setting(key);
  (old != nullptr ? *old : settings_.emplace_back()) = {key, text, place, origin};
}

Section &Section::open(const std::string &title, const Place &place) {
  for (Section &child : children_)
    if (fold(child.title_) == fold(title))
      return child;
  Section &child = children_.emplace_back(origin_);
  child.title_ = join(words(title), " ");
  child.place_ = place;
  child.position_ = isize(children_) - 1;
  child.reference_ = reference_;
  return child;
}

void Section::unknown(const Setting &setting, const std::vector<std::string> &keys) const {
  throw InputError(setting.place, where(), " has no key ", quote(setting.key), ". ",
                   suggest(setting.key, keys));
}

void Section::check_all_read() const {
  std::vector<std::string> keys;
  for (const Declaration &declaration : declared_)
    keys.push_back(declaration.key);
  for (const Setting &given : settings_)
    if (!given.read)
      unknown(given, keys);
  for (const Section &child : children_) {
    if (child.read_) {
      child.check_all_read();
      continue;
    }
    const std::string name = child.title_.substr(child.title_.find(' ') + 1);
    std::vector<std::string> titles;
    for (const std::string &title : declared_subsections_)
      titles.push_back(name == child.title_ ? title : replace_all(title, "NAME", name));
    throw InputError(child.place_, where(), " has no subsection ", quote(child.title_), ". ",
                     suggest(child.title_, titles));
  }
}

void Section::write(std::string &text, const std::string &indent,
                    const std::vector<std::string> &skipped, const KeyFilter &omits) const {
  for (const auto &[key, value, help, is_default] : declared_) {
    if (is_default && omits(cat(title_.substr(0, title_.find(' ')), '/', key)))
      continue;
    if (key.empty())
      text += cat('\n', indent, "# ---- With ", help, '\n');
    else if (reference_)
      text += cat(as_comment(help, indent), indent, trim(cat("set ", key, " = ", value)), '\n');
    else if (!value.empty())
      text += cat(indent, "set ", key, " = ", escaped(value), '\n');
  }
  for (const Section &child : children_) {
    if (contains(skipped, child.title_))
      continue;
    text += cat(text.empty() ? "" : "\n", indent, "subsection ", escaped(child.title_), '\n');
    child.write(text, indent + "  ", {}, omits);
    text += indent + "end\n";
  }
}

std::string Section::write(const std::vector<std::string> &skipped_subsections) const {
  return write_without_defaults(skipped_subsections, [](const std::string &) { return false; });
}

std::string Section::write_without_defaults(const std::vector<std::string> &skipped_subsections,
                                            const KeyFilter &omits) const {
  std::string text;
  write(text, "", skipped_subsections, omits);
  return text;
}

} // namespace starcell
