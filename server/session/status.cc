#include "server/session/status.h"

#include <spdlog/spdlog.h>

#include "server/mesh/scheduler.h"
#include "server/store/store_error.h"

namespace karst {
namespace {

StatusCode CodeOf(StoreError::Kind kind) {
  switch (kind) {
    case StoreError::Kind::kFull:
      return StatusCode::kResourceExhausted;
    case StoreError::Kind::kConflict:
      return StatusCode::kAlreadyExists;
    case StoreError::Kind::kUnavailable:
    case StoreError::Kind::kForked:
      return StatusCode::kUnavailable;
    default:
      return StatusCode::kInternal;
  }
}

}  // namespace

Status Guarded(const std::function<void()>& body) {
  try {
    body();
    return {};
  } catch (const std::invalid_argument& error) {
    return {StatusCode::kInvalidArgument, error.what()};
  } catch (const std::length_error& error) {
    return {StatusCode::kResourceExhausted, error.what()};
  } catch (const Refusal& error) {
    return {error.code(), error.what()};
  } catch (const MesherLost& error) {
    return {StatusCode::kUnavailable, error.what()};
  } catch (const StoreError& error) {
    // An outage is logged once, by the cluster link.
    if (error.kind() == StoreError::Kind::kFailed || error.kind() == StoreError::Kind::kFull)
      spdlog::error("{}", error.what());
    return {CodeOf(error.kind()), error.what()};
  } catch (const std::exception& error) {
    spdlog::error("a request failed: {}", error.what());
    return {StatusCode::kInternal, error.what()};
  }
}

}  // namespace karst
