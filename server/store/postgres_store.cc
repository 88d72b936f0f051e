#include <fmt/format.h>

#include "server/store/cluster_link.h"
#include "server/store/postgres_session.h"
#include "server/store/store.h"

namespace karst::inline store {
namespace {

using namespace std::chrono_literals;

constexpr char kPostgresSchema[] = R"(
  CREATE TABLE format (version BIGINT NOT NULL);
  CREATE TABLE world (name TEXT NOT NULL, text TEXT NOT NULL);
  CREATE TABLE files (path TEXT, part BIGINT, bytes BYTEA NOT NULL, PRIMARY KEY (path, part));
  CREATE TABLE log (
    seq BIGINT PRIMARY KEY, author TEXT NOT NULL, stroke BIGINT NOT NULL,
    x0 FLOAT8 NOT NULL, y0 FLOAT8 NOT NULL, z0 FLOAT8 NOT NULL,
    x1 FLOAT8 NOT NULL, y1 FLOAT8 NOT NULL, z1 FLOAT8 NOT NULL,
    entry BYTEA NOT NULL);
  CREATE TABLE requests (
    id BYTEA PRIMARY KEY, digest BIGINT NOT NULL,
    first_seq BIGINT NOT NULL, last_seq BIGINT NOT NULL);
)";

// - A server that freezes in a transaction loses its turn before the others lose patience.
// - Without fresh statistics the planner would sort a long stretch of the log for each page.
// - Any setting of synchronous_commit but "off" is durable, and is the operator's choice.
constexpr auto kPatience = 15s;
constexpr char kSettings[] = R"(
  SET search_path = karst;
  SET default_transaction_isolation = 'read committed';
  SET idle_in_transaction_session_timeout = '10s';
  SET enable_sort = off; SET jit = off;
  SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'
)";

// Connects again when need be, but never inside a transaction.
class PostgresConnection final : public sql::Connection {
 public:
  explicit PostgresConnection(std::string url, bool serves = false)
      : url_(std::move(url)), serves_(serves) {}

  void Execute(const std::string& sql) { Session().Execute(sql); }

  void Query(const std::string& sql, const std::vector<sql::Value>& parameters,
             const sql::Visitor& visit) override {
    Session().Query(sql, parameters, visit);
  }

  void Insert(const std::string& table, std::size_t columns,
              std::span<const sql::Value> values) override {
    constexpr std::size_t kRowsPerStatement = 500;
    while (!values.empty()) {
      const auto some = values.first(std::min(values.size(), columns * kRowsPerStatement));
      values = values.subspan(some.size());
      std::string sql = "INSERT INTO " + table + " VALUES (";
      for (std::size_t i = 0; i < some.size(); ++i)
        sql += fmt::format("{}${}", i == 0 ? "" : i % columns == 0 ? "),(" : ",", i + 1);
      Session().Query(sql + ")", some, {});
    }
  }

  void Begin() override {
    PostgresSession& session = Session();
    in_transaction_ = true;
    try {
      session.Execute(fmt::format("BEGIN; SELECT pg_advisory_xact_lock({})", kWritingLock));
    } catch (const StoreError&) {
      Rollback();
      throw;
    }
  }

  void Commit() override {
    Execute(fmt::format("NOTIFY {}; COMMIT", kLogChannel));
    in_transaction_ = false;
  }

  bool HasTable(const std::string& name) override {
    bool found = false;
    Query("SELECT 1 FROM pg_tables WHERE schemaname = 'karst' AND tablename = $1::TEXT", {name},
          [&](const sql::Row&) { found = true; });
    return found;
  }

  std::int64_t FormatVersion() override { return QueryInteger("SELECT version FROM format"); }

  void RaiseFormatVersion(std::int64_t version) override {
    Query("UPDATE format SET version = $1 WHERE version < $1", {version}, {});
  }

  // Servers of earlier releases know only the second lock.
  bool TryToKeepServersAway() override {
    return QueryInteger(fmt::format(
               "SELECT 1::BIGINT WHERE pg_try_advisory_lock({}) AND pg_try_advisory_lock({})",
               kServingLock, kSimulationLock)) != 0;
  }

  void Rollback() noexcept override {
    try {
      if (std::exchange(in_transaction_, false)) session_->Execute("ROLLBACK");
    } catch (const std::exception&) {
      session_.reset();
    }
  }

 private:
  PostgresSession& Session() {
    if (in_transaction_ || (session_ && session_->IsOpen())) return *session_;
    // Callers who queued behind a slow failure all get it at once.
    if (Clock::now() < retry_at_) std::rethrow_exception(failure_);
    try {
      session_.emplace(url_, kPatience).Execute(kSettings);
      if (serves_) KeepCompactingAway(*session_);
    } catch (const StoreError&) {
      session_.reset();
      failure_ = std::current_exception();
      retry_at_ = Clock::now() + 100ms;
      throw;
    }
    return *session_;
  }

  // If the log was compacted while this connection was lost, all that the server knows of it is
  // stale.
  void KeepCompactingAway(PostgresSession& session) {
    const auto ask = [&](const std::string& sql) {
      std::string answer;
      session.Query(sql, {}, [&](const sql::Row& row) { answer = row.Bytes(0); });
      return answer;
    };
    if (ask(fmt::format("SELECT 'yes' WHERE pg_try_advisory_lock_shared({})", kServingLock))
            .empty()) {
      throw StoreError(fmt::format("the store {} is being compacted; try again when that is done",
                                   PostgresName(url_)),
                       StoreError::Kind::kUnavailable);
    }
    const bool has_live = !ask("SELECT 'yes' WHERE to_regclass('karst.live') IS NOT NULL").empty();
    const std::string lineage =
        has_live ? ask(fmt::format("SELECT bytes FROM live WHERE kind = '{}'", kLineageKind)) : "";
    if (lineage_.value_or(lineage) != lineage)
      throw StoreError("the log has been compacted: restart this server",
                       StoreError::Kind::kForked);
    lineage_ = lineage;
  }

  const std::string url_;
  const bool serves_;
  std::optional<std::string> lineage_;
  std::optional<PostgresSession> session_;
  bool in_transaction_ = false;
  std::exception_ptr failure_;
  Clock::time_point retry_at_;
};

std::int64_t CountTables(sql::Connection& connection, const std::string& condition = "true") {
  return connection.QueryInteger("SELECT count(*) FROM pg_tables WHERE schemaname = 'karst' AND " +
                                 condition);
}

// Several servers may start at once.
void CreateTables(PostgresConnection& connection) {
  sql::Transaction transaction(connection);
  if (CountTables(connection) != 0) return;
  // A user who was given the schema may have no right to create one.
  if (connection.QueryInteger("SELECT count(*) FROM pg_namespace WHERE nspname = 'karst'") == 0)
    connection.Execute("CREATE SCHEMA karst");
  connection.Execute(
      fmt::format("{} INSERT INTO format VALUES ({})", kPostgresSchema, kFormatOfNewStores));
  transaction.Commit();
}

}  // namespace

std::unique_ptr<Store> OpenPostgresStore(const std::string& url, StoreAccess access) {
  const std::string name = PostgresName(url);
  auto writer = std::make_unique<PostgresConnection>(url, access == StoreAccess::kServe);
  if (access != StoreAccess::kRead) CreateTables(*writer);
  if (CountTables(*writer, "tablename IN ('format', 'world', 'log')") != 3) {
    throw StoreError(
        fmt::format("{} is not a Karst store: its schema \"karst\" {}", name,
                    CountTables(*writer) == 0 ? "is missing or empty" : "holds other tables"));
  }
  CheckFormatVersion(name, writer->FormatVersion());
  return std::make_unique<Store>(name, std::move(writer),
                                 std::make_unique<PostgresConnection>(url));
}

}  // namespace karst::inline store
