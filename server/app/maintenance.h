// Looking after a store. These need no GPU, and throw std::exception with the reason.
#pragma once

#include <cstdint>
#include <string>

namespace karst::inline app {

// Reads all of a store, as a server would at its start, and returns the number of log entries. A
// server may be using it.
std::uint64_t CheckStore(const std::string& location);

// Writes a consistent, checked copy of a store to a new file or an empty database, and returns its
// number of log entries. A server may be using the source. It never replaces anything.
std::uint64_t CopyStore(const std::string& from, const std::string& to);

}  // namespace karst::inline app
