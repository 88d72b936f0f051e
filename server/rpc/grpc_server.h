#pragma once

#include <memory>
#include <optional>
#include <string>

#include "server/calls/exchange.h"
#include "server/host/served_world.h"

namespace karst::inline rpc {

// The contents of two PEM files.
struct TlsIdentity {
  std::string key;
  std::string certificates;
};

// Serves a world over gRPC, with health checks and reflection. Destroying it ends all calls.
class GrpcServer {
 public:
  // Throws std::invalid_argument if the key does not go with the certificate.
  GrpcServer(const ServedWorld& served, const Limits& limits,
             const std::optional<TlsIdentity>& tls);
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

}  // namespace karst::inline rpc
