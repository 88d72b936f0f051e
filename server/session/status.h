#pragma once

#include <functional>
#include <string>

#include "server/access/refusal.h"

namespace karst {

struct Status {
  StatusCode code = StatusCode::kOk;
  std::string message;

  bool ok() const { return code == StatusCode::kOk; }
};

// Runs `body`, and turns what it throws into the matching status.
Status Guarded(const std::function<void()>& body);

}  // namespace karst
