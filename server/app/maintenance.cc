#include "server/app/maintenance.h"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

#include "server/edit/open_world.h"
#include "server/edit/replica.h"
#include "server/game/entity_book.h"

namespace karst::inline app {
namespace {

namespace fs = std::filesystem;

void Sync(const fs::path& path) {
  const int fd = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = fd >= 0 && fsync(fd) == 0 ? 0 : errno;
  if (fd >= 0) close(fd);
  if (error != 0)
    throw std::system_error(error, std::generic_category(), "cannot sync " + path.string());
}

std::uint64_t CopyToFile(const std::string& from, const std::string& to) {
  // SQLite would apply a stray log to the new file.
  for (const std::string& path : {to, to + "-wal"}) {
    if (fs::exists(path)) throw std::invalid_argument(path + " already exists; move it away first");
  }
  const std::string draft = to + "." + std::to_string(getpid()) + ".part";
  try {
    const std::unique_ptr<Store> source = OpenStore(from, StoreAccess::kRead);
    OpenStore(draft, StoreAccess::kCreate)->Import(*source);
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

}  // namespace

std::uint64_t CheckStore(const std::string& location) {
  const std::unique_ptr<Store> store = OpenStore(location, StoreAccess::kRead);
  store->CheckIntegrity();
  const std::optional<WorldSource> source = store->LoadWorld();
  if (!source) throw StoreError("the store " + store->name() + " holds no world");
  World world(ParseStored(*source));
  const Replica replica(*store, world);
  // A server leaves undone curves until somebody wants them back.
  std::vector<Revision> undone;
  for (Revision seq = 1; seq <= replica.ledger().size(); ++seq) {
    if (replica.ledger()[seq].is_brush && !replica.ledger()[seq].in_effect) undone.push_back(seq);
  }
  replica.Recall(undone, replica.mark(), [](const Change&) {});
  CheckStoredEntities(*store);
  return world.snapshot().revision();
}

std::uint64_t CopyStore(const std::string& from, const std::string& to) {
  if (!IsDatabaseUrl(to)) return CopyToFile(from, to);
  // A database has no draft to throw away, so the check comes first.
  CheckStore(from);
  const std::unique_ptr<Store> target = OpenStore(to, StoreAccess::kCreate);
  target->Import(*OpenStore(from, StoreAccess::kRead));
  return target->Newest();
}

}  // namespace karst::inline app
