#pragma once

#include <memory>
#include <optional>
#include <string>

namespace karst::test {

// A connection of its own, on which calls are made byte by byte, as no SDK would.
class RawClient {
 public:
  struct Options {
    int deadline_ms = 0;
    bool gzip = false;
  };

  // It is cancelled when dropped.
  class Call {
   public:
    virtual ~Call() = default;
    virtual void Write(const std::string& bytes) = 0;
    virtual std::optional<std::string> Read() = 0;

    // Reads to the end, and gives the status as "CODE MESSAGE".
    virtual std::string Finish() = 0;
  };

  // `authorization` is the whole value of that header, if it is not empty.
  RawClient(const std::string& address, std::string authorization);

  std::unique_ptr<Call> Start(const char* path, const std::optional<std::string>& request,
                              Options options) const;
  std::unique_ptr<Call> Start(const char* path, const std::optional<std::string>& request) const {
    return Start(path, request, {});
  }

 private:
  std::shared_ptr<void> channel_;
  std::string authorization_;
};

}  // namespace karst::test
