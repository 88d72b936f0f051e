#pragma once

#include <chrono>
#include <memory>

#include "server/base/clock.h"
#include "server/store/sql.h"

struct pg_conn;

namespace karst::inline store {

// The URL without its user, password and options. Throws StoreError if it is malformed.
std::string PostgresName(const std::string& url);

// One libpq connection, for one thread at a time. Once lost, it stays lost. Failures throw
// StoreError.
class PostgresSession {
 public:
  // A database that is silent for `patience` counts as lost.
  PostgresSession(const std::string& url, std::chrono::milliseconds patience);

  // Any number of statements.
  void Execute(const std::string& sql);

  void Query(const std::string& sql, std::span<const sql::Value> parameters,
             const sql::Visitor& visit);

  // False if none has come by the deadline. `take` is given the payload of each.
  bool AwaitNotification(Clock::time_point deadline,
                         const std::function<void(std::string_view)>& take = {});

  // Also notices a database that has hung up since the last statement.
  bool IsOpen();

 private:
  void Collect(int sent, const sql::Visitor& visit);
  bool Poll(short events, Clock::time_point deadline);
  [[noreturn]] void Lose(const std::string& reason);

  std::string name_;
  std::chrono::milliseconds patience_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
};

}  // namespace karst::inline store
