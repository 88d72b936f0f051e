#include "tests/support/calls/raw_call.h"

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/support/sync_stream.h>

namespace karst::test {
namespace {

struct GrpcCall final : RawClient::Call {
  ~GrpcCall() override { context.TryCancel(); }

  void Write(const std::string& bytes) override {
    const grpc::Slice slice(bytes);
    stream->Write(grpc::ByteBuffer(&slice, 1));
  }

  std::optional<std::string> Read() override {
    grpc::ByteBuffer buffer;
    grpc::Slice slice;
    if (!stream->Read(&buffer) || !buffer.DumpToSingleSlice(&slice).ok()) return std::nullopt;
    return std::string(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }

  std::string Finish() override {
    while (Read()) continue;
    const grpc::Status status = stream->Finish();
    return std::to_string(status.error_code()) + " " + status.error_message();
  }

  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream;
};

}  // namespace

RawClient::RawClient(const std::string& address, std::string authorization)
    : authorization_(std::move(authorization)) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  channel_ = grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

std::unique_ptr<RawClient::Call> RawClient::Start(const char* path,
                                                  const std::optional<std::string>& request,
                                                  Options options) const {
  auto call = std::make_unique<GrpcCall>();
  if (!authorization_.empty()) call->context.AddMetadata("authorization", authorization_);
  if (options.gzip) call->context.set_compression_algorithm(GRPC_COMPRESS_GZIP);
  if (options.deadline_ms > 0)
    call->context.set_deadline(std::chrono::system_clock::now() +
                               std::chrono::milliseconds(options.deadline_ms));
  call->stream.reset(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          static_cast<grpc::Channel*>(channel_.get()),
          {path, grpc::internal::RpcMethod::BIDI_STREAMING}, &call->context));
  if (request) call->Write(*request);
  return call;
}

}  // namespace karst::test
