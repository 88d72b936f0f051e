#include "server/rpc/grpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include "server/rpc/services.h"
#include "server/session/backend.h"

namespace karst {
namespace {

constexpr char kSimulation[] = "karst.v1.Simulation";

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { spdlog::warn("gRPC: {}", entry->message); });
  });
}

void Configure(grpc::ServerBuilder& builder, const Limits& limits) {
  // Otherwise two servers would silently share one port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find clients that have vanished. Clients may ping every 5 s; the SDK does every 15 s.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.SetMaxReceiveMessageSize(limits.max_message_bytes);
  // A thread serves each call that is not a two-way stream.
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(limits.max_streams + 256));
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentials(const std::optional<TlsIdentity>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->certificates});
  return grpc::SslServerCredentials(options);
}

}  // namespace

struct GrpcServer::Impl {
  std::vector<std::unique_ptr<grpc::Service>> services;
  std::unique_ptr<grpc::Server> server;
  int port = 0;
};

GrpcServer::GrpcServer(Backend& backend, const std::string& address,
                       const std::optional<TlsIdentity>& tls)
    : impl_(std::make_unique<Impl>(MakeServices(backend))) {
  SetUpGrpc();
  grpc::ServerBuilder builder;
  Configure(builder, backend.limits);
  builder.AddListeningPort(address, ServerCredentials(tls), &impl_->port);
  for (const auto& service : impl_->services) builder.RegisterService(service.get());
  impl_->server = builder.BuildAndStart();
  if (!impl_->server) {
    throw std::runtime_error(
        "cannot listen on " + address +
        (tls ? ": are --tls-cert and --tls-key a matching pair of PEM files?" : ""));
  }
  for (const char* name : {"karst.v1.Terrain", "karst.v1.Edits", kSimulation}) {
    impl_->server->GetHealthCheckService()->SetServingStatus(name, true);
  }
}

GrpcServer::~GrpcServer() {
  impl_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(300));
}

int GrpcServer::port() const { return impl_->port; }

void GrpcServer::ReportSimulating(bool simulating) {
  impl_->server->GetHealthCheckService()->SetServingStatus(kSimulation, simulating);
}

void GrpcServer::ReportStopping() { impl_->server->GetHealthCheckService()->Shutdown(); }

}  // namespace karst
