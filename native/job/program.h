// A plan, decoded and ready to run: cut at its exchanges into fragments, with each operator's
// shared state placed in the segment. Every process of a job builds the same program.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "exchange/exchange.h"
#include "job/job_files.h"
#include "job/job_ranks.h"
#include "job/value.h"
#include "operator/bit_filter.h"
#include "operator/call/function_host.h"
#include "operator/scan/mapped_inputs.h"

namespace volcano {

// A part of the plan that a group of threads runs, each member in a process of its own.
struct Fragment {
  uint32_t firstProcess;
  uint32_t members;
  // It must then run on the process's JavaScript thread.
  bool callsFunctions;
  std::function<void(const Context&)> run;
};

template <typename T>
using Factory = std::function<T(const Context&)>;
using IteratorFactory = Factory<std::unique_ptr<Iterator>>;

// Iterators refer to their arguments, which the factories therefore keep at a fixed address.
template <typename T>
std::shared_ptr<const T> keep(T value) {
  return std::make_shared<const T>(std::move(value));
}

class Program {
 public:
  // `host` is null in the calling process, which runs no functions, and `ranks` on one machine.
  Program(const Value& job, Layout& layout, Heap& heap, JobFiles& files, FunctionHost* host,
          JobRanks* ranks = nullptr);

  const std::vector<Fragment>& fragments() const { return fragments_; }
  // Runs one of them. A mapped input that has changed explains any other error.
  void run(const Fragment& fragment, const Context& context) const;
  // What operators have found out, once every fragment has ended.
  Value::Fields results(BufferManager& buffer) const;

  // For the decoders in operators/. `members` is the size of the group that runs the node.
  IteratorFactory records(const Value& node, uint32_t members);
  Layout& layout() { return layout_; }
  JobFiles& files() { return files_; }
  JobRanks& ranks() const;
  // Null if they cannot be mapped.
  std::shared_ptr<const MappedInputs> map(const std::shared_ptr<const ScanPlan>& inputs);
  // The node is an exchange, whose producers are kept apart.
  Factory<std::unique_ptr<Streams>> exchangedStreams(const Value& node, uint32_t members);
  // Places at which threads wait for one another, as exchanges are, that have been decoded so far.
  void noteMeeting() { ++meetings_; }
  size_t meetings() const { return meetings_; }
  // The ranges of sequence numbers that concatenations have added so far.
  size_t extraRanges = 0;
  // These say that the node can run only in the calling process, or only in workers.
  void needCaller() { needs_.caller = true; }
  FunctionHost* needFunctions() {
    needs_.functions = true;
    return host_;
  }
  // What the nodes that name the same `id` have in common.
  BitFilterPlan& bitFilter(uint64_t id) { return bitFilters_[id]; }
  Int128& divisorTotal(uint64_t id) {
    Int128*& total = divisorTotals_[id];
    return total ? *total : *(total = &layout_.one<Int128>());
  }
  // `collect` runs in the calling process, once every fragment has ended.
  void addResult(std::string name, std::function<Value(BufferManager&)> collect) {
    results_.emplace_back(std::move(name), std::move(collect));
  }

 private:
  struct Needs {
    bool caller = false;
    bool functions = false;
  };

  // `decode` gives the fragment's work.
  void addFragment(const Value& placement, uint32_t members,
                   const std::function<std::function<void(const Context&)>()>& decode);
  // `prepare` decodes the input of the sort, given the number of its processes.
  using SortInput = std::function<IteratorFactory(const Value&, uint32_t)>;
  IteratorFactory runs(const Value& node, uint32_t members, const SortInput& prepare = {});
  Factory<std::unique_ptr<Streams>> rankRanges(const Value& node, uint32_t members, KeyLayout key);
  Factory<std::unique_ptr<Streams>> streams(const Value& node, uint32_t members, KeyLayout key);
  IteratorFactory merge(const Value& node, uint32_t members);
  IteratorFactory interleave(const Value& node, uint32_t members);
  IteratorFactory exchange(const Value& node, uint32_t members);
  // `input` decodes the producers' part, given their number.
  Factory<Consumer> consumer(const Value& node, uint32_t members,
                             const std::function<IteratorFactory(uint32_t)>& input);

  uint32_t processes_;
  Layout& layout_;
  Heap& heap_;
  JobFiles& files_;
  FunctionHost* host_;
  JobRanks* ranks_;
  // Of the fragment that is being decoded.
  Needs needs_;
  size_t meetings_ = 0;
  bool asksForMapping_ = false;
  std::shared_ptr<const MappedInputs> mapped_;
  std::map<uint64_t, Int128*> divisorTotals_;
  std::map<uint64_t, BitFilterPlan> bitFilters_;
  std::vector<Fragment> fragments_;
  std::vector<std::pair<std::string, std::function<Value(BufferManager&)>>> results_;
};

}  // namespace volcano
