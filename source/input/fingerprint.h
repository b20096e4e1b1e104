#pragma once

#include <starcell/base/parameters.h>
#include <starcell/model/model.h>

#include <set>

namespace starcell {

/// The keys of `reference` that have a default which the first release lacked, as "Kind/Key".
std::set<std::string> later_defaults(const Section &reference);

/// Folds a job's parameters and tables into `hash`. Stored checkpoints carry the result, so it must
/// stay what the first release computed: the `later` keys count only where they differ from their
/// defaults.
std::uint64_t fingerprint(const Section &root, const Model &model,
                          const std::set<std::string> &later, std::uint64_t hash);

} // namespace starcell
