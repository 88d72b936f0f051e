// World files and brush lines are typed by people and saved by all sorts of editors.
#pragma once

#include <string>

namespace karst {

// Turns a text file's bytes into UTF-8 with "\n" line ends. It takes UTF-8, UTF-16 and UTF-32,
// with or without a byte-order mark, and LF, CRLF or CR. Throws std::invalid_argument if wide text
// is damaged.
std::string DecodeText(std::string bytes);

// Both throw std::invalid_argument, naming the file.
std::string ReadFile(const std::string& path);
std::string ReadTextFile(const std::string& path);

}  // namespace karst
