// The arguments of a sort.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "operator/iterator.h"
#include "record/key.h"

namespace volcano {

// Makes an iterator that shortens a sorted stream whose batches have ranks. Its own batches have
// ranks too. It may deliver other records, of any length, as long as their keys stay in order and
// each has the rank of a record that it stands for. A record may be reduced any number of times.
using Reducer =
    std::function<std::unique_ptr<Iterator>(const Context&, std::unique_ptr<Iterator> sorted)>;

struct SortRunsPlan {
  KeyLayout key;
  // For the whole group, and for the last merge too.
  uint64_t memoryBytes;
  uint64_t spillClusterBytes;
  // The most runs in any merge; at least 2.
  uint32_t fanIn;
  // The processes of the last merge, each of which reads a part of every run.
  uint32_t mergers;
  // If there is one, every run passes through it on its way to the spill, and the last merge
  // divides no key between its members.
  Reducer reduce{};
  // If not empty, the spill passes through this program, and back through it with -d.
  std::string compressProgram{};
};

}  // namespace volcano
