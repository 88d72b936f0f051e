#pragma once

#include <memory>

#include "server/store/sql.h"

struct sqlite3;

namespace karst::inline store {

// To a file that exists.
class SqliteConnection : public sql::Connection {
 public:
  explicit SqliteConnection(std::string path);

  // Any number of statements.
  void Execute(const std::string& sql);

  void Query(const std::string& sql, const std::vector<sql::Value>& parameters,
             const sql::Visitor& visit) override;
  void Insert(const std::string& table, std::size_t columns,
              std::span<const sql::Value> values) override;
  void Begin() override { Execute("BEGIN IMMEDIATE"); }
  void Commit() override { Execute("COMMIT"); }
  void Rollback() noexcept override;
  bool HasTable(const std::string& name) override;
  std::int64_t FormatVersion() override { return QueryInteger("PRAGMA user_version"); }
  void RaiseFormatVersion(std::int64_t version) override;
  void CheckIntegrity() override;
  void FreeRoom() override { Execute("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"); }

 private:
  class Statement;

  void Check(int result) const;

  std::string path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_;
};

}  // namespace karst::inline store
