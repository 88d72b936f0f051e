// Any request must pass its checks and give finite results, or be refused. The first byte picks the
// kind of message, and the rest is its wire form.
#include <google/protobuf/stubs/logging.h>

#include <cstdlib>

#include "server/calls/request_bytes.h"
#include "server/calls/terrain_messages.h"
#include "server/edit/edit_messages.h"
#include "server/lod/layout.h"
#include "server/play/play_messages.h"

namespace karst {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

template <typename Message>
Message Parsed(std::span<const std::uint8_t> bytes) {
  const google::protobuf::LogSilencer quiet;
  SizeOnceParsed(*Message::descriptor(),
                 {reinterpret_cast<const char*>(bytes.data()), bytes.size()}, {});
  Message message;
  message.ParsePartialFromArray(bytes.data(), static_cast<int>(bytes.size()));
  return message;
}

void Check(int kind, std::span<const std::uint8_t> bytes) {
  constexpr double kCell = 0.5;
  if (kind == 0) {
    for (const BrushPiece& part :
         CompileBrush(CheckedBrush(Parsed<v1::Brush>(bytes), DefaultPalette()), kCell)) {
      Require(
          std::isfinite(kernel::PieceDistance(part.piece, PositionAt(part.bounds.center())).value));
    }
  } else if (kind == 1) {
    const View view = CheckedView(Parsed<v1::View>(bytes), kCell, {.max_detail = 1.5});
    Require(!ChunksByDistance(view, MesherKind::kTransvoxel).empty());
  } else if (kind == 2) {
    Require(std::abs(glm::length(CheckedRay(Parsed<v1::Ray>(bytes), kCell).direction) - 1) < 1e-9);
  } else if (kind == 3) {
    Require(CheckedKey(Parsed<v1::ChunkKey>(bytes)).box().size().x > 0);
  } else if (kind == 4) {
    Require(glm::length(CheckedIntent(Parsed<v1::Input>(bytes)).move) < 2);
  } else if (kind == 5) {
    Require(CheckedBody(Parsed<v1::BodySpec>(bytes), kCell, {}).mass > 0);
  } else {
    CheckFilter(Parsed<v1::LogFilter>(bytes));
  }
}

}  // namespace
}  // namespace karst

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    if (size > 0) karst::Check(data[0] % 7, {data + 1, size - 1});
  } catch (const std::invalid_argument&) {
    return 0;
  } catch (const karst::LimitError&) {
    return 0;
  }
  return 0;
}
