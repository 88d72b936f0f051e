#pragma once

#include <google/protobuf/message.h>

#include <nlohmann/json.hpp>

namespace karst::cli {

using Json = nlohmann::ordered_json;

// Protobuf's JSON form, except that 64-bit integers are numbers rather than strings. With
// `with_defaults`, fields that are zero or empty appear too.
Json ToJson(const google::protobuf::Message& message, bool with_defaults = false);

// One line on the standard output.
void PrintLine(const Json& json);

}  // namespace karst::cli
