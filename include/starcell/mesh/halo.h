#pragma once

#include <starcell/mesh/communicator.h>

namespace starcell {

/// How nodes are spread over ranks. A rank's own nodes come first and have consecutive global
/// numbers; its ghosts, the copies of other ranks' nodes, follow.
class Halo {
public:
  Halo() = default;
  /// Collective. `ghosts` are global numbers.
  Halo(const Communicator &comm, int owned, std::vector<Key> ghosts);

  const Communicator &comm() const { return comm_; }
  int owned() const { return owned_; }
  int size() const { return owned_ + isize(ghosts_); }
  Key total() const { return starts_.back(); }
  Key first() const { return starts_[comm_.rank()]; }
  Key global(int node) const { return node < owned_ ? first() + node : ghosts_[node - owned_]; }
  bool owns(Key global) const { return global >= first() && global < first() + owned_; }
  int owner(Key global) const;
  const std::vector<Key> &ghosts() const { return ghosts_; }

  /// Collective. This halo with further ghosts, so that it holds all of `wanted`. `local` receives
  /// their local numbers.
  Halo extended(const std::vector<Key> &wanted, std::vector<int> &local) const;

  /// Collective. Copies the owners' values, `width` for each node, to the ghosts.
  template <class T>
  void update(T *values, int width = 1) const {
    transfer(values, width, true, [](T &target, const T &value) { target = value; });
  }
  /// Collective. Folds the ghosts' values into the owners'.
  template <class T, class Fold>
  void collect(T *values, int width, const Fold &fold) const {
    transfer(values, width, false, fold);
  }
  template <class T>
  void accumulate(T *values, int width = 1) const {
    collect(values, width, [](T &target, const T &value) { target += value; });
  }
  /// Collective. Gives every copy the largest of the copies' values.
  template <class T>
  void maximise(T *values, int width = 1) const {
    collect(values, width, [](T &target, const T &value) { target = std::max(target, value); });
    update(values, width);
  }
  /// Collective. For each node, whether more than one rank has it.
  std::vector<char> shared() const {
    std::vector<char> is_shared(size(), 1);
    std::fill_n(is_shared.begin(), owned_, 0);
    maximise(is_shared.data());
    return is_shared;
  }

private:
  /// The nodes that are exchanged with each neighbour.
  struct Side {
    std::vector<int> ranks;
    Ragged<int> nodes;
  };

  template <class T, class Fold>
  void transfer(T *values, int width, bool to_ghosts, const Fold &fold) const {
    const Side &from = to_ghosts ? lent_ : borrowed_, &to = to_ghosts ? borrowed_ : lent_;
    std::vector<T> sent(from.nodes.values.size() * width), received(to.nodes.values.size() * width);
    for (std::size_t i = 0; i < from.nodes.values.size(); ++i)
      for (int k = 0; k < width; ++k)
        sent[i * width + k] = values[static_cast<std::size_t>(from.nodes.values[i]) * width + k];
    swap_buffers(from, sent.data(), to, received.data(), width * static_cast<int>(sizeof(T)));
    for (std::size_t i = 0; i < to.nodes.values.size(); ++i)
      for (int k = 0; k < width; ++k)
        fold(values[static_cast<std::size_t>(to.nodes.values[i]) * width + k],
             received[i * width + k]);
  }
  static void swap_buffers(const Side &from, const void *sent, const Side &to, void *received,
                           int node_bytes);

  Communicator comm_;
  int owned_ = 0;
  std::vector<Key> starts_{0, 0}, ghosts_;
  Side lent_, borrowed_;
};

struct NodeNumbering {
  Halo halo;
  /// The new local number of each node that was given.
  std::vector<int> number;
  /// In the new order. An owner also gets the nodes of its sites that only other ranks named.
  std::vector<Key> keys, sites;
  /// Whether another rank has a node on the same site.
  std::vector<char> shared;

  /// Puts data on the given nodes into the new order, and completes it from the other ranks.
  template <class T>
  std::vector<T> reorder(const std::vector<T> &old) const {
    std::vector<T> values(halo.size());
    for (std::size_t i = 0; i < old.size(); ++i)
      values[number[i]] = old[i];
    halo.collect(values.data(), 1, [](T &target, const T &value) { target = value; });
    halo.update(values.data());
    return values;
  }
};

/// Collective. Numbers nodes that are known by their keys. All nodes of one site, such as the two
/// sides of an interface, get the same owner.
NodeNumbering number_nodes(const Communicator &comm, const std::vector<Key> &keys,
                           const std::vector<Key> &sites);

} // namespace starcell
