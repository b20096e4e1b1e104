#pragma once

#include <starcell/model/cohesive_law.h>

namespace starcell {

std::shared_ptr<CohesiveLaw> softening_law(const Softening &data);

/// Why the data describes no law, or nothing if it is sound.
std::optional<std::string> softening_fault(const Softening &data);

} // namespace starcell
