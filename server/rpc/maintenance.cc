#include "server/rpc/maintenance.h"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

#include "server/rpc/editor.h"
#include "server/rpc/open_world.h"

namespace karst {
namespace {

namespace fs = std::filesystem;

void Sync(const fs::path& path) {
  const int fd = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = fd >= 0 && fsync(fd) == 0 ? 0 : errno;
  if (fd >= 0) close(fd);
  if (error != 0)
    throw std::system_error(error, std::generic_category(), "cannot sync " + path.string());
}

}  // namespace

std::uint64_t CheckStore(const std::string& path) {
  const std::unique_ptr<Store> store = OpenSqliteStore(path, StoreAccess::kRead);
  store->CheckIntegrity();
  const std::optional<WorldSource> source = store->LoadWorld();
  if (!source) throw StoreError("the store " + path + " holds no world");
  World world(ParseStored(*source));
  const Limits limits;
  const ProtectedRegions regions("", 1);
  const Editor replay(*store, world, limits, regions);
  return world.snapshot().revision();
}

std::uint64_t CopyStore(const std::string& from, const std::string& to) {
  // SQLite would apply a stray log to the new file.
  for (const std::string& path : {to, to + "-wal"}) {
    if (fs::exists(path)) throw std::invalid_argument(path + " already exists; move it away first");
  }
  const std::string draft = to + "." + std::to_string(getpid()) + ".part";
  try {
    OpenSqliteStore(from, StoreAccess::kRead)->CopyTo(draft);
    const std::uint64_t entries = CheckStore(draft);
    Sync(draft);
    fs::rename(draft, to);
    Sync(fs::absolute(to).parent_path());
    return entries;
  } catch (const std::exception&) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

}  // namespace karst
