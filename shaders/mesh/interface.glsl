// Where the kernels find what the host gives them. This file is compiled both as GLSL and as C++.

const uint kGroupSize = 64u;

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

// The texture units of the gpu::Tables. The heightmaps have those below.
const int kPiecesUnit = 16;
const int kLatticesUnit = 17;
const int kPlacementsUnit = 18;
const int kCasesUnit = 19;
const int kGroupsUnit = 20;
const int kBlocksUnit = 21;
const int kEntriesUnit = 22;
// And of the buffers that one kernel writes and the next reads as gpu::Texels.
const int kSignsUnit = 23;
const int kTalliesUnit = 24;
const int kEdgesUnit = 25;
const int kShortlistsUnit = 26;
const int kCountsUnit = 27;
// And of the table of all grids' values, which is so many items wide.
const int kGridsUnit = 28;
const int kGridsWidth = 8192;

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
