// A thin layer of RAII over SQLite. Failures throw StoreError.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace karst::sqlite {

struct Blob {
  std::string_view bytes;
};

// For one thread at a time.
class Connection {
 public:
  explicit Connection(std::string path);

  void Execute(const std::string& sql);
  std::int64_t QueryInteger(const std::string& sql);

 private:
  friend class Statement;
  friend class Transaction;

  void Check(int result) const;

  std::string path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_;
};

class Statement {
 public:
  Statement(Connection& connection, const std::string& sql);

  // Starts the statement anew with these parameters. Text and blobs are borrowed.
  template <typename... Values>
  Statement& With(const Values&... values) {
    Reset();
    int index = 0;
    (Bind(++index, values), ...);
    return *this;
  }

  // Runs to the next row. False at the end.
  bool Step();

  std::int64_t Integer(int column) const;
  std::string_view Bytes(int column) const;

 private:
  void Reset();
  void Bind(int index, std::int64_t value);
  void Bind(int index, std::uint64_t value) { Bind(index, static_cast<std::int64_t>(value)); }
  void Bind(int index, double value);
  void Bind(int index, const std::string& text);
  void Bind(int index, Blob blob);

  Connection& connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

// Rolls back unless committed.
class Transaction {
 public:
  explicit Transaction(Connection& connection);
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  void Commit() { connection_.Execute("COMMIT"); }

 private:
  Connection& connection_;
};

}  // namespace karst::sqlite
