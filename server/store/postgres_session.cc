#include "server/store/postgres_session.h"

#include <endian.h>
#include <fmt/format.h>
#include <libpq-fe.h>
#include <poll.h>

#include <bit>
#include <map>
#include <sstream>

namespace karst::inline store {
namespace {

using Result = std::unique_ptr<PGresult, void (*)(PGresult*)>;

constexpr Oid kInferredType = 0;
constexpr Oid kBigintType = 20;
constexpr Oid kDoubleType = 701;
constexpr int kBinary = 1;

// libpq's messages have several.
std::string OneLine(const char* message) {
  std::istringstream words(message);
  std::string line;
  for (std::string word; words >> word;) line += (line.empty() ? "" : " ") + word;
  return line;
}

StoreError::Kind KindOf(std::string_view state) {
  if (state == "53100") return StoreError::Kind::kFull;
  // Connection, transaction state, rollback, resources, and the operator's intervention.
  for (const std::string_view passing : {"08", "25", "40", "53", "57"}) {
    if (state.starts_with(passing)) return StoreError::Kind::kUnavailable;
  }
  return state.empty() ? StoreError::Kind::kUnavailable : StoreError::Kind::kFailed;
}

class ResultRow final : public sql::Row {
 public:
  ResultRow(const PGresult* result, int row) : result_(result), row_(row) {}

  // Of any width, but only a bigint may be negative.
  std::int64_t Integer(int column) const override {
    std::uint64_t value = 0;
    for (const unsigned char byte : Bytes(column)) value = value << 8 | byte;
    return static_cast<std::int64_t>(value);
  }
  double Real(int column) const override { return std::bit_cast<double>(Integer(column)); }
  std::string_view Bytes(int column) const override {
    return {PQgetvalue(result_, row_, column),
            static_cast<std::size_t>(PQgetlength(result_, row_, column))};
  }

 private:
  const PGresult* result_;
  int row_;
};

// In PostgreSQL's binary form, in which text and bytea are alike.
struct Parameters {
  explicit Parameters(std::span<const sql::Value> values) {
    words.reserve(values.size());
    for (const sql::Value& value : values) std::visit([&](auto each) { Add(each); }, value);
  }

  void Add(std::int64_t value, Oid type = kBigintType) {
    Add({reinterpret_cast<const char*>(&words.emplace_back(htobe64(value))), 8}, type);
  }
  void Add(double value) { Add(std::bit_cast<std::int64_t>(value), kDoubleType); }
  void Add(sql::Blob blob) { Add(blob.bytes); }
  void Add(std::string_view bytes, Oid type = kInferredType) {
    types.push_back(type);
    starts.push_back(bytes.empty() ? "" : bytes.data());
    sizes.push_back(static_cast<int>(bytes.size()));
    formats.push_back(kBinary);
  }

  std::vector<std::uint64_t> words;
  std::vector<Oid> types;
  std::vector<const char*> starts;
  std::vector<int> sizes;
  std::vector<int> formats;
};

}  // namespace

// libpq's own complaint is not passed on, because it quotes the URL.
std::string PostgresName(const std::string& url) {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  std::map<std::string, std::string> parts;
  for (const auto* option = options.get(); option != nullptr && option->keyword != nullptr;
       ++option) {
    if (option->val != nullptr) parts[option->keyword] = option->val;
  }
  const std::string name =
      fmt::format("postgresql://{}{}{}/{}", parts["host"], parts["port"].empty() ? "" : ":",
                  parts["port"], parts["dbname"]);
  // A stray @ means that part of a password has been taken for something else.
  if (!options || !url.starts_with("postgres") || name.find('@') != std::string::npos) {
    throw StoreError(
        "the store must be a file or postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with only "
        "libpq's options, and with any @, / or % in the password percent-encoded");
  }
  return name;
}

PostgresSession::PostgresSession(const std::string& url, std::chrono::milliseconds patience)
    : name_(PostgresName(url)), patience_(patience), connection_(nullptr, PQfinish) {
  // The URL overrides what comes before it.
  const char* keys[] = {"connect_timeout", "application_name", "target_session_attrs",
                        "dbname",          "client_encoding",  nullptr};
  const char* values[] = {"5", "karst", "read-write", url.c_str(), "UTF8", nullptr};
  connection_.reset(PQconnectdbParams(keys, values, /*expand_dbname=*/1));
  if (PQstatus(connection_.get()) != CONNECTION_OK) Lose(PQerrorMessage(connection_.get()));
  PQsetnonblocking(connection_.get(), 1);
  PQsetNoticeProcessor(connection_.get(), [](void*, const char*) {}, nullptr);
  const std::string encoding = PQparameterStatus(connection_.get(), "server_encoding");
  if (PQserverVersion(connection_.get()) < 140000 ||
      (encoding != "UTF8" && encoding != "SQL_ASCII")) {
    throw StoreError(
        fmt::format("the store {} needs PostgreSQL 14 or later and UTF8; it has {} and {}", name_,
                    PQparameterStatus(connection_.get(), "server_version"), encoding));
  }
}

void PostgresSession::Execute(const std::string& sql) {
  Collect(PQsendQuery(connection_.get(), sql.c_str()), {});
}

void PostgresSession::Query(const std::string& sql, std::span<const sql::Value> parameters,
                            const sql::Visitor& visit) {
  const Parameters p(parameters);
  Collect(
      PQsendQueryParams(connection_.get(), sql.c_str(), static_cast<int>(parameters.size()),
                        p.types.data(), p.starts.data(), p.sizes.data(), p.formats.data(), kBinary),
      visit);
}

// libpq's blocking calls would wait for ever on a database that has frozen.
void PostgresSession::Collect(int sent, const sql::Visitor& visit) {
  PGconn* const connection = connection_.get();
  if (sent == 0) Lose(PQerrorMessage(connection));
  Result last(nullptr, PQclear);
  while (true) {
    const int unsent = PQflush(connection);
    if (unsent < 0) Lose(PQerrorMessage(connection));
    if (unsent > 0 || PQisBusy(connection) != 0) {
      if (!Poll(unsent > 0 ? POLLIN | POLLOUT : POLLIN, Clock::now() + patience_))
        Lose(fmt::format("no answer in {} s", patience_.count() / 1000));
    } else if (PGresult* const result = PQgetResult(connection)) {
      last.reset(result);
    } else {
      break;
    }
  }
  const ExecStatusType status = PQresultStatus(last.get());
  if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) {
    const char* state = PQresultErrorField(last.get(), PG_DIAG_SQLSTATE);
    throw StoreError(fmt::format("store {}: {}", name_, OneLine(PQresultErrorMessage(last.get()))),
                     KindOf(state != nullptr ? state : ""));
  }
  for (int row = 0; visit && row < PQntuples(last.get()); ++row) visit(ResultRow(last.get(), row));
}

bool PostgresSession::AwaitNotification(Clock::time_point deadline,
                                        const std::function<void(std::string_view)>& take) {
  do {
    bool notified = false;
    while (PGnotify* const notification = PQnotifies(connection_.get())) {
      const std::string payload = notification->extra;
      PQfreemem(notification);
      if (take) take(payload);
      notified = true;
    }
    if (notified) return true;
  } while (Poll(POLLIN, deadline));
  return false;
}

bool PostgresSession::IsOpen() {
  pollfd socket{PQsocket(connection_.get()), POLLRDHUP};
  return PQstatus(connection_.get()) == CONNECTION_OK && poll(&socket, 1, 0) == 0;
}

bool PostgresSession::Poll(short events, Clock::time_point deadline) {
  pollfd socket{PQsocket(connection_.get()), events};
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
  if (poll(&socket, 1, std::max(0, static_cast<int>(left.count()))) == 0) return false;
  if (PQconsumeInput(connection_.get()) == 0) Lose(PQerrorMessage(connection_.get()));
  return true;
}

void PostgresSession::Lose(const std::string& reason) {
  connection_.reset();
  throw StoreError(fmt::format("cannot reach the store {}: {}", name_, OneLine(reason.c_str())),
                   StoreError::Kind::kUnavailable);
}

}  // namespace karst::inline store
