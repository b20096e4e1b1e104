#pragma once

#include <starcell/base/keys.h>
#include <starcell/base/tensor.h>

#include <functional>
#include <string>

namespace starcell {

/// One list of values for each rank.
template <class T>
using PerRank = std::vector<std::vector<T>>;

/// The ranks of a job. Every method but `rank`, `size` and `home` is collective.
class Communicator {
public:
  /// This rank alone, which needs no MPI.
  Communicator() = default;
  static Communicator world();

  int rank() const { return rank_; }
  int size() const { return size_; }
  /// For MPI_Comm_f2c, which keeps mpi.h out of the headers.
  int handle() const;
  /// The rank at which all who hold `key` meet.
  int home(Key key) const { return static_cast<int>((mix(1, key) >> 20U) % size_); }

  enum class Operation { sum, min, max };
  void reduce(Span<double> values, Operation operation) const;
  void reduce(Span<Key> values, Operation operation) const;
  double sum(double value) const { return reduced(value, Operation::sum); }
  double min(double value) const { return reduced(value, Operation::min); }
  double max(double value) const { return reduced(value, Operation::max); }
  Key count(Key value) const { return reduced(value, Operation::sum); }
  bool any(bool value) const { return count(value ? 1 : 0) > 0; }
  Box bounds(Box box) const;

  /// Sends `outgoing[r]` to rank r. The result has what each rank sent here.
  template <class T>
  PerRank<T> exchange(const PerRank<T> &outgoing) const {
    std::vector<Span<const char>> bytes;
    for (const std::vector<T> &values : outgoing)
      bytes.emplace_back(reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T));
    return receive<T>(bytes);
  }

  /// Everyone's values, in the order of the ranks.
  template <class T>
  std::vector<T> all_gather(const std::vector<T> &values) const {
    return gather(values, size_);
  }
  /// The same on the first `receivers` ranks only.
  template <class T>
  std::vector<T> gather(const std::vector<T> &values, int receivers = 1) const {
    std::vector<Span<const char>> bytes(size_);
    std::fill_n(
        bytes.begin(), receivers,
        Span<const char>(reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)));
    std::vector<T> all;
    for (const std::vector<T> &part : receive<T>(bytes))
      append(all, part);
    return all;
  }
  std::string broadcast(const std::string &text, int from = 0) const;

  /// Runs local work. If it throws on any rank, all throw the error of the lowest such rank.
  void together(const std::function<void()> &work) const;

  /// Replaces each value by the result of `fold(total, value)` over all values with its key, on any
  /// rank.
  template <class T, class Fold>
  void reduce_by_key(const std::vector<Key> &keys, std::vector<T> &values, const Fold &fold) const {
    struct Entry {
      Key key;
      T value;
    };
    PerRank<Entry> outgoing(size_);
    for (std::size_t i = 0; i < keys.size(); ++i)
      outgoing[home(keys[i])].push_back({keys[i], values[i]});
    const PerRank<Entry> incoming = exchange(outgoing);
    KeyIndex index;
    std::vector<T> totals;
    for (const std::vector<Entry> &entries : incoming)
      for (const Entry &entry : entries)
        if (const int i = index.insert(entry.key); i == isize(totals))
          totals.push_back(entry.value);
        else
          fold(totals[i], entry.value);
    PerRank<T> replies(size_);
    for (int r = 0; r < size_; ++r)
      for (const Entry &entry : incoming[r])
        replies[r].push_back(totals[index.find(entry.key)]);
    replies = exchange(replies);
    std::vector<int> next(size_);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const int from = home(keys[i]);
      values[i] = replies[from][next[from]++];
    }
  }

  /// For each key, all values that any rank gives with it. `keys` numbers the rows of `values`.
  template <class T>
  Ragged<T> pool_by_key(const std::vector<Key> &keys, const Ragged<T> &values) const {
    struct Entry {
      Key key;
      T value;
    };
    PerRank<Entry> outgoing(size_);
    PerRank<Key> asked(size_);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      asked[home(keys[i])].push_back(keys[i]);
      for (const T &value : values[i])
        outgoing[home(keys[i])].push_back({keys[i], value});
    }
    const auto sorted = [](const PerRank<Entry> &mail, KeyIndex &index) {
      for (const std::vector<Entry> &entries : mail)
        for (const Entry &entry : entries)
          index.insert(entry.key);
      return sort_into_rows<T>(index.size(), [&](const auto &put) {
        for (const std::vector<Entry> &entries : mail)
          for (const Entry &entry : entries)
            put(index.find(entry.key), entry.value);
      });
    };
    KeyIndex met, own(keys);
    const Ragged<T> pooled = sorted(exchange(outgoing), met);
    asked = exchange(asked);
    PerRank<Entry> replies(size_);
    for (int r = 0; r < size_; ++r)
      for (const Key key : asked[r])
        if (const int row = met.find(key); row >= 0)
          for (const T &value : pooled[row])
            replies[r].push_back({key, value});
    return sorted(exchange(replies), own);
  }

  /// For each of `wanted`, the value that some rank holds under that key, or else `missing`.
  template <class T>
  std::vector<T> look_up(std::vector<Key> keys, const std::vector<T> &values,
                         const std::vector<Key> &wanted, const T &missing) const {
    struct Slot {
      T value;
      bool known;
    };
    std::vector<Slot> slots;
    slots.reserve(values.size() + wanted.size());
    for (const T &value : values)
      slots.push_back({value, true});
    append(keys, wanted);
    slots.resize(keys.size(), {missing, false});
    reduce_by_key(keys, slots,
                  [](Slot &total, const Slot &slot) { total = total.known ? total : slot; });
    std::vector<T> found(wanted.size(), missing);
    for (std::size_t i = 0; i < wanted.size(); ++i)
      found[i] = slots[values.size() + i].value;
    return found;
  }

private:
  template <class T>
  T reduced(T value, Operation operation) const {
    reduce(Span<T>(&value, 1), operation);
    return value;
  }
  template <class T>
  PerRank<T> receive(const std::vector<Span<const char>> &outgoing) const {
    PerRank<T> incoming(size_);
    exchange_bytes(outgoing, [&](int from, std::size_t bytes) -> void * {
      incoming[from].resize(bytes / sizeof(T));
      return incoming[from].data();
    });
    return incoming;
  }
  void exchange_bytes(const std::vector<Span<const char>> &outgoing,
                      const std::function<void *(int, std::size_t)> &room) const;

  int rank_ = 0, size_ = 1;
};

/// The largest of some values, and where it lies.
struct Extreme {
  double value = -infinity;
  Vec3 position{};

  void include(double other, const Vec3 &at) {
    if (other > value || (other == value && at < position))
      *this = {other, at};
  }
  /// Collective.
  Extreme over(const Communicator &comm) const {
    Extreme all;
    for (const Extreme &part : comm.all_gather(std::vector{*this}))
      all.include(part.value, part.position);
    return all;
  }
};

} // namespace starcell
