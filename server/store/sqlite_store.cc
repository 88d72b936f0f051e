#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <mutex>
#include <system_error>

#include "server/store/page_builder.h"
#include "server/store/sqlite.h"
#include "server/store/store.h"

namespace karst {
namespace {

using sqlite::Blob;
using sqlite::Statement;

constexpr std::int64_t kApplicationId = 0x4B525354;  // "KRST"
constexpr std::int64_t kFormatVersion = 1;
constexpr std::size_t kFilePartBytes = 16 << 20;

constexpr char kSchema[] = R"(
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

class SqliteStore final : public Store {
 public:
  SqliteStore(const std::string& path, StoreAccess access)
      : lock_(access == StoreAccess::kServe ? std::make_unique<ServerLock>(path) : nullptr),
        writer_(path),
        reader_(path) {
    // SQLite would take a very short file for an empty database, and write over it.
    if (const auto size = std::filesystem::file_size(path); size > 0 && size < 512) {
      throw StoreError(fmt::format("{} is not a Karst store", path));
    }
    const std::int64_t application = writer_.QueryInteger("PRAGMA application_id");
    const bool is_new = lock_ && application == 0 &&
                        writer_.QueryInteger("SELECT count(*) FROM sqlite_master") == 0;
    if (!is_new && application != kApplicationId) {
      throw StoreError(
          fmt::format("{} is not a Karst store, but another program's database", path));
    }
    if (const auto version = writer_.QueryInteger("PRAGMA user_version");
        version > kFormatVersion) {
      throw StoreError(
          fmt::format("the store {} has format version {}, and this server reads up "
                      "to {}: use a newer karst-server",
                      path, version, kFormatVersion));
    }
    if (!lock_) return;
    // With less than FULL, the last commits would survive a crash but not a power cut.
    writer_.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    if (!is_new) return;
    sqlite::Transaction transaction(writer_);
    writer_.Execute(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}", kSchema,
                                kApplicationId, kFormatVersion));
    transaction.Commit();
  }

  std::optional<WorldSource> LoadWorld() override {
    const std::scoped_lock lock(reader_mutex_);
    Statement world(reader_, "SELECT name, text FROM world");
    if (!world.Step()) return std::nullopt;
    WorldSource source{std::string(world.Bytes(0)), std::string(world.Bytes(1))};
    Statement files(reader_, "SELECT path, bytes FROM files ORDER BY path, part");
    while (files.Step()) source.files[std::string(files.Bytes(0))] += files.Bytes(1);
    return source;
  }

  void SaveWorld(const WorldSource& source) override {
    const std::scoped_lock lock(writer_mutex_);
    sqlite::Transaction transaction(writer_);
    writer_.Execute("DELETE FROM world; DELETE FROM files");
    Statement(writer_, "INSERT INTO world VALUES (?, ?)").With(source.name, source.text).Step();
    Statement insert(writer_, "INSERT INTO files VALUES (?, ?, ?)");
    for (const auto& [path, bytes] : source.files) {
      for (std::size_t part = 0; part * kFilePartBytes < bytes.size(); ++part) {
        const Blob slice{std::string_view(bytes).substr(part * kFilePartBytes, kFilePartBytes)};
        insert.With(path, part, slice).Step();
      }
    }
    transaction.Commit();
  }

  std::optional<v1::Receipt> FindReceipt(const LogBatch& batch) override {
    const std::scoped_lock lock(writer_mutex_);
    return EarlierReceipt(batch);
  }

  Appended Append(LogBatch& batch) override {
    const std::scoped_lock lock(writer_mutex_);
    sqlite::Transaction transaction(writer_);
    if (const auto receipt = EarlierReceipt(batch)) return {*receipt, false};

    std::uint64_t seq = writer_.QueryInteger("SELECT max(seq) FROM log");
    v1::Receipt receipt;
    receipt.set_first_seq(seq + 1);
    Statement insert(writer_, "INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (Record& record : batch.records) {
      record.entry.set_seq(++seq);
      if (record.entry.stroke() == 0) record.entry.set_stroke(receipt.first_seq());
      const std::string bytes = record.entry.SerializeAsString();
      const v1::Vec3& low = record.area.min();
      const v1::Vec3& high = record.area.max();
      insert
          .With(seq, record.entry.author(), record.entry.stroke(), low.x(), low.y(), low.z(),
                high.x(), high.y(), high.z(), Blob{bytes})
          .Step();
    }
    receipt.set_last_seq(seq);
    if (!batch.request_id.empty()) {
      Statement(writer_, "INSERT INTO requests VALUES (?, ?, ?, ?)")
          .With(batch.request_id, batch.digest, receipt.first_seq(), receipt.last_seq())
          .Step();
    }
    transaction.Commit();
    return {receipt, true};
  }

  v1::LogPage List(const v1::ListLogRequest& request) override {
    const std::scoped_lock lock(reader_mutex_);
    PageBuilder page(request, reader_.QueryInteger("SELECT max(seq) FROM log"));
    Statement rows(reader_, PageBuilder::Query("?"));
    std::apply([&](const auto&... values) { rows.With(values...); }, page.parameters());
    while (rows.Step() && page.Add(rows.Integer(0), rows.Bytes(1))) continue;
    return page.Take();
  }

  void CheckIntegrity() override {
    const std::scoped_lock lock(reader_mutex_);
    Statement check(reader_, "PRAGMA integrity_check(1)");
    if (check.Step() && check.Bytes(0) == "ok") return;
    std::string report(check.Bytes(0));
    std::ranges::replace(report, '\n', ' ');
    throw StoreError("the store is damaged: " + report);
  }

  void CopyTo(const std::string& path) override {
    const std::scoped_lock lock(reader_mutex_);
    const std::string absolute = std::filesystem::absolute(path);
    Statement(reader_, "VACUUM INTO ?").With(absolute).Step();
  }

 private:
  std::optional<v1::Receipt> EarlierReceipt(const LogBatch& batch) {
    Statement find(writer_, "SELECT digest, first_seq, last_seq FROM requests WHERE id = ?");
    if (!find.With(batch.request_id).Step()) return std::nullopt;
    if (static_cast<std::uint64_t>(find.Integer(0)) != batch.digest) {
      throw StoreError("this request_id was already used for another request",
                       StoreError::Kind::kConflict);
    }
    v1::Receipt receipt;
    receipt.set_first_seq(find.Integer(1));
    receipt.set_last_seq(find.Integer(2));
    return receipt;
  }

  std::unique_ptr<ServerLock>
      lock_;  // First, because closing it would drop the locks of open connections.
  std::mutex writer_mutex_;
  sqlite::Connection writer_;
  std::mutex reader_mutex_;
  sqlite::Connection reader_;
};

}  // namespace

std::unique_ptr<Store> OpenSqliteStore(const std::string& path, StoreAccess access) {
  return std::make_unique<SqliteStore>(path, access);
}

}  // namespace karst
