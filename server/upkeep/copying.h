// Checking and copying a store. These need no GPU, and throw std::exception with the reason.
#pragma once

#include <cstdint>
#include <string>

#include "server/store/store.h"

namespace karst::inline upkeep {

// Reads all of a store, as a server would at its start, and returns the number of log entries. A
// server may be using it.
std::uint64_t CheckStore(const std::string& location);

// Writes a consistent, checked copy of a store to a new file or an empty database, and returns its
// number of log entries. A server may be using the source. It never replaces anything.
std::uint64_t CopyStore(const std::string& from, const std::string& to,
                        const Store::Migration* migration = nullptr);

// Throws unless CopyStore could write there.
void CheckIsFree(const std::string& location);

// The name of a file that is to be thrown away, unless it is renamed first.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& beside);
  ~ScratchFile();
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  const std::string& path() const { return path_; }

 private:
  const std::string path_;
};

}  // namespace karst::inline upkeep
