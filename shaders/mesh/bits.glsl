// Columns as words of up to 64 bits, one for each y.
#include "shaders/mesh/lattice.glsl"

uvec2 BitsBelow(int y) {
  return uvec2(y >= 32 ? ~0u : (1u << (y & 31)) - 1u, y > 32 ? (1u << (y & 31)) - 1u : 0u);
}

uvec2 OnlyBit(int y) { return uvec2(y < 32, y >= 32) << (y & 31); }
uint CountBits(uvec2 bits) { return uint(bitCount(bits.x) + bitCount(bits.y)); }
uint BitAt(uvec2 bits, int y) { return ((y < 32 ? bits.x : bits.y) >> (y & 31)) & 1u; }

// Of a word with one bit set. Unlike findLSB, this is quick on llvmpipe too.
int PlaceOfBit(uint bit) { return (floatBitsToInt(float(int(bit))) >> 23 & 255) - 127; }

// 64 if there is none.
int LowestBit(uvec2 bits) {
  uint word = bits.x != 0u ? bits.x : bits.y;
  return word == 0u ? 64 : PlaceOfBit(word & -word) + (bits.x != 0u ? 0 : 32);
}

uvec2 WithoutLowestBit(uvec2 bits) { return bits & (bits - uvec2(1u, bits.x == 0u)); }

uvec2 ShiftUp(uint word, int y) {
  uint low = word << (y & 31);
  return y < 32 ? uvec2(low, word >> 1 >> (~y & 31)) : uvec2(0u, low);
}

uvec2 ShiftDown(uvec2 bits) { return uvec2((bits.x >> 1) | (bits.y << 31), bits.y >> 1); }

// Past its far sides a lattice repeats its last column, so no edge crosses there.
uint ColumnAt(Lattice lattice, int x, int z) {
  return lattice.first_column +
         uint(min(x, lattice.size.x - 1) + min(z, lattice.size.z - 1) * lattice.size.x);
}
