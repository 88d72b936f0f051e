#pragma once

#include "karst/v1/edits.pb.h"
#include "server/store/sql.h"

namespace karst::inline store {

// `newest` is the last `seq` in the log.
v1::LogPage ReadLogPage(sql::Connection& connection, const v1::ListLogRequest& request,
                        std::int64_t newest);

}  // namespace karst::inline store
