#pragma once

#include <optional>
#include <string_view>

namespace karst::web {

// One of the web viewer's files, which are built into the program.
struct PageFile {
  std::string_view content_type;
  std::string_view body;
};

// A build that was made without Node has none.
std::optional<PageFile> FindPageFile(std::string_view path);

// The page loads only its own files, calls only its own server, and stays out of others' frames.
// Its decoders are WebAssembly from `data:`, on workers from `blob:`.
inline constexpr char kPagePolicy[] =
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:; "
    "connect-src 'self' data:; img-src data:; base-uri 'none'; frame-ancestors 'none'";

}  // namespace karst::web
