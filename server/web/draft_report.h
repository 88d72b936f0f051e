#pragma once

#include <string>

#include "server/host/drafter.h"

namespace karst::web {

// Where the web viewer asks how a draft is doing. A server that has none answers 204.
inline constexpr char kDraftPath[] = "/draft";

// The JSON that client/web/viewer/ui/draft.ts reads.
std::string ReportOf(const DraftStatus& status);

}  // namespace karst::web
