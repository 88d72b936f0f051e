#include "karst/text/text.h"

#include <iconv.h>
#include <rapidjson/encodedstream.h>
#include <rapidjson/memorystream.h>

#include <array>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <system_error>

namespace karst {
namespace {

// Null for UTF-8. RapidJSON goes by a mark, or by two ASCII characters.
const char* WideEncodingOf(std::string_view bytes) {
  constexpr std::array<const char*, 5> kNames = {nullptr, "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                                 "UTF-32BE"};
  rapidjson::MemoryStream stream(bytes.data(), bytes.size());
  return kNames.at(rapidjson::AutoUTFInputStream<unsigned, decltype(stream)>(stream).GetType());
}

std::string ToUtf8(std::string bytes, const char* encoding) {
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) {
    throw std::invalid_argument(std::string("not a text file, or damaged ") + encoding +
                                " at byte " + std::to_string(bytes.size() - in_left));
  }
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

std::string DecodeText(std::string bytes) {
  const char* encoding = WideEncodingOf(bytes);
  // Our files need only one such character.
  if (encoding == nullptr) encoding = WideEncodingOf(bytes.substr(0, 2) + bytes.substr(0, 2));
  if (encoding != nullptr) bytes = ToUtf8(std::move(bytes), encoding);
  std::size_t from = 0;
  while (std::string_view(bytes).substr(from).starts_with("\xEF\xBB\xBF")) from += 3;
  std::size_t to = 0;
  for (; from < bytes.size(); ++from) {
    if (bytes[from] != '\r') {
      bytes[to++] = bytes[from];
    } else if (from + 1 == bytes.size() || bytes[from + 1] != '\n') {
      bytes[to++] = '\n';
    }
  }
  bytes.resize(to);
  return bytes;
}

std::string ReadFile(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (file && !std::feof(file.get()) && !std::ferror(file.get())) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
  }
  if (!file || std::ferror(file.get())) {
    throw std::invalid_argument("cannot read " + path + ": " +
                                std::generic_category().message(errno));
  }
  return bytes;
}

std::string ReadTextFile(const std::string& path) {
  std::string bytes = ReadFile(path);
  try {
    return DecodeText(std::move(bytes));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(path + ": " + error.what());
  }
}

}  // namespace karst
