// Among brushes, an edge's crossing passes from kernel to kernel in the last word of its shortlist.
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/sampling/shortlist.glsl"

#if BRUSHES
void SaveCrossing(uint id, Edge edge) {
  shortlists[id].w = uint(edge.t | int(edge.in_doubt) << 8 | int(edge.in_joint) << 9);
}

// As it was before this dispatch.
Edge WithSavedCrossing(uint id, Edge edge) {
  int word = int(texelFetch(shortlist_texels, int(id)).w);
  edge.t = word & 255;
  edge.in_doubt = (word & 256) != 0;
  edge.in_joint = (word & 512) != 0;
  return edge;
}
#endif
