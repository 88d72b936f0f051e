#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <string>

namespace karst::test {

using testing::AllOf, testing::HasSubstr, testing::StartsWith;

// The message of what `action` throws, or "(no error)".
inline std::string ErrorOf(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "(no error)";
}

}  // namespace karst::test
