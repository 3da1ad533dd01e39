// A detailed recording as plain data, which lib/addon/recording.ts describes and lib/profile/ sums
// up.
#pragma once

#include <string>
#include <vector>

#include "job/value.h"
#include "storage/buffer_manager.h"
#include "sync/recording.h"

namespace volcano {

// `deviceNames` is indexed by device id. After a failure, stragglers may still be recording.
Value describeRecording(const Recording& recording, const std::vector<PoolCounts>& pools,
                        const std::vector<std::string>& deviceNames);

}  // namespace volcano
