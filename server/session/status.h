#pragma once

#include <functional>
#include <string>

#include "server/access/refusal.h"

namespace karst {

// Runs `body`, and turns what it throws into the matching status.
Status Guarded(const std::function<void()>& body);

}  // namespace karst
