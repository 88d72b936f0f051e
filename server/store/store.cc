#include "server/store/store.h"

#include <fmt/format.h>

#include <deque>
#include <random>
#include <sstream>

#include "server/base/progress.h"
#include "server/store/log_page.h"

namespace karst::inline store {
namespace {

using sql::Blob;
using sql::Value;

constexpr std::size_t kFilePartBytes = 16 << 20;
constexpr std::size_t kLogColumns = 10;
constexpr std::size_t kRequestColumns = 4;
constexpr std::int64_t kRowsPerCopy = 1000;

constexpr char kNewest[] = "SELECT max(seq) FROM log";
constexpr char kCountWorlds[] = "SELECT count(*) FROM world";
// In `files`, where no real file can have this path.
constexpr char kMarkOfCorrections[] = "";

// A store gets this table when it first needs it. Older servers leave it alone.
constexpr char kLiveTable[] =
    "CREATE TABLE live (kind TEXT, name TEXT, revision BIGINT NOT NULL, bytes BYTEA NOT NULL, "
    "PRIMARY KEY (kind, name))";

std::int64_t Signed(std::uint64_t value) { return static_cast<std::int64_t>(value); }

// The first format whose servers can read it. A store takes that version with its first such entry,
// so until then an older server can still open it.
std::int64_t FormatVersionOf(const v1::LogEntry& entry) {
  const v1::Brush& brush = entry.brush();
  if (entry.has_amendment() || brush.op() == v1::OP_RESTORE || !brush.within().empty())
    return kFormatOfOldWorlds;
  if (brush.has_spared() || !brush.levelling().banks().empty()) return 3;
  return brush.op() > v1::OP_PAINT || brush.has_stamp() ? 2 : 1;
}

void CheckMark(sql::Connection& connection, const LogMark& mark) {
  if (mark.seq == 0) return;
  std::optional<bool> same;
  connection.Query("SELECT entry FROM log WHERE seq = $1", {Signed(mark.seq)},
                   [&](const sql::Row& row) {
                     v1::LogEntry entry;
                     same = entry.ParseFromString(std::string(row.Bytes(0))) &&
                            entry.SerializeAsString() == mark.entry;
                   });
  if (same.value_or(false)) return;
  throw StoreError(
      fmt::format("the log has {} at entry {}, as after a restore: restart this server",
                  same ? "forked" : "shrunk", mark.seq),
      StoreError::Kind::kForked);
}

using ChangeEntry = std::function<void(v1::LogEntry&)>;

v1::LogEntry ParseStoredEntry(std::int64_t seq, std::string_view bytes) {
  v1::LogEntry entry;
  if (!entry.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    throw StoreError(fmt::format("the store is damaged at log entry {}", seq));
  return entry;
}

void CopyLog(sql::Connection& from, sql::Connection& to, std::int64_t newest,
             const ChangeEntry& change) {
  Progress progress("copying the log", newest);
  for (std::int64_t after = 0; after < newest;) {
    progress.Reach(after);
    std::deque<std::string> kept;
    std::vector<Value> values;
    from.Query("SELECT * FROM log WHERE seq > $1 AND seq <= $2 ORDER BY seq LIMIT $3",
               {std::exchange(after, newest), newest, kRowsPerCopy}, [&](const sql::Row& row) {
                 after = row.Integer(0);
                 values.insert(values.end(),
                               {after, kept.emplace_back(row.Bytes(1)), row.Integer(2)});
                 for (int column = 3; column < 9; ++column) values.emplace_back(row.Real(column));
                 std::string& bytes = kept.emplace_back(row.Bytes(9));
                 if (change) {
                   v1::LogEntry entry = ParseStoredEntry(after, bytes);
                   change(entry);
                   entry.SerializeToString(&bytes);
                 }
                 values.emplace_back(Blob{bytes});
               });
    to.Insert("log", kLogColumns, values);
  }
}

void CopyRequests(sql::Connection& from, sql::Connection& to, std::int64_t newest) {
  for (std::string after;;) {
    std::deque<std::string> ids;
    std::vector<Value> values;
    from.Query("SELECT * FROM requests WHERE id > $1 AND last_seq <= $2 ORDER BY id LIMIT $3",
               {after, newest, kRowsPerCopy}, [&](const sql::Row& row) {
                 values.insert(values.end(), {ids.emplace_back(row.Bytes(0)), row.Integer(1),
                                              row.Integer(2), row.Integer(3)});
               });
    if (ids.empty()) return;
    to.Insert("requests", kRequestColumns, values);
    after = ids.back();
  }
}

void WriteLive(sql::Connection& to, std::string_view kind, std::string_view name,
               std::int64_t revision, std::string_view bytes) {
  to.Query(
      "INSERT INTO live VALUES ($1, $2, $3, $4) "
      "ON CONFLICT (kind, name) DO UPDATE SET revision = $3, bytes = $4",
      {kind, name, revision, Blob{bytes}});
}

void WriteLineage(sql::Connection& to, std::uint64_t compacted) {
  if (!to.HasTable("live")) to.Query(kLiveTable);
  std::random_device random;
  WriteLive(to, kLineageKind, "", 0,
            fmt::format("{} {}", compacted, std::uint64_t{random()} << 32 | random()));
  to.RaiseFormatVersion(kFormatOfOldWorlds);
}

void CopyLive(sql::Connection& from, sql::Connection& to) {
  if (!from.HasTable("live")) return;
  to.Query(kLiveTable);
  from.Query("SELECT * FROM live", {}, [&](const sql::Row& row) {
    WriteLive(to, row.Bytes(0), row.Bytes(1), row.Integer(2), row.Bytes(3));
  });
}

}  // namespace

Store::Store(std::string name, std::unique_ptr<sql::Connection> writer,
             std::unique_ptr<sql::Connection> reader)
    : name_(std::move(name)), writer_(std::move(writer)), reader_(std::move(reader)) {}

std::optional<WorldSource> Store::LoadWorld() {
  const std::scoped_lock lock(reader_mutex_);
  std::optional<WorldSource> source;
  reader_->Query("SELECT name, text FROM world", {}, [&](const sql::Row& row) {
    source = WorldSource{std::string(row.Bytes(0)), std::string(row.Bytes(1))};
  });
  if (!source) return source;
  reader_->Query("SELECT path, bytes FROM files ORDER BY path, part", {}, [&](const sql::Row& row) {
    source->files[std::string(row.Bytes(0))] += row.Bytes(1);
  });
  source->needs_corrections = source->files.erase(kMarkOfCorrections) > 0;
  return source;
}

std::string Store::LoadWorldText() {
  const std::scoped_lock lock(reader_mutex_);
  std::string text;
  reader_->Query("SELECT text FROM world", {}, [&](const sql::Row& row) { text = row.Bytes(0); });
  return text;
}

bool Store::CreateWorld(const WorldSource& source) {
  const std::scoped_lock lock(writer_mutex_);
  sql::Transaction transaction(*writer_);
  if (writer_->QueryInteger(kCountWorlds) != 0) return false;
  WriteWorld(source);
  transaction.Commit();
  return true;
}

void Store::ReplaceWorld(const WorldSource& source) {
  const std::scoped_lock lock(writer_mutex_);
  sql::Transaction transaction(*writer_);
  writer_->Query("DELETE FROM world");
  writer_->Query("DELETE FROM files WHERE path NOT LIKE $1", {std::string(kKeptFolder) + "%"});
  WriteWorld(source);
  transaction.Commit();
}

void Store::WriteWorld(const WorldSource& source) {
  writer_->Query("INSERT INTO world VALUES ($1, $2)", {source.name, source.text});
  if (source.needs_corrections) {
    writer_->RaiseFormatVersion(3);
    writer_->Query("INSERT INTO files VALUES ($1, 0, $2)", {kMarkOfCorrections, Blob{"3"}});
  }
  for (const auto& [path, bytes] : source.files) {
    for (std::size_t part = 0; part * kFilePartBytes < bytes.size(); ++part) {
      const Blob slice{std::string_view(bytes).substr(part * kFilePartBytes, kFilePartBytes)};
      writer_->Query("INSERT INTO files VALUES ($1, $2, $3)", {path, Signed(part), slice});
    }
  }
}

std::optional<v1::Receipt> Store::FindReceipt(const LogBatch& batch) {
  const std::scoped_lock lock(writer_mutex_);
  return EarlierReceipt(batch);
}

std::optional<v1::Receipt> Store::EarlierReceipt(const LogBatch& batch) {
  std::optional<v1::Receipt> receipt;
  if (batch.request_id.empty()) return receipt;
  writer_->Query("SELECT digest, first_seq, last_seq FROM requests WHERE id = $1",
                 {batch.request_id}, [&](const sql::Row& row) {
                   if (row.Integer(0) != Signed(batch.digest)) {
                     throw StoreError("this request_id was already used for another request",
                                      StoreError::Kind::kConflict);
                   }
                   receipt.emplace().set_first_seq(row.Integer(1));
                   receipt->set_last_seq(row.Integer(2));
                 });
  return receipt;
}

// Numbers are taken under the writers' lock, so they have no gaps and commit in order. A database
// sequence would give neither.
Appended Store::Append(LogBatch& batch, const LogMark& mark) {
  const std::scoped_lock lock(writer_mutex_);
  const auto transaction =
      reserved_ ? std::move(reserved_) : std::make_unique<sql::Transaction>(*writer_);
  CheckMark(*writer_, mark);
  if (const auto receipt = EarlierReceipt(batch)) return {*receipt, false};

  std::int64_t seq = writer_->QueryInteger(kNewest);
  if (batch.must_be_next && seq != Signed(mark.seq)) return {{}, false, true};
  const std::int64_t first = seq + 1;
  std::int64_t version = 1;
  std::deque<std::string> entries;
  std::vector<Value> values;
  values.reserve(batch.records.size() * kLogColumns);
  for (auto& [entry, area] : batch.records) {
    entry.set_seq(++seq);
    version = std::max(version, FormatVersionOf(entry));
    if (entry.stroke() == 0) entry.set_stroke(first);
    values.insert(values.end(),
                  {seq, entry.author(), Signed(entry.stroke()), area.min().x(), area.min().y(),
                   area.min().z(), area.max().x(), area.max().y(), area.max().z(),
                   Blob{entries.emplace_back(entry.SerializeAsString())}});
  }
  if (version > 1) writer_->RaiseFormatVersion(version);
  writer_->Insert("log", kLogColumns, values);
  if (!batch.request_id.empty()) {
    writer_->Query("INSERT INTO requests VALUES ($1, $2, $3, $4)",
                   {batch.request_id, Signed(batch.digest), first, seq});
  }
  transaction->Commit();
  v1::Receipt receipt;
  receipt.set_first_seq(first);
  receipt.set_last_seq(seq);
  return {receipt, true};
}

void Store::Reserve(const std::function<void()>& work) {
  const std::scoped_lock lock(writer_mutex_);
  reserved_ = std::make_unique<sql::Transaction>(*writer_);
  try {
    work();
  } catch (...) {
    reserved_.reset();
    throw;
  }
  reserved_.reset();
}

void Store::CheckHas(const LogMark& mark) {
  const std::scoped_lock lock(reader_mutex_);
  CheckMark(*reader_, mark);
}

std::uint64_t Store::Newest() {
  const std::scoped_lock lock(reader_mutex_);
  return reader_->QueryInteger(kNewest);
}

v1::LogPage Store::List(const v1::ListLogRequest& request) {
  const std::scoped_lock lock(reader_mutex_);
  return ReadLogPage(*reader_, request, reader_->QueryInteger(kNewest));
}

v1::LogEntry Store::EntryAt(std::uint64_t seq) {
  v1::ListLogRequest request;
  request.set_after_seq(seq - 1);
  request.set_page_size(1);
  request.mutable_filter()->set_until_seq(seq);
  const v1::LogPage page = List(request);
  return page.entries().empty() ? v1::LogEntry() : page.entries(0);
}

void Store::ForEachEntry(std::uint64_t after, const v1::LogFilter& filter,
                         const std::function<void(const v1::LogEntry&)>& visit) {
  v1::ListLogRequest request;
  request.set_after_seq(after);
  request.set_page_size(kMaxPageSize);
  *request.mutable_filter() = filter;
  do {
    const v1::LogPage page = List(request);
    std::ranges::for_each(page.entries(), visit);
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0);
}

std::vector<Aabb> Store::AreasOf(std::uint64_t after, std::uint64_t until,
                                 const std::string& not_by) {
  const std::scoped_lock lock(reader_mutex_);
  std::vector<Aabb> areas;
  reader_->Query(
      "SELECT x0, y0, z0, x1, y1, z1 FROM log WHERE seq > $1 AND seq <= $2 AND author <> $3",
      {Signed(after), Signed(until), not_by}, [&](const sql::Row& row) {
        areas.push_back(
            {{row.Real(0), row.Real(1), row.Real(2)}, {row.Real(3), row.Real(4), row.Real(5)}});
      });
  return areas;
}

// By halving. Servers' clocks may differ a little, and then either neighbour will do.
std::uint64_t Store::NewestAt(std::int64_t time_ms) {
  const std::scoped_lock lock(reader_mutex_);
  std::int64_t early = 0;
  for (std::int64_t late = reader_->QueryInteger(kNewest) + 1; late - early > 1;) {
    const std::int64_t middle = early + (late - early) / 2;
    v1::LogEntry entry;
    reader_->Query("SELECT entry FROM log WHERE seq >= $1 ORDER BY seq LIMIT 1", {middle},
                   [&](const sql::Row& row) { entry.ParseFromString(std::string(row.Bytes(0))); });
    (entry.time_ms() <= time_ms ? early : late) = middle;
  }
  return early;
}

Lineage Store::LoadLineage() {
  Lineage lineage;
  std::istringstream(LoadLive({kLineageKind, ""}).value_or("")) >> lineage.compacted >> lineage.id;
  return lineage;
}

void Store::SaveLive(const LiveRows& rows, std::uint64_t revision, std::int64_t version) {
  const std::scoped_lock lock(writer_mutex_);
  sql::Transaction transaction(*writer_);
  if (!writer_->HasTable("live")) writer_->Query(kLiveTable);
  if (version > 1) writer_->RaiseFormatVersion(version);
  for (const auto& [key, bytes] : rows) {
    bytes
        ? WriteLive(*writer_, key.first, key.second, Signed(revision), *bytes)
        : writer_->Query("DELETE FROM live WHERE kind = $1 AND name = $2", {key.first, key.second});
  }
  transaction.Commit();
}

std::optional<std::string> Store::LoadLive(const LiveKey& key) {
  const std::scoped_lock lock(reader_mutex_);
  std::optional<std::string> bytes;
  if (!reader_->HasTable("live")) return bytes;
  reader_->Query("SELECT bytes FROM live WHERE kind = $1 AND name = $2", {key.first, key.second},
                 [&](const sql::Row& row) { bytes = row.Bytes(0); });
  return bytes;
}

void Store::ForEachLive(const std::string& kind, const LiveVisitor& visit) {
  const std::scoped_lock lock(reader_mutex_);
  if (!reader_->HasTable("live")) return;
  reader_->Query("SELECT bytes, revision FROM live WHERE kind = $1", {kind},
                 [&](const sql::Row& row) { visit(row.Bytes(0), row.Integer(1)); });
}

void Store::CheckIntegrity() {
  const std::scoped_lock lock(reader_mutex_);
  reader_->CheckIntegrity();
}

void Store::KeepServersAway() {
  const std::scoped_lock lock(writer_mutex_);
  if (!writer_->TryToKeepServersAway())
    throw StoreError(fmt::format("the store {} is in use; stop all its servers first", name_));
}

// Two entries always stay, if only as blanks: the last, since the next is numbered from it, and
// `until`, whose time says how far a rollback can go.
void Store::Compact(std::uint64_t until, std::uint64_t newest, std::uint64_t receipts,
                    const std::function<bool(v1::LogEntry&)>& keep) {
  const std::scoped_lock lock(writer_mutex_);
  sql::Transaction transaction(*writer_);
  if (writer_->QueryInteger(kNewest) != Signed(newest))
    throw StoreError(fmt::format("the store {} is in use; stop all its servers first", name_));
  Progress progress("compacting the log", newest);
  std::int64_t last_kept = 0;
  std::optional<std::int64_t> first_dropped;
  const auto delete_until = [&](std::int64_t last) {
    if (const auto first = std::exchange(first_dropped, std::nullopt))
      writer_->Query("DELETE FROM log WHERE seq >= $1 AND seq <= $2", {*first, last});
  };
  for (std::int64_t after = 0; after < Signed(newest);) {
    progress.Reach(after);
    std::vector<std::pair<std::int64_t, std::string>> rows;
    writer_->Query("SELECT seq, entry FROM log WHERE seq > $1 ORDER BY seq LIMIT $2",
                   {after, kRowsPerCopy},
                   [&](const sql::Row& row) { rows.emplace_back(row.Integer(0), row.Bytes(1)); });
    for (const auto& [seq, bytes] : rows) {
      after = seq;
      v1::LogEntry entry = ParseStoredEntry(seq, bytes);
      if (!keep(entry)) {
        if (seq != Signed(newest) && seq != Signed(until)) {
          first_dropped = first_dropped.value_or(seq);
          continue;
        }
        entry.clear_change();
        entry.clear_taken();
        entry.clear_placed();
        entry.clear_replaced();
      }
      delete_until(seq - 1);
      entry.set_gone(seq - std::exchange(last_kept, seq) - 1);
      if (const std::string now = entry.SerializeAsString(); now != bytes)
        writer_->Query("UPDATE log SET entry = $2 WHERE seq = $1", {seq, Blob{now}});
    }
    delete_until(after);
  }
  writer_->Query("DELETE FROM requests WHERE last_seq <= $1", {Signed(receipts)});
  WriteLineage(*writer_, until);
  transaction.Commit();
  writer_->FreeRoom();
}

// The log only grows, so all up to one entry is a snapshot. Live state is read first, in one query,
// so that a game never finds that it has counted an entry which the copy lacks.
void Store::Import(Store& other, const Migration* migration) {
  const Lineage lineage = other.LoadLineage();
  const std::optional<WorldSource> source = migration ? migration->world : other.LoadWorld();
  if (!source) throw StoreError("the store " + other.name() + " holds no world");
  const std::scoped_lock lock(writer_mutex_, other.reader_mutex_);
  sql::Transaction transaction(*writer_);
  if (writer_->QueryInteger(kCountWorlds) != 0)
    throw StoreError("the store " + name_ + " already holds a world; give an empty database");
  WriteWorld(*source);
  CopyLive(*other.reader_, *writer_);
  const std::int64_t newest = other.reader_->QueryInteger(kNewest);
  CopyLog(*other.reader_, *writer_, newest, migration ? migration->change : nullptr);
  if (migration) WriteLineage(*writer_, lineage.compacted);
  CopyRequests(*other.reader_, *writer_, newest);
  writer_->RaiseFormatVersion(other.reader_->FormatVersion());
  transaction.Commit();
}

bool IsDatabaseUrl(const std::string& location) {
  return location.find("://") != std::string::npos;
}

std::unique_ptr<Store> OpenStore(const std::string& location, StoreAccess access) {
  return IsDatabaseUrl(location) ? OpenPostgresStore(location, access)
                                 : OpenSqliteStore(location, access);
}

void CheckFormatVersion(const std::string& name, std::int64_t version) {
  if (version <= kStoreFormatVersion) return;
  throw StoreError(
      fmt::format("the store {} has format version {}, and this server reads up to {}: use a newer "
                  "karst-server",
                  name, version, kStoreFormatVersion));
}

}  // namespace karst::inline store
