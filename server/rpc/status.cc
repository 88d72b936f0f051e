#include "server/rpc/status.h"

#include <spdlog/spdlog.h>

#include "server/rpc/refusal.h"
#include "server/store/store_error.h"

namespace karst {
namespace {

grpc::StatusCode CodeOf(StoreError::Kind kind) {
  switch (kind) {
    case StoreError::Kind::kFull:
      return grpc::StatusCode::RESOURCE_EXHAUSTED;
    case StoreError::Kind::kConflict:
      return grpc::StatusCode::ALREADY_EXISTS;
    case StoreError::Kind::kUnavailable:
      return grpc::StatusCode::UNAVAILABLE;
    default:
      return grpc::StatusCode::INTERNAL;
  }
}

}  // namespace

grpc::Status Guarded(const std::function<void()>& body) {
  try {
    body();
    return grpc::Status::OK;
  } catch (const std::invalid_argument& error) {
    return {grpc::StatusCode::INVALID_ARGUMENT, error.what()};
  } catch (const std::length_error& error) {
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, error.what()};
  } catch (const Refusal& error) {
    return {static_cast<grpc::StatusCode>(error.code()), error.what()};
  } catch (const StoreError& error) {
    // An outage is logged once, by the cluster link.
    if (error.kind() == StoreError::Kind::kFailed || error.kind() == StoreError::Kind::kFull)
      spdlog::error("{}", error.what());
    return {CodeOf(error.kind()), error.what()};
  } catch (const std::exception& error) {
    spdlog::error("a request failed: {}", error.what());
    return {grpc::StatusCode::INTERNAL, error.what()};
  }
}

}  // namespace karst
