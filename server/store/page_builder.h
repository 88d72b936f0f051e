#pragma once

#include <cstdint>
#include <string>
#include <tuple>

#include "karst/v1/edits.pb.h"

namespace karst {

// The part of listing the log that is the same in any SQL database.
class PageBuilder {
 public:
  // `newest` is the last `seq` in the log.
  PageBuilder(const v1::ListLogRequest& request, std::int64_t newest);

  // Selects `seq` and `entry`. Its parameters are numbered, and start with `mark`.
  static std::string Query(const std::string& mark);

  using Parameters = std::tuple<std::int64_t, std::int64_t, std::int64_t, std::string, std::int64_t,
                                double, double, double, double, double, double, std::int64_t>;
  const Parameters& parameters() const { return parameters_; }

  // Takes the next row. False once the page is full. Throws StoreError.
  bool Add(std::int64_t seq, std::string_view entry);

  v1::LogPage Take() { return std::move(page_); }

 private:
  Parameters parameters_;
  std::uint32_t page_size_;
  std::size_t bytes_ = 0;
  v1::LogPage page_;
};

}  // namespace karst
