// The optional addon: the transport on MPI. It is all of Volcano that needs MPI to build.
#include <dlfcn.h>
#include <mpi.h>
#include <node_api.h>

#include <climits>
#include <vector>

#include "exchange/network/transport.h"

namespace volcano {
namespace {

class MpiTransport final : public Transport {
 public:
  const char* start(uint32_t* rank, uint32_t* ranks) noexcept override {
    // Open MPI's plug-ins look for its symbols among the global ones, and Node loads addons
    // locally.
    Dl_info library{};
    if (dladdr(reinterpret_cast<void*>(&MPI_Init_thread), &library) != 0) {
      dlopen(library.dli_fname, RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD);
    }
    int isStarted = 0;
    MPI_Initialized(&isStarted);
    if (isStarted != 0) return "another thread of this process has started MPI";
    int level = 0;
    if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &level) != MPI_SUCCESS) {
      return "MPI_Init failed";
    }
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Type_contiguous(kPageBytes, MPI_BYTE, &page_);
    MPI_Type_commit(&page_);
    int own = 0;
    int all = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    MPI_Comm_size(MPI_COMM_WORLD, &all);
    *rank = own;
    *ranks = all;
    return nullptr;
  }

  Request send(const Envelope& envelope, const char* bytes) noexcept override {
    return begin(MPI_Isend, envelope, bytes);
  }

  bool probe(Envelope* envelope) noexcept override {
    int found = 0;
    MPI_Status status{};
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status);
    if (found == 0) return false;
    MPI_Count bytes = 0;
    MPI_Get_elements_x(&status, MPI_BYTE, &bytes);
    *envelope = {static_cast<uint32_t>(status.MPI_SOURCE), static_cast<uint32_t>(status.MPI_TAG),
                 static_cast<uint64_t>(bytes)};
    return true;
  }

  Request receive(const Envelope& probed, char* bytes) noexcept override {
    return begin(MPI_Irecv, probed, bytes);
  }

  void progress() noexcept override {
    if (free_.size() == requests_.size()) return;
    int count = 0;
    const int result = MPI_Testsome(static_cast<int>(requests_.size()), requests_.data(), &count,
                                    ended_.data(), endings_.data());
    for (int at = 0; at < count; ++at) {
      const bool failed = result != MPI_SUCCESS && endings_[at].MPI_ERROR != MPI_SUCCESS;
      statuses_[ended_[at]] = failed ? Status::kFailed : Status::kDone;
    }
  }

  Status take(Request request) noexcept override {
    if (statuses_[request] != Status::kPending) free_.push_back(request);
    return statuses_[request];
  }

  void stop() noexcept override { MPI_Finalize(); }

 private:
  static constexpr int kPageBytes = 4096;

  template <typename Call, typename Bytes>
  Request begin(Call call, const Envelope& envelope, Bytes bytes) {
    if (free_.empty()) {
      free_.push_back(requests_.size());
      requests_.push_back(MPI_REQUEST_NULL);
      statuses_.emplace_back();
      ended_.emplace_back();
      endings_.emplace_back();
    }
    const Request request = free_.back();
    free_.pop_back();
    // MPI counts in an int.
    const bool isLong = envelope.bytes > INT_MAX;
    const int result = call(bytes, static_cast<int>(envelope.bytes / (isLong ? kPageBytes : 1)),
                            isLong ? page_ : MPI_BYTE, static_cast<int>(envelope.rank),
                            static_cast<int>(envelope.tag), MPI_COMM_WORLD, &requests_[request]);
    statuses_[request] = result == MPI_SUCCESS ? Status::kPending : Status::kFailed;
    return request;
  }

  MPI_Datatype page_{};
  std::vector<MPI_Request> requests_;
  std::vector<Status> statuses_;
  std::vector<Request> free_;
  // For MPI_Testsome to fill.
  std::vector<int> ended_;
  std::vector<MPI_Status> endings_;
};

}  // namespace
}  // namespace volcano

NAPI_MODULE_INIT() {
  // Never destroyed: its thread may be stuck on a dead link when the process exits.
  static auto* const transport = new volcano::MpiTransport();
  napi_value value = nullptr;
  napi_create_external(env, static_cast<volcano::Transport*>(transport), nullptr, nullptr, &value);
  napi_set_named_property(env, exports, "transport", value);
  napi_create_uint32(env, volcano::Transport::kVersion, &value);
  napi_set_named_property(env, exports, "version", value);
  return exports;
}
