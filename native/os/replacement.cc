#include "os/replacement.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "os/error.h"

namespace volcano {
namespace {

// Whether a call succeeded. That the user may not, or the file system cannot, is no error.
bool isGranted(int result, const char* action, const File& file) {
  if (result == 0) return true;
  for (const int refusal : {EPERM, EACCES, EINVAL, EOPNOTSUPP, ENOSYS}) {
    if (errno == refusal) return false;
  }
  throw systemError(errno, action, file.name());
}

void copyPermissions(const struct stat& old, const File& file) {
  // Only root can give a file away, but its owner may still keep the group.
  if (!isGranted(fchown(file.descriptor(), old.st_uid, old.st_gid), "keep the owner of", file)) {
    isGranted(fchown(file.descriptor(), -1, old.st_gid), "keep the group of", file);
  }
  isGranted(fchmod(file.descriptor(), old.st_mode & 07777), "keep the mode of", file);
}

}  // namespace

Replacement::Replacement(std::string path, const std::string& name)
    : path_(std::move(path)), hiddenPath_(folder() + ".volcano-" + uniqueSuffix()) {
  struct stat old{};
  if (stat(path_.c_str(), &old) != 0) {
    if (errno != ENOENT) throw systemError(errno, "write", name);
    create(name, 0666);
    return;
  }
  if (!S_ISREG(old.st_mode)) {
    throw Error(ErrorCode::kIo, "cannot replace " + name + ": it is not an ordinary file");
  }
  // A rename would succeed on a write-protected file.
  if (faccessat(AT_FDCWD, path_.c_str(), W_OK, AT_EACCESS) != 0) {
    throw systemError(errno, "write", name);
  }
  create(name, 0600);
  try {
    copyPermissions(old, file_);
  } catch (const Error&) {
    if (hiddenPathExists_) unlink(hiddenPath_.c_str());
    throw;
  }
}

Replacement::~Replacement() {
  if (hiddenPathExists_) unlink(hiddenPath_.c_str());
}

std::string Replacement::folder() const {
  return path_.substr(0, path_.rfind('/') + 1);
}

void Replacement::create(const std::string& name, mode_t mode) {
  try {
    file_ = File::open(folder(), O_TMPFILE | O_RDWR, name, mode);
    // A nameless file gets its name through /proc.
    if (access(file_.procPath().c_str(), F_OK) == 0) return;
  } catch (const Error& error) {
    if (error.number() == EACCES) {
      throw systemError(EACCES, "write", name + " by way of a new file in " + folder());
    }
  }
  file_ = File::open(hiddenPath_, O_CREAT | O_EXCL | O_RDWR, name, mode);
  hiddenPathExists_ = true;
}

void Replacement::commitAs(const std::string& target, bool durable) {
  if (durable) file_.sync();
  const auto link = [&](const std::string& path) {
    const std::string source = file_.procPath();
    return linkat(AT_FDCWD, source.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0;
  };
  // link(2) cannot replace a file, so that takes a second name and a rename.
  if (!hiddenPathExists_ && !link(target)) {
    if (errno != EEXIST || !link(hiddenPath_)) throw systemError(errno, "create", file_.name());
    hiddenPathExists_ = true;
  }
  if (hiddenPathExists_ && rename(hiddenPath_.c_str(), target.c_str()) != 0) {
    throw systemError(errno, "replace", file_.name());
  }
  hiddenPathExists_ = false;
  if (!durable) return;
  try {
    // Without a journal, the file's link count reaches the disk only with the file.
    file_.sync();
    syncFolderOf(target);
  } catch (const Error& error) {
    // Under another name it has replaced nothing yet.
    if (target != path_) throw;
    const std::string outcome =
        "; " + file_.name() + " is complete, but may not survive a power cut";
    throw Error(error.code(), error.what() + outcome, error.number());
  }
}

}  // namespace volcano
