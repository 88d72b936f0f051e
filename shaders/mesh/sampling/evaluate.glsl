// The field, and the brushes on top of it. llvmpipe runs both sides of every branch, and every loop
// body at least once, so kernels that include this come in four variants: for no brushes, with
// BRUSHES for plain spheres and boxes, with ANY_BRUSH as well for blends and curves, and with SCULPTS
// too for all. It also runs a body to its end after the last test has failed, so the loops that
// matter have their test last.
#include "shaders/mesh/interface.glsl"
#include "shaders/field/position.glsl"
#include "shaders/field/noise.glsl"
#include "shaders/field/functions.glsl"
#include "shaders/field/shapes.glsl"
#include "shaders/field/brush.glsl"
#include "shaders/field/contact.glsl"
#include "shaders/mesh/sampling/heightmap.glsl"
#include "shaders/mesh/lattice.glsl"

// The world's own code replaces this line; see server/glsl/field_glsl.h.
#pragma karst_field

// From the words that GlslOfField adds to the field's numbers, as material_count is.
float cells_per_metre = uintBitsToFloat(cells_per_metre_bits);
int block_margin = int(margin_steps);  // In vertex steps: how far before its chunk a block starts.
bool has_midpoints = midpoints != 0u;

layout(location = kCountArgument) uniform uint invocation_count;

// `offset` is in 1/512 of the lattice's cell.
Position PositionIn(Lattice lattice, ivec3 point, ivec3 offset) {
  ivec3 fine = offset << lattice.level;
  return Position(lattice.origin + (point << lattice.level) + (fine >> 9), (fine & 511) << 7);
}

#if BRUSHES
// A kernel runs its steps from first_step to end_step, each over one window of the brush list.
// Usually that is everything at once. With a very long list the host runs one step and one window
// a dispatch, and `carry` holds the state between them: llvmpipe silently ends loops after 65,535
// rounds, and a GPU is reset if a dispatch takes too long.
layout(location = kFirstStepArgument) uniform uint first_step;
layout(location = kEndStepArgument) uniform uint end_step;
layout(location = kWindowStartArgument) uniform uint window_start;
layout(location = kWindowEndArgument) uniform uint window_end;
layout(location = kMoreWindowsArgument) uniform uint more_windows;

// Each chunk is 8^3 blocks, and each block has a range of `entries`, which index `pieces`.
layout(binding = kBlocksUnit) uniform usamplerBuffer blocks;
layout(binding = kEntriesUnit) uniform usamplerBuffer entries;
layout(std430, binding = kCarrySlot) buffer Carry { vec4 carry[]; };
layout(binding = kPiecesUnit) uniform usamplerBuffer pieces;  // Seven items a piece.

uint EntryAt(uint at) { return Item(entries, at).x; }

Piece PieceOf(uint entry) {
  uint at = 7u * (entry & ~kEndsBrush);
  uvec4 head = Item(pieces, at);
#if SCULPTS
  ivec4 low = ivec4(Item(pieces, at + 5u));
  ivec4 high = ivec4(Item(pieces, at + 6u));
#else
  ivec4 low = ivec4(0);
  ivec4 high = low;
#endif
  return Piece(ivec3(head), head.w, uintBitsToFloat(Item(pieces, at + 1u)),
               uintBitsToFloat(Item(pieces, at + 2u)), uintBitsToFloat(Item(pieces, at + 3u)),
               uintBitsToFloat(Item(pieces, at + 4u)), low,
               high);
}

// A brush acts once, through its nearest piece.
bool EndsBrush(uint entry) { return !kAnyBrush || entry >= kEndsBrush; }

// The entries, in this window, for the block whose low corner or inside holds `point`.
uvec2 EntriesAt(Lattice lattice, ivec3 point) {
  ivec3 block = clamp((lattice.offset + point * lattice.spacing + block_margin) >> 11, 0, 7);
  uvec2 list = Item(blocks, lattice.first_block + uint(block.x + 8 * block.y + 64 * block.z)).xy;
  return list.x + min(uvec2(window_start, window_end), list.y);
}
#else
const uint first_step = 0u;
const uint end_step = 64u;
#endif
