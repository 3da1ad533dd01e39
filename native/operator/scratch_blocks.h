// Lends the buffer's memory to expressions, for the large texts that they make.
#pragma once

#include "record/expression/vector.h"
#include "storage/buffer_manager.h"

namespace volcano {

inline BlockSource scratchBlocks(BufferManager& buffer) {
  return [&buffer](size_t bytes) {
    const auto pin = std::make_shared<Pin>(buffer.fixVirtual(bytes));
    return Block(pin, pin->data());
  };
}

}  // namespace volcano
