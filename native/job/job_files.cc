#include "job/job_files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

namespace volcano {
namespace {

// A device, a FIFO, or a file that the caller has opened.
File openInPlace(const Value& output, const std::string& name) {
  if (output.has("descriptor")) {
    File file = File::duplicate(output.descriptor("descriptor"), name);
    // Reopening the file, for direct or non-blocking writes, would grant what the caller has not.
    if ((fcntl(file.descriptor(), F_GETFL) & O_ACCMODE) == O_RDONLY) {
      throw systemError(EBADF, "write", name);
    }
    // A number that the caller never opened may be one of Node's epolls, which is never writable.
    if ((file.status().st_mode & S_IFMT) == 0) throw systemError(EBADF, "write", name);
    // A write to a full pipe must not block, but the caller's descriptor must stay as it is.
    File own = S_ISFIFO(file.status().st_mode) ? file.reopen(O_WRONLY | O_NONBLOCK) : File();
    return own.isOpen() ? std::move(own) : std::move(file);
  }
  struct stat status{};
  const std::string& path = output.text("path");
  const bool found = stat(path.c_str(), &status) == 0;
  // O_EXCL makes the kernel refuse a block device that is mounted or in use.
  const int flags = O_WRONLY | O_NONBLOCK | (found && S_ISBLK(status.st_mode) ? O_EXCL : 0);
  File file;
  pollUntil(Wait::kStream, [&](int milliseconds) {
    usleep(milliseconds * 1000);
    try {
      file = File::open(path, flags, name);
    } catch (const Error& error) {
      // A FIFO that has no reader yet.
      if (error.number() != ENXIO || !S_ISFIFO(status.st_mode)) throw;
    }
    return file.isOpen();
  });
  return file;
}

}  // namespace

JobFiles::JobFiles(const Value& job, Layout& layout, std::vector<File>* received,
                   std::vector<std::string>& deviceNames)
    : received_(received), deviceNames_(deviceNames) {
  newDeviceId("a virtual device");
  if (job.flag("sharesStandardInput")) {
    const std::string name = "standard input";
    sharedInput_ = share(name, [&] { return File::duplicate(STDIN_FILENO, name); });
    standardInput_ = sharedInput_.descriptor();
  }
  if (job.has("volumes")) {
    for (const Value& volume : job.list("volumes")) openVolume(volume, layout);
  }
  if (job.has("output")) openOutput(job.at("output"), layout);
  if (job.has("spill")) openSpill(job.at("spill"), layout);
}

template <typename Open>
File JobFiles::share(const std::string& name, Open open) {
  File file =
      received_ ? File::duplicate(received_->at(descriptors_.size()).descriptor(), name) : open();
  descriptors_.push_back(file.descriptor());
  return file;
}

// The caller has opened it, and holds its lock and its transaction.
void JobFiles::openVolume(const Value& volume, Layout& layout) {
  const std::string& name = volume.text("name");
  const bool writes = volume.has("stamp");
  const Value::List& free = volume.list("free");
  DeviceSpace& space = volumes_.emplace_back(layout, free.size());
  File file = share(name, [&] { return File::duplicate(volume.descriptor("descriptor"), name); });
  space.device = std::make_shared<Device>(newDeviceId(name), std::move(file),
                                          writes ? Access::kReadWrite : Access::kRead, true);
  if (writes) space.device->setStamp(volume.integer("stamp", 1));
  if (received_) return;
  for (const Value& range : free) space.give({range.integer("start"), range.integer("bytes")});
}

const DeviceSpace& JobFiles::volume(const Value& node) const {
  if (node.integer("device") >= volumes_.size()) throw invalidPlan("it has no such device");
  return volumes_[node.integer("device")];
}

void JobFiles::openOutput(const Value& output, Layout& layout) {
  const std::string& name = output.text("name");
  syncsOutput_ = output.flag("sync");
  if (output.has("stagedPath")) stagedPath_ = output.text("stagedPath");
  output_.positioned = output.flag("positioned");
  output_.endsUnterminated = output.flag("endsUnterminated");
  auto& start = layout.one<uint64_t>();
  File file = share(name, [&] {
    if (output.flag("replace")) {
      replacement_ = std::make_unique<Replacement>(output.text("path"), name);
      return File::duplicate(replacement_->file().descriptor(), name);
    }
    File opened = openInPlace(output, name);
    if (output_.positioned) start = opened.seek(0, SEEK_CUR);
    opened.widenPipe();
    return opened;
  });
  output_.start = start;
  output_.device = std::make_shared<Device>(newDeviceId(name), std::move(file), Access::kWrite,
                                            output_.positioned && output.flag("direct"));
}

void JobFiles::openSpill(const Value& spill, Layout& layout) {
  spill_ = std::make_unique<SpillSpace>(spill.integer("expectedBytes"));
  for (const Value& folder : spill.list("folders")) {
    if (folder.has("device")) {
      spill_->addStripe(volume(folder));
      continue;
    }
    DeviceSpace space(layout, std::nullopt);
    const std::string name = "a spill file in " + folder.text("name");
    const uint32_t id = newDeviceId(name);
    auto& errorNumber = layout.one<int>();
    File file;
    try {
      if (errorNumber == 0) {
        file = share(name, [&] { return File::createNameless(folder.text("path"), name); });
      }
    } catch (const Error& error) {
      if (received_ || error.number() == 0) throw;
      errorNumber = error.number();
    }
    if (errorNumber != 0) {
      spill_->addBrokenStripe(space, name, errorNumber);
      continue;
    }
    space.device =
        std::make_shared<Device>(id, std::move(file), Access::kReadWrite, spill.flag("direct"));
    spill_->addStripe(space);
  }
}

const Output& JobFiles::output() const {
  if (!output_.device) throw invalidPlan("it writes, but the job has no output");
  return output_;
}

SpillSpace& JobFiles::spill() {
  if (!spill_) throw invalidPlan("it may spill, but the job has no spill space");
  return *spill_;
}

void JobFiles::commit() {
  // First, so that a device with a cache of its own need not flush what nobody will read.
  spill_.reset();
  throwIfCancelled();
  if (replacement_) {
    stagedPath_.empty() ? replacement_->commit(syncsOutput_)
                        : replacement_->commitAs(stagedPath_, syncsOutput_);
  } else if (output_.device && syncsOutput_) {
    output_.device->file().sync();
  }
}

}  // namespace volcano
