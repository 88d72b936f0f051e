// What must be known of a request before it is safe to parse. Bad bytes throw
// std::invalid_argument.
#pragma once

#include <string>
#include <string_view>

#include "server/access/limits.h"

namespace google::protobuf {
class Descriptor;
}

namespace karst::inline calls {

// Undoes gzip or zlib compression. Stops, with LimitError, at the limit on a request's size.
std::string Inflate(std::string_view bytes, const Limits& limits);

// About how much memory a message would take once parsed, found without parsing it. Two bytes can
// become a hundred, so this throws LimitError for one of very many parts.
std::size_t SizeOnceParsed(const google::protobuf::Descriptor& type, std::string_view bytes,
                           const Limits& limits);

}  // namespace karst::inline calls
