#include "server/store/sqlite.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>

namespace karst::inline store {

class SqliteConnection::Statement final : public sql::Row {
 public:
  Statement(SqliteConnection& connection, const std::string& sql) : connection_(connection) {
    sqlite3_stmt* statement = nullptr;
    connection_.Check(
        sqlite3_prepare_v2(connection.db_.get(), sql.c_str(), -1, &statement, nullptr));
    statement_.reset(statement);
  }

  void Run(std::span<const sql::Value> parameters, const sql::Visitor& visit) {
    sqlite3_reset(get());
    int index = 0;
    for (const sql::Value& value : parameters)
      connection_.Check(std::visit([&](auto each) { return Bind(++index, each); }, value));
    int result = 0;
    while ((result = sqlite3_step(get())) == SQLITE_ROW) {
      if (visit) visit(*this);
    }
    connection_.Check(result);
  }

  std::int64_t Integer(int column) const override { return sqlite3_column_int64(get(), column); }
  double Real(int column) const override { return sqlite3_column_double(get(), column); }
  std::string_view Bytes(int column) const override {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(get(), column));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(get(), column))};
  }

 private:
  sqlite3_stmt* get() const { return statement_.get(); }

  int Bind(int index, std::int64_t value) { return sqlite3_bind_int64(get(), index, value); }
  int Bind(int index, double value) { return sqlite3_bind_double(get(), index, value); }
  int Bind(int index, std::string_view text) {
    return sqlite3_bind_text64(get(), index, text.empty() ? "" : text.data(), text.size(),
                               SQLITE_STATIC, SQLITE_UTF8);
  }
  int Bind(int index, sql::Blob blob) {
    return sqlite3_bind_blob64(get(), index, blob.bytes.data(), blob.bytes.size(), SQLITE_STATIC);
  }

  SqliteConnection& connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{nullptr, sqlite3_finalize};
};

SqliteConnection::SqliteConnection(std::string path)
    : path_(std::move(path)), db_(nullptr, sqlite3_close) {
  // Without the prefix, SQLite would take a name such as ":memory:" for something else.
  const std::string file = path_.starts_with('/') ? path_ : "./" + path_;
  sqlite3* db = nullptr;
  const int result = sqlite3_open_v2(file.c_str(), &db, SQLITE_OPEN_READWRITE, nullptr);
  db_.reset(db);
  Check(result);
  sqlite3_busy_timeout(db, 3000);
}

void SqliteConnection::Execute(const std::string& sql) {
  Check(sqlite3_exec(db_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void SqliteConnection::Query(const std::string& sql, const std::vector<sql::Value>& parameters,
                             const sql::Visitor& visit) {
  std::string numbered = sql;
  std::ranges::replace(numbered, '$', '?');
  Statement(*this, numbered).Run(parameters, visit);
}

void SqliteConnection::Insert(const std::string& table, std::size_t columns,
                              std::span<const sql::Value> values) {
  Statement insert(*this, fmt::format("INSERT INTO {} VALUES ({})", table,
                                      fmt::join(std::string(columns, '?'), ",")));
  for (; !values.empty(); values = values.subspan(columns)) insert.Run(values.first(columns), {});
}

// After some errors SQLite has already rolled back by itself.
void SqliteConnection::Rollback() noexcept {
  if (sqlite3_get_autocommit(db_.get()) == 0)
    sqlite3_exec(db_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

bool SqliteConnection::HasTable(const std::string& name) {
  bool found = false;
  Query("SELECT 1 FROM sqlite_master WHERE name = $1", {name},
        [&](const sql::Row&) { found = true; });
  return found;
}

void SqliteConnection::RaiseFormatVersion(std::int64_t version) {
  if (FormatVersion() < version) Execute("PRAGMA user_version = " + std::to_string(version));
}

void SqliteConnection::CheckIntegrity() {
  Query("PRAGMA integrity_check(1)", {}, [](const sql::Row& row) {
    std::string report(row.Bytes(0));
    std::ranges::replace(report, '\n', ' ');
    if (report != "ok") throw StoreError("the store is damaged: " + report);
  });
}

void SqliteConnection::Check(int result) const {
  if (result == SQLITE_OK || result == SQLITE_DONE) return;
  if (result == SQLITE_NOTADB) throw StoreError(fmt::format("{} is not a Karst store", path_));
  // A quota or a limit on file size comes as a failed write, not as SQLITE_FULL.
  if (result == SQLITE_FULL || sqlite3_extended_errcode(db_.get()) == SQLITE_IOERR_WRITE) {
    throw StoreError(fmt::format("store {}: cannot write: the disk is full or failing ({})", path_,
                                 sqlite3_errmsg(db_.get())),
                     StoreError::Kind::kFull);
  }
  throw StoreError(fmt::format("store {}: {}", path_, sqlite3_errmsg(db_.get())));
}

}  // namespace karst::inline store
