#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "server/store/sqlite.h"
#include "server/store/store.h"

namespace karst::inline store {
namespace {

constexpr std::int64_t kApplicationId = 0x4B525354;  // "KRST"

constexpr char kSqliteSchema[] = R"(
  CREATE TABLE world (name TEXT NOT NULL, text TEXT NOT NULL);
  CREATE TABLE files (path TEXT, part INTEGER, bytes BLOB NOT NULL, PRIMARY KEY (path, part));
  CREATE TABLE log (
    seq INTEGER PRIMARY KEY, author TEXT NOT NULL, stroke INTEGER NOT NULL,
    x0 REAL NOT NULL, y0 REAL NOT NULL, z0 REAL NOT NULL,
    x1 REAL NOT NULL, y1 REAL NOT NULL, z1 REAL NOT NULL,
    entry BLOB NOT NULL);
  CREATE TABLE requests (
    id TEXT PRIMARY KEY, digest INTEGER NOT NULL,
    first_seq INTEGER NOT NULL, last_seq INTEGER NOT NULL) WITHOUT ROWID;
)";

// flock is apart from SQLite's own locks, so other programs can still read the file, and it goes
// with the process, however that ends.
class ServerLock {
 public:
  explicit ServerLock(const std::string& path)
      : fd_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644)) {
    if (fd_ < 0) {
      throw StoreError(fmt::format("cannot open the store {}: {}", path,
                                   std::generic_category().message(errno)));
    }
    if (flock(fd_, LOCK_EX | LOCK_NB) != 0) {
      close(fd_);
      throw StoreError(fmt::format("the store {} is in use by another server", path));
    }
  }
  ~ServerLock() { close(fd_); }
  ServerLock(const ServerLock&) = delete;
  ServerLock& operator=(const ServerLock&) = delete;

 private:
  int fd_;
};

// The lock is the first base, because closing it would drop the locks of an open connection.
class LockedConnection final : private ServerLock, public SqliteConnection {
 public:
  explicit LockedConnection(const std::string& path) : ServerLock(path), SqliteConnection(path) {}
};

}  // namespace

std::unique_ptr<Store> OpenSqliteStore(const std::string& path, StoreAccess access) {
  const bool writes = access != StoreAccess::kRead;
  std::unique_ptr<SqliteConnection> writer =
      writes ? std::make_unique<LockedConnection>(path) : std::make_unique<SqliteConnection>(path);
  // SQLite would take a very short file for an empty database, and write over it.
  if (const auto size = std::filesystem::file_size(path); size > 0 && size < 512)
    throw StoreError(fmt::format("{} is not a Karst store", path));
  const std::int64_t application = writer->QueryInteger("PRAGMA application_id");
  const bool is_new =
      writes && application == 0 && writer->QueryInteger("SELECT count(*) FROM sqlite_master") == 0;
  if (!is_new && application != kApplicationId)
    throw StoreError(fmt::format("{} is not a Karst store, but another program's database", path));
  CheckFormatVersion(path, writer->FormatVersion());

  // With less than FULL, the last commits would survive a crash but not a power cut.
  if (access == StoreAccess::kServe)
    writer->Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  if (is_new) {
    sql::Transaction transaction(*writer);
    writer->Execute(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}",
                                kSqliteSchema, kApplicationId, kFormatOfNewStores));
    transaction.Commit();
  }
  return std::make_unique<Store>(path, std::move(writer), std::make_unique<SqliteConnection>(path));
}

}  // namespace karst::inline store
