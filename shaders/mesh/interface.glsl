// Where the kernels find what the host gives them. This file is compiled both as GLSL and as C++.

const uint kGroupSize = 64u;
// A lattice's columns are padded to whole bundles of this many, and a table names each one's lattice.
const uint kBundleSize = 8u;

// Storage buffers. OpenGL promises only eight slots, so buffers that no kernel uses together share
// one. The host checks that each time it binds.
const int kHermiteSlot = 0;
const int kDoubtsSlot = 0;
const int kVerticesSlot = 1;
const int kCountsSlot = 1;
const int kSignsSlot = 2;
const int kEdgesSlot = 3;
const int kTalliesSlot = 4;
const int kCellBitsSlot = 5;
const int kTotalsSlot = 6;
const int kCarrySlot = 6;
const int kIndicesSlot = 7;
const int kCellsSlot = 7;
const int kQuadsSlot = 7;
const int kShortlistsSlot = 7;

// Uniform blocks.
const int kFieldBinding = 0;
const int kMaterialBinding = 1;

// The texture units of the tables that the host sends. The heightmaps have those below.
const int kPiecesUnit = 16;
const int kLatticesUnit = 17;
const int kPlacementsUnit = 18;
const int kCasesUnit = 19;
const int kBundlesUnit = 20;
const int kBlocksUnit = 21;
const int kEntriesUnit = 22;
// And of the buffers that one kernel writes and the next reads as gpu::Texels.
const int kSignsUnit = 23;
const int kTalliesUnit = 24;
const int kEdgesUnit = 25;
const int kShortlistsUnit = 26;
const int kCountsUnit = 27;
const int kCellsUnit = 28;
const int kCellBitsUnit = 29;
const int kHermiteUnit = 30;
const int kVerticesUnit = 31;
// And of the table of all grids' values. A float cannot hold a place in it, so a piece has that in
// pages of so many items, and a rest.
const int kGridsUnit = 32;
const int kGridsPage = 8192;

// The parts of the table of cases, which server/kernels/case_tables.h describes.
const uint kCubeCounts = 5u * 256u;
const uint kTransitionCases = kCubeCounts + 256u;

// An edge is one word, with its lattice in the bits from here up.
const int kEdgeLatticeShift = 21;

// A triangle is two words, which hold three indices of so many bits, the first lowest.
const uint kIndexBits = 21u;

// The locations of the arguments, all of which are uints.
const int kFirstGroupArgument = 0;
const int kCountArgument = 1;  // Of invocations that have work.
const int kFirstStepArgument = 2;
const int kEndStepArgument = 3;
const int kWindowStartArgument = 4;
const int kWindowEndArgument = 5;
const int kMoreWindowsArgument = 6;
const int kFirstFaceArgument = 7;

const uint kBisectionSteps = 8u;
// For one invocation of crossing_contacts.comp. More could exceed llvmpipe's limit on loops.
const uint kEdgesPerSecondLook = 4u;

// The most vec4s that an invocation carries from one window of a brush list to the next.
const uint kMostCarried = 5u;

// The top bit of an entry in a block's list: this is the last piece of its brush.
const uint kEndsBrush = 0x80000000u;

// Above the material of a dual mesher's vertex: each of its quads shades it with its own normal.
const uint kSharp = 256u;
