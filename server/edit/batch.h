// What every change to the log goes through, whatever it does.
#pragma once

#include <xxhash.h>

#include <chrono>

#include "server/access/gate.h"
#include "server/access/names.h"
#include "server/store/store.h"

namespace karst::inline edit {

inline std::int64_t NowMs() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

template <typename Request>
LogBatch StartBatch(std::string_view verb, const Caller& caller, const Request& request) {
  CheckRequestId(request.request_id());
  CheckName(request.author(), "author");
  const std::string bytes = std::string(verb) + caller.NameOr("") + request.SerializeAsString();
  return {.request_id = request.request_id(), .digest = XXH64(bytes.data(), bytes.size(), 0)};
}

inline void Sign(LogBatch& batch, const std::string& author, Revision stroke = 0) {
  for (Record& record : batch.records) {
    record.entry.set_author(author);
    record.entry.set_time_ms(NowMs());
    record.entry.set_stroke(stroke);
  }
}

// Nobody would learn that it was stored.
inline void CheckStillWanted(const Caller& caller) {
  if (caller.meter) caller.meter->CheckOpen();
}

}  // namespace karst::inline edit
