#pragma once

#include <optional>

#include "tests/support/process.h"

namespace karst::test {

// A real PostgreSQL, with a temporary cluster, on loopback.
class Postgres {
 public:
  Postgres();
  ~Postgres();

  std::string url(const std::string& database = "postgres") const;

  // With no checkpoint, as in a crash.
  void Stop();
  void Start();

  // The first column of the last row, or 0.
  std::int64_t Query(const std::string& sql) const;

 private:
  std::vector<std::string> Command(const std::string& program,
                                   const std::vector<std::string>& arguments) const;

  TempDir dir_;
  int port_ = FreePort();
  std::optional<Process> process_;
};

}  // namespace karst::test
