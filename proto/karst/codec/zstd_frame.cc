#include "karst/codec/zstd_frame.h"

#include <zstd.h>

#include <memory>

#include "karst/codec/mesh.h"

namespace karst {
namespace {

// Meshes are mostly entropy by now, so higher levels gain little.
constexpr int kLevel = 1;

ZSTD_CCtx* Compressor() {
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                                  ZSTD_freeCCtx);
  return context.get();
}

std::size_t CheckedSize(std::size_t result) {
  if (ZSTD_isError(result)) throw std::runtime_error(ZSTD_getErrorName(result));
  return result;
}

}  // namespace

std::string Compress(std::string_view bytes) {
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  return frame.substr(0, CheckedSize(ZSTD_compressCCtx(Compressor(), frame.data(), frame.size(),
                                                       bytes.data(), bytes.size(), kLevel)));
}

std::string Compress(std::string_view first, std::string_view second) {
  ZSTD_CCtx* const context = Compressor();
  ZSTD_CCtx_reset(context, ZSTD_reset_session_and_parameters);
  ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, kLevel);
  ZSTD_CCtx_setParameter(context, ZSTD_c_minMatch, 7);
  ZSTD_CCtx_setParameter(context, ZSTD_c_hashLog, 8);
  ZSTD_CCtx_setPledgedSrcSize(context, first.size() + second.size());
  std::string frame(ZSTD_compressBound(first.size()) + ZSTD_compressBound(second.size()), '\0');
  ZSTD_outBuffer out{frame.data(), frame.size(), 0};
  // A flush ends a block, and each block has a code of its own.
  for (const auto& [part, ending] : {std::pair(first, ZSTD_e_flush), {second, ZSTD_e_end}}) {
    ZSTD_inBuffer in{part.data(), part.size(), 0};
    if (CheckedSize(ZSTD_compressStream2(context, &out, &in, ending)) != 0)
      throw std::runtime_error("zstd has outgrown its own bound");
  }
  return frame.substr(0, out.pos);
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
