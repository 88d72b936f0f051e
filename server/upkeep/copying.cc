#include "server/upkeep/copying.h"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

#include "server/base/progress.h"
#include "server/edit/open_world.h"
#include "server/game/entity_book.h"
#include "server/replica/replica.h"

namespace karst::inline upkeep {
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

ScratchFile::ScratchFile(const std::string& beside)
    : path_(beside + "." + std::to_string(getpid()) + ".part") {
  // A killed process of the same number, as in a container, may have left them.
  for (const char* ending : {"", "-journal"}) fs::remove(path_ + ending);
}

ScratchFile::~ScratchFile() {
  std::error_code ignored;
  fs::remove(path_, ignored);
}

void CheckIsFree(const std::string& location) {
  if (IsDatabaseUrl(location)) {
    const std::unique_ptr<Store> store = OpenStore(location, StoreAccess::kCreate);
    if (store->LoadWorldText().empty()) return;
    throw StoreError("the store " + store->name() +
                     " already holds a world; give an empty database");
  }
  // SQLite would apply a stray log to the new file.
  for (const std::string& path : {location, location + "-wal"}) {
    if (fs::exists(path)) throw std::invalid_argument(path + " already exists; move it away first");
  }
}

std::uint64_t CheckStore(const std::string& location) {
  const std::unique_ptr<Store> store = OpenStore(location, StoreAccess::kRead);
  store->CheckIntegrity();
  World world(ParseStored(StoredWorld(*store)));
  Progress progress("checking the log", store->Newest());
  const Replica replica(*store, world, {.on_progress = [&](Revision seq) { progress.Reach(seq); }});
  // A server leaves undone curves, and earlier forms, until somebody wants them back.
  std::vector<Revision> unused;
  for (Revision seq = 1; seq <= replica.ledger().size(); ++seq) {
    const Ledger::Row row = replica.ledger()[seq];
    if (row.kind == Ledger::Kind::kAmendment ||
        (row.kind == Ledger::Kind::kBrush && (!row.in_effect || row.form != seq)))
      unused.push_back(seq);
  }
  replica.Recall(unused, replica.mark(), [](const Change&) {});
  CheckStoredEntities(*store);
  return world.snapshot().revision();
}

std::uint64_t CopyStore(const std::string& from, const std::string& to,
                        const Store::Migration* migration) {
  if (IsDatabaseUrl(to)) {
    // A database has no draft to throw away, so the check comes first.
    CheckStore(from);
    const std::unique_ptr<Store> target = OpenStore(to, StoreAccess::kCreate);
    target->Import(*OpenStore(from, StoreAccess::kRead), migration);
    return target->Newest();
  }
  CheckIsFree(to);
  const ScratchFile draft(to);
  const std::unique_ptr<Store> source = OpenStore(from, StoreAccess::kRead);
  OpenStore(draft.path(), StoreAccess::kCreate)->Import(*source, migration);
  const std::uint64_t entries = CheckStore(draft.path());
  Sync(draft.path());
  fs::rename(draft.path(), to);
  Sync(fs::absolute(to).parent_path());
  return entries;
}

}  // namespace karst::inline upkeep
