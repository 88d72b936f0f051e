#include "karst/codec/zstd_frame.h"

#include <zstd.h>

#include <memory>

#include "karst/codec/mesh.h"

namespace karst {

std::string Compress(std::string_view bytes) {
  // Meshes are mostly entropy by now, so higher levels gain little.
  constexpr int kLevel = 1;
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                                  ZSTD_freeCCtx);
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  const std::size_t size = ZSTD_compressCCtx(context.get(), frame.data(), frame.size(),
                                             bytes.data(), bytes.size(), kLevel);
  if (ZSTD_isError(size)) throw std::runtime_error(ZSTD_getErrorName(size));
  return frame.substr(0, size);
}

std::string DecompressNext(std::string_view& frames, std::size_t max_size) {
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                                  ZSTD_freeDCtx);
  const std::string_view frame =
      frames.substr(0, ZSTD_findFrameCompressedSize(frames.data(), frames.size()));
  frames.remove_prefix(frame.size());
  // zstd's codes for "unknown" and "not a frame" are huge numbers, and fail this test too.
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > max_size) throw DecodeError("not a zstd frame of a likely size");
  std::string bytes(size, '\0');
  if (ZSTD_decompressDCtx(context.get(), bytes.data(), bytes.size(), frame.data(), frame.size()) !=
      size) {
    throw DecodeError("its zstd frame is damaged");
  }
  return bytes;
}

}  // namespace karst
