// Settings of the whole process that make meshing faster. Call these from main, before any thread
// starts. Variables that the user has set are left alone.
#pragma once

namespace karst::inline scheduler {

// Sets up the allocator and the software driver.
void TuneProcessForMeshing(unsigned cores);

// The part of that which changes the code that llvmpipe makes of the kernels.
void UseWidestVectors();

}  // namespace karst::inline scheduler
