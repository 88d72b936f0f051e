#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>

namespace karst::inline host {

// Tells when any of some files is saved. It goes by their names and asks the file system each time,
// because notifications miss a file that is renamed into place, and folders that are shared with a
// container or another machine. For one thread.
class SavedFiles {
 public:
  // Call it before reading the file, so that no save falls in between.
  void Follow(const std::string& path) { known_.try_emplace(path, SignatureOf(path)); }

  // Whether any was written, replaced, made or removed since the last call.
  bool TakeChange();

 private:
  using Signature = std::array<std::int64_t, 6>;  // Zeros for a file that is missing.

  static Signature SignatureOf(const std::string& path);

  std::map<std::string, Signature> known_;
};

}  // namespace karst::inline host
