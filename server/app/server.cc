#include "server/app/server.h"

#include <spdlog/spdlog.h>

#include "karst/codec/text.h"
#include "server/app/listen_address.h"
#include "server/app/metrics.h"
#include "server/rpc/grpc_server.h"
#include "server/session/backend.h"

namespace karst {
namespace {

ListenAddress CheckExposure(const ServerOptions& options) {
  ListenAddress listen = CheckListenAddress(options.listen);
  if (!listen.is_loopback && options.auth_key.empty() && !options.allow_open) {
    throw std::invalid_argument(
        fmt::format("anyone who can reach {} could edit the world: give --auth-key, or "
                    "--allow-open if you mean that",
                    options.listen));
  }
  if (!options.protect.empty() && options.auth_key.empty()) {
    throw std::invalid_argument("--protect needs --auth-key, because only a token proves a name");
  }
  return listen;
}

// Tried before the store is opened, so that a start that must fail leaves no new store behind.
const ServerOptions& WithWorkingGl(const ServerOptions& options) {
  const gpu::Context trial(options.meshing.device);
  return options;
}

void ReportRole(const std::stop_token& stop, const Cluster& cluster, GrpcServer* grpc) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  for (bool reported = true; !stop.stop_requested();) {
    if (cluster.simulates() != reported) {
      reported = !reported;
      grpc->ReportSimulating(reported);
      spdlog::info("this server {} the simulation", reported ? "runs" : "does not run");
    }
    std::condition_variable_any().wait_for(lock, stop, std::chrono::milliseconds(100),
                                           [] { return false; });
  }
}

std::optional<TlsIdentity> ReadTls(const ServerOptions& options) {
  if (options.tls_cert.empty() != options.tls_key.empty())
    throw std::invalid_argument("--tls-cert and --tls-key go together");
  if (options.tls_cert.empty()) return std::nullopt;
  return TlsIdentity{ReadFile(options.tls_key), ReadFile(options.tls_cert)};
}

}  // namespace

struct Server::Impl {
  explicit Impl(const ServerOptions& options)
      : drain(options.drain),
        listen(CheckExposure(options)),
        tls(ReadTls(options)),
        backend(WithWorkingGl(options)) {
    backend.cluster.AwaitRole();
    if (!options.metrics.empty()) metrics.emplace(backend, options.metrics);
    grpc.emplace(backend, options.listen, tls);
  }

  std::chrono::seconds drain;
  ListenAddress listen;
  std::optional<TlsIdentity> tls;
  Backend backend;
  std::optional<MetricsServer> metrics;
  std::optional<GrpcServer> grpc;
  std::string address;
  std::jthread role_reporter;
};

Server::Server(const ServerOptions& options) : impl_(std::make_unique<Impl>(options)) {
  if (impl_->metrics) spdlog::info("metrics are at http://{}/metrics", metrics_address());
  impl_->address = fmt::format("{}:{}", impl_->listen.host, impl_->grpc->port());
  impl_->role_reporter = std::jthread(ReportRole, std::cref(impl_->backend.cluster), &*impl_->grpc);
  spdlog::info("serving {} log entries", impl_->backend.world.snapshot().revision());
}

Server::~Server() {
  impl_->role_reporter = {};
  impl_->grpc->ReportStopping();
  impl_->backend.gate.Drain(impl_->drain);
}

const std::string& Server::address() const { return impl_->address; }
const std::string& Server::metrics_address() const { return impl_->metrics.value().address(); }

}  // namespace karst
