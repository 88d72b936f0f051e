// Columns as words of up to 64 bits, one for each y.
#include "shaders/mesh/lattice.glsl"

uvec2 BitsBelow(int y) {
  return uvec2(y >= 32 ? ~0u : (1u << (y & 31)) - 1u, y > 32 ? (1u << (y & 31)) - 1u : 0u);
}

uvec2 OnlyBit(int y) { return uvec2(y < 32, y >= 32) << (y & 31); }
uint CountBits(uvec2 bits) { return uint(bitCount(bits.x) + bitCount(bits.y)); }
uint BitAt(uvec2 bits, int y) { return ((y < 32 ? bits.x : bits.y) >> (y & 31)) & 1u; }
int LowestBit(uvec2 bits) { return bits.x != 0u ? findLSB(bits.x) : 32 + findLSB(bits.y); }
uvec2 ShiftDown(uvec2 bits) { return uvec2((bits.x >> 1) | (bits.y << 31), bits.y >> 1); }

// Past its far sides a lattice repeats its last column, so no edge crosses there.
uint ColumnAt(Lattice lattice, int x, int z) {
  return lattice.first_column +
         uint(min(x, lattice.size.x - 1) + min(z, lattice.size.z - 1) * lattice.size.x);
}
