// Any grid must be refused, or give a stamp whose distances are within their bounds.
//
// Input: a flag, and then a message. Mutating a zstd frame nearly always just breaks it, so with
// the flag it is instead three sizes and the bytes to compress.
#include <google/protobuf/stubs/logging.h>

#include <cstdlib>

#include "karst/codec/zstd_frame.h"
#include "server/brush/pieces.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace karst;
  if (size < 4) return 0;
  v1::Grid message;
  if (data[0] % 2 == 0) {
    const google::protobuf::LogSilencer quiet;
    message.ParsePartialFromArray(data + 1, static_cast<int>(size) - 1);
  } else {
    message.set_size_x(data[1] % 16);
    message.set_size_y(data[2] % 16);
    message.set_size_z(data[3] % 16);
    message.set_spacing(0.7);
    std::string bytes(data + 4, data + size);
    bytes.resize(std::size_t{1} * message.size_x() * message.size_y() * message.size_z());
    message.set_distances(Compress(bytes));
    message.set_materials(Compress(bytes));
  }
  try {
    const auto grid = std::make_shared<Grid>(DecodeGrid(message));
    const Stamp stamp{grid, {1, 2, 3}, {1, 2, 3, 4}};
    for (const Brush& brush :
         {Brush{BrushOp::kReplace, stamp}, Brush{.op = BrushOp::kSmooth,
                                                 .shape = Sphere{{}, 5},
                                                 .smoothed = Smoothed(message, message)}}) {
      const BrushPiece part = CompileBrush(brush, 0.5).back();
      for (int i = 0; i < 16; ++i) {
        const glm::dvec3 point = glm::mix(part.bounds.min, part.bounds.max, EvenPoint(i));
        kernel::MaterialOf(part.piece, PositionAt(point));
        if (!BoundPiece(part, PositionAt(point + 0.5), 0.87)
                 .Contains(kernel::PieceDistance(part.piece, PositionAt(point)).value))
          std::abort();
      }
    }
  } catch (const std::invalid_argument&) {
    return 0;
  }
  return 0;
}
