// Many lookups in a B+-tree at once.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "storage/volume/tree_cursor.h"

namespace volcano {

// Calls `found(index, payload)`, in any order, for the first entry of each key that has one.
void lookUpAll(const ClusterStore& store, std::span<const Key> keys,
               const std::function<void(uint32_t, std::string_view)>& found);

}  // namespace volcano
