#include "job/program.h"

#include "exchange/run_ranges.h"
#include "job/decode.h"
#include "job/operators/families.h"
#include "operator/interleave.h"
#include "operator/measured.h"
#include "operator/merge.h"
#include "operator/sort_runs.h"

namespace volcano {
namespace {

uint32_t idOf(const Value& node) {
  return node.has("id") ? node.integer("id", 1, Recording::kMaxOperators - 1) : 0;
}

// Only the operators of a job that is profiled have ids.
template <typename Wrapper, typename Factory>
Factory measured(const Value& node, Factory make) {
  const uint32_t id = idOf(node);
  if (id == 0) return make;
  return [id, make = std::move(make)](const Context& context) {
    return std::make_unique<Wrapper>(id, make(context));
  };
}

}  // namespace

Program::Program(const Value& job, Layout& layout, JobFiles& files, FunctionHost* host)
    : processes_(job.integer("processes", 1, kMaxProcesses)),
      layout_(layout),
      files_(files),
      host_(host) {
  const auto members = static_cast<uint32_t>(job.integer("members", 1, processes_));
  addFragment(job, members, [&] {
    return [root = records(job.at("root"), members)](const Context& context) {
      const std::unique_ptr<Iterator> iterator = root(context);
      iterator->open();
      while (!iterator->next().empty()) {
      }
      iterator->close();
    };
  });
  for (const auto& [id, filter] : bitFilters_) {
    if (filter.setters == 0) throw invalidPlan("it tests bits that nothing sets");
  }
}

void Program::addFragment(const Value& placement, uint32_t members,
                          const std::function<std::function<void(const Context&)>()>& decode) {
  const auto first = static_cast<uint32_t>(
      placement.has("firstProcess") ? placement.integer("firstProcess", 0, processes_ - members)
                                    : 0);
  const Needs outer = std::exchange(needs_, {});
  auto run = decode();
  const Needs own = std::exchange(needs_, outer);
  if (own.caller && first > 0) throw invalidPlan("only the calling process can read a stream");
  const auto sharesHost = [&](const Fragment& other) {
    return other.callsFunctions && other.firstProcess < first + members &&
           first < other.firstProcess + other.members;
  };
  if (own.functions && (first == 0 || std::ranges::any_of(fragments_, sharesHost))) {
    throw invalidPlan("each fragment that calls functions needs workers of its own");
  }
  fragments_.push_back({first, members, own.functions, std::move(run)});
}

Value::Fields Program::results(BufferManager& buffer) const {
  Value::Fields fields;
  for (const auto& [name, collect] : results_) fields.emplace_back(name, collect(buffer));
  return fields;
}

IteratorFactory Program::records(const Value& node, uint32_t members) {
  const std::string& name = node.text("op");
  if (name == "merge") return measured<MeasuredIterator>(node, merge(node, members));
  if (name == "interleave") return measured<MeasuredIterator>(node, interleave(node, members));
  if (name == "exchange") return measured<MeasuredIterator>(node, exchange(node, members));
  for (const auto family : kFamilies) {
    for (const OperatorEntry& entry : family()) {
      if (name == entry.name) {
        return measured<MeasuredIterator>(node, entry.decode(*this, node, members));
      }
    }
  }
  throw invalidPlan("`op` cannot be '" + name + "'");
}

// Only sortRuns can stand below runRanges, which trusts the descriptors that it is given.
IteratorFactory Program::runs(const Value& node, uint32_t members) {
  if (node.choice("op", {"sortRuns", "exchange"}) == 1) {
    node.at("partition").choice("kind", {"broadcast"});
    auto make = consumer(node, members, [&](uint32_t count) {
      return measured<MeasuredIterator>(node.at("input"), runs(node.at("input"), count));
    });
    return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
  }
  return [plan = keep(decodeSortRuns(node)), grant = &layout_.one<MemoryGrant::Shared>(),
          spill = &files_.spill(),
          input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<SortRuns>(context, *plan, *grant, *spill, input(context));
  };
}

Factory<std::unique_ptr<Streams>> Program::streams(const Value& node, uint32_t members,
                                                   KeyLayout key) {
  if (node.choice("op", {"runRanges", "exchange"}) == 1) {
    auto make =
        consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
    return
        [make](const Context& context) { return std::make_unique<ExchangeStreams>(make(context)); };
  }
  const Value& source = node.at("input");
  // Without an exchange each member has runs of its own, and takes all of them.
  const bool isShared = source.text("op") == "exchange";
  return
      [key, isShared, isUnique = node.flag("unique"), spill = &files_.spill(),
       input = measured<MeasuredIterator>(source, runs(source, members))](const Context& context) {
        return std::make_unique<RunRanges>(SortContext{context, *spill, key}, isShared,
                                           input(context), isUnique);
      };
}

IteratorFactory Program::merge(const Value& node, uint32_t members) {
  const KeyLayout key = decodeKey(node.at("key"));
  return [key,
          input = measured<MeasuredStreams>(
              node.at("input"), streams(node.at("input"), members, key))](const Context& context) {
    return std::make_unique<Merge>(context, key, input(context));
  };
}

Factory<std::unique_ptr<Streams>> Program::exchangedStreams(const Value& node, uint32_t members) {
  node.choice("op", {"exchange"});
  return measured<MeasuredStreams>(node, streams(node, members, {}));
}

IteratorFactory Program::interleave(const Value& node, uint32_t members) {
  const Value& source = node.at("input");
  source.at("partition").choice("kind", {"inOrder"});
  return [input = exchangedStreams(source, members)](const Context& context) {
    return std::make_unique<Interleave>(input(context));
  };
}

IteratorFactory Program::exchange(const Value& node, uint32_t members) {
  auto make =
      consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
  return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
}

Factory<Consumer> Program::consumer(const Value& node, uint32_t members,
                                    const std::function<IteratorFactory(uint32_t)>& input) {
  const bool isInterchange = !node.has("producers");
  const auto producers =
      isInterchange ? members : static_cast<uint32_t>(node.integer("producers", 1, processes_));
  noteMeeting();
  ExchangePlan decoded = decodeExchange(node, members);
  decoded.spill = files_.hasSpill() ? &files_.spill() : nullptr;
  const auto plan = keep(std::move(decoded));
  const auto port = keep(Port(layout_, producers, members, node.integer("slack", 0, 1 << 30),
                              plan->partition.isByProducer()));
  const auto decodeProducer = [&] {
    return [port, plan, below = input(producers)](const Context& context) {
      return std::make_unique<Producer>(context, *plan, *port, below(context));
    };
  };
  if (isInterchange) {
    return [port, plan, makeProducer = decodeProducer()](const Context& context) {
      return Consumer(context, *plan, *port, makeProducer(context));
    };
  }
  addFragment(node, producers, [&] {
    return [port, makeProducer = decodeProducer(), id = idOf(node),
            waits = node.flag("startsOnDemand")](const Context& context) {
      const OperatorScope scope(id);
      if (waits) port->awaitDemand();
      makeProducer(context)->run();
    };
  });
  return [port, plan](const Context& context) { return Consumer(context, *plan, *port, nullptr); };
}

}  // namespace volcano
