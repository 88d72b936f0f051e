#include "server/host/saved_files.h"

#include <sys/stat.h>

#include <utility>

namespace karst::inline host {

bool SavedFiles::TakeChange() {
  bool has_changed = false;
  for (auto& [path, known] : known_) {
    const Signature now = SignatureOf(path);
    has_changed |= std::exchange(known, now) != now;
  }
  return has_changed;
}

SavedFiles::Signature SavedFiles::SignatureOf(const std::string& path) {
  struct stat file{};
  if (stat(path.c_str(), &file) != 0) return {};
  return {static_cast<std::int64_t>(file.st_ino),
          file.st_size,
          file.st_mtim.tv_sec,
          file.st_mtim.tv_nsec,
          file.st_ctim.tv_sec,
          file.st_ctim.tv_nsec};
}

}  // namespace karst::inline host
