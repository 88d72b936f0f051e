// The little that the store asks of a database. Failures throw StoreError.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "server/store/store_error.h"

namespace karst::sql {

struct Blob {
  std::string_view bytes;
};

// Text and blobs are borrowed.
using Value = std::variant<std::int64_t, double, std::string_view, Blob>;

// NULL reads as zero, or as empty.
class Row {
 public:
  virtual ~Row() = default;
  virtual std::int64_t Integer(int column) const = 0;
  virtual double Real(int column) const = 0;
  virtual std::string_view Bytes(int column) const = 0;
};

using Visitor = std::function<void(const Row&)>;

// For one thread at a time.
class Connection {
 public:
  virtual ~Connection() = default;

  // One statement, with the parameters $1, $2 and so on.
  virtual void Query(const std::string& sql, const std::vector<Value>& parameters = {},
                     const Visitor& visit = {}) = 0;

  // Whole rows, one after the other.
  virtual void Insert(const std::string& table, std::size_t columns,
                      std::span<const Value> values) = 0;

  // Waits until nobody else, in any process, is between Begin and Commit.
  virtual void Begin() = 0;
  virtual void Commit() = 0;
  virtual void Rollback() noexcept = 0;

  virtual bool HasTable(const std::string& name) = 0;
  virtual std::int64_t FormatVersion() = 0;

  // Within a transaction. It never lowers the store's format version.
  virtual void RaiseFormatVersion(std::int64_t version) = 0;

  // Of the database's own structures, if it offers such a check.
  virtual void CheckIntegrity() {}

  // For as long as this connection lasts. One that writes to a file has done so already.
  virtual bool TryToKeepServersAway() { return true; }

  // Gives back what deleted rows took, if the database does not by itself.
  virtual void FreeRoom() {}

  std::int64_t QueryInteger(const std::string& sql) {
    std::int64_t result = 0;
    Query(sql, {}, [&](const Row& row) { result = row.Integer(0); });
    return result;
  }
};

// Rolls back unless committed.
class Transaction {
 public:
  explicit Transaction(Connection& connection) : connection_(connection) { connection_.Begin(); }
  ~Transaction() { connection_.Rollback(); }
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  void Commit() { connection_.Commit(); }

 private:
  Connection& connection_;
};

}  // namespace karst::sql
