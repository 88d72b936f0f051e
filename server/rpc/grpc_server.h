#pragma once

#include <memory>
#include <optional>
#include <string>

namespace karst {

struct Backend;

// The contents of two PEM files.
struct TlsIdentity {
  std::string key;
  std::string certificates;
};

// Serves a backend over gRPC, with health checks and reflection. Destroying it ends all calls.
class GrpcServer {
 public:
  // Throws std::runtime_error if it cannot listen.
  GrpcServer(Backend& backend, const std::string& address, const std::optional<TlsIdentity>& tls);
  ~GrpcServer();

  int port() const;

  // What health checks answer: for the Simulation service, and from now on for all.
  void ReportSimulating(bool simulating);
  void ReportStopping();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
