// The durable part of a world: its definition and its log. docs/storage.md gives the format.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "karst/v1/edits.pb.h"
#include "server/base/aabb.h"
#include "server/store/sql.h"

namespace karst::inline store {

// A world file, and the files that it names.
struct WorldSource {
  std::string name;
  std::string text;
  std::map<std::string, std::string> files;
  // Its height files are read with the corrections of format 3, which change its terrain.
  bool needs_corrections = false;
};

// The start of the paths of files that a migration has added. They outlast a new world file.
inline constexpr std::string_view kKeptFolder = "<kept>/";

struct Record {
  v1::LogEntry entry;
  v1::Bounds area;  // Around all that the entry can change.
};

struct LogBatch {
  std::string request_id;    // May be empty.
  std::uint64_t digest = 0;  // Of the request, to tell a retry from the reuse of an id.
  std::vector<Record> records;
  // It was worked out from the log as it is, and may come only straight after that.
  bool must_be_next = false;
};

// The last entry that a server has read. It has its time, so a log that was put back and has grown
// again does not have the same one.
struct LogMark {
  std::uint64_t seq = 0;
  std::string entry;  // Serialised.
};

struct Appended {
  v1::Receipt receipt;
  bool is_new;               // False for a retry.
  bool is_too_late = false;  // It had to be next, and is not. Nothing was written.
};

// What has rewritten the log. Only compacting and migrating do.
inline constexpr char kLineageKind[] = "lineage";  // Of live state.
struct Lineage {
  std::uint64_t compacted = 0;  // History is gone up to this entry.
  std::uint64_t id = 0;         // Another each time.
};

// The same SQL serves SQLite and PostgreSQL. Any thread may call it, and every call may throw
// StoreError.
class Store {
 public:
  // With two connections, a long write does not hold up reading.
  Store(std::string name, std::unique_ptr<sql::Connection> writer,
        std::unique_ptr<sql::Connection> reader);

  // For messages. It never holds a password.
  const std::string& name() const { return name_; }

  std::optional<WorldSource> LoadWorld();

  // Only the world file's text.
  std::string LoadWorldText();

  // False if there is a world already, which then stays.
  bool CreateWorld(const WorldSource& source);
  void ReplaceWorld(const WorldSource& source);

  // The receipt of an earlier batch with this request id, if there was one.
  std::optional<v1::Receipt> FindReceipt(const LogBatch& batch);

  // Numbers the records and writes them, all or none. Those with no stroke start one together.
  // They are durable when it returns. Writes nothing unless the log still has `mark`.
  Appended Append(LogBatch& batch, const LogMark& mark = {});

  // No other server writes from when `work` starts until it ends or calls Append.
  void Reserve(const std::function<void()>& work);

  // Throws unless it does.
  void CheckHas(const LogMark& mark);

  // The `seq` of the last entry, which ends a batch.
  std::uint64_t Newest();

  // `request.page_size` must be set. One call looks at a bounded stretch of the log.
  v1::LogPage List(const v1::ListLogRequest& request);

  // Those after `after` that match, a page at a time.
  void ForEachEntry(std::uint64_t after, const v1::LogFilter& filter,
                    const std::function<void(const v1::LogEntry&)>& visit);

  // The Record::area of each entry in that stretch, but for those of one author.
  std::vector<Aabb> AreasOf(std::uint64_t after, std::uint64_t until, const std::string& not_by);

  // The last entry that was made no later than that, or 0.
  std::uint64_t NewestAt(std::int64_t time_ms);

  // An empty one if there is no such entry.
  v1::LogEntry EntryAt(std::uint64_t seq);

  // What moves, and so is no part of the log: the latest bytes for each kind and name. They are
  // saved with the revision that they belong to.
  using LiveKey = std::pair<std::string, std::string>;
  using LiveRows = std::map<LiveKey, std::optional<std::string>>;  // Without bytes, it is deleted.
  // `version` is the first format whose servers keep such rows.
  void SaveLive(const LiveRows& rows, std::uint64_t revision, std::int64_t version = 1);
  std::optional<std::string> LoadLive(const LiveKey& key);
  using LiveVisitor = std::function<void(std::string_view bytes, std::uint64_t revision)>;
  void ForEachLive(const std::string& kind, const LiveVisitor& visit);

  void CheckIntegrity();

  Lineage LoadLineage();

  // Keeps every server away until this object goes, or throws if there is one.
  void KeepServersAway();

  // Shows each entry to `keep`, which may change it, and deletes those that it does not keep, with
  // the receipts up to `receipts`. It does all of that or nothing, and then frees the room. The log
  // must still end at `newest`.
  void Compact(std::uint64_t until, std::uint64_t newest, std::uint64_t receipts,
               const std::function<bool(v1::LogEntry&)>& keep);

  // How a store becomes that of another world.
  struct Migration {
    WorldSource world;
    std::function<void(v1::LogEntry&)> change;  // For each entry, in order.
  };

  // Takes all of `other` as of one moment, or nothing. This store must hold no world.
  void Import(Store& other, const Migration* migration = nullptr);

 private:
  void WriteWorld(const WorldSource& source);
  std::optional<v1::Receipt> EarlierReceipt(const LogBatch& batch);

  const std::string name_;
  std::recursive_mutex writer_mutex_;
  std::unique_ptr<sql::Connection> writer_;
  std::unique_ptr<sql::Transaction> reserved_;
  std::mutex reader_mutex_;
  std::unique_ptr<sql::Connection> reader_;  // Last, so that the writer is closed last.
};

enum class StoreAccess {
  kServe,   // Creates it if need be, and keeps other servers out of a file.
  kCreate,  // Likewise, but a file has no -wal beside it, as befits a backup.
  kRead,
};

// Whether `location` is a database's URL, and not a file's path.
bool IsDatabaseUrl(const std::string& location);

// These throw StoreError, and change nothing, if what is there is not ours, too new or in use.
std::unique_ptr<Store> OpenStore(const std::string& location,
                                 StoreAccess access = StoreAccess::kServe);
std::unique_ptr<Store> OpenSqliteStore(const std::string& path, StoreAccess access);
std::unique_ptr<Store> OpenPostgresStore(const std::string& url, StoreAccess access);

inline constexpr std::uint32_t kMaxPageSize = 1000;
inline constexpr std::size_t kMaxPageBytes = 1 << 20;

// A store starts in the first, and rises with what it holds, so older servers read it while they
// can.
inline constexpr std::int64_t kFormatOfNewStores = 2;
inline constexpr std::int64_t kFormatOfGames = 4;
inline constexpr std::int64_t kFormatOfOldWorlds = 5;
inline constexpr std::int64_t kStoreFormatVersion = 5;
void CheckFormatVersion(const std::string& name, std::int64_t version);

}  // namespace karst::inline store
