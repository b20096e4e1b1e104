#pragma once

#include <starcell/base/keys.h>

namespace starcell {

/// Counts a file's node or element numbers 0, 1, 2, ... as they are first met. Numbers that are
/// close share a page, so the look-ups for one element stay in the cache, as they would not in a
/// plain hash table.
class NumberIndex {
public:
  /// Returns false if the number is there already.
  bool add(Key number) {
    const std::size_t page = pages_.insert(number >> page_bits);
    slots_.resize(std::max(slots_.size(), (page + 1) << page_bits), -1);
    int &slot = slots_[slot_of(page, number)];
    if (slot >= 0)
      return false;
    slot = size();
    numbers_.push_back(number);
    return true;
  }

  /// The number's index, or -1.
  int find(Key number) const {
    const int page = pages_.find(number >> page_bits);
    return page < 0 ? -1 : slots_[slot_of(page, number)];
  }
  int size() const { return isize(numbers_); }
  Key number(int index) const { return numbers_[index]; }

private:
  static constexpr unsigned page_bits = 5;
  static std::size_t slot_of(std::size_t page, Key number) {
    return (page << page_bits) + (static_cast<std::size_t>(number) & ((1U << page_bits) - 1));
  }

  KeyIndex pages_;
  std::vector<int> slots_;
  std::vector<Key> numbers_;
};

} // namespace starcell
