#pragma once

#include <string>

namespace karst::test {

// A file of the project, named from its root.
std::string SourcePath(const std::string& name);

// One of the built programs.
std::string ProgramPath(const std::string& name);

}  // namespace karst::test
