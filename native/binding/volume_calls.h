// The calls on an open device that return at once. lib/addon/volume-surface.ts describes them.
#pragma once

#include <napi.h>

#include "storage/volume/volume.h"

namespace volcano::calls {

using Info = Napi::CallbackInfo;

// The first argument of every call on a file or an index.
inline uint64_t idOf(const Info& info) {
  return info[0].As<Napi::Number>().Int64Value();
}

Napi::Value describe(Volume& volume, const Info& info);
Napi::Value describeEntry(Volume& volume, const Info& info);
Napi::Value entriesNamed(Volume& volume, const Info& info);
Napi::Value extents(Volume& volume, const Info& info);
Napi::Value freeSpace(Volume& volume, const Info& info);
Napi::Value add(Volume& volume, const Info& info);
Napi::Value setAttributes(Volume& volume, const Info& info);
Napi::Value remove(Volume& volume, const Info& info);
Napi::Value rollBack(Volume& volume, const Info& info);

Napi::Value insertRecord(Volume& volume, const Info& info);
Napi::Value appendRecord(Volume& volume, const Info& info);
Napi::Value fetchRecord(Volume& volume, const Info& info);
Napi::Value updateRecord(Volume& volume, const Info& info);
Napi::Value deleteRecord(Volume& volume, const Info& info);
Napi::Value scanRecords(Volume& volume, const Info& info);

Napi::Value insertEntry(Volume& volume, const Info& info);
Napi::Value deleteEntry(Volume& volume, const Info& info);
Napi::Value appendEntries(Volume& volume, const Info& info);
Napi::Value lookUpEntries(Volume& volume, const Info& info);
Napi::Value scanEntries(Volume& volume, const Info& info);

}  // namespace volcano::calls
