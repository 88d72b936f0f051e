#include "server/rpc/grpc_server.h"

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/server_callback_handlers.h>
#include <grpcpp/impl/service_type.h>
#include <openssl/pem.h>
#include <spdlog/spdlog.h>

#include <map>

#include "server/rpc/grpc_wire.h"

namespace karst::inline rpc {
namespace {

// Registers methods as generated code would, but each as a two-way stream of bytes. On the wire,
// all four kinds of call look alike.
class ByteService final : public grpc::Service {
 public:
  void Add(const ServedWorld& served, const Method& method) {
    using Handler = grpc::internal::CallbackBidiHandler<grpc::ByteBuffer, grpc::ByteBuffer>;
    AddMethod(new grpc::internal::RpcServiceMethod(
        method.path, grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
    MarkMethodRawCallback(count_++,
                          new Handler([&served, &method](grpc::CallbackServerContext* context) {
                            return StartCall(served, method, *context);
                          }));
  }

 private:
  int count_ = 0;
};

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    // Debian builds Abseil with a check on every lock that gRPC takes, at a twentieth of its time.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { spdlog::warn("gRPC: {}", entry->message); });
  });
}

void Configure(grpc::ServerBuilder& builder, const Limits& limits) {
  // Pings find clients that have vanished. Clients may ping every second, as ours do.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 500);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 10'000);
  // gRPC would inflate a request before it checks the size.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  // Its receive windows would grow, and it would then buffer megabytes that nobody has asked for.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.SetMaxReceiveMessageSize(limits.max_message_bytes);
  // Only reflection takes threads. The memory is for requests that are still arriving.
  constexpr int kThreads = 16;
  const std::size_t bytes =
      (std::size_t{256} << 20) + 4 * static_cast<std::size_t>(limits.max_message_bytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kThreads).Resize(bytes));
}

// gRPC says nothing of a bad pair unless it listens by itself.
bool IsMatchingPair(const TlsIdentity& tls) {
  using Text = std::unique_ptr<BIO, decltype(&BIO_free)>;
  const Text key_text(BIO_new_mem_buf(tls.key.c_str(), -1), BIO_free);
  const Text chain_text(BIO_new_mem_buf(tls.certificates.c_str(), -1), BIO_free);
  char no_password[] = "";
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(
      PEM_read_bio_PrivateKey(key_text.get(), nullptr, nullptr, no_password), EVP_PKEY_free);
  const std::unique_ptr<X509, decltype(&X509_free)> certificate(
      PEM_read_bio_X509(chain_text.get(), nullptr, nullptr, no_password), X509_free);
  return key && certificate && X509_check_private_key(certificate.get(), key.get()) == 1;
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentials(const std::optional<TlsIdentity>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  if (!IsMatchingPair(*tls))
    throw std::invalid_argument("--tls-cert and --tls-key are not a matching pair of PEM files");
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->certificates});
  return grpc::SslServerCredentials(options);
}

}  // namespace

struct GrpcServer::Impl {
  std::map<std::string, ByteService> services;  // By name.
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
};

GrpcServer::GrpcServer(const ServedWorld& served, const Limits& limits,
                       const std::optional<TlsIdentity>& tls)
    : impl_(std::make_unique<Impl>()) {
  SetUpGrpc();
  for (const Method& method : Methods()) {
    const std::string_view path = method.path;
    impl_->services[std::string(path.substr(1, path.rfind('/') - 1))].Add(served, method);
  }
  grpc::ServerBuilder builder;
  Configure(builder, limits);
  impl_->acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      ServerCredentials(tls));
  for (auto& [name, service] : impl_->services) builder.RegisterService(&service);
  impl_->server = builder.BuildAndStart();
  if (!impl_->server) throw std::runtime_error("gRPC does not start");
}

GrpcServer::~GrpcServer() {
  impl_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(300));
}

void GrpcServer::Adopt(int listener, int socket) {
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
  connection.listener_fd = listener;
  connection.fd = socket;
  impl_->acceptor->HandleNewConnection(&connection);
}

void GrpcServer::Report(bool serving, bool simulating) {
  grpc::HealthCheckServiceInterface& health = *impl_->server->GetHealthCheckService();
  health.SetServingStatus("", serving);
  for (const auto& [name, service] : impl_->services) {
    const bool needs_simulation = name == "karst.v1.Simulation" || name == "karst.v1.Game";
    health.SetServingStatus(name, serving && (simulating || !needs_simulation));
  }
}

void GrpcServer::ReportStopping() { impl_->server->GetHealthCheckService()->Shutdown(); }

}  // namespace karst::inline rpc
