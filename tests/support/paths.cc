#include "tests/support/paths.h"

namespace karst::test {

std::string SourcePath(const std::string& name) { return KARST_SOURCE_DIR "/" + name; }
std::string ProgramPath(const std::string& name) { return KARST_BIN_DIR "/" + name; }

}  // namespace karst::test
