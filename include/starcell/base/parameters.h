#pragma once

#include <starcell/base/error.h>
#include <starcell/base/tensor.h>

#include <functional>
#include <list>
#include <string>
#include <vector>

namespace starcell {

/// The numbers that a parameter may take.
struct Range {
  double low = -infinity, high = infinity;
  bool ends_allowed = true;

  static Range positive() { return {0, infinity, false}; }
  static Range not_negative() { return {0, infinity, true}; }
};

/// What a key was set to. Each conversion throws an InputError that names the place and the value.
class Value {
public:
  Value(std::string key, std::string text, Place place, std::string origin = "");

  bool empty() const { return text_.empty(); }
  const std::string &text() const { return text_; }
  const Place &place() const { return place_; }

  double number(const Range &range = {}) const;
  /// The number, or `fallback` if the value is empty.
  double number_or(double fallback, const Range &range = {}) const;
  int integer(int least, int most) const;
  bool boolean() const;
  /// The position of the value among `options`.
  int choice(const std::vector<std::string> &options) const;
  /// The parts of a list. A `count` above zero is the length that it must have.
  std::vector<Value> list(int count = 0, char separator = ',') const;
  Vec3 vector(const Range &range = {}) const;
  /// Three numbers, or one that stands for all three.
  Vec3 per_axis(const Range &range = {}) const;
  /// A path, taken relative to the parameter file.
  std::string path() const;

  /// Throws "place: key = value: complaint".
  [[noreturn]] void fail(const std::string &complaint) const;

private:
  std::string key_, text_;
  Place place_;
  std::string origin_;
};

/// A subsection of a parameter file. Asking for a key declares it, so its name, default and help
/// stand once, beside the code that uses it. What nobody asked for is reported afterwards.
class Section {
public:
  /// `origin` is the file that paths on the command line are relative to.
  explicit Section(std::string origin = "");
  /// A section with no input, in which every key takes its default or example and every variant is
  /// read. Reading it yields the parameter reference.
  static Section reference();

  Value get(const std::string &key, const std::string &fallback, const std::string &help);
  /// A key with no default. `example` stands for it in the reference.
  Value require(const std::string &key, const std::string &example, const std::string &help);
  /// Like `get` and `require`, for paths: they are written back in absolute form.
  Value get_path(const std::string &key, const std::string &help);
  Value get_paths(const std::string &key, const std::string &help);
  Value require_path(const std::string &key, const std::string &example, const std::string &help);
  /// A key that decides which other keys there are. `read` gets the position of the chosen option.
  /// An empty `fallback` makes the key required.
  void variant(const std::string &key, const std::string &fallback, const std::string &help,
               const std::vector<std::string> &options, const std::function<void(int)> &read);

  Section &subsection(const std::string &title);
  /// Whether the input has this subsection.
  bool has(const std::string &title) const;
  /// The subsections `KIND name`, in the order of the file.
  std::vector<Section *> named(const std::string &kind);

  /// The `name` of `KIND name`.
  const std::string &name() const { return name_; }
  const Place &place() const { return place_; }
  /// How many subsections were opened before it, beside it.
  int position() const { return position_; }
  bool is_reference() const { return reference_; }
  /// Throws an InputError about this subsection. The reference, which is no model, is spared.
  void refuse(const std::string &complaint) const;

  /// For the parser: the last setting of a key counts, and a subsection may be opened again.
  void set(const std::string &key, const std::string &text, const Place &place,
           const std::string &origin);
  Section &open(const std::string &title, const Place &place);

  /// Throws for the first key or subsection that nobody asked for.
  void check_all_read() const;
  /// All that was asked for, as a parameter file; in the reference with the help text.
  std::string write(const std::vector<std::string> &skipped_subsections = {}) const;
  /// The same without some keys that stand at their defaults: those for which `omits("Kind/Key")`
  /// holds. The kind is the first word of the subsection's title.
  using KeyFilter = std::function<bool(const std::string &)>;
  std::string write_without_defaults(const std::vector<std::string> &skipped_subsections,
                                     const KeyFilter &omits) const;

private:
  struct Setting {
    std::string key, text;
    Place place;
    std::string origin;
    bool read = false;
  };
  /// A key that was asked for. One with no key is a heading in the reference.
  struct Declaration {
    std::string key, text, help;
    bool is_default = false;
  };

  Setting *setting(const std::string &key);
  Value absolute(Value value, bool is_list);
  [[noreturn]] void unknown(const Setting &setting, const std::vector<std::string> &keys) const;
  std::string where() const;
  void write(std::string &text, const std::string &indent, const std::vector<std::string> &skipped,
             const KeyFilter &omits) const;

  std::string title_, name_, origin_;
  Place place_;
  int position_ = 0;
  bool reference_ = false, read_ = false;
  std::vector<Setting> settings_;
  std::vector<Declaration> declared_;
  std::vector<std::string> declared_subsections_;
  std::list<Section> children_;
};

} // namespace starcell
