// The socket over which the engine hands a worker its jobs and their open files.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "os/file.h"

namespace volcano {

// The engine's end and the worker's.
std::pair<File, File> openChannel();

// Passes the descriptors and announces `textBytes` of text, which the caller then writes.
void sendFiles(const File& channel, const std::vector<int>& descriptors, uint64_t textBytes);

struct Message {
  std::vector<File> files;
  std::string text;
};

// Blocks. Returns nothing once the other end is closed.
std::optional<Message> receiveMessage(const File& channel);

// Has the kernel kill this process when `parent` ends; false if it has ended already. Signals from
// the terminal are left to the parent.
bool tieToParent(int parent);

}  // namespace volcano
