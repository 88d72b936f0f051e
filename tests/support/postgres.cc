#include "tests/support/postgres.h"

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>

#include "server/store/postgres_session.h"

namespace karst::test {
namespace {

constexpr uid_t kNobody = 65534;

}  // namespace

Postgres::Postgres() {
  if (geteuid() == 0 && chown(dir_.Path().c_str(), kNobody, kNobody) != 0)
    throw std::runtime_error("cannot give a folder to nobody");
  const Outcome made =
      RunProgram(Command("initdb", {"--no-sync", "--auth=trust", "--username=karst",
                                    "--encoding=UTF8", "--no-locale"}));
  if (made.status != 0) throw std::runtime_error("initdb failed: " + made.err);
  Start();
}

Postgres::~Postgres() { Stop(); }

std::string Postgres::url(const std::string& database) const {
  return fmt::format("postgresql://karst:sesame@127.0.0.1:{}/{}", port_, database);
}

void Postgres::Stop() {
  process_->Signal(SIGQUIT);
  process_->Wait();
}

void Postgres::Start() {
  process_.emplace(Command("postgres", {"-h", "127.0.0.1", "-p", std::to_string(port_), "-k", ""}));
  const auto is_ready = [&] {
    return process_->err().find("ready to accept") != std::string::npos;
  };
  Eventually([&] { return is_ready() || !process_->Running(); });
  if (!is_ready()) throw std::runtime_error("PostgreSQL did not start: " + process_->err());
}

std::int64_t Postgres::Query(const std::string& sql) const {
  std::int64_t result = 0;
  PostgresSession(url(), std::chrono::minutes(1)).Query(sql, {}, [&](const sql::Row& row) {
    result = row.Integer(0);
  });
  return result;
}

// PostgreSQL refuses to run as root.
std::vector<std::string> Postgres::Command(const std::string& program,
                                           const std::vector<std::string>& arguments) const {
  std::vector<std::string> command;
  if (geteuid() == 0) {
    command = {"setpriv", fmt::format("--reuid={}", kNobody), fmt::format("--regid={}", kNobody),
               "--clear-groups", "--pdeathsig=QUIT"};
  }
  command.insert(command.end(), {KARST_POSTGRES_DIR "/" + program, "-D", dir_.Path("data")});
  command.insert(command.end(), arguments.begin(), arguments.end());
  return command;
}

}  // namespace karst::test
