#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace karst {

// A point in a world's history: an entry of its log, or else a time.
struct Moment {
  std::optional<std::uint64_t> seq;
  std::int64_t time_ms = 0;  // Since 1970.
};

// A whole number, or a date and time such as "2027-01-31 18:30", "2027-01-31T18:30:05.2Z" or
// "2027-01-31T18:30+01:00". With no zone it is local time. Throws std::invalid_argument.
Moment ParseMoment(const std::string& text);

}  // namespace karst
