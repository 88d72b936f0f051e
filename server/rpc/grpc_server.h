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
  // Throws std::invalid_argument if the key does not go with the certificate.
  GrpcServer(Backend& backend, const std::optional<TlsIdentity>& tls);
  ~GrpcServer();

  // Takes over a socket that `listener` has accepted. It does not listen by itself, because after
  // running out of descriptors once, gRPC would never accept again.
  void Adopt(int listener, int socket);

  // What health checks answer: for now, and for good.
  void Report(bool serving, bool simulating);
  void ReportStopping();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
