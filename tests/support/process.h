#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace karst::test {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

struct Outcome {
  int status;  // The exit code, or 128 plus the signal.
  std::string out;
  std::string err;
};

// A child process, killed at the end if it still runs. A first word of "karst" or "karst-..."
// names one of our built programs.
class Process {
 public:
  explicit Process(std::vector<std::string> command, std::string_view input = "");
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t pid() const { return pid_; }
  bool Running();
  void Signal(int signal) const;
  Outcome Wait();

  // Such as "VmHWM", the most that it has had resident.
  double MemoryMib(const std::string& field) const;

  // What it has written so far.
  std::string out() const;
  std::string err() const;

 private:
  TempDir dir_;  // Also its working folder.
  pid_t pid_;
  int status_ = -1;
};

inline Outcome RunProgram(std::vector<std::string> command, std::string_view input = "") {
  return Process(std::move(command), input).Wait();
}

// The real karst-server, on a free loopback port unless the flags name one.
class ServerProcess : public Process {
 public:
  // Waits until it listens. `prefix` is a command that runs it, such as env or prlimit.
  explicit ServerProcess(std::vector<std::string> flags, std::vector<std::string> prefix = {});

  const std::string& address() const { return address_; }

  // What it serves if it was started with --metrics.
  std::string metrics_address() const;
  std::string Metrics() const;
  double Metric(const std::string& name) const;  // Without the prefix.

  // Runs `karst` against it.
  Outcome Karst(std::vector<std::string> arguments, std::string_view input = "") const;

 private:
  std::string address_;
};

// A loopback port that is free now, from below the range that port 0 draws on.
int FreePort();

// Writes tls.crt and tls.key for 127.0.0.1, and returns the path of the first.
std::string MakeCertificate(const TempDir& dir);

// Polls `condition`. The generous limit only turns a hang into a failure.
bool Eventually(const std::function<bool()>& condition,
                std::chrono::seconds limit = std::chrono::seconds(180));

}  // namespace karst::test
