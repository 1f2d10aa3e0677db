// Lets tests and benchmarks turn a method on or off, wherever it is valid, in place of the
// heuristic that usually decides. Users have no way to it.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace sieve {

class Tuning {
  public:
    static constexpr auto names = std::to_array<std::string_view>(
        {// The rules of portfolio/rules.cpp.
         "symmetry", "motif", "factorised", "near", "asked for", "whole graph", "adaptive",
         "fixed order", "portfolio",
         // The ways to count a motif.
         "apex", "whole matrix", "elimination", "supergraphs",
         // Filter thoroughly at once. Restart after every failure.
         "thorough filter", "restarts",
         // The rule for the edge-first join, its access paths and its ways to count.
         "edge first", "edge scan", "edge ranges", "value join", "both ends", "pair filter",
         "pair lookup", "range count", "product",
         // Indexes outside it.
         "exists ranges", "node lookup",
         // In Cypher: one row at a time, and aggregates of a part of a pattern first.
         "tiny batches", "partial aggregates",
         // For paths, which also heed "edge ranges" and "both ends".
         "dead ends", "breadth first", "sifted rows",
         // VF2's sets, its core rule and its scheduling.
         "arrays", "bitmaps", "chunks", "hashes", "counted core", "tasks", "taskloop"});

    // A name that is not in the list does not compile.
    struct Name {
        // NOLINTNEXTLINE(google-explicit-constructor)
        consteval Name(const char* name) : index(index_of(name)) {}
        std::size_t index;
    };

    void set(std::string_view name, bool on) { settings_[index_of(name)] = on; }
    [[nodiscard]] bool decide(Name name, bool usually) const {
        return settings_[name.index].value_or(usually);
    }
    [[nodiscard]] bool forces(Name name) const { return decide(name, false); }

  private:
    static constexpr std::size_t index_of(std::string_view name) {
        const auto* found = std::ranges::find(names, name);
        if (found == names.end()) throw std::invalid_argument("no method " + std::string(name));
        return static_cast<std::size_t>(found - names.begin());
    }

    std::array<std::optional<bool>, names.size()> settings_;
};

} // namespace sieve
