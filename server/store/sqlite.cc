#include "server/store/sqlite.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include "server/store/store.h"

namespace karst::sqlite {

Connection::Connection(std::string path) : path_(std::move(path)), db_(nullptr, sqlite3_close) {
  // Without the prefix, SQLite would take a name such as ":memory:" for something else.
  const std::string file = path_.starts_with('/') ? path_ : "./" + path_;
  sqlite3* db = nullptr;
  const int result = sqlite3_open_v2(file.c_str(), &db, SQLITE_OPEN_READWRITE, nullptr);
  db_.reset(db);
  Check(result);
  sqlite3_busy_timeout(db, 3000);
}

void Connection::Execute(const std::string& sql) {
  Check(sqlite3_exec(db_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

std::int64_t Connection::QueryInteger(const std::string& sql) {
  Statement statement(*this, sql);
  return statement.Step() ? statement.Integer(0) : 0;
}

void Connection::Check(int result) const {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) return;
  if (result == SQLITE_NOTADB) throw StoreError(fmt::format("{} is not a Karst store", path_));
  // A quota or a limit on file size comes as a failed write, not as SQLITE_FULL.
  if (result == SQLITE_FULL || sqlite3_extended_errcode(db_.get()) == SQLITE_IOERR_WRITE) {
    throw StoreError(fmt::format("store {}: cannot write: the disk is full or failing ({})", path_,
                                 sqlite3_errmsg(db_.get())),
                     StoreError::Kind::kFull);
  }
  throw StoreError(fmt::format("store {}: {}", path_, sqlite3_errmsg(db_.get())));
}

Statement::Statement(Connection& connection, const std::string& sql)
    : connection_(connection), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* statement = nullptr;
  connection_.Check(sqlite3_prepare_v2(connection.db_.get(), sql.c_str(), -1, &statement, nullptr));
  statement_.reset(statement);
}

bool Statement::Step() {
  const int result = sqlite3_step(statement_.get());
  connection_.Check(result);
  return result == SQLITE_ROW;
}

std::int64_t Statement::Integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

std::string_view Statement::Bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Statement::Reset() { sqlite3_reset(statement_.get()); }

void Statement::Bind(int index, std::int64_t value) {
  connection_.Check(sqlite3_bind_int64(statement_.get(), index, value));
}

void Statement::Bind(int index, double value) {
  connection_.Check(sqlite3_bind_double(statement_.get(), index, value));
}

void Statement::Bind(int index, const std::string& text) {
  connection_.Check(sqlite3_bind_text64(statement_.get(), index, text.data(), text.size(),
                                        SQLITE_STATIC, SQLITE_UTF8));
}

void Statement::Bind(int index, Blob blob) {
  connection_.Check(sqlite3_bind_blob64(statement_.get(), index, blob.bytes.data(),
                                        blob.bytes.size(), SQLITE_STATIC));
}

Transaction::Transaction(Connection& connection) : connection_(connection) {
  connection_.Execute("BEGIN IMMEDIATE");
}

// After some errors SQLite has already rolled back by itself.
Transaction::~Transaction() {
  sqlite3* db = connection_.db_.get();
  if (sqlite3_get_autocommit(db) == 0) sqlite3_exec(db, "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace karst::sqlite
